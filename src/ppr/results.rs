//! The ways to ask an engine for rankings, and the preparation that they share.

use std::time::Instant;

use super::chain::{General, Uniform};
use super::filter::Filter;
use super::options::PageRank;
use super::query::{Effort, Query};
use super::run::{Answer, Queries};
use super::sources::{Source, SourcePlan, Sources};
use super::top::Top;
use crate::engine::{Engine, Report, Sampling};
use crate::executor::Executor;
use crate::graph::Vertex;
#[cfg(feature = "cli")]
use crate::memory::Buffer;
use crate::memory::try_collect;
use crate::random::Key;
use crate::walk::{Rules, Starts, WeightKind};
use crate::{Interleave, Result};

/// A query of up to so many steps has too few loads of its own to overlap, so two take turns.
/// Longer ones would only push each other's tallies out of the cache.
const SHORT_QUERY: f64 = 8192.0;

/// Vertices by their personalized PageRank.
#[derive(Clone, Debug)]
pub struct Ranking {
    scores: Vec<(Vertex, f64)>,
    report: Report,
}

impl Ranking {
    /// Highest first. A vertex that was not reached is left out.
    pub fn scores(&self) -> &[(Vertex, f64)] {
        &self.scores
    }

    /// What the run did. Its walks and steps are those that followed the push.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Engine {
    /// One ranking by personalized PageRank, from all of `sources` together. Its time follows what
    /// it touches, and not the size of the graph.
    ///
    /// ```
    /// use corowalk::{Engine, Generator, PageRank, Sources};
    ///
    /// let graph = Generator::new(1000, 5000).build()?;
    /// let sources = Sources::weighted(graph.vertices().zip([3.0, 1.0]));
    /// let ranking = Engine::new(&graph).ppr(&PageRank::new().top(10), sources)?;
    /// assert_eq!(Some(ranking.scores()[0].0), graph.vertex_at(0));
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an option or a source does not fit the graph, memory runs out, or the run is cancelled.
    pub fn ppr(&self, pagerank: &PageRank, sources: Sources) -> Result<Ranking> {
        let (options, plan) = self.plan_ppr(pagerank, &sources, false)?;
        let (sources, mut scores) = (&plan.blend()?, None);
        if let Some(rounds) = options.walks {
            return self.ppr_by_visits(&options, sources, rounds);
        }
        let fill = &|_, all: &mut Vec<_>| {
            try_collect(sources.iter().copied(), "the sources").map(|copy| *all = copy)
        };
        let sink = &mut |answer: Answer| {
            scores = Some(answer.scores);
            Ok(())
        };
        let report =
            self.run_ppr(&options, Queries { positions: 0..1, fill, encode: None, sink })?;
        // Only a control that finishes early leaves no ranking.
        let scores = scores.map_or_else(|| self.control.check().map(|()| Vec::new()), Ok)?;
        Ok(Ranking { scores, report })
    }

