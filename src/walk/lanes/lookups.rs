//! Finding the arcs that each lane may take, in a walk with a metapath or an edge path, or on a reversed graph.
//!
//! Each lane has a position in its scheme of types and one in its scheme of labels, which together
//! give the key of its next group of arcs. A dense index is read on vector lanes. A hashed one may
//! take several loads, so each lane has a scalar look-up of `sampler/groups/` for it.

use std::hint::select_unpredictable as select;
use std::task::Poll;

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x8};

use super::moves::NONE;
use crate::graph::{Span, Vertex};
use crate::sampler::{Among, DenseGroups, EdgeGroup, EdgeView, GroupFinder, GroupLookup};
use crate::simd::{LaneSet, PerLane, gather, narrow, spill, vectors};
use crate::walk::builtin::{SchemePosition, Schemes};

/// What the look-ups of a run share.
pub(super) enum Index<'a> {
    /// With the steps of the schemes of types, and those of labels. A step has its part of the key
    /// in the low half, and the position of the next step in the high half.
    Dense(DenseGroups<'a>, [Vec<u64>; 2]),
    Hashed(&'a EdgeView<'a>, &'a Schemes),
    /// For a walk with no schemes on a reversed graph, whose offsets do not stay in cache.
    Offsets(&'a EdgeView<'a>),
}

impl<'a> Index<'a> {
    /// `None` if a step finds its arcs with no wait.
    pub(super) fn new(arcs: &'a EdgeView<'a>, schemes: &'a Schemes) -> Option<Self> {
        if !schemes.is_used() {
            return arcs.offsets.is_unsorted().then_some(Self::Offsets(arcs));
        }
        let Some(dense) = arcs.dense_groups() else { return Some(Self::Hashed(arcs, schemes)) };
        let step = |key: u32, next: u32| u64::from(next) << 32 | u64::from(key);
        let types = schemes
            .type_steps()
            .iter()
            .map(|&(wanted, next)| step(dense.key(None, Some(wanted)), next));
        let labels = schemes
            .label_steps()
            .iter()
            .map(|&(wanted, next)| step(dense.key(Some(wanted), None), next));
        Some(Self::Dense(dense, [types.collect(), labels.collect()]))
    }
}

/// The look-ups of one group.
pub(super) struct Lookups<'a> {
    index: &'a Index<'a>,
    /// For types and for labels: the position of the next step, and the one after a jump.
    positions: [PerLane<u32>; 2],
    first_positions: [PerLane<u32>; 2],
    /// The key of each lane's step, for a dense index.
    keys: PerLane<u32>,
    /// The state of each lane's look-up, for a hashed index.
    hashed: Vec<GroupLookup>,
    /// The lanes whose scalar look-up is under way.
    pending: LaneSet,
    /// The lanes that take no arc in this pass.
    idle: LaneSet,
    /// The group of arcs that each lane has found. An empty one starts at 0.
    pub(super) starts: PerLane<u64>,
    pub(super) lens: PerLane<u32>,
    pub(super) numbers: PerLane<u64>,
}

impl<'a> Lookups<'a> {
    pub(super) fn new(index: &'a Index<'a>, lanes: usize) -> Self {
        let hashed_lanes = if matches!(index, Index::Hashed(..)) { lanes } else { 0 };
        Self {
            index,
            positions: [PerLane::splat(0); 2],
            first_positions: [PerLane::splat(0); 2],
            keys: PerLane::splat(0),
            hashed: vec![GroupLookup::default(); hashed_lanes],
            pending: LaneSet::NONE,
            idle: LaneSet::NONE,
            starts: PerLane::splat(0),
            lens: PerLane::splat(0),
            numbers: PerLane::splat(0),
        }
    }

    /// Gives a new walk the first position of its schemes.
    #[inline(always)]
    pub(super) fn start(&mut self, lane: usize, position: SchemePosition) {
        for (kind, position) in [position.of_types, position.of_labels].into_iter().enumerate() {
            (self.positions[kind][lane], self.first_positions[kind][lane]) = (position, position);
        }
    }

    /// Takes these lanes back to the start of their schemes.
    #[inline(always)]
    pub(super) fn restart(&mut self, lanes: LaneSet) {
        for lane in lanes {
            (0..2).for_each(|kind| self.positions[kind][lane] = self.first_positions[kind][lane]);
        }
    }

