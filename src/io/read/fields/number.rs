//! Parses numbers as people write them: with either decimal mark, and with grouped thousands.

use std::borrow::Cow;

use crate::io::read::{Decimal, Separator, excerpt};
use crate::{Error, Result};

/// Spaces and apostrophes group thousands under either decimal mark.
const GROUPERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];
const MARKS: [Decimal; 2] = [Decimal::Point, Decimal::Comma];

/// How a column writes its numbers.
#[derive(Clone, Copy, Debug)]
pub(in crate::io::read) struct NumberStyle {
    decimal: Decimal,
    /// Whether the other mark is known to group thousands.
    is_certain: bool,
}

impl NumberStyle {
    /// A decimal point, for formats whose specification demands one.
    pub(in crate::io::read) const POINT: Self = Self { decimal: Decimal::Point, is_certain: false };

    pub(in crate::io::read) fn given(decimal: Option<Decimal>) -> Self {
        decimal.map_or(Self::POINT, |decimal| Self { decimal, is_certain: true })
    }

    /// Takes the style of the first value that is a number under only one decimal mark.
    pub(in crate::io::read) fn detect<'a>(
        given: Option<Decimal>,
        separator: Separator,
        mut values: impl Iterator<Item = &'a str>,
    ) -> Self {
        let evidence = |value: &str| match MARKS.map(|mark| Self::given(Some(mark)).parse(value)) {
            [Some(_), None] => Some(Decimal::Point),
            [None, Some(_)] => Some(Decimal::Comma),
            _ => None,
        };
        match given.or_else(|| values.find_map(evidence)) {
            None if separator == Separator::SEMICOLON => {
                Self { decimal: Decimal::Comma, is_certain: false }
            }
            found => Self::given(found),
        }
    }

    pub(in crate::io::read) fn parse(self, text: &str) -> Option<f64> {
        self.normalize(text).ok()?.parse().ok()
    }

    /// Rewrites a number with a decimal point and without grouping.
    pub(in crate::io::read) fn normalize(self, text: &str) -> Result<Cow<'_, str>> {
        let (mark, other) = if self.decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
        let is_plain =
            |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '+' || c == '.' && mark == '.';
        if text.chars().all(is_plain) {
            return Ok(text.into());
        }
        let text = text.replace('−', "-");
        let whole = text.split(mark).next().unwrap_or_default();
        let grouper =
            [other].into_iter().chain(GROUPERS).find(|&grouper| is_grouped(whole, grouper));
        let could_be_fraction = !text.contains(mark) && text.matches(other).count() == 1;
        let plain = match grouper {
            Some(grouper) if grouper != other || self.is_certain || !could_be_fraction => {
                whole.replace(grouper, "") + &text[whole.len()..]
            }
            None if !text.contains(other) => text,
            None if !self.is_certain && could_be_fraction => text.replace(other, "."),
            _ => {
                return Err(Error::input(format!(
                    "the decimal mark of {} is unclear; write every number one way, and give --decimal point or --decimal comma",
                    excerpt(&text)
                )));
            }
        };
        Ok(plain.replace(mark, ".").into())
    }

    #[inline]
    pub(in crate::io::read) fn decimal(self) -> Decimal {
        self.decimal
    }
}

/// Fortran writes `1.5D+03` for `1.5E+03`.
pub(in crate::io::read) fn without_fortran_exponent(text: &str) -> Cow<'_, str> {
    match text.split_once(['D', 'd']) {
        Some((digits, exponent)) if exponent.parse::<i16>().is_ok() => {
            format!("{digits}e{exponent}").into()
        }
        _ => text.into(),
    }
}

/// Whether `grouper` groups the thousands of `whole`, as in `1,234,567`.
fn is_grouped(whole: &str, grouper: char) -> bool {
    let Some((first, rest)) = whole.trim_start_matches(['-', '+']).split_once(grouper) else {
        return false;
    };
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && rest.split(grouper).all(|group| group.len() == 3 && is_digits(group))
}

pub(in crate::io::read) fn is_missing(text: &str) -> bool {
    ["", "na", "n/a", "#n/a", "null", "none", "\\n", "<na>"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether the text is a number under either decimal mark.
pub(in crate::io::read) fn is_number(text: &str) -> bool {
    MARKS.into_iter().any(|mark| NumberStyle::given(Some(mark)).parse(text).is_some())
}

/// A count or a vertex number in a format that has them.
pub(in crate::io::read) fn whole_number(text: Option<&str>, what: &str) -> Result<u64> {
    let text = text.ok_or_else(|| Error::input(format!("{what} is missing; complete the line")))?;
    text.parse().map_err(|_| {
        Error::input(format!(
            "{what} is {}, which is not a whole number below 2^64; correct it, or check --format",
            excerpt(text)
        ))
    })
}

/// Whether an entry of a dense matrix stands for no edge.
pub(in crate::io::read) fn is_zero(text: &str) -> Result<bool> {
    let number = text.parse::<f64>().or_else(|_| without_fortran_exponent(text).parse());
    number.map(|number| number == 0.0).map_err(|_| {
        Error::input(format!("the entry {} is not a number; correct it", excerpt(text)))
    })
}
