//! Short walks that only stop by chance, as PageRank's do, with no branch on where one ends.
//!
//! Such a walk takes a few steps, so starting it, mispredicting its end and copying its path would
//! cost more than the steps. Here the lengths of a whole chunk are drawn first. That gives each path
//! its final place, and leaves a queue of walks that are ready to go. A future then takes walk after
//! walk from the queue by a select. The walks are those of `walker.rs`.
//!
//! A *select* is a conditional move. Unlike a branch, it cannot be mispredicted.

use std::cell::Cell;
use std::hint::select_unpredictable as select;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::length::{Length, LengthTable};
use crate::graph::Vertex;
use crate::memory::reserve;
use crate::random::Key;
use crate::sampler::{EdgeView, Sampler, StagedSampler};
use crate::stage::Stage;
use crate::walk::{RunContext, Walks};
use crate::{Random, Result};

/// The longest mean length that is taken this way. Longer walks gain little, and this keeps
/// positions in a chunk within 32 bits.
const LONGEST_MEAN: f64 = 64.0;

/// A walk that waits in the queue or is under way.
#[derive(Clone)]
pub(crate) struct QueuedWalk {
    random: Random,
    /// Its start. A future does not keep this up to date.
    start: Vertex,
    /// Where its next vertex goes, and where its path ends.
    next: u32,
    end: u32,
}

impl Default for QueuedWalk {
    /// No walk. It stands at a dead end and has no room to fill.
    fn default() -> Self {
        Self { random: Random::from_state(1), start: Vertex::NONE, next: 0, end: 0 }
    }
}

/// A run that `ShortWalkFuture` can take.
pub(crate) struct ShortWalks {
    lengths: LengthTable,
    key: Key,
}

impl ShortWalks {
    /// `None` unless the walks are short and random in length, keep no edges, and use a sampler
    /// that needs one read for each step.
    pub(crate) fn new(length: Length, run: &RunContext<'_>) -> Option<Self> {
        let has_sampler =
            run.tables.sampler == Sampler::Naive || run.tables.compact_alias.is_some();
        (length.is_random() && length.mean() <= LONGEST_MEAN && has_sampler && !run.keeps_edges)
            .then(|| Self { lengths: LengthTable::new(length), key: run.key })
    }

    /// Lays out the paths of the walks from `starts`, and queues those that take a step. The queue
    /// ends with `spare` entries that are no walk.
    pub(crate) fn plan(
        &self,
        first_number: u64,
        starts: &[Vertex],
        spare: usize,
        walks: &mut Walks,
        queue: &mut Vec<QueuedWalk>,
    ) -> Result<()> {
        walks.reset(first_number, starts.len())?;
        reserve(queue, (starts.len() + spare).saturating_sub(queue.len()), "the walks")?;
        queue.resize(starts.len() + spare, QueuedWalk::default());
        let (mut queued, mut end) = (0, 0);
        for ((bounds, &start), number) in
            walks.bounds_mut().iter_mut().zip(starts).zip(first_number..)
        {
            let mut random = Random::of(self.key, number);
            let (first, steps) = (end, self.lengths.draw(&mut random));
            end += steps + 1;
            *bounds = [first as usize, end as usize];
            // Writing always and counting only if it has steps avoids a branch.
            queue[queued] = QueuedWalk { random, start, next: first + 1, end };
            queued += usize::from(steps > 0);
        }
        queue[queued..queued + spare].fill(QueuedWalk::default());
        walks.begin_paths(starts)
    }
}

/// What the ring lends to each poll.
pub(crate) struct ShortWalkTables<'a, D> {
    sampler: D,
    arcs: EdgeView<'a>,
    vertices: &'a [Cell<Vertex>],
    queue: &'a [QueuedWalk],
    /// The index of the next walk in `queue`.
    taken: Cell<usize>,
    /// Set when a walk has met a dead end, and left `Vertex::NONE` in the rest of its path.
    has_gaps: &'a Cell<bool>,
}

impl<'a, D> ShortWalkTables<'a, D> {
    /// `queue` has one spare entry more than there are futures.
    pub(crate) fn new(
        run: &RunContext<'a>,
        sampler: D,
        walks: &'a mut Walks,
        queue: &'a [QueuedWalk],
        has_gaps: &'a Cell<bool>,
    ) -> Self {
        let vertices = Cell::from_mut(walks.all_vertices_mut()).as_slice_of_cells();
        Self { sampler, arcs: run.tables.arcs, vertices, queue, taken: Cell::new(0), has_gaps }
    }
}

/// Takes walks until the queue is empty, and is ready from then on.
#[derive(Default)]
pub(crate) struct ShortWalkFuture<Draw> {
    walk: QueuedWalk,
    /// The default one at a dead end.
    draw: Draw,
}

impl<Draw: Copy + Default> ShortWalkFuture<Draw> {
    /// Ends a step, and begins the next of this walk or the first of another.
    #[inline(always)]
    pub(crate) fn resume_step<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &ShortWalkTables<'_, D>,
    ) -> Poll<()> {
        let walk = &mut self.walk;
        // These samplers are ready after one read, so anything but a pick is a dead end.
        let Poll::Ready(Some(pick)) = tables.sampler.resume(&mut self.draw, &mut walk.random)
        else {
            return self.leave_dead_end(tables);
        };
        let (next, taken) = (walk.next + 1, tables.taken.get());
        let (has_ended, queued) = (next == walk.end, &tables.queue[taken]);
        tables.vertices[walk.next as usize].set(pick.target);
        tables.taken.set(taken + usize::from(has_ended));
        // If the path is full, the next walk of the queue takes this one's place.
        let at = select(has_ended, queued.start, pick.target);
        walk.next = select(has_ended, queued.next, next);
        let chosen = select(has_ended, queued, &*walk);
        (walk.random, walk.end) = (chosen.random.clone(), chosen.end);
        tables.sampler.begin_checked(&mut self.draw, tables.arcs.all_of(at), &mut walk.random);
        Poll::Pending
    }

    /// Ends the walk early, if there is one, and begins the next.
    #[cold]
    #[inline(never)]
    fn leave_dead_end<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &ShortWalkTables<'_, D>,
    ) -> Poll<()> {
        let walk = &mut self.walk;
        for gap in &tables.vertices[walk.next as usize..walk.end as usize] {
            gap.set(Vertex::NONE);
            tables.has_gaps.set(true);
        }
        *walk = tables.queue[tables.taken.get()].clone();
        if walk.start == Vertex::NONE {
            return Poll::Ready(());
        }
        tables.taken.update(|taken| taken + 1);
        let group = tables.arcs.all_of(walk.start);
        tables.sampler.begin_checked(&mut self.draw, group, &mut walk.random);
        Poll::Pending
    }
}

impl<D: StagedSampler> Stage<ShortWalkTables<'_, D>> for ShortWalkFuture<D::Draw> {
    type Output = ();

    #[inline(always)]
    fn resume(
        self: Pin<&mut Self>,
        tables: &ShortWalkTables<'_, D>,
        _: &mut Context<'_>,
    ) -> Poll<()> {
        self.get_mut().resume_step(tables)
    }

    #[inline(always)]
    fn prefetch(&self, tables: &ShortWalkTables<'_, D>) {
        tables.sampler.prefetch(&self.draw);
    }
}
