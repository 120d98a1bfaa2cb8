//! Turns the fields of an edge into its weight, label and time, in styles that the first rows
//! settle.

use super::number::{NumberStyle, is_missing, is_number};
use super::time::{Time, TimeStyle, is_date};
use super::weight::Weight;
use crate::Result;
use crate::io::read::collect::Values;
use crate::io::read::{ReadOptions, Role, Separator};

/// How the weights and the times are written. A column that is not read has `None`.
#[derive(Clone, Copy)]
pub(in crate::io::read) struct ValueStyles {
    weights: Option<NumberStyle>,
    times: Option<TimeStyle>,
}

impl ValueStyles {
    /// Detects the styles from the first few weights and times.
    pub(in crate::io::read) fn detect(
        options: &ReadOptions,
        separator: Separator,
        weights: &[&str],
        times: &[&str],
    ) -> Self {
        let numbers = |values: &[&str]| {
            NumberStyle::detect(options.decimal, separator, values.iter().copied())
        };
        let time_style =
            || TimeStyle::detect(options.date_order, numbers(times), times.iter().copied());
        Self {
            weights: Role::Weight.is_wanted(options).then(|| numbers(weights)),
            times: Role::Time.is_wanted(options).then(time_style),
        }
    }

    /// An empty field is a missing one.
    #[inline]
    pub(in crate::io::read) fn parse<'a>(
        &self,
        [weight, label, time]: [&'a str; 3],
    ) -> Result<Values<'a>> {
        Ok(Values { weight: self.weight(weight)?, label, time: self.time(time)? })
    }

    #[inline]
    pub(in crate::io::read) fn weight(&self, text: &str) -> Result<Option<Weight>> {
        self.weights.map_or(Ok(None), |style| Weight::parse(text, style))
    }

    #[inline]
    pub(in crate::io::read) fn time(&self, text: &str) -> Result<Time> {
        self.times.map_or(Ok(Time::default()), |style| style.parse(text))
    }
}

/// Whether a field is a number, a date or a gap, and so not the name of a column.
pub(in crate::io::read) fn is_value(text: &str) -> bool {
    is_missing(text) || is_number(text) || is_date(text)
}
