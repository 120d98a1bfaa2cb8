//! The built-in walks of a chunk, made ready before they get a lane.
//!
//! A built-in walk draws its length at its start. So the lengths of a whole chunk are drawn first,
//! which gives each path its final place in the output, and the walks that take any step go into a
//! queue. Starting one is then a few stores, which matters where walks take only a few steps.

use std::hint::select_unpredictable as select;
use std::ops::Range;
use std::ptr::NonNull;

use super::lookups::Index;
use super::moves::Table;
use super::rows::Row;
use crate::graph::Vertex;
use crate::memory::reserve;
use crate::walk::builtin::{LengthTable, Rules, SchemePosition};
use crate::walk::{Cursor, Dynamics, RunContext, Walks, check_steps};
use crate::{Random, Result};

/// Room is laid out for all steps that a walk may take. Longer walks that can end early would leave
/// too much of it empty, so they take a future each, whose buffer grows.
const MAX_UNCERTAIN_STEPS: usize = 1 << 20;

/// A run of built-in walks that groups can take.
pub(crate) struct LanePlan<'a> {
    pub(super) rules: &'a Rules,
    pub(super) run: &'a RunContext<'a>,
    pub(super) table: Table<'a>,
    /// Present if a step waits for the look-up of its arcs.
    pub(super) index: Option<Index<'a>>,
    /// Present if the length is random.
    lengths: Option<LengthTable>,
    /// Walks that start at this vertex or a later one take no step.
    first_dead_end: Vertex,
    /// Whether all walks that take a step move in every turn, and for as many turns.
    pub(super) is_lockstep: bool,
}

impl<'a> LanePlan<'a> {
    /// `None` if the run needs something that only a future for each walk has.
    pub(crate) fn new(rules: &'a Rules, run: &'a RunContext<'a>) -> Option<Self> {
        let (table, graph) = (Table::of(&run.tables)?, run.tables.arcs.graph);
        let Rules { length, restart, bias, schemes, needs, .. } = rules;
        let is_long = needs.expected_steps > MAX_UNCERTAIN_STEPS && !needs.is_length_certain;
        let scans = matches!(run.dynamics, Dynamics::Scan(_));
        if bias.is_plus() || scans || run.keeps_edges || is_long {
            return None;
        }
        let is_steady = !rules.may_get_stuck && !length.is_random();
        Some(Self {
            rules,
            run,
            table,
            index: Index::new(&run.tables.arcs, schemes),
            lengths: length.is_random().then(|| LengthTable::new(*length)),
            first_dead_end: match restart.is_used() {
                true => Vertex::NONE,
                false => graph.whole_offsets().first_below(1),
            },
            is_lockstep: (is_steady || needs.is_length_certain) && !bias.is_used(),
        })
    }
}

/// Gives built-in walks to the groups of a ring.
pub(crate) trait QueueSource {
    /// Some walks that wait for a lane, at least one. Those that are not taken stay in the queue.
    fn waiting(&mut self) -> Option<Waiting<'_>>;

    /// Notes that walk `number` takes so many steps fewer than its row has room for.
    fn cut_short(&mut self, number: u64, steps: u32);

    /// Notes that walk `number` has ended, and that its row is no longer written.
    fn finish(&mut self, number: u64);
}

/// A walk that leaves the queue for a lane.
pub(crate) struct QueuedWalk {
    pub(super) number: u64,
    pub(super) random: Random,
    pub(super) start: Vertex,
    pub(super) position: SchemePosition,
    pub(super) row: Row,
}

/// A walk in the queue.
#[derive(Clone, Copy, Default)]
struct Entry {
    random: [u64; 2],
    /// Where its row begins.
    first: usize,
    steps: u32,
    start: u32,
    /// Its index in the chunk.
    index: u32,
    position: SchemePosition,
}

/// The walks of one chunk that have not started. It is kept for its allocation.
pub(crate) struct WalkQueue {
    entries: Vec<Entry>,
    /// The part of `entries` that is still to come.
    waiting: Range<usize>,
    first_number: u64,
    /// The chunk's vertices, which are reached through this alone until all walks have ended.
    vertices: NonNull<Vertex>,
}

impl WalkQueue {
    pub(crate) fn new() -> Self {
        Self { entries: Vec::new(), waiting: 0..0, first_number: 0, vertices: NonNull::dangling() }
    }

