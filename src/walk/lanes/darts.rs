//! node2vec's rejection sampling for a group: one dart in each lane, above the arc that the Move
//! has proposed. `walk/dynamic/rejection.rs` has the rules.
//!
//! 1. `throw` compares each height with the weights that its edge may have, which decides most
//!    darts. It begins an edge test for those that depend on one.
//! 2. After a yield, `resume` reads the answers.
//! 3. `finish` leaves a lane that missed where it is, to throw again in the next pass.
//!
//! The rules work in `f64`. The lanes work out an interval in `f32` that is sure to hold the
//! height. About one in a million holds a weight too, and the scalar rules then decide that dart.

use std::task::Poll;

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use super::appendix::{ReturnArcs, ReturnSearches};
use super::lookups::Lookups;
use super::moves::{Draws, Moves, NONE, Table};
use super::streams::Bits;
use crate::graph::{Edge, EdgeSetView, EdgeTest, Probe, Vertex};
use crate::memory::prefetch_at;
use crate::sampler::{EdgeGroup, ShareBound};
use crate::simd::{LaneSet, PerLane, VECTOR, gather, spill, vectors, widen};
use crate::stage::block_on;
use crate::walk::builtin::{Bias, Rules};
use crate::walk::dynamic::rejection::{AppendixDart, SPARE_DARTS, hits_known_outlier};
use crate::walk::{Trial, Walker, WorkerContext, is_hit, scan, throw};

/// More than the relative error of the few `f32` operations that give a height.
const MARGIN: f32 = 1.0 / (1 << 20) as f32;
/// The lanes read this many bits of a height.
const HEIGHT_BITS: u32 = 31;

/// The parts of a group that say where each lane is and what its Move proposes.
pub(super) struct Proposals<'g, 'a> {
    pub(super) count: usize,
    pub(super) at: &'g PerLane<u32>,
    pub(super) lookups: Option<&'g Lookups<'a>>,
    pub(super) moves: &'g mut Moves,
}

/// The darts of one group.
pub(super) struct Darts<'a> {
    bias: Bias,
    worker: &'a WorkerContext<'a>,
    edges: Option<EdgeSetView<'a>>,
    /// Empty unless the walk is weighted and folds its return edge.
    most_shares: &'a [ShareBound],
    /// Whether the return edge is the one just taken, and the only one.
    knows_return_edge: bool,
    /// Present if it is, in a weighted walk that folds it. Without weights, a dart in its appendix
    /// is sure to hit.
    return_arcs: Option<ReturnArcs>,
    /// `NONE` before the first step and after a jump.
    previous: PerLane<u32>,
    /// The darts that each step has missed with.
    misses: PerLane<u32>,
    /// The random bits of each height, unless the Move's leftover bits serve.
    heights: Option<Bits>,
    /// The darts that hit, unless a test that is under way finds its edge.
    hits: LaneSet,
    /// The lanes that wait for a bucket of the edge set.
    probing: LaneSet,
    probes: PerLane<Probe<'a>>,
    /// In a graph without an edge set, the tests under way with their lanes. Each is a search.
    slow_tests: Vec<(usize, EdgeTest<'a>)>,
    returns: ReturnSearches,
}

impl<'a> Darts<'a> {
    pub(super) fn new(rules: &Rules, worker: &'a WorkerContext<'a>, table: Table<'_>) -> Self {
        let (bias, tables) = (rules.bias, &worker.run.tables);
        let is_uniform = matches!(table, Table::Uniform(_));
        let knows_return_edge = bias.knows_return_edge && tables.arcs.is_plain();
        Self {
            bias,
            worker,
            edges: tables.arcs.graph.edge_set(),
            most_shares: tables.group_weights.most_shares,
            knows_return_edge,
            return_arcs: (knows_return_edge && !is_uniform && worker.run.folds_outliers)
                .then(ReturnArcs::new),
            previous: PerLane::splat(NONE),
            misses: PerLane::splat(0),
            heights: (!is_uniform).then(Bits::new),
            hits: LaneSet::NONE,
            probing: LaneSet::NONE,
            probes: PerLane::splat(Probe::of_nothing()),
            slow_tests: Vec::new(),
            returns: ReturnSearches::default(),
        }
    }

    /// Readies these lanes for new walks.
    #[inline(always)]
    pub(super) fn start(&mut self, lanes: LaneSet) {
        lanes.into_iter().for_each(|lane| self.previous[lane] = NONE);
    }

