//! Planning a round: which rows each task trains, and which of them it must copy.
//!
//! A round is a fixed number of tasks that may run at once. A row that only one of them uses is
//! trained in place. A row that several use stays as it is during the round: each trains a copy,
//! and the copies are merged afterwards. So no two threads write to one row, and the result does
//! not depend on which thread ran a task, or when.

use std::ops::Range;

use hashbrown::HashMap;

use super::negatives::Negatives;
use super::windows::Window;
use crate::Random;

/// The windows of a task, which most lengths of a block divide.
pub(super) const TASK_LEN: usize = 504;

/// The place of a slot in `Plan::slots`.
pub(super) type SlotIndex = u32;
const NONE: u32 = u32::MAX;

/// Each vertex has a row in both matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    /// As a context.
    Input,
    /// As a centre or a negative.
    Output,
}

/// One task's use of one row.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) vertex: u32,
    pub(super) side: Side,
    /// The number of its copy, or `NONE`.
    copy: u32,
    /// The slot of the last task before with this row, or `NONE`.
    previous: SlotIndex,
}

impl Slot {
    /// `None` if no other task of the round has this row. No two slots have the same copy.
    #[inline(always)]
    pub(super) fn copy(self) -> Option<usize> {
        (self.copy != NONE).then_some(self.copy as usize)
    }
}

/// A window, with slots in place of vertices.
#[derive(Clone, Copy)]
pub(super) struct PlannedWindow {
    pub(super) centre: SlotIndex,
    /// The centre's place in `Plan::contexts`, which has the contexts on both sides of it.
    pub(super) position: u32,
    pub(super) before: u16,
    pub(super) after: u16,
}

impl PlannedWindow {
    /// The places of its contexts in `Plan::contexts`, with its own among them.
    #[inline(always)]
    pub(super) fn span(&self) -> Range<usize> {
        let position = self.position as usize;
        position - usize::from(self.before)..position + usize::from(self.after) + 1
    }
}

/// Consecutive windows that have the same negatives.
pub(super) struct Block {
    pub(super) windows: Range<usize>,
    pub(super) negatives: Range<usize>,
    /// The slots of the task that no earlier block of it has.
    pub(super) new_slots: Range<usize>,
}

/// How windows get their negatives.
pub(super) struct Sharing<'a> {
    pub(super) table: Negatives<'a>,
    pub(super) negatives: usize,
    /// The windows of a block, at most 8.
    pub(super) block_len: usize,
}

/// Invariant: its blocks name only its own slots, which no other task has.
pub(super) struct Task {
    pub(super) blocks: Range<usize>,
    pub(super) slots: Range<usize>,
}

/// Its size is bounded by the options, whatever the graph.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) tasks: Vec<Task>,
    pub(super) blocks: Vec<Block>,
    pub(super) windows: Vec<PlannedWindow>,
    pub(super) contexts: Vec<SlotIndex>,
    pub(super) negatives: Vec<SlotIndex>,
    pub(super) slots: Vec<Slot>,
    /// The last slot of each row that several tasks have.
    pub(super) shared: Vec<SlotIndex>,
    pub(super) copies: usize,
    /// The latest slot of each vertex, for each side.
    latest: [HashMap<u32, SlotIndex>; 2],
    drawn: Vec<u32>,
}

impl Plan {
    /// Plans the windows in `round`. Contexts may lie outside it.
    pub(super) fn fill(
        &mut self,
        windows: &[Window],
        round: Range<usize>,
        sharing: &Sharing<'_>,
        random: &mut Random,
    ) {
        self.tasks.clear();
        self.blocks.clear();
        self.windows.clear();
        self.contexts.clear();
        self.negatives.clear();
        self.slots.clear();
        self.latest.iter_mut().for_each(HashMap::clear);
        for start in round.clone().step_by(TASK_LEN) {
            let task = start..round.end.min(start + TASK_LEN);
            self.add_task(windows, task, sharing, random);
        }
        self.assign_copies();
    }

    fn add_task(
        &mut self,
        windows: &[Window],
        task: Range<usize>,
        sharing: &Sharing<'_>,
        random: &mut Random,
    ) {
        let Sharing { ref table, negatives, block_len } = *sharing;
        // In a loop of their own, the cache misses of the draws overlap.
        let mut drawn = std::mem::take(&mut self.drawn);
        drawn.clear();
        for index in task.clone().step_by(block_len) {
            drawn.extend((0..negatives).map(|_| table.draw(windows[index].centre, random)));
        }

        let (first_block, first_slot) = (self.blocks.len(), self.slots.len());
        let earliest = task.clone().map(|index| index - usize::from(windows[index].before)).min();
        let mut next_context = earliest.unwrap_or(task.start);
        for (start, drawn) in task.clone().step_by(block_len).zip(drawn.chunks(negatives)) {
            let firsts = (self.windows.len(), self.negatives.len(), self.slots.len());
            for index in start..task.end.min(start + block_len) {
                let Window { centre, before, after } = windows[index];
                while next_context <= index + usize::from(after) {
                    let slot = self.slot(windows[next_context].centre, Side::Input, first_slot);
                    self.contexts.push(slot);
                    next_context += 1;
                }
                let centre = self.slot(centre, Side::Output, first_slot);
                let position = (self.contexts.len() - (next_context - index)) as u32;
                self.windows.push(PlannedWindow { centre, position, before, after });
            }
            for &vertex in drawn {
                let slot = self.slot(vertex, Side::Output, first_slot);
                self.negatives.push(slot);
            }
            self.blocks.push(Block {
                windows: firsts.0..self.windows.len(),
                negatives: firsts.1..self.negatives.len(),
                new_slots: firsts.2..self.slots.len(),
            });
        }
        self.drawn = drawn;
        let (blocks, slots) = (first_block..self.blocks.len(), first_slot..self.slots.len());
        self.tasks.push(Task { blocks, slots });
    }

