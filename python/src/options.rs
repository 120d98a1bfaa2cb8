//! Hands the keywords of a walk to the library, which declares and checks them, so that Python and
//! the command agree.

use std::hash::{DefaultHasher, Hash, Hasher};

use corowalk::internal::{
    NamedWeight, OptionValue, Scheme, Shard, Size, StartOptions, TimeOptions, Tuning, WalkOptions,
    ensure_room, try_collect,
};
use corowalk::{Engine, Executor, RandomWalk, ReadOptions, Sampler, Starts, Time, Vertex};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::keywords::{self, Keyword};
use crate::rows::EdgeCell;

/// An integer and a float for each of some vertices or times.
type Pairs<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, f64>);

/// `WalkOptions` in `_options.py`, but for those that the Python half deals with.
pub struct Options {
    pub walk: RandomWalk,
    pub starts: Starts,
    pub shows_labels: bool,
    pub edge_cell: Option<EdgeCell>,
    seed: u64,
    pub threads: Option<usize>,
    tuning: Tuning,
    /// Runs of one kind need the same tables, and take about the same time for each walk.
    pub kind: u64,
}

impl Options {
    /// `listed` are the starts, unless every vertex is one.
    pub fn new(
        graph: &Graph,
        listed: Option<Vec<Vertex>>,
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (mut walk, mut rounds, mut times, mut tuning): (
            WalkOptions,
            StartOptions,
            TimeOptions,
            Tuning,
        ) = Default::default();
        let (mut shows_labels, mut shows_arcs, mut start_times) = (false, false, None);
        let (mut weighted, mut seed, mut threads) = Default::default();
        let (mut avoided, mut goals, mut weights) = (Vec::new(), Vec::new(), None::<Pairs<'_>>);
        keywords::for_each(keywords, |keyword| {
            match keyword.name {
                "weighted" => weighted = keyword.get()?,
                "show_labels" => shows_labels = keyword.get()?,
                "show_arcs" => shows_arcs = keyword.get()?,
                "seed" => seed = keyword.get()?,
                "threads" => threads = keyword.get()?,
                "avoid" => avoided = graph.vertices(&keyword.get()?)?,
                "stop_at" => goals = graph.vertices(&keyword.get()?)?,
                "vertex_weights" => weights = Some(keyword.get()?),
                "start_times" => start_times = Some(times_of(graph, &keyword)?),
                name if walk.set(name, &keyword)? => {}
                name if rounds.set(name, &keyword)? => {}
                name if times.set(name, &keyword)? => {}
                name if tuning.set(name, &keyword)? => {}
                _ => return Err(keyword.unknown()),
            }
            Ok(())
        })?;
        let edge_cell =
            shows_arcs.then_some(EdgeCell::Arc).or(shows_labels.then_some(EdgeCell::Label));
        let (has_times, starts) = (start_times.is_some(), rounds.starts(listed, start_times));
        let (mut walk, starts) = times
            .apply(&graph.graph, &ReadOptions::new(), (walk.walk(weighted), starts))
            .or_raise()?;
        let mut kind = DefaultHasher::new();
        let is_timed = has_times || times.is_used();
        (format!("{walk:?}{threads:?}{tuning:?}"), is_timed, shows_arcs, shows_labels, &avoided)
            .hash(&mut kind);
        if let Some((numbers, weights)) = weights {
            let (vertices, weights) = (graph.vertices(&numbers)?, weights.as_slice()?);
            (&vertices, bytemuck::cast_slice::<f64, u64>(weights)).hash(&mut kind);
            ensure_room(2 * size_of_val(weights) as u64, "the weights").or_raise()?;
            walk = walk.vertex_weights(vertices.into_iter().zip(weights.iter().copied()));
        }
        let (walk, kind) = (walk.avoid(avoided).stop_at(goals), kind.finish());
        Ok(Self { walk, starts, shows_labels, edge_cell, seed, threads, tuning, kind })
    }

    pub fn engine(&self, with_tables: &Engine) -> Engine {
        let engine = with_tables.clone().seed(self.seed).keep_edges(self.edge_cell.is_some());
        self.threads.into_iter().fold(self.tuning.apply(engine), Engine::threads)
    }
}

/// Times as a list of texts, or as their whole parts and their fractions in the graph's unit.
fn times_of(graph: &Graph, keyword: &Keyword<'_, '_>) -> PyResult<Vec<Time>> {
    if let Ok((wholes, fractions)) = keyword.value.extract::<Pairs<'_>>() {
        let parts = wholes.as_slice()?.iter().zip(fractions.as_slice()?);
        let times = parts.map(|(&whole, &fraction)| Time { whole, fraction });
        return try_collect(times, "the start times").or_raise();
    }
    let refuse = |row, error| PyValueError::new_err(format!("start_times, row {row}: {error}"));
    let texts = keyword.get::<Vec<String>>()?.into_iter().enumerate();
    texts
        .map(|(row, text)| graph.graph.parse_time(&text).map_err(|error| refuse(row, error)))
        .collect()
}

/// The keywords that the library declares.
#[pyfunction]
pub fn option_names() -> Vec<&'static str> {
    [WalkOptions::NAMES, StartOptions::NAMES, TimeOptions::NAMES, Tuning::NAMES].concat()
}

/// How a keyword is read for each type of option.
macro_rules! extracts {
    ($($($kind:ty),+ => |$keyword:ident| $read:expr;)*) => {$($(
        impl OptionValue<$kind, PyErr> for Keyword<'_, '_> {
            fn extract(&self) -> PyResult<$kind> {
                let $keyword = self;
                $read
            }
        }
    )+)*};
}

extracts! {
    bool, u64, usize, f64, Option<f64>, Option<usize>, Option<String> => |keyword| keyword.get();
    Executor, Sampler => |keyword| keyword.parse();
    Option<Shard> => |keyword| Ok(Some(Shard(keyword.get()?)));
    Option<Size> => |keyword| size(keyword).map(Some);
    Vec<NamedWeight> => |keyword| named_weights(keyword);
    Vec<Scheme> => |keyword| Ok(keyword.get::<Vec<_>>()?.into_iter().map(Scheme).collect());
}

/// From pairs, or from text as the command takes it.
fn named_weights(keyword: &Keyword<'_, '_>) -> PyResult<Vec<NamedWeight>> {
    let refuse = |advice| PyValueError::new_err(format!("{}: {advice}", keyword.name));
    if keyword.is_text() {
        return keyword
            .get::<String>()?
            .split(',')
            .map(|one| one.parse().map_err(refuse))
            .collect();
    }
    let pairs = keyword.get::<Vec<(String, f64)>>()?.into_iter();
    Ok(pairs.map(|(name, weight)| NamedWeight(name, weight)).collect())
}

fn size(keyword: &Keyword<'_, '_>) -> PyResult<Size> {
    let refuse = |advice| PyValueError::new_err(format!("{}: {advice}", keyword.name));
    match keyword.is_text() {
        true => keyword.get::<String>()?.parse().map_err(refuse),
        false => keyword.get().map(Size),
    }
}
