//! node2vec with no other option, as a future with one yield a dart and no branch on a dart.
//!
//! A dart may need to know whether an edge exists. The walk goes on as if it did not, so the test
//! overlaps the next draw. If the edge does exist, the next poll selects the other outcome and
//! takes back the draw, random numbers included. So the walks are those of `dynamic/step.rs`.

use std::hint::{cold_path, select_unpredictable as select};
use std::pin::Pin;
use std::task::{Context, Poll};

use super::Bias;
use crate::Random;
use crate::graph::{AnnotatedOffsets, EdgeSetView, OffsetTable, Probe, Vertex};
use crate::sampler::{EdgeGroup, Sampler, StagedSampler};
use crate::stage::{Stage, block_on};
use crate::walk::builtin::walker::{Node2VecWalker, State};
use crate::walk::dynamic::rejection::{Dartboard, dart_limit};
use crate::walk::{Dynamics, NO_ARC, RunContext, WalkStage, WalkState, WorkerContext, scan};

/// For each kind of dart, the highest random bits that hit.
#[derive(Clone, Copy)]
struct Thresholds {
    back: u64,
    common: u64,
    outward: u64,
    /// Higher bits fall in the appendix, which is the way back.
    board: u64,
}

/// What a step needs to know of its vertex's degree.
#[derive(Clone, Copy)]
struct StepRules {
    /// The misses after which the step scans; 0 at a dead end.
    darts: u32,
    thresholds: Thresholds,
    after_leaf: Thresholds,
}

impl Thresholds {
    const ALL_HIT: Self =
        Self { back: u64::MAX, common: u64::MAX, outward: u64::MAX, board: u64::MAX };

    fn new(run: &RunContext<'_>, bias: &Bias, degree: usize, previous: Vertex) -> Self {
        if degree <= 1 {
            return Self::ALL_HIT;
        }
        let board = Dartboard::new(run, bias.envelope(Some(previous)), || 1.0 / degree as f64);
        let below = |weight: f32| board.highest_bits_below(weight.into());
        let folds = board.appendix.is_finite();
        Self {
            back: if folds { u64::MAX } else { below(bias.back) },
            common: below(1.0),
            outward: below(bias.outward),
            board: if folds { board.highest_bits_below(board.appendix) } else { u64::MAX },
        }
    }
}

/// A run that [`Node2VecFuture`] can take.
pub(crate) struct PlainNode2Vec<'a> {
    walker: &'a Node2VecWalker,
    edges: EdgeSetView<'a>,
    offsets: AnnotatedOffsets<'a, StepRules>,
}

impl<'a> PlainNode2Vec<'a> {
    pub(in crate::walk::builtin) fn new(
        walker: &'a Node2VecWalker,
        run: &RunContext<'a>,
    ) -> Option<Self> {
        let (bias, arcs) = (walker.bias(), &run.tables.arcs);
        let edges = if bias.tests_edges() { arcs.graph.edge_set()? } else { EdgeSetView::EMPTY };
        let is_one_load =
            run.tables.sampler == Sampler::Naive || run.tables.compact_alias.is_some();
        let is_plain =
            is_one_load && !bias.is_plus() && run.dynamics == Dynamics::Darts && !run.keeps_edges;
        let rules = |degree| StepRules {
            darts: dart_limit(run, degree),
            thresholds: Thresholds::new(run, bias, degree, Vertex(0)),
            after_leaf: Thresholds::new(run, bias, degree, Vertex::NONE),
        };
        (is_plain && (!run.folds_outliers || bias.knows_way_back)).then(|| Self {
            walker,
            edges,
            offsets: AnnotatedOffsets::new(arcs.offsets, rules),
        })
    }

    pub(crate) fn tables<D>(
        &'a self,
        worker: &'a WorkerContext<'a>,
        sampler: D,
    ) -> Node2VecTables<'a, D> {
        Node2VecTables {
            sampler,
            offsets: self.offsets.table(),
            edges: self.edges,
            first_leaf: u64::from(self.walker.bias().first_leaf.0) << 32,
            end: (self.walker.max_steps() as u64) << 32,
            walker: self.walker,
            worker,
        }
    }
}

/// What the ring lends to each poll.
pub(crate) struct Node2VecTables<'a, D> {
    sampler: D,
    offsets: OffsetTable<'a, StepRules>,
    edges: EdgeSetView<'a>,
    /// The least `last_two` whose previous vertex is a leaf.
    first_leaf: u64,
    /// The `counts` of a finished walk.
    end: u64,
    walker: &'a Node2VecWalker,
    worker: &'a WorkerContext<'a>,
}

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

pub(crate) struct Node2VecFuture<'a, Draw> {
    /// If the tested edge does not exist, and if it does.
    progress: Progress,
    other_progress: Progress,
    test: Probe<'a>,
    /// The default one if the walk is finished, at a dead end or out of darts.
    draw: Draw,
    height: u64,
    thresholds: &'a Thresholds,
    /// The stream after the draw, which is at `latest`, and the stream before it.
    streams: [Random; 2],
    latest: usize,
    tests: u64,
    /// Only its path is kept up to date.
    walk: WalkState,
}

