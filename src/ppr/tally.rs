//! The visits of each state that one query has touched.
//!
//! A tally begins as a small hash table, and becomes plain arrays once the work done has paid for
//! those. Either way it lists the states in the order of their first visit, so the layout changes
//! no result, and emptying it takes no longer than filling it did.

use std::mem::{replace, take};

use crate::Result;
use crate::memory::{Array, prefetch_at};

const WHAT: &str = "the scores";
const LEAST_SLOTS: usize = 1 << 10;
/// Arrays for so many states are worth their memory even if each query touches few of them.
const FEW_STATES: usize = 1 << 19;
/// A touched state never holds less, so that 0 stands for an untouched one.
pub(super) const TRACE: f64 = 1e-200;

#[derive(Default)]
pub(super) struct Tally {
    state_count: usize,
    is_dense: bool,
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
    fn grow(&mut self, slots: usize, has_paid: bool) -> Result<()> {
        let slots = (slots.min(self.state_count) + 1).next_power_of_two().max(LEAST_SLOTS);
        let is_dense = has_paid || slots >= self.state_count / 4;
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
        let Self { keys, residues, pushed, touched, len, .. } = self;
        Cells { keys, residues, pushed, touched, len: *len, lasting_len: len }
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

    /// Leaves a state a mere trace of its visits. The tally must not be empty.
    pub(super) fn forget(&mut self, state: u32) {
        let slot = if self.is_dense { state as usize } else { probe(&self.keys, state) };
        self.residues[slot] = self.residues[slot].min(TRACE);
        self.pushed[slot] = 0.0;
    }

    /// Empties it, and hands each touched state to `receive` with all of its visits.
    #[inline]
    pub(super) fn drain(&mut self, mut receive: impl FnMut(u32, f64)) {
        let Self { is_dense, keys, residues, pushed, touched, len, .. } = self;
        let (keys, residues, pushed) = (&mut keys[..], &mut residues[..], &mut pushed[..]);
        for &slot in &touched[..take(len)] {
            let at = slot as usize;
            let state = if *is_dense { slot } else { take(&mut keys[at]) - 1 };
            receive(state, take(&mut residues[at]) + take(&mut pushed[at]));
        }
    }
}

impl<const DENSE: bool> Cells<'_, DENSE> {
    /// Asks for the lines that `add` reads.
    #[inline(always)]
    pub(super) fn prefetch(&self, state: u32) {
        let slot = if DENSE { state as usize } else { home(self.keys, state) };
        if !DENSE {
            prefetch_at(self.keys, slot);
        }
        prefetch_at(self.residues, slot);
    }

    #[inline(always)]
    fn slot(&self, state: u32) -> usize {
        if DENSE { state as usize } else { probe(self.keys, state) }
    }

    /// Adds visits, which are more than 0, to a residue. Gives the residue before.
    #[inline(always)]
    pub(super) fn add(&mut self, state: u32, visits: f64) -> f64 {
        let slot = self.slot(state);
        if !DENSE {
            self.keys[slot] = state + 1;
        }
        let before = self.residues[slot];
        self.residues[slot] = before + visits;
        // The slot is always written and only counts if it is new, which takes no branch.
        self.touched[self.len] = slot as u32;
        self.len += usize::from(before.to_bits() == 0);
        before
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
                let mut drained = Vec::new();
                tally.drain(|state, visits| drained.push((state, visits)));
                assert!(drained.into_iter().eq(order.iter().map(|state| (*state, sums[state]))));
            }
            assert_eq!(tally.is_dense(), ends_dense);
            assert!(tally.residues.len() <= 40_000);
        }
    }
}