    /// A ranking from each source. `sink` gets the source and its scores, highest first, in the
    /// order of the sources and in flat memory. It runs on the calling thread, and its error ends
    /// the run. For [baskets](Sources::baskets), it gets the first vertex of each. A [`Control`](crate::Control) counts sources here, in place of walks.
    ///
    /// ```
    /// use corowalk::{Engine, Generator, PageRank, Sources};
    ///
    /// let graph = Generator::new(100, 500).build()?;
    /// let strangers = PageRank::new().top(3).exclude_neighbors(true);
    /// Engine::new(&graph).ppr_each(&strangers, Sources::all(), |source, scores| {
    ///     assert!(scores.iter().all(|(vertex, _)| !graph.neighbors(source).contains(vertex)));
    ///     Ok(())
    /// })?;
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`ppr`](Self::ppr), or if the sink fails.
    pub fn ppr_each(
        &self,
        pagerank: &PageRank,
        sources: Sources,
        mut sink: impl FnMut(Vertex, &[(Vertex, f64)]) -> Result<()>,
    ) -> Result<Report> {
        let (options, plan) = &self.plan_ppr(pagerank, &sources, true)?;
        let sink = &mut |answer: Answer| sink(plan.get(answer.position).0, &answer.scores);
        let fill = &|position, sources: &mut _| plan.fill(position, sources);
        self.run_ppr(
            options,
            Queries { positions: plan.positions.clone(), fill, encode: None, sink },
        )
    }

    /// The same, for a sink of the bytes that all threads make with `encode`.
    #[cfg(feature = "cli")]
    pub(crate) fn ppr_each_encoded(
        &self,
        pagerank: &PageRank,
        sources: Sources,
        encode: impl Fn(Vertex, &[(Vertex, f64)], &mut Buffer<u8>) -> Result<()> + Sync,
        mut write: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Report> {
        const WRITE_BYTES: usize = 1 << 15;
        let (options, plan) = &self.plan_ppr(pagerank, &sources, true)?;
        let mut pending = Buffer::new("the output");
        let sink = &mut |answer: Answer| {
            pending.extend(&answer.bytes)?;
            if pending.len() >= WRITE_BYTES {
                write(&pending)?;
                pending.clear();
            }
            Ok(())
        };
        let fill = &|position, sources: &mut _| plan.fill(position, sources);
        let encode =
            &|position, scores: &_, bytes: &mut _| encode(plan.get(position).0, scores, bytes);
        let positions = plan.positions.clone();
        let report =
            self.run_ppr(options, Queries { positions, fill, encode: Some(encode), sink })?;
        write(&pending).map(|()| report)
    }

    fn plan_ppr(
        &self,
        pagerank: &PageRank,
        sources: &Sources,
        each: bool,
    ) -> Result<(PageRank, SourcePlan)> {
        self.graph.check_whole()?;
        let options = pagerank.with_defaults(each)?;
        let plan = sources.plan(&self.graph, options.cycle(&self.graph)?.first().copied())?;
        Ok((options, plan))
    }

    /// With no push: the shares of the visits of `rounds` walks for each source, on all threads.
    fn ppr_by_visits(
        &self,
        options: &PageRank,
        sources: &[Source],
        rounds: u64,
    ) -> Result<Ranking> {
        let engine = self.oriented(options.is_reverse)?;
        let filter = Filter::new(&engine.graph, options)?;
        let mut top = Top::new(&filter, options.top);
        let starts = match sources.iter().all(|source| source.share == sources[0].share) {
            true => Starts::list(sources.iter().map(|source| source.vertex), rounds),
            false => Starts::drawn(
                sources.iter().map(|source| (source.vertex, source.share)),
                rounds.saturating_mul(sources.len() as u64),
            ),
        };
        let mut left_out = try_collect(filter.excluded_by(sources), "the neighbours")?;
        left_out.sort_unstable();
        let visits = engine.visits(&options.walk(), starts)?;
        top.begin(visits.shares().count())?;
        for (vertex, share) in visits.shares().filter(|at| left_out.binary_search(&at.0).is_err()) {
            top.offer(vertex, share);
        }
        top.finish(1.0);
        Ok(Ranking { scores: top.into_scores(), report: visits.report().clone() })
    }

    /// Builds the sampler's tables, unless an earlier run has, and answers the queries.
    fn run_ppr(&self, options: &PageRank, queries: Queries<'_>) -> Result<Report> {
        let (began, engine) = (Instant::now(), &self.oriented(options.is_reverse)?);
        let (graph, threads) = (&engine.graph, self.checked_threads()?);
        let needs = Rules::new(&options.walk(), graph, &Starts::list([], 0))?.needs;
        let sampling = Sampling::new(engine, &needs, WeightKind::Static)?;
        let tables = &sampling.tables(false, threads)?;
        let (prepare_time, cycle) = (began.elapsed(), options.cycle(graph)?);

        let best_ring = if options.most_steps() <= SHORT_QUERY { 2 } else { 1 };
        // No other executor can run a future, and all give the same result.
        let (executor, ring) = match self.tuning.executor {
            Executor::Sequential => (Executor::Sequential, 1),
            _ => (Executor::Coroutine, self.tuning.ring.unwrap_or(best_ring)),
        };
        let top = options.top.unwrap_or(usize::MAX).min(graph.vertex_count());
        let threads = queries.positions.len().clamp(1, threads);
        let batch = queries.batch(top, threads, ring);
        let ring = ring.min(batch).min(queries.positions.len().max(1));
        let mut tasks = Interleave::on(threads).ring(ring).batch(batch).control(&self.control);
        tasks.may_wait = false;

        let (filter, key) = (&Filter::new(graph, options)?, Key::new(self.seed));
        let Effort { walks, steps } = match Uniform::new(tables) {
            Some(chain) => queries.run(&Query::new(graph, chain, options, filter, key), &tasks),
            None => {
                let chain = General::new(tables, &cycle)?;
                queries.run(&Query::new(graph, chain, options, filter, key), &tasks)
            }
        }?;
        Ok(Report {
            walks,
            steps,
            weights_evaluated: 0,
            seed: self.seed,
            threads,
            executor,
            ring,
            lanes: 1,
            simd: tables.simd.name(),
            sampler: sampling.sampler,
            prepare_time,
            walk_time: began.elapsed() - prepare_time,
            left_out: 0,
            plan: None,
        })
    }
}
