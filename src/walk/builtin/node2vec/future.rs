//! node2vec with no other option, as a future with one yield a dart and no branch on a dart.
//!
//! A dart may need to know whether an edge exists. The walk goes on as if it did not, so the test
//! overlaps the next draw. If the edge does exist, the next poll selects the other outcome and
//! takes back the draw, random numbers included. So the walks are those of `dynamic/step.rs`.
//!
//! # One poll
//!
//! 1. Read the answer to the previous dart's edge test.
//! 2. Read the edge that the current dart proposes, and compare its height with the thresholds.
//! 3. If the outcome depends on an edge test, begin that test, and keep both outcomes.
//! 4. If step 1 found its edge, the current dart was thrown on a wrong guess. Discard it, and take
//!    the outcome that was kept for that case.
//! 5. Throw the next dart, and record the current vertex. A later poll may overwrite that entry.
//!
//! The end of the walk, a dead end and too many misses all leave an empty draw, which sends the
//! next poll to `recover`.

use std::hint::{cold_path, select_unpredictable as select};
use std::pin::Pin;
use std::task::{Context, Poll};

use super::tables::{Node2VecTables, Thresholds};
use crate::Random;
use crate::graph::{Edge, Probe, Vertex};
use crate::memory::prefetch_at;
use crate::sampler::{EdgeGroup, StagedSampler};
use crate::stage::{Stage, block_on};
use crate::walk::builtin::walker::State;
use crate::walk::{NO_ARC, WalkStage, WalkState, scan};

/// Where a walk stands. Each field is a pair, so that one select serves both halves.
#[derive(Clone, Copy)]
struct Progress {
    /// The previous vertex in the high half, and the current one in the low.
    last_two: u64,
    /// The steps taken in the high half, and the misses of this step in the low.
    counts: u64,
}

impl Progress {
    #[inline(always)]
    fn previous(self) -> Vertex {
        Vertex((self.last_two >> 32) as u32)
    }

    #[inline(always)]
    fn at(self) -> Vertex {
        Vertex(self.last_two as u32)
    }

    /// After a hit: one more step, and no misses.
    #[inline(always)]
    fn moved(self, target: Vertex) -> Self {
        Self {
            last_two: self.last_two << 32 | u64::from(target.0),
            counts: (self.counts | u64::from(u32::MAX)) + 1,
        }
    }

    #[inline(always)]
    fn missed(self) -> Self {
        Self { counts: self.counts + 1, ..self }
    }

    #[inline(always)]
    fn select(is_first: bool, first: Self, second: Self) -> Self {
        Self {
            last_two: select(is_first, first.last_two, second.last_two),
            counts: select(is_first, first.counts, second.counts),
        }
    }
}

/// One node2vec walk in flight.
pub(crate) struct Node2VecFuture<'a, Draw> {
    /// Where the walk stands if the tested edge does not exist.
    progress: Progress,
    /// Where it stands if the edge exists.
    other_progress: Progress,
    /// The edge test under way. If none is needed, it answers no.
    test: Probe<'a>,
    /// The default one if the walk is finished, at a dead end or out of darts.
    draw: Draw,
    /// The random bits that give the current dart's height.
    height: u64,
    thresholds: &'a Thresholds,
    /// The stream after the draw, which is at `latest`, and the stream before it.
    streams: [Random; 2],
    latest: usize,
    /// The edge tests of this walk, for the report.
    tests: u64,
    /// These three serve `FOLDS_WEIGHTS` alone. An arc between the last two vertices, for each
    /// progress, and whether its weight has been prefetched for this dart.
    arc: usize,
    other_arc: usize,
    has_weight: bool,
    /// The walk as the ring sees it. Only its path is kept up to date.
    walk: WalkState,
}

