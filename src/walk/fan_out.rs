//! Proposing many edges at once, so that the misses of one walk overlap too.
//!
//! The positions of a *block* of edges are drawn and prefetched, and read after one yield. Until
//! a method returns, its edges hold their positions in place of their arc numbers.

use std::iter::repeat_n;
use std::task::Poll;

use super::Walk;
use crate::Result;
use crate::graph::{Edge, Span, Vertex};
use crate::memory::{prefetch_at, reserve};
use crate::sampler::{Among, AnyDraw, EdgeGroup, Sampler, StagedSampler};
use crate::stage::{load_ref, yield_now};

const WHAT: &str = "the proposed edges";
/// A walk yields after this many prefetches. With more, those of a ring would outgrow the cache.
const BLOCK: usize = 32;

impl Walk<'_> {
    /// Like [`propose_from`](Self::propose_from) for each of `sources`, with their waits overlapped.
    /// It appends the edges to `edges` in order, and none for a dead end. Repeat a source to draw
    /// several of its edges with replacement.
    pub async fn propose_each(
        &mut self,
        sources: impl IntoIterator<Item = Vertex>,
        edges: &mut Vec<Edge>,
    ) {
        if self.cursor.run.tables.sampler == Sampler::Naive {
            return self.propose_distinct(sources, 1, edges).await;
        }
        let first = edges.len();
        let outcome = self.draw_each(sources.into_iter(), edges).await;
        self.number_arcs(outcome, edges, first);
    }

    /// Appends `count` distinct edges out of each of `sources` to `edges`, or all that it has if those
    /// are fewer. The edges of one source are consecutive, in no particular order.
    ///
    /// They are as if drawn one after the other by static weight, each from those that are left. An
    /// edge of weight 0 is never among them, and parallel edges are distinct.
    ///
    /// ```
    /// use corowalk::{Engine, Generator, Starts};
    ///
    /// // GraphSAGE: 3 neighbours of the start, and 2 of each of those.
    /// let graph = Generator::new(100, 2000).build()?;
    /// let sizes = Engine::new(&graph).run(Starts::each_vertex(1), async |walk| {
    ///     let (mut near, mut far) = (Vec::new(), Vec::new());
    ///     walk.propose_distinct([walk.at()], 3, &mut near).await;
    ///     walk.propose_distinct(near.iter().map(|edge| edge.target), 2, &mut far).await;
    ///     far.len()
    /// })?;
    /// assert_eq!(sizes, [6; 100]);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    pub async fn propose_distinct(
        &mut self,
        sources: impl IntoIterator<Item = Vertex>,
        count: usize,
        edges: &mut Vec<Edge>,
    ) {
        let (tables, first) = (&self.cursor.run.tables, edges.len());
        let (mut sources, mut outcome) = (sources.into_iter().fuse(), Ok(()));
        if tables.sampler != Sampler::Naive {
            while outcome.is_ok()
                && let Some(source) = sources.next()
            {
                outcome = self.draw_distinct_by_weight(source, count, edges).await;
            }
        }
        while outcome.is_ok() {
            let unread = edges.len();
            outcome = self.begin_distinct(&mut sources, count, edges);
            if edges.len() == unread {
                break;
            }
            yield_now().await;
            let targets = tables.arcs.targets;
            edges[unread..].iter_mut().for_each(|edge| edge.target = targets[edge.arc]);
        }
        self.number_arcs(outcome, edges, first);
    }

    /// The arcs out of `source`. There are none if that fails the run.
    #[inline(always)]
    fn group_of(&self, source: Vertex) -> EdgeGroup {
        let run = self.cursor.run;
        let group = run.tables.arcs.whole_group(source, Among::ALL);
        let group = group.unwrap_or_else(|| run.fail_filter_mismatch());
        if group.span.len == 0 {
            self.check_source(source);
        }
        group
    }

    /// Turns the positions of the edges from `first` on into arc numbers.
    fn number_arcs(&self, outcome: Result<()>, edges: &mut Vec<Edge>, first: usize) {
        let run = self.cursor.run;
        if let Err(error) = outcome {
            edges.truncate(first);
            run.fail(error);
        }
        if !run.tables.arcs.is_plain() {
            let number = |edge: &mut Edge| *edge = run.tables.arcs.edge(edge.source, edge.arc);
            edges[first..].iter_mut().for_each(number);
        }
    }

    /// Appends and prefetches uniform choices, until they fill a block or the sources end.
    #[inline(never)]
    fn begin_distinct(
        &mut self,
        sources: &mut impl Iterator<Item = Vertex>,
        count: usize,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        let first = edges.len();
        while edges.len() < first + BLOCK
            && let Some(source) = sources.next()
        {
            let Span { start, len } = self.group_of(source).span;
            let edge = |index: usize| Edge { source, target: Vertex::NONE, arc: start + index };
            reserve(edges, count.min(len), WHAT)?;
            if len <= count {
                edges.extend((0..len).map(edge));
            } else if count == 1 {
                edges.push(edge(self.cursor.random.below(len)));
            } else {
                let mut sampler = self.worker.distinct.borrow_mut();
                sampler.reserve(len, count)?;
                let chosen = sampler.uniform(len, count, &mut self.cursor.random);
                edges.extend(chosen.iter().map(|&index| edge(index)));
            }
        }
        // In one burst, so that their misses of the TLB overlap.
        let targets = self.cursor.run.tables.arcs.targets;
        edges[first..].iter().for_each(|edge| prefetch_at(targets, edge.arc));
        Ok(())
    }

    /// Appends one draw of the run's sampler for each source that has an edge.
    async fn draw_each(
        &mut self,
        mut sources: impl Iterator<Item = Vertex>,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        let (tables, mut is_full) = (&self.cursor.run.tables, true);
        while is_full {
            let first = edges.len();
            reserve(edges, BLOCK, WHAT)?;
            self.draws.clear();
            for source in sources.by_ref().take(BLOCK) {
                let (group, mut draw) = (self.group_of(source), AnyDraw::default());
                tables.begin_checked(&mut draw, group, &mut self.cursor.random);
                self.draws.push((edges.len(), draw));
                edges.push(Edge { source, target: Vertex::NONE, arc: 0 });
            }
            is_full = self.draws.len() == BLOCK;
            while !self.draws.is_empty() {
                self.draws.iter().for_each(|(_, draw)| tables.prefetch(draw));
                yield_now().await;
                self.draws.retain_mut(|(at, draw)| {
                    let poll = tables.resume(draw, &mut self.cursor.random);
                    if let Poll::Ready(Some(pick)) = poll {
                        (edges[*at].target, edges[*at].arc) = (pick.target, pick.position);
                    }
                    poll.is_pending()
                });
            }
            edges.extract_if(first.., |edge| edge.target == Vertex::NONE).for_each(drop);
        }
        Ok(())
    }

    /// Draws with replacement and drops the repeats. Once that has taken about as many draws as there
    /// are arcs, it reads all weights for the rest. Both are exact given the edges so far, so the
    /// mixture is exact.
    async fn draw_distinct_by_weight(
        &mut self,
        source: Vertex,
        count: usize,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        let (tables, distinct) = (&self.cursor.run.tables, &self.worker.distinct);
        let (span, first) = (self.group_of(source).span, edges.len());
        let (mut missing, index_of) = (count.min(span.len), |edge: Edge| edge.arc - span.start);
        let mut draws_left = span.len - missing;
        distinct.borrow_mut().reserve(span.len, missing)?;
        while (1..=draws_left).contains(&missing) {
            draws_left -= missing;
            self.draw_each(repeat_n(source, missing), edges).await?;
            let kept = distinct.borrow_mut().keep_first(&mut edges[first..], index_of);
            edges.truncate(first + kept);
            missing = count - kept;
        }
        if missing > 0 {
            let (weights, targets) =
                (&tables.weights[span.range()], &tables.arcs.targets[span.range()]);
            futures::join!(load_ref(weights), load_ref(targets));
            reserve(edges, missing, WHAT)?;
            let (mut sampler, taken) = (distinct.borrow_mut(), edges.len());
            let indexes = edges[first..taken].iter().copied().map(index_of);
            let rest = sampler.weighted(weights, indexes, missing, &mut self.cursor.random)?;
            let edge =
                |&index: &usize| Edge { source, target: targets[index], arc: span.start + index };
            edges.extend(rest.iter().map(edge));
        }
        Ok(())
    }
}
