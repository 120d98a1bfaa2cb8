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
use crate::graph::{EdgeSetView, OffsetTable, Probe, Vertex};
use crate::sampler::{EdgeGroup, Sampler, StagedSampler};
use crate::stage::{Stage, block_on};
use crate::walk::builtin::walker::{Node2VecWalker, State};
use crate::walk::dynamic::rejection::{Dartboard, dart_limit};
use crate::walk::{
    Dynamics, NO_ARC, PathWriter, RunContext, WalkStage, WalkState, WorkerContext, scan,
};

/// For each kind of dart, the highest random bits that hit.
#[derive(Clone, Copy)]
struct Thresholds {
    back: u64,
    common: u64,
    outward: u64,
    /// Higher bits fall in the appendix, which is the way back.
    board: u64,
    /// The misses after which the step scans; 0 at a dead end.
    darts: u32,
}

impl Thresholds {
    const ALL_HIT: Self =
        Self { back: u64::MAX, common: u64::MAX, outward: u64::MAX, board: u64::MAX, darts: 0 };

    fn new(run: &RunContext<'_>, bias: &Bias, degree: usize, previous: Vertex) -> Self {
        let darts = dart_limit(run, degree);
        if degree <= 1 {
            return Self { darts, ..Self::ALL_HIT };
        }
        let board = Dartboard::new(run, bias.envelope(Some(previous)), || 1.0 / degree as f64);
        let below = |weight: f32| board.highest_bits_below(weight.into());
        let folds = board.appendix.is_finite();
        Self {
            back: if folds { u64::MAX } else { below(bias.back) },
            common: below(1.0),
            outward: below(bias.outward),
            board: if folds { board.highest_bits_below(board.appendix) } else { u64::MAX },
            darts,
        }
    }
}

/// A run that [`Node2VecFuture`] can take.
pub(crate) struct PlainNode2Vec<'a> {
    walker: &'a Node2VecWalker,
    edges: EdgeSetView<'a>,
    /// For each run of degrees: after a vertex that is no leaf, and after a leaf.
    thresholds: Vec<[Thresholds; 2]>,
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
        let for_degree = |degree| {
            [Vertex(0), Vertex::NONE].map(|previous| Thresholds::new(run, bias, degree, previous))
        };
        (is_plain && (!run.folds_outliers || bias.knows_way_back)).then(|| Self {
            walker,
            edges,
            thresholds: arcs.offsets.degrees().map(for_degree).collect(),
        })
    }

    pub(crate) fn tables<D>(
        &'a self,
        worker: &'a WorkerContext<'a>,
        sampler: D,
    ) -> Node2VecTables<'a, D> {
        Node2VecTables {
            sampler,
            offsets: worker.run.tables.arcs.offsets,
            edges: self.edges,
            thresholds: &self.thresholds,
            first_leaf: self.walker.bias().first_leaf,
            end: (self.walker.max_steps() as u64) << 32,
            walker: self.walker,
            worker,
        }
    }
}

/// What the ring lends to each poll.
pub(crate) struct Node2VecTables<'a, D> {
    sampler: D,
    offsets: OffsetTable<'a>,
    edges: EdgeSetView<'a>,
    thresholds: &'a [[Thresholds; 2]],
    first_leaf: Vertex,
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
    /// After the draw, and before it.
    random: Random,
    earlier_random: Random,
    tests: u64,
    path: PathWriter,
    number: u64,
}