impl<'a, Draw: Copy + Default> Node2VecFuture<'a, Draw> {
    /// Settles the last test, judges the dart that has arrived, and throws the next.
    #[inline(always)]
    pub(crate) fn resume_dart<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &Node2VecTables<'a, D>,
    ) -> Poll<()> {
        if self.test.is_full() {
            self.search(tables);
        }
        let exists = self.test.is_held();
        // The samplers that come here neither wait twice nor draw again.
        let Poll::Ready(Some(pick)) = tables.sampler.resume(&mut self.draw, &mut self.walk.random)
        else {
            return self.recover(tables, exists);
        };
        self.latest ^= usize::from(exists);

        let (now, height, thresholds) = (self.progress, self.height, self.thresholds);
        let previous = now.previous();
        let target = select(height > thresholds.board, previous, pick.target);
        let is_back = target == previous;
        let hits = height <= select(is_back, thresholds.back, thresholds.outward);
        let tests = !(is_back | exists) & (hits != (height <= thresholds.common));
        self.test = tables.edges.probe(previous, target).only_if(tests);
        self.tests += u64::from(tests);

        let (moved, missed) = (now.moved(target), now.missed());
        self.progress =
            Progress::select(exists, self.other_progress, Progress::select(hits, moved, missed));
        self.other_progress = Progress::select(hits, missed, moved);
        self.throw(tables);
        Poll::Pending
    }

    /// Begins the next dart from where the walk stands, and records that vertex.
    #[inline(always)]
    fn throw<D: StagedSampler<Draw = Draw>>(&mut self, tables: &Node2VecTables<'a, D>) {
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

    /// Replaces a test whose bucket is full with its answer.
    #[cold]
    #[inline(never)]
    fn search<D>(&mut self, tables: &Node2VecTables<'a, D>) {
        let (first, second) = (self.progress, self.other_progress);
        let (missed, moved) =
            if first.counts < second.counts { (first, second) } else { (second, first) };
        self.test = Probe::answering(
            tables.worker.run.tables.arcs.graph.has_edge_now(missed.previous(), moved.at()),
        );
    }

    /// Goes on without a draw, if the walk can.
    #[cold]
    #[inline(never)]
    fn recover<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &Node2VecTables<'a, D>,
        exists: bool,
    ) -> Poll<()> {
        self.latest ^= 1;
        let is_out_of_darts = self.progress.counts < tables.end && self.progress.counts as u32 > 0;
        let progress = match exists {
            true => Some(self.other_progress),
            false if is_out_of_darts => {
                Self::scan(tables, self.progress, &mut self.streams[self.latest & 1])
            }
            false => None,
        };
        self.test = Probe::answering(false);
        let Some(progress) = progress else {
            tables.worker.count_weights(std::mem::take(&mut self.tests));
            return Poll::Ready(());
        };
        self.progress = progress;
        self.throw(tables);
        Poll::Pending
    }

    fn scan<D>(
        tables: &Node2VecTables<'a, D>,
        progress: Progress,
        random: &mut Random,
    ) -> Option<Progress> {
        let (arcs, previous, at) =
            (&tables.worker.run.tables.arcs, progress.previous(), progress.at());
        let group = arcs.all_of(at);
        // The scan does not yield to the ring, so its tests overlap each other instead.
        for &target in &arcs.targets[group.span.range()] {
            tables.edges.probe(previous, target).prefetch();
        }
        let edge = block_on(scan(
            tables.walker,
            tables.worker,
            &State::after(previous),
            at,
            group,
            random,
        ))?;
        Some(progress.moved(edge.target))
    }
}

impl<'a, D: StagedSampler> Stage<Node2VecTables<'a, D>> for Node2VecFuture<'a, D::Draw> {
    type Output = ();

    #[inline(always)]
    fn resume(
        self: Pin<&mut Self>,
        tables: &Node2VecTables<'a, D>,
        _: &mut Context<'_>,
    ) -> Poll<()> {
        self.get_mut().resume_dart(tables)
    }

    #[inline(always)]
    fn prefetch(&self, tables: &Node2VecTables<'a, D>) {
        tables.sampler.prefetch(&self.draw);
        self.test.prefetch();
    }
}

impl<'a, D: StagedSampler> WalkStage<Node2VecTables<'a, D>> for Node2VecFuture<'a, D::Draw> {
    fn new(walk: WalkState, _: &Node2VecTables<'a, D>) -> Self {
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
            walk,
        }
    }

    /// A walk that has ended leaves no test, and `begin` sets the rest.
    fn renew(self: Pin<&mut Self>, _: &Node2VecTables<'a, D>) {}

    #[inline(always)]
    fn begin(self: Pin<&mut Self>, tables: &Node2VecTables<'a, D>) -> Poll<()> {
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
