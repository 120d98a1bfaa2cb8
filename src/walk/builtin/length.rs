//! How many steps a built-in walk takes, unless it meets a dead end.
//!
//! A walk that stops with a fixed chance before each step has a geometric length. One draw at its
//! start therefore replaces a toss at every step, and tells how much room its path needs.

use std::hint::cold_path;

use crate::Random;

/// The top bits of a draw that index a `LengthTable`.
const CELL_BITS: u32 = 9;
/// Marks a cell whose draws do not all give one small length.
const MIXED: u8 = u8::MAX;

/// The distribution of a walk's steps: geometric, and cut off at a limit.
#[derive(Clone, Copy)]
pub(in crate::walk) struct Length {
    /// `u32::MAX` if there is no limit.
    pub(in crate::walk) max_steps: u32,
    stop: f64,
    /// `1 / ln(1 - stop)`
    scale: f64,
}

impl Length {
    /// `stop` is from 0 to 1.
    pub(super) fn new(stop: f64, max_steps: u32) -> Self {
        Self { max_steps, stop, scale: libm::log1p(-stop).recip() }
    }

    pub(in crate::walk) fn is_random(&self) -> bool {
        self.stop > 0.0
    }

    /// The mean, or a little more. It is infinite if nothing ends the walk.
    pub(super) fn mean(&self) -> f64 {
        let limit = if self.max_steps == u32::MAX { f64::INFINITY } else { self.max_steps.into() };
        limit.min((1.0 - self.stop) / self.stop.abs())
    }

    #[inline(always)]
    pub(super) fn draw(&self, random: &mut Random) -> u32 {
        if self.is_random() { self.of_bits(random.bits()) } else { self.max_steps }
    }

    /// Inverts the distribution. The logarithm is `libm`'s, which is the same on every machine.
    #[inline(never)]
    fn of_bits(&self, bits: u64) -> u32 {
        // In (0, 1), so the logarithm is finite and not 0.
        let uniform = ((bits >> 11) | 1) as f64 / (1u64 << 53) as f64;
        ((libm::log(uniform) * self.scale) as u32).min(self.max_steps)
    }
}

/// Gives the same lengths as a random `Length`, most of them with one load in place of a logarithm.
pub(in crate::walk) struct LengthTable {
    length: Length,
    /// For each value of a draw's top bits, the length that all such draws give, or `MIXED`.
    cells: [u8; 1 << CELL_BITS],
}

impl LengthTable {
    pub(in crate::walk) fn new(length: Length) -> Self {
        let cell = |index: usize| {
            let first = (index as u64) << (64 - CELL_BITS);
            let steps = length.of_bits(first);
            match steps == length.of_bits(first | u64::MAX >> CELL_BITS) {
                true => steps.try_into().unwrap_or(MIXED),
                false => MIXED,
            }
        };
        Self { length, cells: std::array::from_fn(cell) }
    }

    #[inline(always)]
    pub(in crate::walk) fn draw(&self, random: &mut Random) -> u32 {
        let bits = random.bits();
        match self.cells[(bits >> (64 - CELL_BITS)) as usize] {
            MIXED => {
                cold_path();
                self.length.of_bits(bits)
            }
            steps => steps.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_the_lengths_of_the_formula() {
        for (stop, max_steps) in [(0.15, u32::MAX), (0.5, 3), (1.0, 9), (1e-3, 400), (1e-320, 7)] {
            let length = Length::new(stop, max_steps);
            let table = LengthTable::new(length);
            let (mut first, mut second) = (Random::new(1, 0), Random::new(1, 0));
            assert!((0..50_000).all(|_| table.draw(&mut first) == length.draw(&mut second)));
        }
    }

    #[test]
    fn a_walk_goes_on_with_the_same_chance_at_every_step() {
        for stop in [0.9, 0.15, 1e-6] {
            let length = Length::new(stop, u32::MAX);
            for steps in [1, 2, 3, 7] {
                // The draws below this take at least `steps` steps.
                let edge = (1.0 - stop).powi(steps as i32) * 2f64.powi(64);
                assert_eq!(length.of_bits((edge * (1.0 - 1e-8)) as u64), steps);
                assert_eq!(length.of_bits((edge * (1.0 + 1e-8)) as u64), steps - 1);
            }
        }
        for bits in [0, 1 << 63, u64::MAX] {
            assert_eq!(Length::new(1.0, 5).of_bits(bits), 0);
            assert_eq!(Length::new(1e-320, 5).of_bits(bits), 5);
        }
    }
}