    /// Lays out the paths of the walks from `starts`, and queues those that take a step. Returns
    /// their number, and their steps if none meets a dead end. With a `padded_len`, each path has a
    /// row of that length, padded with `Vertex::NONE`.
    pub(crate) fn fill(
        &mut self,
        plan: &LanePlan<'_>,
        starts: &[Vertex],
        padded_len: Option<usize>,
        walks: &mut Walks,
    ) -> Result<(usize, u64)> {
        let LanePlan { rules: Rules { length, schemes, needs, .. }, run, ref lengths, .. } = *plan;
        (self.waiting, self.first_number) = (0..0, walks.first_number());
        walks.reset(self.first_number, starts.len())?;
        if let Some(more) = starts.len().checked_sub(self.entries.len()) {
            reserve(&mut self.entries, more, "the walks")?;
            self.entries.resize(starts.len(), Entry::default());
        }
        // Short passes keep their values in registers.
        let (entries, key, max_steps) =
            (&mut self.entries[..starts.len()], run.key, length.max_steps);
        let mut most_steps = 0;
        for (entry, number) in entries.iter_mut().zip(self.first_number..) {
            let mut random = Random::of(key, number);
            entry.steps = lengths.as_ref().map_or(max_steps, |table| table.draw(&mut random));
            (entry.random, most_steps) = (random.state(), entry.steps.max(most_steps));
        }
        check_steps(most_steps as usize)?;
        if schemes.has_choice() {
            for ((entry, &start), number) in entries.iter_mut().zip(starts).zip(self.first_number..)
            {
                let random = Random::from_state(entry.random);
                let mut cursor = Cursor { random, ..Cursor::new(run, number, start) };
                entry.position = schemes.draw(&mut cursor);
                entry.random = cursor.random.state();
            }
        }
        let least_len = padded_len.unwrap_or(0) as u64;
        let (bounds, mut queued, mut end, mut all_steps) =
            (&mut walks.bounds_mut()[..starts.len()], 0, 0, 0);
        for (index, &start) in starts.iter().enumerate() {
            let (first, steps) =
                (end as usize, select(start < plan.first_dead_end, entries[index].steps, 0));
            bounds[index] = [first, first.wrapping_add(steps as usize + 1)];
            (end, all_steps) =
                (end + least_len.max(u64::from(steps) + 1), all_steps + u64::from(steps));
            // Writing always and counting only if it has steps avoids a branch.
            entries[queued] =
                Entry { first, start: start.0, index: index as u32, ..entries[index] };
            queued += usize::from(steps > 0);
        }
        let (len, is_padded) = (
            end.try_into().unwrap_or(usize::MAX),
            padded_len.is_some() && !needs.is_length_certain,
        );
        self.vertices = NonNull::from(walks.begin_paths(starts, len, is_padded)?).cast();
        self.waiting = 0..queued;
        Ok((queued, all_steps))
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// The walks that are left.
    ///
    /// # Safety
    /// The vertices of the `Walks` of the last `fill` must not be reached in any other way, or
    /// freed, while the row of one of these walks is in use.
    #[inline(always)]
    pub(crate) unsafe fn waiting(&mut self) -> Waiting<'_> {
        let Self { entries, waiting, first_number, vertices } = self;
        let entries = entries[waiting.clone()].iter();
        Waiting { entries, range: waiting, first_number: *first_number, vertices: *vertices }
    }
}

/// Takes walks from a [`WalkQueue`].
pub(crate) struct Waiting<'q> {
    entries: std::slice::Iter<'q, Entry>,
    range: &'q mut Range<usize>,
    first_number: u64,
    vertices: NonNull<Vertex>,
}

impl Iterator for Waiting<'_> {
    type Item = QueuedWalk;

    #[inline(always)]
    fn next(&mut self) -> Option<QueuedWalk> {
        let &Entry { random, first, steps, start, index, position } = self.entries.next()?;
        self.range.start += 1;
        // SAFETY: `fill` laid the rows out apart within `vertices`, and each is taken once. The
        // caller of `waiting` vouches for the rest.
        let row = unsafe { Row::new(self.vertices.add(first), steps) };
        let (number, random) = (self.first_number + u64::from(index), Random::from_state(random));
        Some(QueuedWalk { number, random, start: Vertex(start), position, row })
    }
}
