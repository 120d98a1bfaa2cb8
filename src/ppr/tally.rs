//! The visits of each state that one query has touched.
//!
//! A tally begins as a small hash table, and becomes plain arrays once the work done has paid for
//! those. Either way it lists the states in the order of their first visit, so the layout changes
//! no result, and emptying it takes no longer than filling it did.
//!
//! A phase with about as many additions as there are states does without that list, and makes it anew
//! afterwards. That changes the order, so it must depend on the query alone.

use std::mem::{replace, take};

use crate::Result;
use crate::memory::{Array, prefetch_at};

const WHAT: &str = "the scores";
const MIN_SLOTS: usize = 1 << 10;
/// Arrays for so many states are worth their memory even if each query touches few of them.
const FEW_STATES: usize = 1 << 19;
/// A table of so many slots stays in the L2 cache.
const CACHED_SLOTS: usize = 1 << 15;
/// A touched state never holds less, so that 0 stands for an untouched one.
pub(super) const TRACE: f64 = 1e-200;

#[derive(Default)]
pub(super) struct Tally {
    state_count: usize,
    is_dense: bool,
    /// Whether `touched` is out of date.
    is_unlisted: bool,
    /// The state of each slot plus 1, or 0. Empty once the slot of a state is its number.
    keys: Array<u32>,
    /// By slot: visits that have not been pushed on.
    residues: Array<f64>,
    /// By slot: those that have.
    pushed: Array<f64>,
    /// Slots, of which the first `len` count. It has room for one more than can be touched.
    touched: Array<u32>,
    len: usize,
    /// The additions of all queries so far.
    work: usize,
}

/// A tally in a hot loop, which is compiled for each layout.
pub(super) struct Cells<'a, const DENSE: bool> {
    keys: &'a mut [u32],
    residues: &'a mut [f64],
    pushed: &'a mut [f64],
    touched: &'a mut [u32],
    is_unlisted: bool,
    /// A copy, which can stay in a register.
    len: usize,
    lasting_len: &'a mut usize,
}

/// Evaluates `$body` with `$cells` in the layout that the tally has now.
macro_rules! with_cells {
    ($tally:expr, |$cells:ident| $body:expr) => {
        if $tally.is_dense() {
            let $cells = $tally.cells::<true>();
            $body
        } else {
            let $cells = $tally.cells::<false>();
            $body
        }
    };
}
pub(super) use with_cells;

/// The slot of a hash table at which the search for a state begins.
#[inline(always)]
fn home(keys: &[u32], state: u32) -> usize {
    ((u64::from(state.wrapping_mul(0x9e37_79b9)) * keys.len() as u64) >> 32) as usize
}

/// The slot that holds a state, or the free one that would.
#[inline(always)]
fn probe(keys: &[u32], state: u32) -> usize {
    let mut slot = home(keys, state);
    // One test for both, since whether a state is new cannot be predicted.
    while keys[slot].min(keys[slot] ^ (state + 1)) != 0 {
        slot = (slot + 1) & (keys.len() - 1);
    }
    slot
}

impl Tally {
    pub(super) fn new(state_count: usize) -> Self {
        Self { state_count, ..Self::default() }
    }

    #[inline(always)]
    pub(super) fn is_dense(&self) -> bool {
        self.is_dense
    }

