//! The Move of a group: a uniform or alias draw for each of its walks.
//!
//! `begin` draws a position in each lane and prefetches it. After a yield, `resume` reads them all.
//! A lane with no arc to take draws position 0, which stays in cache, and gets `Vertex::NONE`. So
//! dead ends and vacant lanes need no branch.

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x8};

use super::streams::{Bits, Streams};
use crate::graph::Vertex;
use crate::memory::prefetch_at;
use crate::random::fraction;
use crate::sampler::{Alias, CompactAlias, Pick, Sampler, SamplerDispatch};
use crate::simd::{LaneSet, PerLane, VECTOR, gather, spill, vectors};

/// `Vertex::NONE` in an array of lanes.
pub(super) const NONE: u32 = Vertex::NONE.0;

/// The samplers whose draw takes one random number and one load. The table is not empty.
#[derive(Clone, Copy)]
pub(super) enum Table<'a> {
    Uniform(&'a [Vertex]),
    Compact(&'a CompactAlias<'a>),
    Full(Alias<'a>),
}

impl<'a> Table<'a> {
    /// `None` if the run's sampler is another.
    pub(super) fn of(tables: &'a SamplerDispatch<'a>) -> Option<Self> {
        match (tables.sampler, &tables.compact_alias) {
            _ if tables.arcs.targets.is_empty() => None,
            (Sampler::Naive, _) => Some(Self::Uniform(tables.arcs.targets)),
            (Sampler::Alias, Some(compact)) => Some(Self::Compact(compact)),
            (Sampler::Alias, None) => Some(Self::Full(tables.alias)),
            _ => None,
        }
    }
}

/// What the draws of a group depend on. It is made anew for each poll, so that the compiler sees
/// the values that are constant.
#[derive(Clone, Copy)]
pub(super) struct Draws<'a> {
    pub(super) table: Table<'a>,
    /// The lanes of the group. Those after them in the last vector are always vacant.
    pub(super) lanes: usize,
    /// Whether a walk may go on from a dead end, so that its stream must not be drawn from there.
    pub(super) may_jump: bool,
}

/// The draws under way in one group.
pub(super) struct Moves {
    pub(super) streams: Streams,
    /// The number of arcs that each lane drew from.
    pub(super) lens: PerLane<u32>,
    pub(super) positions: PerLane<u64>,
    /// The lanes whose position is that of the arc they picked, after `resume`. A compact table
    /// does not say where an alias is.
    pub(super) has_arc: LaneSet,
    /// The bits that each draw left over: an alias table's coin, or a uniform dart's height.
    pub(super) rests: Bits,
    /// What `resume` found.
    pub(super) targets: PerLane<u32>,
}

impl Moves {
    pub(super) fn new() -> Self {
        Self {
            streams: Streams::new(),
            lens: PerLane::splat(0),
            positions: PerLane::splat(0),
            has_arc: !LaneSet::NONE,
            rests: Bits::new(),
            targets: PerLane::splat(NONE),
        }
    }

    /// Draws from the arcs that `spans` gives for each vector, as their starts and lengths. An empty
    /// span must start within the table.
    #[inline(always)]
    pub(super) fn begin<S: Simd>(
        &mut self,
        simd: S,
        draws: &Draws<'_>,
        spans: impl Fn(usize) -> (u64x8<S>, u32x8<S>),
    ) {
        // In two passes, each of whose vectors the CPU can overlap with the next.
        for vector in vectors(draws.lanes) {
            let (starts, lens) = spans(vector);
            self.positions.store(vector, starts);
            self.lens.store(vector, lens);
        }
        for vector in vectors(draws.lanes) {
            let lens = self.lens.load(simd, vector);
            let indexes: u64x8<S> =
                self.streams.below(vector, lens, draws.may_jump, &mut self.rests);
            self.positions
                .store(vector, indexes + self.positions.load::<S, u64x8<S>>(simd, vector));
        }
        match draws.table {
            Table::Uniform(targets) => self.prefetch(draws, targets),
            Table::Compact(compact) => self.prefetch(draws, compact.entries()),
            Table::Full(alias) => self.prefetch(draws, alias.columns()),
        }
    }

