//! The future of a group of built-in walks.
//!
//! ```text
//! Begin ──▶ Lookup ──▶ Draw ──▶ Test ──▶ record ──▶ Begin, or Ready if a lane is vacant
//! ```
//!
//! A group is ready whenever it has lanes to fill. The ring then lets it `exchange` walks with its
//! source, and polls it again.
//!
//! Each `Phase` but the first waits for memory. Only schemes and reversed graphs have a `Lookup`, and
//! only node2vec has a `Test`. One pass is a step of each walk, or for node2vec one dart. A jump to
//! the start takes a pass too, as a draw that finds no arc, so walks that restart stay in lockstep.

use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x8};

use super::darts::{Darts, Proposals};
use super::lookups::Lookups;
use super::moves::{Draws, Moves, NONE, Table};
use super::queue::{LanePlan, QueueSource, QueuedWalk};
use super::rows::Rows;
use super::shape::LOCKSTEP_LANES;
use crate::graph::{OffsetTable, Vertex};
use crate::simd::{LaneSet, PerLane, vectors};
use crate::stage::Stage;
use crate::walk::WorkerContext;

/// What the groups of one ring share, and the ring lends to each poll.
///
/// The ring is compiled a second time with `IS_PLAIN`, for DeepWalk in groups of `LOCKSTEP_LANES`.
/// Its step is so short that the branches on other options would show.
pub(crate) struct GroupTables<'a, S, const IS_PLAIN: bool> {
    simd: S,
    table: Table<'a>,
    offsets: OffsetTable<'a>,
    restart: Option<u64>,
    pub(crate) plan: &'a LanePlan<'a>,
    worker: &'a WorkerContext<'a>,
    spare: &'a Cell<Vertex>,
}

impl<'a, S, const IS_PLAIN: bool> GroupTables<'a, S, IS_PLAIN> {
    /// Vacant lanes write to `spare`.
    #[inline(always)]
    pub(crate) fn new(
        simd: S,
        plan: &'a LanePlan<'a>,
        worker: &'a WorkerContext<'a>,
        spare: &'a Cell<Vertex>,
    ) -> Self {
        let (offsets, restart) = (plan.run.tables.arcs.offsets, plan.rules.restart.parts());
        Self { simd, table: plan.table, offsets, restart, plan, worker, spare }
    }

    /// The chance of a restart in parts of 2^53, if walks restart.
    #[inline(always)]
    fn restart(&self) -> Option<u64> {
        if IS_PLAIN { None } else { self.restart }
    }

    /// For a group of this many lanes.
    #[inline(always)]
    fn draws(&self, lanes: usize) -> Draws<'a> {
        let lanes = if IS_PLAIN { LOCKSTEP_LANES } else { lanes };
        Draws { table: self.table, lanes, may_jump: self.restart().is_some() }
    }
}

impl LanePlan<'_> {
    /// Whether a ring of this many walks in groups of `lanes` can take the tables with `IS_PLAIN`.
    pub(crate) fn is_plain(&self, size: usize, lanes: usize) -> bool {
        let has_options = self.rules.restart.is_used() || self.index.is_some();
        self.is_lockstep && !has_options && lanes == LOCKSTEP_LANES && size.is_multiple_of(lanes)
    }
}

/// What a group does when it is next polled.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It has no walk, and is ready at once.
    Vacant,
    /// It has exchanged walks with its source, and has no load under way.
    Begin,
    /// It waits for the index of each lane's label or type.
    Lookup,
    /// It waits for the sampler's table.
    Draw,
    /// It waits for node2vec's edge tests.
    Test,
}

/// Up to 64 built-in walks in flight.
pub(crate) struct WalkGroup<'a> {
    phase: Phase,
    lanes: usize,
    /// The lanes that have a walk, and those of them whose walk has ended.
    live: LaneSet,
    ended: LaneSet,
    /// Those that have ended at a dead end.
    cut_short: LaneSet,
    /// The lanes whose last dart missed, so that their step goes on.
    missed: LaneSet,
    /// The current vertices. A vacant lane has `NONE`, which has no arcs.
    at: PerLane<u32>,
    starts: PerLane<u32>,
    numbers: PerLane<u64>,
    moves: Moves,
    rows: Rows<'a>,
    lookups: Option<Box<Lookups<'a>>>,
    darts: Option<Box<Darts<'a>>>,
}