    /// The states touched.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn state_count(&self) -> usize {
        self.state_count
    }

    /// Turns to arrays, and stops listing the states that are touched until `relist`.
    pub(super) fn unlist(&mut self) -> Result<()> {
        if !self.is_dense {
            self.grow(0, true)?;
        }
        self.is_unlisted = true;
        Ok(())
    }

    pub(super) fn relist(&mut self) {
        if take(&mut self.is_unlisted) {
            let (touched, mut len) = (&mut self.touched[..], 0);
            for (state, residue) in self.residues.iter().enumerate() {
                touched[len] = state as u32;
                len += usize::from(residue.to_bits() != 0);
            }
            self.len = len;
        }
    }

    /// Must come before so many additions.
    #[inline]
    pub(super) fn reserve(&mut self, additions: usize) -> Result<()> {
        if self.is_dense {
            return Ok(());
        }
        self.work += additions;
        let slots = (self.len + additions).saturating_mul(3);
        let has_paid = self.state_count <= FEW_STATES.min(self.work.saturating_mul(4));
        match has_paid || slots >= self.keys.len() {
            true => self.grow(slots, has_paid),
            false => Ok(()),
        }
    }

    #[cold]
    fn grow(&mut self, slots: usize, wants_arrays: bool) -> Result<()> {
        let slots = (slots.min(self.state_count) + 1).next_power_of_two().max(MIN_SLOTS);
        let is_dense = wants_arrays || slots >= self.state_count / 4;
        let slots = if is_dense { self.state_count } else { slots };
        let grown = Self {
            is_dense,
            keys: Array::zeroed(if is_dense { 0 } else { slots }, WHAT)?,
            residues: Array::zeroed(slots, WHAT)?,
            pushed: Array::zeroed(slots, WHAT)?,
            touched: Array::zeroed(if is_dense { slots } else { slots / 3 } + 1, WHAT)?,
            ..*self
        };
        let old = replace(self, grown);
        for (listed, &from) in self.touched.iter_mut().zip(&old.touched[..old.len]) {
            let (from, state) = (from as usize, old.state_of(from));
            let slot = if is_dense { state as usize } else { probe(&self.keys, state) };
            if !is_dense {
                self.keys[slot] = state + 1;
            }
            (self.residues[slot], self.pushed[slot]) = (old.residues[from], old.pushed[from]);
            *listed = slot as u32;
        }
        Ok(())
    }

    #[inline(always)]
    fn state_of(&self, slot: u32) -> u32 {
        if self.is_dense { slot } else { self.keys[slot as usize] - 1 }
    }

    /// For [`with_cells`].
    #[inline(always)]
    pub(super) fn cells<const DENSE: bool>(&mut self) -> Cells<'_, DENSE> {
        let Self { keys, residues, pushed, touched, len, is_unlisted, .. } = self;
        Cells {
            keys,
            residues,
            pushed,
            touched,
            is_unlisted: *is_unlisted,
            len: *len,
            lasting_len: len,
        }
    }

    /// One addition, outside a hot loop. Gives the residue before it.
    pub(super) fn add(&mut self, state: u32, visits: f64) -> Result<f64> {
        self.reserve(1)?;
        Ok(with_cells!(self, |cells| { cells }.add(state, visits)))
    }

    /// Each touched state, with its residue.
    #[inline]
    pub(super) fn residues(&self) -> impl Iterator<Item = (u32, f64)> {
        let entry = |&slot: &u32| (self.state_of(slot), self.residues[slot as usize]);
        self.touched[..self.len].iter().map(entry)
    }

    /// Ends the push. Hands each touched state to `receive` with its residue, and adds what it has
    /// pushed to that residue, which from here on stands for all of its visits.
    #[inline]
    pub(super) fn settle(&mut self, mut receive: impl FnMut(u32, f64)) {
        for index in 0..self.len {
            let slot = self.touched[index];
            receive(self.state_of(slot), self.residues[slot as usize]);
            self.residues[slot as usize] += take(&mut self.pushed[slot as usize]);
        }
    }

    /// Leaves a state a mere trace of its visits. The tally must be settled, and not empty.
    pub(super) fn forget(&mut self, state: u32) {
        let slot = if self.is_dense { state as usize } else { probe(&self.keys, state) };
        self.residues[slot] = self.residues[slot].min(TRACE);
    }

    /// Empties a settled tally, and hands each touched state to `receive` with its visits.
    #[inline]
    pub(super) fn drain(&mut self, mut receive: impl FnMut(u32, f64)) {
        const AHEAD: usize = 16;
        let Self { is_dense, keys, residues, touched, len, .. } = self;
        let (keys, residues, touched) = (&mut keys[..], &mut residues[..], &touched[..take(len)]);
        for (index, &slot) in touched.iter().enumerate() {
            if !*is_dense && let Some(&later) = touched.get(index + AHEAD) {
                prefetch_at(keys, later as usize);
                prefetch_at(residues, later as usize);
            }
            let state = if *is_dense { slot } else { take(&mut keys[slot as usize]) - 1 };
            receive(state, take(&mut residues[slot as usize]));
        }
    }
}