    /// The slot of a row in the task whose slots begin at `first_slot`.
    #[inline]
    fn slot(&mut self, vertex: u32, side: Side, first_slot: usize) -> SlotIndex {
        let latest = self.latest[side as usize].entry(vertex).or_insert(NONE);
        if *latest == NONE || (*latest as usize) < first_slot {
            let previous = std::mem::replace(latest, self.slots.len() as SlotIndex);
            self.slots.push(Slot { vertex, side, copy: NONE, previous });
        }
        *latest
    }

    fn assign_copies(&mut self) {
        self.shared.clear();
        self.copies = 0;
        // Backwards, so that a slot is marked before its turn if a later one has its row.
        for index in (0..self.slots.len()).rev() {
            let Slot { copy, previous, .. } = self.slots[index];
            if previous != NONE {
                self.slots[previous as usize].copy = 0;
                if copy == NONE {
                    self.shared.push(index as SlotIndex);
                }
            }
            if previous != NONE || copy != NONE {
                self.slots[index].copy = self.copies as u32;
                self.copies += 1;
            }
        }
    }

    /// The copies of one of the `shared` rows, in a fixed order.
    #[inline]
    pub(super) fn copies_of(&self, last: SlotIndex) -> impl Iterator<Item = usize> {
        let slot = |index: SlotIndex| self.slots.get(index as usize);
        std::iter::successors(slot(last), move |later| slot(later.previous))
            .map(|slot| slot.copy as usize)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::Generator;
    use crate::embed::windows::Windows;

    /// What the threads' safety rests on, and that no window is changed or lost.
    #[test]
    fn tasks_train_their_own_windows_and_share_no_row_but_through_copies() {
        let (mut random, mut plan) = (Random::new(1, 0), Plan::default());
        for (count, reach, longest) in [(3, 1, 5), (300, 10, 90), (9000, 10, 90), (900, 700, 3000)]
        {
            let vertices: Vec<_> = Generator::new(count, 2).build().unwrap().vertices().collect();
            let visits = vec![1; vertices.len()];
            let mut windows = Windows::new(&visits, 0.0, reach).unwrap();
            while windows.all().len() < 5 * TASK_LEN {
                let len = 1 + random.below(longest);
                let walk: Vec<_> = (0..len).map(|_| vertices[random.below(visits.len())]).collect();
                windows.add(&walk, &mut random).unwrap();
            }
            let (all, round) = (windows.all(), 100..4 * TASK_LEN);
            let table = Negatives::new(&visits, None).unwrap();
            let sharing = Sharing { table, negatives: 3, block_len: 1 + count % 7 };
            plan.fill(all, round.clone(), &sharing, &mut random);

            let blocks = || plan.tasks.iter().flat_map(|task| &plan.blocks[task.blocks.clone()]);
            assert!(blocks().flat_map(|block| block.windows.clone()).eq(0..round.len()));
            assert!(blocks().flat_map(|block| block.new_slots.clone()).eq(0..plan.slots.len()));
            assert!(plan.tasks.iter().flat_map(|task| task.slots.clone()).eq(0..plan.slots.len()));
            let mut users = BTreeMap::<_, Vec<_>>::new();
            for (number, task) in plan.tasks.iter().enumerate() {
                for block in &plan.blocks[task.blocks.clone()] {
                    let vertex = |&slot: &SlotIndex, side| {
                        assert!((task.slots.start..block.new_slots.end).contains(&(slot as usize)));
                        assert_eq!(plan.slots[slot as usize].side, side);
                        plan.slots[slot as usize].vertex
                    };
                    for index in block.windows.clone() {
                        let (planned, at) = (plan.windows[index], round.start + index);
                        let Window { centre, before, after } = all[at];
                        assert_eq!(vertex(&planned.centre, Side::Output), centre);
                        let expected = &all[at - usize::from(before)..=at + usize::from(after)];
                        let contexts = plan.contexts[planned.span()].iter();
                        let contexts = contexts.map(|slot| vertex(slot, Side::Input));
                        assert!(contexts.eq(expected.iter().map(|window| window.centre)));
                    }
                    let negatives = plan.negatives[block.negatives.clone()].iter();
                    let negatives = negatives.map(|slot| vertex(slot, Side::Output) as usize);
                    assert_eq!(negatives.filter(|&drawn| drawn < visits.len()).count(), 3);
                }
                for slot in &plan.slots[task.slots.clone()] {
                    let row = users.entry((slot.vertex, slot.side as u8)).or_default();
                    assert!(row.iter().all(|&(other, _)| other != number));
                    row.push((number, slot.copy()));
                }
            }
            let mut copies = Vec::new();
            for &last in &plan.shared {
                let Slot { vertex, side, .. } = plan.slots[last as usize];
                let row = users.remove(&(vertex, side as u8)).unwrap();
                assert!(plan.copies_of(last).eq(row.iter().rev().map(|user| user.1.unwrap())));
                copies.extend(plan.copies_of(last));
            }
            copies.sort_unstable();
            assert!(copies.into_iter().eq(0..plan.copies));
            assert!(users.values().all(|row| matches!(row[..], [(_, None)])));
        }
    }
}