    /// All in one burst, so that their misses of the TLB overlap.
    #[inline(always)]
    fn prefetch<T>(&self, draws: &Draws<'_>, table: &[T]) {
        for vector in vectors(draws.lanes) {
            for position in self.positions.of(vector) {
                prefetch_at(table, spill(position) as usize);
            }
        }
    }

    /// Reads the prefetched entries into `targets`.
    #[inline(always)]
    pub(super) fn resume<S: Simd>(&mut self, simd: S, draws: &Draws<'_>) {
        match draws.table {
            Table::Uniform(targets) => {
                for vector in vectors(draws.lanes) {
                    let found = gather(self.positions.of(vector), |at| targets[at as usize].0);
                    self.keep(vector, found.simd_into(simd));
                }
            }
            Table::Compact(compact) => {
                let mut has_arc = LaneSet::NONE;
                for vector in vectors(draws.lanes) {
                    let coins = self.rests.high.load(simd, vector);
                    let found = match compact.pick_lanes(self.positions.of(vector), coins) {
                        Some((found, is_own)) => {
                            has_arc |= LaneSet::of(vector, is_own);
                            found
                        }
                        None => self
                            .pick_each(vector, |at, coin| compact.pick(at, coin))
                            .simd_into(simd),
                    };
                    self.keep(vector, found);
                }
                self.has_arc = has_arc;
            }
            Table::Full(alias) => {
                for vector in vectors(draws.lanes) {
                    let found =
                        self.pick_each(vector, move |at, coin| alias.side(at, fraction(coin)));
                    self.keep(vector, found.simd_into(simd));
                }
            }
        }
    }

    /// The targets that scalar code picks for the columns and the coins of one vector.
    #[inline(never)]
    fn pick_each(
        &mut self,
        vector: usize,
        pick: impl Fn(usize, u64) -> Option<Pick>,
    ) -> [u32; VECTOR] {
        let mut found = [NONE; VECTOR];
        for (target, lane) in found.iter_mut().zip(vector * VECTOR..) {
            if let Some(pick) = pick(self.positions[lane] as usize, self.rests.get(lane)) {
                (*target, self.positions[lane]) = (pick.target.0, pick.position as u64);
            }
        }
        found
    }

    /// Stores the targets of the lanes that had arcs to draw from.
    #[inline(always)]
    fn keep<S: Simd>(&mut self, vector: usize, targets: u32x8<S>) {
        let lens: u32x8<S> = self.lens.load(targets.token(), vector);
        self.targets.store(vector, targets | lens.simd_eq(0).to_vector().cast_unsigned());
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::*;
    use crate::Random;
    use crate::graph::Offsets;
    use crate::memory::Array;
    use crate::simd::portable;

    #[test]
    fn a_draw_reaches_arcs_past_32_bits() {
        let offsets = Offsets::new([(1000, 4_400_000)]).unwrap();
        // Only the pages that are touched take memory.
        let Ok(mut targets) = Array::<Vertex>::reserved(offsets.arc_count(), "a test") else {
            return eprintln!("skipped: there is no address space for 2^32 arcs");
        };
        let (simd, mut moves) = (portable(), Moves::new());
        let vertices: [u32; VECTOR] = std::array::from_fn(|lane| 4_399_999 - 25_000 * lane as u32);
        for (lane, &vertex) in vertices.iter().enumerate() {
            let mut random = Random::new(1, lane as u64);
            moves.streams.set(lane, &random);
            targets[vertex as usize * 1000 + random.below(1000)] = Vertex(!vertex);
        }
        let draws = Draws { table: Table::Uniform(&targets), lanes: VECTOR, may_jump: false };
        moves.begin(simd, &draws, |_| offsets.table().get_lanes(vertices.simd_into(simd)));
        moves.resume(simd, &draws);
        assert_eq!(*moves.targets.of(0), vertices.map(|vertex| !vertex));
        assert!(moves.positions[0] > 1 << 32 && moves.positions[7] < 1 << 32);
    }
}