    /// Advances the schemes of the `fresh` lanes, and begins their look-ups. The `idle` lanes will
    /// find no arcs, and the others those that they have.
    #[inline(always)]
    pub(super) fn begin<S: Simd>(
        &mut self,
        simd: S,
        lanes: usize,
        at: &PerLane<u32>,
        fresh: LaneSet,
        idle: LaneSet,
    ) {
        self.idle = idle;
        let (dense, steps) = match self.index {
            Index::Dense(dense, steps) => (dense, steps),
            Index::Hashed(arcs, schemes) => return self.begin_hashed(arcs, schemes, at, fresh),
            Index::Offsets(arcs) => {
                self.pending = fresh;
                let offsets = arcs.offsets;
                return fresh
                    .into_iter()
                    .for_each(|lane| offsets.prefetch_unsorted(Vertex(at[lane])));
            }
        };
        for vector in vectors(lanes) {
            let (is_fresh, mut keys) = (fresh.mask(simd, vector), u32x8::splat(simd, 0));
            for (steps, positions) in steps.iter().zip(&mut self.positions) {
                if !steps.is_empty() {
                    let found = gather(positions.of(vector), |at| steps[at as usize]);
                    let found = u64x8::load_array(simd, found);
                    keys += narrow(found);
                    positions.store(
                        vector,
                        is_fresh.select(narrow(found >> 32), positions.load(simd, vector)),
                    );
                }
            }
            let keys = is_fresh.select(keys, self.keys.load(simd, vector));
            self.keys.store(vector, keys);
            // An idle lane reads the row of vertex 0, which stays in cache.
            let vertices =
                idle.mask(simd, vector).select(u32x8::splat(simd, 0), at.load(simd, vector));
            self.numbers.store(vector, dense.slot_lanes(vertices, keys));
        }
        for vector in vectors(lanes) {
            for slot in self.numbers.of(vector) {
                dense.prefetch_slot(spill(slot) as usize);
            }
        }
    }

    /// Reads what has arrived. It is ready once every lane has its arcs.
    #[inline(always)]
    pub(super) fn resume<S: Simd>(&mut self, simd: S, lanes: usize, at: &PerLane<u32>) -> Poll<()> {
        let dense = match self.index {
            Index::Dense(dense, _) => dense,
            Index::Hashed(arcs, _) => return self.resume_hashed(arcs, lanes, at),
            Index::Offsets(arcs) => {
                self.clear_idle(lanes);
                let offsets = arcs.offsets;
                for lane in self.pending {
                    let vertex = Vertex(at[lane]);
                    self.keep(
                        lane,
                        EdgeGroup { span: offsets.get_unsorted(vertex), number: vertex.index() },
                    );
                }
                return Poll::Ready(());
            }
        };
        for vector in vectors(lanes) {
            let vertices = self
                .idle
                .mask(simd, vector)
                .select(u32x8::splat(simd, NONE), at.load(simd, vector));
            let (starts, lens) = dense.span_lanes(vertices, self.numbers.of(vector));
            self.starts.store(vector, starts);
            self.lens.store(vector, lens);
        }
        Poll::Ready(())
    }

    #[inline(never)]
    fn begin_hashed(
        &mut self,
        arcs: &EdgeView<'_>,
        schemes: &Schemes,
        at: &PerLane<u32>,
        fresh: LaneSet,
    ) {
        self.pending = fresh;
        for lane in fresh {
            let [types, labels] = &mut self.positions;
            let mut position = SchemePosition { of_types: types[lane], of_labels: labels[lane] };
            let among = schemes.narrow(Among::ALL, &mut position);
            (types[lane], labels[lane]) = (position.of_types, position.of_labels);
            // The run groups its arcs by what its schemes name, so `among` always fits.
            self.hashed[lane] = arcs.begin(Vertex(at[lane]), among).unwrap_or_default();
        }
    }

    #[inline(never)]
    fn resume_hashed(&mut self, arcs: &EdgeView<'_>, lanes: usize, at: &PerLane<u32>) -> Poll<()> {
        self.clear_idle(lanes);
        for lane in self.pending {
            if let Poll::Ready(group) = arcs.resume(&mut self.hashed[lane], Vertex(at[lane])) {
                self.keep(lane, group);
                self.pending.toggle_if(lane, true);
            }
        }
        if self.pending.is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    #[inline(always)]
    fn clear_idle(&mut self, lanes: usize) {
        (self.idle & LaneSet::first(lanes)).into_iter().for_each(|lane| self.lens[lane] = 0);
    }

    #[inline(always)]
    fn keep(&mut self, lane: usize, EdgeGroup { span, number }: EdgeGroup) {
        self.starts[lane] = select(span.len == 0, 0, span.start as u64);
        (self.lens[lane], self.numbers[lane]) = (span.len as u32, number as u64);
    }

    #[inline(always)]
    pub(super) fn group(&self, lane: usize) -> EdgeGroup {
        let span = Span { start: self.starts[lane] as usize, len: self.lens[lane] as usize };
        EdgeGroup { span, number: self.numbers[lane] as usize }
    }
}