    /// Follows the start of the Move: draws the heights, and prefetches what scales them.
    #[inline(always)]
    pub(super) fn begin<S: Simd>(&mut self, simd: S, draws: &Draws<'_>, lanes: &mut Proposals) {
        let Some(heights) = &mut self.heights else { return };
        for vector in vectors(lanes.count) {
            let lens: u32x8<S> = lanes.moves.lens.load(simd, vector);
            let idle = draws.may_jump.then_some(lens.simd_eq(0));
            heights.store(vector, lanes.moves.streams.bits(simd, vector, idle));
        }
        if !self.most_shares.is_empty() {
            for vector in vectors(lanes.count) {
                for number in &lanes.numbers(simd, vector) {
                    prefetch_at(self.most_shares, spill(number) as usize);
                }
            }
        }
    }

    /// The greatest chance that the Move gives the return edge, for one vector.
    #[inline(always)]
    fn most_shares<S: Simd>(&self, vector: usize, lens: u32x8<S>, lanes: &Proposals) -> f32x8<S> {
        if self.most_shares.is_empty() {
            let (lens, graph): (f32x8<S>, _) = (lens.to_float(), self.worker.run.tables.arcs.graph);
            return lens.min(graph.most_parallel() as f32) / lens;
        }
        // A vacant lane has no group.
        let byte = |number| self.most_shares.get(number as usize).map_or(0, |bound| bound.0.into());
        let bytes: [u32; VECTOR] = gather(&lanes.numbers(lens.token(), vector), byte);
        ShareBound::get_lanes(bytes.simd_into(lens.token()))
    }