impl<'a, Draw: Copy + Default> Node2VecFuture<'a, Draw> {
    /// Settles the last test, decides the dart that has arrived, and throws the next.
    #[inline(always)]
    pub(crate) fn resume_dart<D: StagedSampler<Draw = Draw>, const FOLDS_WEIGHTS: bool>(
        &mut self,
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
    ) -> Poll<()> {
        if self.test.is_full() {
            self.search(tables);
        }
        let exists = self.test.is_held();
        // These samplers are ready after one read, so anything but a pick means an empty draw.
        let Poll::Ready(Some(pick)) = tables.sampler.resume(&mut self.draw, &mut self.walk.random)
        else {
            return self.recover(tables, exists);
        };
        let (now, thresholds) = (self.progress, self.thresholds);
        let (mut height, mut misses_appendix) = (self.height, false);
        if FOLDS_WEIGHTS {
            let (rejection, group) =
                (&thresholds.rejection, tables.group_weights[now.at().index()]);
            height = rejection.height(height, group.most_share()).to_bits();
            if (height > thresholds.onward) & !exists {
                // Few darts need this weight, so it is not worth a load in every step.
                cold_path();
                self.has_weight = !self.has_weight;
                if self.has_weight {
                    prefetch_at(tables.weights, self.arc);
                    return Poll::Pending;
                }
                let share = f64::from(tables.weights[self.arc]) / group.total;
                misses_appendix = height >= rejection.top(share).to_bits();
            }
        }
        // After a wrong guess, go back to the random stream from before this dart.
        self.latest ^= usize::from(exists);

        let (previous, is_in_appendix) = (now.previous(), height > thresholds.onward);
        let target = select(is_in_appendix, previous, pick.target);
        let is_back = target == previous;
        let hits =
            (height <= select(is_back, thresholds.back, thresholds.outward)) & !misses_appendix;
        // A test is needed only if a common and an outward edge would fare differently.
        let tests = !(is_back | exists) & (hits != (height <= thresholds.common));
        self.test = tables.edges.probe(previous, target).only_if(tests);
        self.tests += u64::from(tests);

        let (moved, missed) = (now.moved(target), now.missed());
        self.progress =
            Progress::select(exists, self.other_progress, Progress::select(hits, moved, missed));
        self.other_progress = Progress::select(hits, missed, moved);
        if FOLDS_WEIGHTS {
            let (kept, taken) = (self.arc, select(is_in_appendix, self.arc, pick.position));
            self.arc = select(exists, self.other_arc, select(hits, taken, kept));
            self.other_arc = select(hits, kept, taken);
        }
        self.throw(tables);
        Poll::Pending
    }

    /// Begins the next dart from where the walk stands, and records that vertex.
    #[inline(always)]
    fn throw<D: StagedSampler<Draw = Draw>, const FOLDS_WEIGHTS: bool>(
        &mut self,
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
    ) {
        let progress = self.progress;
        let (span, rules) = tables.offsets.get_with_payload(progress.at());
        self.thresholds =
            select(progress.last_two >= tables.first_leaf, &rules.after_leaf, &rules.thresholds);
        let mut random = self.streams[self.latest & 1].clone();
        if progress.counts >= tables.end || progress.counts as u32 >= rules.darts {
            cold_path();
            self.draw = Draw::default();
        } else {
            self.height = tables.sampler.begin_dart(
                &mut self.draw,
                EdgeGroup { span, number: 0 },
                &mut random,
            );
        }
        self.latest ^= 1;
        self.streams[self.latest & 1] = random;
        self.walk.path.record((progress.counts >> 32) as u32, progress.at(), NO_ARC, tables.worker);
    }

    /// Answers a test whose bucket of the edge set is full, and so may not hold all its edges.
    #[cold]
    #[inline(never)]
    fn search<D, const FOLDS_WEIGHTS: bool>(
        &mut self,
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
    ) {
        let (first, second) = (self.progress, self.other_progress);
        let (missed, moved) =
            if first.counts < second.counts { (first, second) } else { (second, first) };
        self.test = Probe::answering(
            tables.worker.run.tables.arcs.graph.has_edge_now(missed.previous(), moved.at()),
        );
    }