impl<'a, Draw: Copy + Default> Node2VecFuture<'a, Draw> {
    /// Settles the last test, judges the dart that has arrived, and throws the next.
    #[inline(always)]
    pub(crate) fn resume_dart<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &Node2VecTables<'a, D>,
    ) -> Poll<()> {
        let exists = self.test.answer().unwrap_or_else(|| self.search(tables));
        // The samplers that come here neither wait twice nor draw again.
        let Poll::Ready(Some(pick)) = tables.sampler.resume(&mut self.draw, &mut self.random)
        else {
            return self.recover(tables, exists);
        };

        let (now, height, thresholds) = (self.progress, self.height, self.thresholds);
        let previous = now.previous();
        let target = select(height > thresholds.board, previous, pick.target);
        let is_back = target == previous;
        let hits = height <= select(is_back, thresholds.back, thresholds.outward);
        let tests = !(is_back | exists) & (hits != (height <= thresholds.common));
        self.test = tables.edges.probe(previous, target).only_if(tests);
        self.tests += u64::from(tests);

        let (moved, missed) = (now.moved(target), now.missed());
        let progress =
            Progress::select(exists, self.other_progress, Progress::select(hits, moved, missed));
        self.other_progress = Progress::select(hits, missed, moved);
        self.throw(tables, progress, Random::select(exists, &self.earlier_random, &self.random));
        Poll::Pending
    }

    /// Records where the walk stands, and begins the next dart from there.
    #[inline(always)]
    fn throw<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &Node2VecTables<'a, D>,
        progress: Progress,
        mut random: Random,
    ) {
        (self.progress, self.earlier_random) = (progress, random.clone());
        self.path.record((progress.counts >> 32) as u32, progress.at(), NO_ARC, tables.worker);
        let (span, run) = tables.offsets.get_with_run(progress.at());
        self.thresholds =
            &tables.thresholds[run][usize::from(progress.previous() >= tables.first_leaf)];
        if progress.counts >= tables.end || progress.counts as u32 >= self.thresholds.darts {
            cold_path();
            self.draw = Draw::default();
        } else {
            self.height = tables.sampler.begin_dart(
                &mut self.draw,
                EdgeGroup { span, number: 0 },
                &mut random,
            );
        }
        self.random = random;
    }

    /// Answers the test whose bucket is full.
    #[cold]
    #[inline(never)]
    fn search<D>(&self, tables: &Node2VecTables<'a, D>) -> bool {
        let mut outcomes = [self.progress, self.other_progress];
        outcomes.sort_by_key(|outcome| outcome.counts);
        let [missed, moved] = outcomes;
        tables.worker.run.tables.arcs.graph.has_edge_now(missed.previous(), moved.at())
    }

    /// Goes on without a draw, if the walk can.
    #[cold]
    #[inline(never)]
    fn recover<D: StagedSampler<Draw = Draw>>(
        &mut self,
        tables: &Node2VecTables<'a, D>,
        exists: bool,
    ) -> Poll<()> {
        let (Self { progress, .. }, mut random) = (&*self, self.earlier_random.clone());
        let progress = if exists {
            Some(self.other_progress)
        } else if progress.counts < tables.end && progress.counts as u32 > 0 {
            Self::scan(tables, *progress, &mut random)
        } else {
            None
        };
        let Some(progress) = progress else {
            tables.worker.count_weights(self.tests);
            return Poll::Ready(());
        };
        self.test = Probe::NONE;
        self.throw(tables, progress, random);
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
    #[inline(always)]
    fn new(walk: WalkState, _: &Node2VecTables<'a, D>) -> Self {
        let progress = Progress {
            last_two: u64::from(Vertex::NONE.0) << 32 | u64::from(walk.at.0),
            counts: 0,
        };
        Self {
            progress,
            other_progress: progress,
            test: Probe::NONE,
            draw: D::Draw::default(),
            height: 0,
            thresholds: &Thresholds::ALL_HIT,
            earlier_random: walk.random.clone(),
            random: walk.random,
            tests: 0,
            path: walk.path,
            number: walk.number,
        }
    }

    #[inline(always)]
    fn begin(self: Pin<&mut Self>, tables: &Node2VecTables<'a, D>) -> Poll<()> {
        let this = self.get_mut();
        this.throw(tables, this.progress, this.random.clone());
        // The first step has no bias.
        this.thresholds = &Thresholds::ALL_HIT;
        Poll::Pending
    }

    #[inline(always)]
    fn path(self: Pin<&mut Self>) -> (u64, &mut PathWriter) {
        let this = self.get_mut();
        (this.number, &mut this.path)
    }
}
