//! Personalized PageRank: one ranking, or one from each source.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use corowalk::internal::{Shard, Tuning, Values, vec_with_room};
use corowalk::{Engine, PageRank, Result, Sources, Vertex};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::hand_over;
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::keywords;
use crate::numbering::Numbering;
use crate::run::{Cost, Progress, finish};

type Array<'py> = Bound<'py, PyAny>;

/// A run of PageRank whose keywords are read.
#[pyclass(frozen, module = "corowalk._native")]
pub struct Ranker {
    graph: Py<Graph>,
    engine: Engine,
    pagerank: PageRank,
    sources: Sources,
    /// What the progress of a ranking from each source counts.
    source_count: u64,
    walks: Option<u64>,
    kind: u64,
    tables_in_use: Arc<Engine>,
}

/// Scores in a row, each with the number of its vertex.
struct Scores(Values<i64>, Values<f64>);

impl Scores {
    fn new() -> Self {
        Self(Values::new("the rankings"), Values::new("the rankings"))
    }

    fn append(&mut self, numbering: &Numbering, ranking: &[(Vertex, f64)]) -> Result<()> {
        let room = self.0.append(ranking.len())?.iter_mut().zip(self.1.append(ranking.len())?);
        for ((number, score), entry) in room.zip(ranking) {
            (*number, *score) = (numbering.number(entry.0).into(), entry.1);
        }
        Ok(())
    }
}

/// The listed vertices, or else all by number: those of one type, if it is named.
fn list_sources(
    graph: &Graph,
    numbers: Option<PyReadonlyArray1<'_, i64>>,
    only_type: Option<&str>,
) -> PyResult<Vec<Vertex>> {
    if let Some(numbers) = numbers {
        return graph.vertices(&numbers);
    }
    let Graph { graph, numbering, .. } = graph;
    let (wanted, types) =
        (only_type.and_then(|name| graph.vertex_type(name)), graph.vertex_types());
    let mut vertices = vec_with_room(graph.vertex_count(), "the sources").or_raise()?;
    for number in 0..graph.vertex_count() {
        let vertex = numbering.vertex(graph, number as i64).or_raise()?;
        if types.zip(wanted).is_none_or(|(types, wanted)| types[vertex.index()] == wanted) {
            vertices.push(vertex);
        }
    }
    Ok(vertices)
}

#[pymethods]
impl Ranker {
    /// `sources` are numbers of vertices, with a weight for each if there are `weights`. With those,
    /// the option `ends` cuts them into baskets.
    #[new]
    fn new(
        graph: Py<Graph>,
        sources: Option<PyReadonlyArray1<'_, i64>>,
        weights: Option<PyReadonlyArray1<'_, f64>>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (mut pagerank, mut tuning) = (PageRank::new(), Tuning::default());
        let (mut seed, mut threads, mut walks, mut metapath) =
            (0, None, None, Vec::<String>::new());
        let (mut shard, mut ends) = (Shard([0, 1]), None::<Vec<usize>>);
        let (mut excluded, mut candidates) = (Vec::new(), None);
        keywords::for_each(options, |keyword| {
            let before = pagerank.clone();
            match keyword.name {
                "restart" => pagerank = before.restart(keyword.get()?),
                "tolerance" => pagerank = before.tolerance(keyword.get()?),
                "walks" => pagerank = before.walks(*walks.insert(keyword.get()?)),
                "top" => pagerank = before.top(keyword.get()?),
                "weighted" => pagerank = before.weighted(keyword.get()?),
                "target_type" => pagerank = before.target_type(keyword.get::<String>()?),
                "exclude_neighbors" => pagerank = before.exclude_neighbors(keyword.get()?),
                "exclude_sources" => pagerank = before.exclude_sources(keyword.get()?),
                "degree_penalty" => pagerank = before.degree_penalty(keyword.get()?),
                "reverse" => pagerank = before.reverse(keyword.get()?),
                "exclude" => excluded = graph.get().vertices(&keyword.get()?)?,
                "candidates" => candidates = Some(graph.get().vertices(&keyword.get()?)?),
                "ends" => ends = keyword.get()?,
                "metapath" => {
                    metapath = keyword.get()?;
                    pagerank = before.metapath(&metapath);
                }
                "shard" => shard = Shard(keyword.get()?),
                "seed" => seed = keyword.get()?,
                "threads" => threads = keyword.get()?,
                name if tuning.set(name, &keyword)? => {}
                _ => return Err(keyword.unknown()),
            }
            Ok(())
        })?;
        let listed = list_sources(graph.get(), sources, metapath.first().map(String::as_str))?;
        let total = ends.as_ref().map_or(listed.len(), Vec::len) as u64;
        let (Shard([index, count]), part) = (shard, shard.part_of(total).or_raise()?);
        let source_count = part.end - part.start;
        let sources = match &weights {
            Some(weights) => {
                let weighted = listed.iter().copied().zip(weights.as_slice()?.iter().copied());
                match ends {
                    None => Sources::weighted(weighted),
                    Some(ends) => {
                        let (listed, weights) = (&listed, weights.as_slice()?);
                        let baskets =
                            [0].iter().chain(&ends).zip(&ends).map(|(&start, &end)| start..end);
                        Sources::baskets(
                            baskets.map(|basket| basket.map(|at| (listed[at], weights[at]))),
                        )
                    }
                }
            }
            None => Sources::list(listed),
        };

        let mut kind = DefaultHasher::new();
        format!("{pagerank:?}{threads:?}{tuning:?}").hash(&mut kind);
        let with_tables = graph.get().engines.engine(&graph.get().graph);
        let engine = tuning.apply(Engine::clone(&with_tables).seed(seed));
        Ok(Self {
            graph,
            engine: threads.into_iter().fold(engine, Engine::threads),
            pagerank: candidates.into_iter().fold(pagerank.exclude(excluded), PageRank::candidates),
            sources: sources.shard(index, count),
            source_count,
            walks,
            kind: kind.finish(),
            tables_in_use: with_tables,
        })
    }

