//! Hands the keywords of a walk to the library, which declares and checks them, so that Python and
//! the command agree.

use std::hash::{DefaultHasher, Hash, Hasher};

use corowalk::internal::{OptionValue, Scheme, Shard, Size, StartOptions, Tuning, WalkOptions};
use corowalk::{Engine, Executor, RandomWalk, Sampler, Starts, Vertex};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::keywords::{self, Keyword};
use crate::rows::EdgeCell;

/// `WalkOptions` in `_options.py`, but for those that the Python half deals with.
pub struct Options {
    pub walk: RandomWalk,
    pub shows_labels: bool,
    pub edge_cell: Option<EdgeCell>,
    rounds: StartOptions,
    seed: u64,
    pub threads: Option<usize>,
    tuning: Tuning,
}

impl Options {
    pub fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let (mut walk, mut rounds, mut tuning): (WalkOptions, StartOptions, Tuning) =
            Default::default();
        let (mut shows_labels, mut shows_arcs) = (false, false);
        let (mut weighted, mut seed, mut threads) = Default::default();
        keywords::for_each(keywords, |keyword| {
            match keyword.name {
                "weighted" => weighted = keyword.get()?,
                "show_labels" => shows_labels = keyword.get()?,
                "show_arcs" => shows_arcs = keyword.get()?,
                "seed" => seed = keyword.get()?,
                "threads" => threads = keyword.get()?,
                name if walk.set(name, &keyword)? => {}
                name if rounds.set(name, &keyword)? => {}
                name if tuning.set(name, &keyword)? => {}
                _ => return Err(keyword.unknown()),
            }
            Ok(())
        })?;
        let edge_cell =
            shows_arcs.then_some(EdgeCell::Arc).or(shows_labels.then_some(EdgeCell::Label));
        Ok(Self {
            walk: walk.walk(weighted),
            shows_labels,
            edge_cell,
            rounds,
            seed,
            threads,
            tuning,
        })
    }

    pub fn starts(&self, listed: Option<Vec<Vertex>>) -> Starts {
        self.rounds.starts(listed)
    }

    pub fn engine(&self, with_tables: &Engine) -> Engine {
        let engine = with_tables.clone().seed(self.seed).keep_edges(self.edge_cell.is_some());
        self.threads.into_iter().fold(self.tuning.apply(engine), Engine::threads)
    }

    /// Runs of one kind need the same tables, and take about the same time for each walk.
    pub fn kind(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        format!("{:?}{:?}{:?}", self.walk, self.threads, self.tuning).hash(&mut hasher);
        hasher.finish()
    }
}

/// The keywords that the library declares.
#[pyfunction]
pub fn option_names() -> Vec<&'static str> {
    [WalkOptions::NAMES, StartOptions::NAMES, Tuning::NAMES].concat()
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
    bool, u64, f64, Option<f64>, Option<usize> => |keyword| keyword.get();
    Executor, Sampler => |keyword| keyword.parse();
    Option<Shard> => |keyword| Ok(Some(Shard(keyword.get()?)));
    Option<Size> => |keyword| size(keyword).map(Some);
    Vec<Scheme> => |keyword| Ok(keyword.get::<Vec<_>>()?.into_iter().map(Scheme).collect());
}

fn size(keyword: &Keyword<'_, '_>) -> PyResult<Size> {
    let refuse = |advice| PyValueError::new_err(format!("{}: {advice}", keyword.name));
    match keyword.is_text() {
        true => keyword.get::<String>()?.parse().map_err(refuse),
        false => keyword.get().map(Size),
    }
}
