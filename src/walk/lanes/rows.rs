//! Writing the paths of a group's walks, each to its own row of the output.
//!
//! In general each lane is at a step of its own, and a step is one store to each row. If all lanes
//! start together and move in every turn, they are in *lockstep*. A step is then one store of each
//! vector to a small tile, which is transposed into the rows when it is full. That takes fewer
//! instructions, and keeps the rows' cache misses out of the way of the steps'.

use std::cell::Cell;
use std::ptr::NonNull;

use fearless_simd::prelude::*;
use fearless_simd::{u32x4, u32x8};

use crate::graph::Vertex;
use crate::simd::{LaneSet, MAX_LANES, PerLane, VECTOR, spill, transpose, vectors};

/// The steps that a tile holds, which fill one cache line of each row.
const TILE_STEPS: usize = 16;

/// The room for one path.
///
/// Invariant: `first` and the `steps` vertices after it may be written through this alone.
pub(crate) struct Row {
    first: NonNull<Vertex>,
    steps: u32,
}

impl Row {
    /// # Safety
    /// Nothing else may reach the `steps + 1` vertices at `first` until the row is dropped, or the
    /// group that it was given to has released it or is dropped.
    #[inline(always)]
    pub(super) unsafe fn new(first: NonNull<Vertex>, steps: u32) -> Self {
        Self { first, steps }
    }
}

/// The last steps of one vector of lanes.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile([[u32; VECTOR]; TILE_STEPS]);

/// Where the lanes of a group in lockstep stand. Invariant: `held <= steps <= limit`.
#[derive(Clone, Copy)]
struct Lockstep {
    steps: u32,
    limit: u32,
    /// The steps that are in the tiles and not yet in the rows.
    held: usize,
}

/// The rows of a group.
///
/// Invariant: in each lane, `firsts` and `limits` are a `Row` or else the spare cell and 0, and
/// `steps` is at most the limit. In lockstep, every lane that has a tile has the same limit.
pub(super) struct Rows<'a> {
    firsts: PerLane<NonNull<Vertex>>,
    limits: PerLane<u32>,
    /// It is not kept up to date in lockstep.
    steps: PerLane<u32>,
    lockstep: Option<Lockstep>,
    /// One for each vector.
    tiles: Box<[Tile]>,
    /// Where vacant lanes write, so that they need no branch.
    spare: &'a Cell<Vertex>,
}

/// The rows of a group that is not in lockstep.
pub(super) struct Exchange<'r, 'a>(&'r mut Rows<'a>);

impl Exchange<'_, '_> {
    /// The steps that the lane's row still has room for.
    #[inline(always)]
    pub(super) fn steps_left(&self, lane: usize) -> u32 {
        self.0.limits[lane] - self.0.steps[lane]
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, lane: usize, Row { first, steps }: Row) {
        (self.0.firsts[lane], self.0.limits[lane], self.0.steps[lane]) = (first, steps, 0);
    }

    /// Leaves the lane with no row.
    #[inline(always)]
    pub(super) fn release(&mut self, lane: usize) {
        self.assign(lane, Row { first: NonNull::from(self.0.spare).cast(), steps: 0 });
    }
}

impl<'a> Rows<'a> {
    pub(super) fn new(spare: &'a Cell<Vertex>) -> Self {
        Self {
            firsts: PerLane::splat(NonNull::from(spare).cast()),
            limits: PerLane::splat(0),
            steps: PerLane::splat(0),
            lockstep: None,
            tiles: Box::default(),
            spare,
        }
    }

    /// Lets the lanes change their rows. No walk may be in lockstep.
    #[inline(always)]
    pub(super) fn exchange(&mut self) -> Exchange<'_, 'a> {
        assert!(self.lockstep.is_none(), "a walk in lockstep has not ended");
        Exchange(self)
    }

    /// Enters lockstep if every lane has just been given a row of one length.
    pub(super) fn try_lockstep(&mut self, lanes: usize) {
        let (limit, count) = (self.limits[0], vectors(lanes).len());
        let is_level = |vector| {
            (self.limits.of(vector), self.steps.of(vector)) == (&[limit; VECTOR], &[0; VECTOR])
        };
        if limit > 0 && (0..count).all(is_level) {
            if self.tiles.len() != count {
                self.tiles = vec![Tile([[0; VECTOR]; TILE_STEPS]); count].into();
            }
            self.lockstep = Some(Lockstep { steps: 0, limit, held: 0 });
        }
    }