impl<'a> WalkGroup<'a> {
    /// The Gather: tosses for restarts, and begins the look-ups if there are any. Gives the lanes
    /// that jump.
    #[inline(always)]
    fn gather<S: Simd, const IS_PLAIN: bool>(
        &mut self,
        tables: &GroupTables<'a, S, IS_PLAIN>,
    ) -> LaneSet {
        let (simd, fresh, mut jumps) = (tables.simd, self.live & !self.missed, LaneSet::NONE);
        if let Some(parts) = tables.restart() {
            for vector in vectors(self.lanes) {
                let idle = self.darts.is_some().then_some(self.missed.mask(simd, vector));
                let tosses = self.moves.streams.bits(simd, vector, idle) >> 11;
                jumps |= LaneSet::of(vector, tosses.cast_signed().simd_lt(parts as i64));
            }
            jumps = jumps & fresh;
        }
        if !IS_PLAIN && let Some(lookups) = &mut self.lookups {
            lookups.begin(simd, self.lanes, &self.at, fresh & !jumps, jumps | !self.live);
        }
        jumps
    }

    /// Begins the Move of every lane but those that jump.
    #[inline(always)]
    fn draw<S: Simd, const IS_PLAIN: bool>(
        &mut self,
        tables: &GroupTables<'a, S, IS_PLAIN>,
        jumps: LaneSet,
    ) {
        let (simd, draws, at) = (tables.simd, &tables.draws(self.lanes), &self.at);
        let lookups = if IS_PLAIN { None } else { self.lookups.as_deref() };
        self.moves.begin(
            simd,
            draws,
            #[inline(always)]
            |vector| -> (u64x8<S>, u32x8<S>) {
                if let Some(Lookups { starts, lens, .. }) = lookups {
                    return (starts.load(simd, vector), lens.load(simd, vector));
                }
                let mut at: u32x8<S> = at.load(simd, vector);
                if tables.restart().is_some() {
                    at |= jumps.mask(simd, vector).to_vector().cast_unsigned();
                }
                tables.offsets.get_lanes(at)
            },
        );
        if !IS_PLAIN && let Some(darts) = &mut self.darts {
            let proposals =
                &mut Proposals { count: self.lanes, at, lookups, moves: &mut self.moves };
            darts.begin(simd, draws, proposals);
        }
    }

    /// Ends the Move. It leaves the vertex that each lane goes to in `moves.targets`.
    #[inline(always)]
    fn resume_move<S: Simd, const IS_PLAIN: bool>(
        &mut self,
        tables: &GroupTables<'a, S, IS_PLAIN>,
    ) -> Poll<()> {
        if IS_PLAIN || self.phase == Phase::Draw {
            self.moves.resume(tables.simd, &tables.draws(self.lanes));
        }
        if !IS_PLAIN && let Some(darts) = &mut self.darts {
            let (count, at, lookups) = (self.lanes, &self.at, self.lookups.as_deref());
            let proposals = &mut Proposals { count, at, lookups, moves: &mut self.moves };
            ready!(match std::mem::replace(&mut self.phase, Phase::Test) {
                Phase::Draw => darts.throw(tables.simd, proposals),
                _ => darts.resume(tables.simd, proposals),
            });
            self.missed = darts.finish(tables.simd, proposals);
        }
        Poll::Ready(())
    }

    /// The Update: moves the lanes, records their steps, and finds the walks that have ended.
    #[inline(always)]
    fn update<S: Simd, const IS_PLAIN: bool>(&mut self, tables: &GroupTables<'a, S, IS_PLAIN>) {
        let (simd, lanes, mut dead_ends) =
            (tables.simd, tables.draws(self.lanes).lanes, LaneSet::NONE);
        for vector in vectors(lanes) {
            let targets: u32x8<S> = self.moves.targets.load(simd, vector);
            let is_dead_end = targets.simd_eq(NONE);
            dead_ends |= LaneSet::of(vector, is_dead_end);
            let instead = if tables.restart().is_some() { &self.starts } else { &self.at };
            self.at.store(vector, is_dead_end.select(instead.load(simd, vector), targets));
        }
        if tables.restart().is_some() {
            let jumped = std::mem::take(&mut dead_ends);
            self.lookups.iter_mut().for_each(|lookups| lookups.restart(jumped));
        }
        let stayed = if IS_PLAIN { dead_ends } else { dead_ends | self.missed };
        self.ended = (self.rows.record(simd, lanes, &self.at, stayed) | dead_ends) & self.live;
        self.cut_short = dead_ends;
    }
}