    /// What the progress of `each` counts to, or else that of `blended`.
    fn total(&self, each: bool) -> u64 {
        match each {
            true => self.source_count,
            false => self.walks.map_or(1, |walks| walks.saturating_mul(self.source_count)),
        }
    }

    /// The numbers and the scores of one ranking.
    fn blended<'py>(
        &self,
        py: Python<'py>,
        progress: Progress<'_, 'py>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let Scores(numbers, scores) = self.finish(py, false, progress, |job| {
            let mut all = Scores::new();
            all.append(&job.numbering, job.engine.ppr(&job.pagerank, job.sources)?.scores())?;
            Ok(all)
        })?;
        Ok((hand_over(py, numbers)?, hand_over(py, scores)?))
    }

    /// The sources, the offset of each one's ranking, and the numbers and scores of all rankings.
    fn each<'py>(&self, py: Python<'py>, progress: Progress<'_, 'py>) -> PyResult<[Array<'py>; 4]> {
        let (sources, offsets, Scores(numbers, scores)) =
            self.finish(py, true, progress, |job| {
                let [mut sources, mut offsets] =
                    [(); 2].map(|()| Values::<i64>::new("the sources"));
                let mut all = Scores::new();
                offsets.append(1)?[0] = 0;
                job.engine.ppr_each(&job.pagerank, job.sources, |source, ranking| {
                    all.append(&job.numbering, ranking)?;
                    sources.append(1)?[0] = job.numbering.number(source).into();
                    offsets.append(1)?[0] = all.0.len() as i64;
                    Ok(())
                })?;
                Ok((sources, offsets, all))
            })?;
        let [sources, offsets, numbers] = [sources, offsets, numbers].map(|all| hand_over(py, all));
        Ok([sources?, offsets?, numbers?, hand_over(py, scores)?])
    }
}

/// The part of a run that can go to another thread.
struct Job {
    engine: Engine,
    pagerank: PageRank,
    sources: Sources,
    numbering: Numbering,
}

impl Ranker {
    fn finish<T: Send + 'static>(
        &self,
        py: Python<'_>,
        each: bool,
        progress: Progress<'_, '_>,
        work: fn(Job) -> Result<T>,
    ) -> PyResult<T> {
        let Graph { numbering, engines, .. } = self.graph.get();
        let (pagerank, sources, numbering) =
            (self.pagerank.clone(), self.sources.clone(), numbering.clone());
        let cost = Cost { kind: self.kind ^ u64::from(each), count: self.source_count };
        let in_use = Arc::clone(&self.tables_in_use);
        finish(py, engines, cost, self.engine.clone(), progress, move |engine| {
            let _tables_in_use = &in_use;
            work(Job {
                engine,
                pagerank: pagerank.clone(),
                sources: sources.clone(),
                numbering: numbering.clone(),
            })
        })
    }
}