    /// Decides the darts whose proposals have been read, or begins what decides them.
    #[inline(always)]
    pub(super) fn throw<S: Simd>(&mut self, simd: S, lanes: &mut Proposals) -> Poll<()> {
        let Bias { back, outward, most_onward, first_leaf, .. } = self.bias;
        let (folds, [back, outward]) = (
            self.worker.run.folds_outliers,
            [f32x8::splat(simd, back), f32x8::splat(simd, outward)],
        );
        let [mut hits, mut needs_test, mut needs_rules, mut returning] = [LaneSet::NONE; 4];
        for vector in vectors(lanes.count) {
            let Moves { lens, targets, rests, .. } = &*lanes.moves;
            let (lens, targets, previous): (u32x8<S>, u32x8<S>, u32x8<S>) = (
                lens.load(simd, vector),
                targets.load(simd, vector),
                self.previous.load(simd, vector),
            );
            // A step with no bias or no choice hits at any height, and a dead end throws no dart.
            let is_back = targets.simd_eq(previous);
            let has_no_choice = lens.simd_eq(1) & !(is_back & back.simd_eq(0.0));
            let is_decided = previous.simd_eq(NONE) | has_no_choice | targets.simd_eq(NONE);
            let upper =
                (previous.simd_ge(first_leaf.0)).select(outward, f32x8::splat(simd, most_onward));
            let top = match folds {
                true => upper + (back - upper).max(0.0) * self.most_shares(vector, lens, lanes),
                false => upper.max(back),
            };

            const UNIT: f32 = 1.0 / (1u64 << HEIGHT_BITS) as f32;
            let bits: u32x8<S> = self.heights.as_ref().unwrap_or(rests).high.load(simd, vector);
            let units: f32x8<S> = (bits >> (32 - HEIGHT_BITS)).cast_signed().to_float();
            let low = units * (UNIT * (1.0 - MARGIN)) * top;
            let high = (units + 1.0) * (UNIT * (1.0 + MARGIN)) * top;

            // The weight of an edge that does not lead back is `outward`, unless a test finds it 1.
            let weight = is_back.select(back, outward);
            let (is_hit, is_hit_if_common) = (high.simd_lt(weight), high.simd_lt(1.0));
            let mut is_in_doubt =
                (low.simd_lt(weight) ^ is_hit) | (low.simd_lt(1.0) ^ is_hit_if_common);
            let mut is_tested = (is_hit ^ is_hit_if_common) & !is_back;
            if folds {
                let may_be_in_appendix = high.simd_ge(upper);
                if self.knows_return_edge {
                    let is_in_appendix = low.simd_ge(upper) & !is_decided;
                    is_in_doubt |= may_be_in_appendix & !is_in_appendix;
                    // A dart in doubt needs its proposal.
                    let returns = is_in_appendix & !is_in_doubt;
                    returning |= LaneSet::of(vector, returns);
                    lanes.moves.targets.store(vector, returns.select(previous, targets));
                } else {
                    is_in_doubt |= may_be_in_appendix;
                }
                is_tested &= !may_be_in_appendix;
            }
            hits |= LaneSet::of(vector, is_hit | is_decided);
            needs_test |= LaneSet::of(vector, is_tested & !(is_decided | is_in_doubt));
            needs_rules |= LaneSet::of(vector, is_in_doubt & !is_decided);
        }
        // The darts of lanes that sit out are void.
        let thrown = !self.returns.lanes();
        let (needs_test, mut needs_rules) = (needs_test & thrown, needs_rules & thrown);
        let (returning, mut waiting) = (returning & thrown, needs_test);
        self.hits = (hits | returning) & thrown & !needs_rules;
        if let Some(arcs) = &mut self.return_arcs {
            (arcs.weighing, arcs.returning) = (returning & arcs.known, returning);
            (self.hits, waiting) = (self.hits & !returning, waiting | arcs.weighing);
            needs_rules |= returning & !arcs.known;
            let tables = &self.worker.run.tables;
            for lane in arcs.weighing {
                prefetch_at(tables.weights, arcs.positions[lane] as usize);
                prefetch_at(tables.group_weights.totals, lanes.at[lane] as usize);
            }
        }
        self.begin_tests(needs_test, &lanes.moves.targets);
        if !self.returns.lanes().is_empty() {
            self.resume_returns(lanes.moves);
        }
        if !needs_rules.is_empty() {
            self.throw_by_the_rules(needs_rules, lanes);
        }
        if waiting.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    #[inline(never)]
    fn resume_returns(&mut self, moves: &mut Moves) {
        self.returns.resume(self.worker.run, |lane, random, position, hits| {
            moves.streams.set(lane, random);
            moves.targets[lane] = self.previous[lane];
            self.hits.toggle_if(lane, hits);
            if let Some(arcs) = &mut self.return_arcs {
                arcs.positions[lane] = position as u64;
                (arcs.known, arcs.returning) =
                    (arcs.known | LaneSet::only(lane), arcs.returning | LaneSet::only(lane));
            }
        });
    }

    /// Prefetches the first load of the edge test of each of these lanes.
    #[inline(always)]
    fn begin_tests(&mut self, lanes: LaneSet, targets: &PerLane<u32>) {
        self.worker.count_weights(lanes.len() as u64);
        let Some(edges) = self.edges else {
            let graph = self.worker.run.tables.arcs.graph;
            for lane in lanes {
                let test =
                    EdgeTest::begin(graph, Vertex(self.previous[lane]), Vertex(targets[lane]));
                self.slow_tests.push((lane, test));
            }
            return;
        };
        for lane in lanes {
            self.probes[lane] = edges.probe(Vertex(self.previous[lane]), Vertex(targets[lane]));
            self.probes[lane].prefetch();
        }
        self.probing = lanes;
    }

    /// For darts whose height is too near a weight, or in an appendix that needs a search.
    #[inline(never)]
    fn throw_by_the_rules(&mut self, doubtful: LaneSet, lanes: &mut Proposals) {
        let (bias, run) = (&self.bias, self.worker.run);
        for lane in doubtful {
            let (state, group) =
                (&Some(Vertex(self.previous[lane])), lanes.group(self.worker, lane));
            let Moves { streams, targets, positions, rests, .. } = &*lanes.moves;
            let (source, target) = (Vertex(lanes.at[lane]), Vertex(targets[lane]));
            let edge = Edge { source, target, arc: positions[lane] as usize };
            let bits = self.heights.as_ref().unwrap_or(rests).get(lane);
            let hits = match throw(bias, run, state, group, edge, bits) {
                Trial::Hit => true,
                Trial::At(height) => {
                    let weight = block_on(bias.weight(run.tables.arcs.graph, state, edge));
                    is_hit(bias, self.worker, state, edge, height, weight)
                }
                Trial::Appendix(height) => {
                    let dart = AppendixDart::new(bias, run, state, group, height);
                    self.returns.begin(run, lane, streams.get(lane), dart);
                    false
                }
            };
            self.hits.toggle_if(lane, hits);
        }
    }

    /// Reads what the tests wait for. It is ready once all have their answers.
    #[inline(always)]
    pub(super) fn resume<S: Simd>(&mut self, simd: S, lanes: &mut Proposals) -> Poll<()> {
        let mut found = LaneSet::NONE;
        for lane in std::mem::take(&mut self.probing) {
            let exists = self.probes[lane].answer(simd).unwrap_or_else(
                #[inline(always)]
                || {
                    let ends = [self.previous[lane], lanes.moves.targets[lane]].map(Vertex);
                    self.worker.run.tables.arcs.graph.has_edge_now(ends[0], ends[1])
                },
            );
            found.toggle_if(lane, exists);
        }
        self.slow_tests.retain_mut(|(lane, test)| {
            let answer = test.resume();
            found.toggle_if(*lane, answer == Poll::Ready(true));
            answer.is_pending()
        });
        if let Some(arcs) = &mut self.return_arcs {
            let (run, heights) =
                (self.worker.run, self.heights.as_ref().unwrap_or(&lanes.moves.rests));
            for lane in std::mem::take(&mut arcs.weighing) {
                let envelope = self.bias.envelope_after(Vertex(self.previous[lane]));
                let (number, arc) = (lanes.at[lane] as usize, arcs.positions[lane] as usize);
                found.toggle_if(
                    lane,
                    hits_known_outlier(run, envelope, number, arc, heights.get(lane)),
                );
            }
        }
        self.hits = self.hits ^ found;
        if !self.returns.lanes().is_empty() {
            self.resume_returns(lanes.moves);
        }
        if self.slow_tests.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Gives the lanes whose dart has missed or is undecided, and makes their targets the vertices
    /// where they are.
    #[inline(always)]
    pub(super) fn finish<S: Simd>(&mut self, simd: S, lanes: &mut Proposals) -> LaneSet {
        if let Some(arcs) = &mut self.return_arcs {
            arcs.update(simd, lanes.count, self.hits, lanes.moves);
        }
        for vector in vectors(lanes.count) {
            let mut is_hit = self.hits.mask(simd, vector);
            let (misses, lens): (u32x8<S>, u32x8<S>) =
                (self.misses.load(simd, vector), lanes.moves.lens.load(simd, vector));
            // A true mask is -1.
            let has_missed = (!(self.hits | self.returns.lanes())).mask(simd, vector);
            let misses = misses - has_missed.to_vector().cast_unsigned();
            let is_out_of_darts = misses.simd_eq(lens.saturating_add(SPARE_DARTS)) & has_missed;
            if is_out_of_darts.any_true() {
                self.scan(LaneSet::of(vector, is_out_of_darts), lanes);
                is_hit |= is_out_of_darts;
            }
            self.misses.store(vector, is_hit.select(u32x8::splat(simd, 0), misses));
            let (at, targets): (u32x8<S>, u32x8<S>) =
                (lanes.at.load(simd, vector), lanes.moves.targets.load(simd, vector));
            // A walk that goes on from a dead end has jumped.
            let left = at | targets.simd_eq(NONE).to_vector().cast_unsigned();
            self.previous.store(vector, is_hit.select(left, self.previous.load(simd, vector)));
            lanes.moves.targets.store(vector, is_hit.select(targets, at));
        }
        !self.hits & LaneSet::first(lanes.count)
    }

    /// Ends the steps of these lanes by weighing every edge.
    #[cold]
    #[inline(never)]
    fn scan(&mut self, out_of_darts: LaneSet, lanes: &mut Proposals) {
        let (bias, worker) = (&self.bias, self.worker);
        for lane in out_of_darts {
            let (previous, at) = (Vertex(self.previous[lane]), Vertex(lanes.at[lane]));
            let group = lanes.group(worker, lane);
            // The scan does not yield to the ring, so its tests overlap each other instead.
            if let Some(edges) = self.edges.filter(|_| bias.tests_edges()) {
                let targets = &worker.run.tables.arcs.targets[group.span.range()];
                targets.iter().for_each(|&target| edges.probe(previous, target).prefetch());
            }
            let edge = lanes.moves.streams.with(lane, |random| {
                block_on(scan(bias, worker, &Some(previous), at, group, random))
            });
            lanes.moves.targets[lane] = edge.map_or(NONE, |edge| edge.target.0);
        }
        self.hits |= out_of_darts;
        self.return_arcs.iter_mut().for_each(|arcs| arcs.known = arcs.known & !out_of_darts);
    }
}

impl Proposals<'_, '_> {
    /// The arcs that a lane drew from.
    fn group(&self, worker: &WorkerContext<'_>, lane: usize) -> EdgeGroup {
        match self.lookups {
            Some(lookups) => lookups.group(lane),
            None => worker.run.tables.arcs.all_of(Vertex(self.at[lane])),
        }
    }

    /// The numbers of those groups, for one vector.
    #[inline(always)]
    fn numbers<S: Simd>(&self, simd: S, vector: usize) -> [u64; VECTOR] {
        match self.lookups {
            Some(lookups) => *lookups.numbers.of(vector),
            None => widen(self.at.load(simd, vector)).into(),
        }
    }
}