impl<'a, S: Simd, const IS_PLAIN: bool> Stage<GroupTables<'a, S, IS_PLAIN>> for WalkGroup<'a> {
    type Output = ();

    /// Each part has one call, since all of them are inlined.
    #[inline(always)]
    fn resume(
        self: Pin<&mut Self>,
        tables: &GroupTables<'a, S, IS_PLAIN>,
        _: &mut Context<'_>,
    ) -> Poll<()> {
        let this = self.get_mut();
        match this.phase {
            Phase::Vacant => return Poll::Ready(()),
            Phase::Draw | Phase::Test => {
                ready!(this.resume_move(tables));
                this.update(tables);
                // Lanes that fell vacant wait for the others if those are to stay in lockstep.
                let is_lockstep = IS_PLAIN || tables.plan.is_lockstep;
                if !this.ended.is_empty()
                    || (!is_lockstep && this.live != LaneSet::first(this.lanes))
                {
                    return Poll::Ready(());
                }
            }
            Phase::Begin | Phase::Lookup => {}
        }
        let jumps = match &mut this.lookups {
            Some(lookups) if !IS_PLAIN && this.phase == Phase::Lookup => {
                ready!(lookups.resume(tables.simd, this.lanes, &this.at));
                LaneSet::NONE
            }
            _ => {
                let jumps = this.gather(tables);
                if !IS_PLAIN && this.lookups.is_some() {
                    this.phase = Phase::Lookup;
                    return Poll::Pending;
                }
                jumps
            }
        };
        this.draw(tables, jumps);
        this.phase = Phase::Draw;
        Poll::Pending
    }

    /// A group's prefetches are a burst already, so it issues them itself.
    #[inline(always)]
    fn prefetch(&self, _: &GroupTables<'a, S, IS_PLAIN>) {}
}

impl<'a> WalkGroup<'a> {
    /// A group whose `lanes` are all vacant.
    pub(crate) fn new<S, const IS_PLAIN: bool>(
        lanes: usize,
        tables: &GroupTables<'a, S, IS_PLAIN>,
    ) -> Self {
        let LanePlan { rules, table, ref index, .. } = *tables.plan;
        Self {
            phase: Phase::Vacant,
            lanes,
            live: LaneSet::NONE,
            ended: LaneSet::NONE,
            cut_short: LaneSet::NONE,
            missed: LaneSet::NONE,
            at: PerLane::splat(NONE),
            starts: PerLane::splat(NONE),
            numbers: PerLane::splat(0),
            moves: Moves::new(),
            rows: Rows::new(tables.spare),
            lookups: index.as_ref().map(|index| Box::new(Lookups::new(index, lanes))),
            darts: rules.bias.is_used().then(|| Box::new(Darts::new(rules, tables.worker, table))),
        }
    }

    /// Hands over the walks that have ended, and puts new ones in the vacant lanes. True if the
    /// group has a walk, and must be resumed to begin its next step.
    ///
    /// It is out of line, so that it is compiled once and the steps keep the registers.
    #[inline(never)]
    pub(crate) fn exchange(&mut self, source: &mut impl QueueSource, plan: &LanePlan<'_>) -> bool {
        let is_lockstep = plan.is_lockstep;
        let (ended, mut rows) = (std::mem::take(&mut self.ended), self.rows.exchange());
        for lane in ended & self.cut_short {
            source.cut_short(self.numbers[lane], rows.steps_left(lane));
        }
        for lane in ended {
            rows.release(lane);
            source.finish(self.numbers[lane]);
        }
        let mut live = self.live & !ended;
        let mut vacant = LaneSet::first(self.lanes) & !live;
        if live.is_empty() || !is_lockstep {
            while !vacant.is_empty()
                && let Some(mut walks) = source.waiting()
            {
                let mut started = LaneSet::NONE;
                for (lane, walk) in vacant.into_iter().zip(&mut walks) {
                    let QueuedWalk { number, random, start, position, row } = walk;
                    (self.at[lane], self.starts[lane], self.numbers[lane]) =
                        (start.0, start.0, number);
                    self.moves.streams.set(lane, &random);
                    rows.assign(lane, row);
                    self.lookups.iter_mut().for_each(|lookups| lookups.start(lane, position));
                    started.toggle_if(lane, true);
                }
                self.darts.iter_mut().for_each(|darts| darts.start(started));
                (live, vacant) = (live | started, vacant & !started);
            }
        }
        for lane in vacant & ended {
            (self.at[lane], self.starts[lane]) = (NONE, NONE);
        }
        if is_lockstep && vacant.is_empty() {
            self.rows.try_lockstep(self.lanes);
        }
        (self.live, self.phase) =
            (live, if live.is_empty() { Phase::Vacant } else { Phase::Begin });
        !live.is_empty()
    }
}