impl<const DENSE: bool> Cells<'_, DENSE> {
    #[inline(always)]
    fn slot(&self, state: u32) -> usize {
        if DENSE { state as usize } else { probe(self.keys, state) }
    }

    /// Adds visits, which are more than 0, to a residue. Gives the residue before.
    #[inline(always)]
    pub(super) fn add(&mut self, state: u32, visits: f64) -> f64 {
        let (slot, before) = self.add_unlisted(state, visits);
        self.list(slot, before);
        before
    }

    /// The same for a tally that keeps no list now. Also gives the slot.
    #[inline(always)]
    pub(super) fn add_unlisted(&mut self, state: u32, visits: f64) -> (usize, f64) {
        let slot = self.slot(state);
        if !DENSE {
            self.keys[slot] = state + 1;
        }
        let before = self.residues[slot];
        self.residues[slot] = before + visits;
        (slot, before)
    }

    /// The slot is always written and only counts if it is new, which takes no branch.
    #[inline(always)]
    fn list(&mut self, slot: usize, before: f64) {
        self.touched[self.len] = slot as u32;
        self.len += usize::from(before.to_bits() == 0);
    }

    /// Adds the same visits to each of `states`, with or without a list.
    #[inline(always)]
    pub(super) fn add_to_all(&mut self, states: &[u32], visits: f64) {
        if self.residues.len() > CACHED_SLOTS {
            for &state in states {
                let slot = if DENSE { state as usize } else { home(self.keys, state) };
                if !DENSE {
                    prefetch_at(self.keys, slot);
                }
                prefetch_at(self.residues, slot);
            }
        }
        if DENSE && self.is_unlisted {
            return states.iter().for_each(|&state| self.residues[state as usize] += visits);
        }
        // Where a slot is listed depends on the loads before it, and a later load may have to wait
        // for that address. So several loads come first.
        let (fours, rest) = states.as_chunks::<4>();
        for four in fours {
            let mut added = [(0, 0.0); 4];
            for (added, &state) in added.iter_mut().zip(four) {
                *added = self.add_unlisted(state, visits);
            }
            for (slot, before) in added {
                self.list(slot, before);
            }
        }
        for &state in rest {
            self.add(state, visits);
        }
    }

    /// The residue of a touched state, or of any state if there are arrays.
    #[inline(always)]
    pub(super) fn residue(&self, state: u32) -> f64 {
        self.residues[self.slot(state)]
    }

    /// Counts the residue of a touched state as pushed, and gives it.
    #[inline(always)]
    pub(super) fn take_residue(&mut self, state: u32) -> f64 {
        let slot = self.slot(state);
        let residue = replace(&mut self.residues[slot], TRACE);
        self.pushed[slot] += residue;
        residue
    }
}

impl<const DENSE: bool> Drop for Cells<'_, DENSE> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.lasting_len = self.len;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::Random;

    #[test]
    fn every_layout_agrees_with_a_map_and_keeps_the_order_of_first_visits() {
        for (state_count, ends_dense) in [(50, true), (40_000, true), (1 << 30, false)] {
            let (mut tally, mut random) = (Tally::new(state_count), Random::new(1, 0));
            for additions in [10, 3000, 0, 9000, 100] {
                let (mut order, mut sums) = (Vec::new(), HashMap::new());
                for turn in 0..additions {
                    let state = (random.below(state_count) >> random.below(24)) as u32;
                    tally.add(state, 1.0).unwrap();
                    order.extend((!sums.contains_key(&state)).then_some(state));
                    *sums.entry(state).or_insert(0.0) += 1.0;
                    if turn % 7 == 0 {
                        with_cells!(tally, |cells| { cells }.take_residue(state));
                    }
                }
                tally.settle(|_, _| {});
                let mut drained = Vec::new();
                tally.drain(|state, visits| drained.push((state, visits)));
                assert!(drained.into_iter().eq(order.iter().map(|state| (*state, sums[state]))));
            }
            assert_eq!(tally.is_dense(), ends_dense);
            assert!(tally.residues.len() <= 40_000);
        }
    }
}
