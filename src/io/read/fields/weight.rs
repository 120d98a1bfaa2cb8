//! Parses weights.
//!
//! The graph keeps them as `f32`, but a file may have larger or smaller ones. Only their
//! proportions matter to a walk, so all are then scaled by one power of two.

use super::number::{NumberStyle, is_missing, is_number, without_fortran_exponent};
use crate::io::read::location::counted;
use crate::io::read::{Decimal, excerpt};
use crate::{Error, Result};

/// Below this an `f32` has fewer digits than a wide weight.
const MIN_NARROW: f32 = 1e-39;
const SMALLEST: f32 = f32::from_bits(1);

/// A weight of 0 or more, of any size, in 32 bits.
///
/// No weight is negative, so the sign marks one that is *wide*: out of the range of `f32`. The other
/// bits are then the exponent of an `f64` and the top 20 bits of its fraction.
#[derive(Clone, Copy, Debug)]
pub(in crate::io::read) struct Weight(f32);

impl Weight {
    pub(in crate::io::read) const ONE: Self = Self(1.0);

    #[inline]
    pub(in crate::io::read) fn new(value: f64) -> Result<Self> {
        match value as f32 {
            narrow @ MIN_NARROW..=f32::MAX => Ok(Self(narrow)),
            _ => Self::unusual(value, &format!("{value:?}")),
        }
    }

    /// None for a missing weight.
    #[inline]
    pub(in crate::io::read) fn parse(text: &str, style: NumberStyle) -> Result<Option<Self>> {
        match text.parse() {
            Ok(narrow @ MIN_NARROW..=f32::MAX) if style.decimal() == Decimal::Point => {
                Ok(Some(Self(narrow)))
            }
            _ if is_missing(text) => Ok(None),
            _ => Self::parse_unusual(text, style).map(Some),
        }
    }

    fn parse_unusual(text: &str, style: NumberStyle) -> Result<Self> {
        let number = without_fortran_exponent(text);
        if !is_number(&number) {
            let cause = "is not a number; correct it, or name another column with --weight-column";
            return Err(refusal(text, cause));
        }
        let plain = style.normalize(&number)?;
        if let Ok(narrow @ MIN_NARROW..=f32::MAX) = plain.parse() {
            return Ok(Self(narrow));
        }
        let digits = plain.split(['e', 'E']).next().unwrap_or_default();
        let has_size = digits.contains(|c| matches!(c, '1'..='9'));
        match plain.parse::<f64>().unwrap_or(f64::NAN) {
            f64::INFINITY if has_size => {
                Err(refusal(text, "is above the limit of 1.8e308; scale the weights down"))
            }
            zero @ 0.0 if has_size => Self::unusual(f64::MIN_POSITIVE.copysign(zero), text),
            value => Self::unusual(value, text),
        }
    }

    fn unusual(value: f64, text: &str) -> Result<Self> {
        match value {
            _ if value.is_nan() => {
                Err(refusal(text, "is NaN; correct it, or leave it empty to mean 1"))
            }
            ..0.0 => Err(refusal(
                text,
                "is negative; make the weights 0 or more, or read the graph without them",
            )),
            f64::INFINITY => {
                Err(refusal(text, "is infinite; correct it, or read the graph without weights"))
            }
            0.0 => Ok(Self(0.0)),
            _ => {
                let rounded =
                    (value.clamp(f64::MIN_POSITIVE, 1.797e308).to_bits() + (1 << 31)) >> 32;
                Ok(Self(f32::from_bits(rounded as u32 | 1 << 31)))
            }
        }
    }

    /// The bits to store in a column. If any weight is wide, a [`Scale`] must convert all of them.
    #[inline]
    pub(in crate::io::read) fn packed(self) -> f32 {
        self.0
    }

    #[inline]
    pub(in crate::io::read) fn is_wide(self) -> bool {
        self.0.is_sign_negative()
    }
}

fn refusal(text: &str, cause: &str) -> Error {
    Error::input(format!("the weight {} {cause}", excerpt(text)))
}

fn unpack(packed: f32) -> f64 {
    match packed.is_sign_negative() {
        true => f64::from_bits(u64::from(packed.to_bits() << 1) << 31),
        false => packed.into(),
    }
}

/// The smallest and the largest of the positive weights.
#[derive(Clone, Copy)]
pub(in crate::io::read) struct WeightRange(f64, f64);

impl WeightRange {
    pub(in crate::io::read) const EMPTY: Self = Self(f64::INFINITY, 0.0);

    pub(in crate::io::read) fn with(self, packed: f32) -> Self {
        match unpack(packed) {
            0.0 => self,
            weight => Self(self.0.min(weight), self.1.max(weight)),
        }
    }

    /// Chooses the factor. It is a power of two, so weights that fit already lose no precision.
    pub(in crate::io::read) fn scale(self) -> Scale {
        /// Leaves room for sums, and for node2vec's factors.
        const HIGH: i32 = 100;
        const LOW: i32 = f32::MIN_EXP - 1;
        let (least, most) = (libm::ilogb(self.0), libm::ilogb(self.1));
        let is_held = |weight: f64| (SMALLEST..=f32::MAX).contains(&(weight as f32));
        let exponent = match () {
            () if is_held(self.0) && is_held(self.1) => 0,
            () if most - least < f32::MAX_EXP - LOW => (-most).max(LOW - least),
            () if is_held(self.1) && most > -20 => 0,
            () => HIGH - most,
        };
        Scale { exponent, raised: 0 }
    }
}

/// One factor for all weights.
pub(in crate::io::read) struct Scale {
    exponent: i32,
    /// Weights that were too small even so.
    raised: u64,
}

impl Scale {
    pub(in crate::io::read) fn apply(&mut self, packed: f32) -> f32 {
        let weight = unpack(packed);
        let scaled = libm::scalbn(weight, self.exponent) as f32;
        let is_lost = weight > 0.0 && scaled == 0.0;
        self.raised += u64::from(is_lost);
        if is_lost { SMALLEST } else { scaled }
    }

    pub(in crate::io::read) fn note(&self, notes: &mut Vec<String>) {
        if self.exponent != 0 {
            notes.push(format!(
                "some weights are beyond single precision, so all were scaled by 2^{}, which keeps their proportions",
                self.exponent
            ));
        }
        if self.raised > 0 {
            notes.push(format!(
                "{} too small beside the largest, and became the smallest positive weight, 1.4e-45",
                counted(self.raised, "weight is", "weights are")
            ));
        }
    }
}