    /// Handles a poll with an empty draw. The walk goes on if the last guess was wrong, or if it is
    /// out of darts and a scan finds an edge. Otherwise it has ended.
    #[cold]
    #[inline(never)]
    fn recover<D: StagedSampler<Draw = Draw>, const FOLDS_WEIGHTS: bool>(
        &mut self,
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
        exists: bool,
    ) -> Poll<()> {
        self.latest ^= 1;
        let is_out_of_darts = self.progress.counts < tables.end && self.progress.counts as u32 > 0;
        let progress = match exists {
            true => Some((self.other_progress, self.other_arc)),
            false if is_out_of_darts => {
                Self::scan(tables, self.progress, &mut self.streams[self.latest & 1])
                    .map(|edge| (self.progress.moved(edge.target), edge.arc))
            }
            false => None,
        };
        self.test = Probe::answering(false);
        let Some((progress, arc)) = progress else {
            tables.worker.count_weights(std::mem::take(&mut self.tests));
            return Poll::Ready(());
        };
        (self.progress, self.arc) = (progress, arc);
        self.throw(tables);
        Poll::Pending
    }

    /// Takes one step by weighing every edge, as the general Move does after too many misses.
    fn scan<D, const FOLDS_WEIGHTS: bool>(
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
        progress: Progress,
        random: &mut Random,
    ) -> Option<Edge> {
        let (arcs, previous, at) =
            (&tables.worker.run.tables.arcs, progress.previous(), progress.at());
        let group = arcs.all_of(at);
        // The scan does not yield to the ring, so its tests overlap each other instead.
        for &target in &arcs.targets[group.span.range()] {
            tables.edges.probe(previous, target).prefetch();
        }
        block_on(scan(tables.walker, tables.worker, &State::after(previous), at, group, random))
    }
}

impl<'a, D: StagedSampler, const FOLDS_WEIGHTS: bool> Stage<Node2VecTables<'a, D, FOLDS_WEIGHTS>>
    for Node2VecFuture<'a, D::Draw>
{
    type Output = ();

    #[inline(always)]
    fn resume(
        self: Pin<&mut Self>,
        tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>,
        _: &mut Context<'_>,
    ) -> Poll<()> {
        self.get_mut().resume_dart(tables)
    }

    #[inline(always)]
    fn prefetch(&self, tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>) {
        tables.sampler.prefetch(&self.draw);
        self.test.prefetch();
        if FOLDS_WEIGHTS {
            prefetch_at(tables.group_weights, self.progress.at().index());
        }
    }
}

impl<'a, D: StagedSampler, const FOLDS_WEIGHTS: bool>
    WalkStage<Node2VecTables<'a, D, FOLDS_WEIGHTS>> for Node2VecFuture<'a, D::Draw>
{
    fn new(walk: WalkState, _: &Node2VecTables<'a, D, FOLDS_WEIGHTS>) -> Self {
        let progress = Progress { last_two: 0, counts: 0 };
        Self {
            progress,
            other_progress: progress,
            test: Probe::answering(false),
            draw: D::Draw::default(),
            height: 0,
            thresholds: &Thresholds::ALL_HIT,
            streams: [walk.random.clone(), walk.random.clone()],
            latest: 0,
            tests: 0,
            arc: 0,
            other_arc: 0,
            has_weight: false,
            walk,
        }
    }

    /// A walk that has ended leaves no test, and `begin` sets the rest.
    fn renew(self: Pin<&mut Self>, _: &Node2VecTables<'a, D, FOLDS_WEIGHTS>) {}

    #[inline(always)]
    fn begin(self: Pin<&mut Self>, tables: &Node2VecTables<'a, D, FOLDS_WEIGHTS>) -> Poll<()> {
        let this = self.get_mut();
        this.progress = Progress {
            last_two: u64::from(Vertex::NONE.0) << 32 | u64::from(this.walk.at.0),
            counts: 0,
        };
        this.streams[this.latest & 1] = this.walk.random.clone();
        this.throw(tables);
        // The first step has no bias.
        this.thresholds = &Thresholds::ALL_HIT;
        Poll::Pending
    }

    fn vacate(self: Pin<&mut Self>) {
        let this = self.get_mut();
        (this.walk.at, this.progress.counts) = (Vertex::NONE, 0);
    }

    #[inline(always)]
    fn walk(self: Pin<&mut Self>) -> &mut WalkState {
        &mut self.get_mut().walk
    }
}