    /// Adds a step to the vertex in `at` to the path of each lane, except those that `stayed`. Gives
    /// the lanes whose rows are full, and the vacant ones.
    #[inline(always)]
    pub(super) fn record<S: Simd>(
        &mut self,
        simd: S,
        lanes: usize,
        at: &PerLane<u32>,
        stayed: LaneSet,
    ) -> LaneSet {
        if let Some(lockstep) = &mut self.lockstep {
            if stayed.is_empty() {
                let (tiles, row) = (&mut self.tiles[vectors(lanes)], lockstep.held % TILE_STEPS);
                for (Tile(tile), vector) in tiles.iter_mut().zip(vectors(lanes)) {
                    tile[row] = *at.of(vector);
                }
                (lockstep.steps, lockstep.held) = (lockstep.steps + 1, lockstep.held + 1);
            }
            let Lockstep { steps, limit, held } = *lockstep;
            let goes_on = stayed.is_empty() && steps < limit;
            if held == TILE_STEPS || !goes_on {
                self.empty_tiles(simd);
            }
            if goes_on {
                return LaneSet::NONE;
            }
            self.lockstep = None;
            (0..self.tiles.len()).for_each(|vector| self.steps.store(vector, [steps; VECTOR]));
            if stayed.is_empty() {
                return !LaneSet::NONE;
            }
        }
        self.record_each(simd, lanes, at, stayed)
    }

    /// A lane that stayed writes its last vertex again, which spares a branch.
    #[inline(always)]
    fn record_each<S: Simd>(
        &mut self,
        simd: S,
        lanes: usize,
        at: &PerLane<u32>,
        stayed: LaneSet,
    ) -> LaneSet {
        let mut full = LaneSet::NONE;
        for vector in vectors(lanes) {
            let (steps, limits): (u32x8<S>, u32x8<S>) =
                (self.steps.load(simd, vector), self.limits.load(simd, vector));
            // A true mask is -1.
            let moved = (!stayed).mask(simd, vector).to_vector().cast_unsigned();
            let steps = (steps - moved).min(limits);
            self.steps.store(vector, steps);
            full |= LaneSet::of(vector, steps.simd_eq(limits));
            for lane in vector * VECTOR..(vector + 1) * VECTOR {
                let (step, vertex) = (spill(&self.steps[lane]), Vertex(spill(&at[lane])));
                // SAFETY: by the type's invariant, which `min` has kept.
                unsafe { self.firsts[lane].add(step as usize).write(vertex) };
            }
        }
        full
    }

    /// Moves the steps that the tiles hold to the rows, in blocks of 4 steps of 4 lanes.
    #[inline(always)]
    fn empty_tiles<S: Simd>(&mut self, simd: S) {
        let Some(lockstep) = &mut self.lockstep else { return };
        let held = std::mem::take(&mut lockstep.held).min(TILE_STEPS);
        let first_step = lockstep.steps as usize - held + 1;
        for (Tile(tile), vector) in self.tiles.iter().zip(vectors(MAX_LANES)) {
            let (firsts, (blocks, rest)) = (self.firsts.of(vector), tile[..held].as_chunks::<4>());
            for (half, firsts) in firsts.as_chunks::<4>().0.iter().enumerate() {
                for ([a, b, c, d], step) in blocks.iter().zip((first_step..).step_by(4)) {
                    let columns = transpose([
                        u32x4::load_array(simd, a.as_chunks().0[half]),
                        u32x4::load_array(simd, b.as_chunks().0[half]),
                        u32x4::load_array(simd, c.as_chunks().0[half]),
                        u32x4::load_array(simd, d.as_chunks().0[half]),
                    ]);
                    for (first, column) in firsts.iter().zip(columns) {
                        // SAFETY: these steps are at most `lockstep.steps`, which is within the
                        // limit of every lane here. A `Vertex` is a `u32`.
                        unsafe { first.add(step).cast::<[u32; 4]>().write(column.into()) };
                    }
                }
            }
            for (vertices, step) in rest.iter().zip(first_step + held - rest.len()..) {
                for (first, &vertex) in firsts.iter().zip(vertices) {
                    // SAFETY: as above.
                    unsafe { first.add(step).write(Vertex(vertex)) };
                }
            }
        }
    }
}
