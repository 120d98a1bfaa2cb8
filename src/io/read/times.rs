//! Turns a time or a span, as a user writes it, into the unit of a graph's times.

use super::fields::number::{NumberStyle, is_number};
use super::fields::time::{self, TimeStyle, is_date};
use super::{ReadOptions, excerpt};
use crate::graph::{Graph, Time, TimeUnit};
use crate::options::options;
use crate::{Error, RandomWalk, Result, Starts};

/// The units of a span, in seconds.
const UNITS: [(&str, u32); 6] =
    [("s", 1), ("m", 60), ("min", 60), ("h", 3600), ("d", 86_400), ("w", 604_800)];
const ONLY_ORDER: &str =
    "the graph's times have too many digits, so only their order was kept; round them";

options! {
    /// The options whose values are in the unit of a graph's times.
    TimeOptions {
        /// The walk's time at its start, written as the edges' times are
        start_time: Option<String>, [value_name = "T"];
        /// An edge is at most D from the walk's time; for dates, such as 90s, 12h or 7d
        time_window: Option<String>, [value_name = "D"];
        /// An edge's weight is times exp(-gap / D), where gap is its distance from the walk's time
        time_decay: Option<String>, [value_name = "D"];
    }
}

impl TimeOptions {
    /// Whether any is given.
    pub fn is_used(&self) -> bool {
        self.start_time.is_some() || self.time_window.is_some() || self.time_decay.is_some()
    }

    /// Adds them to a walk and its starts, unless those have times of their own.
    ///
    /// # Errors
    /// If a value cannot be read, or does not fit the graph's times.
    pub fn apply(
        &self,
        graph: &Graph,
        reading: &ReadOptions,
        (mut walk, mut starts): (RandomWalk, Starts),
    ) -> Result<(RandomWalk, Starts)> {
        let of = |flag| move |error| Error::input(format!("{flag} is not valid: {error}"));
        if let Some(text) = &self.start_time {
            if starts.has_times() {
                return Err(Error::input(
                    "the starts have times of their own; leave --start-time out",
                ));
            }
            let style =
                TimeStyle::detect(reading.date_order, NumberStyle::POINT, [&**text].into_iter());
            starts = starts.time(in_unit(graph, style, text).map_err(of("--start-time"))?);
        }
        if let Some(text) = &self.time_window {
            walk = walk.time_window(graph.parse_span(text).map_err(of("--time-window"))?);
        }
        if let Some(text) = &self.time_decay {
            walk = walk.time_decay(graph.parse_span(text).map_err(of("--time-decay"))?);
        }
        Ok((walk, starts))
    }
}

impl Graph {
    /// A number, or a date such as `2024-01-31 12:00`, in the unit of this graph's times.
    ///
    /// # Errors
    /// If it is neither, or not of the kind that the graph's times are.
    pub fn parse_time(&self, text: &str) -> Result<Time> {
        in_unit(self, TimeStyle::detect(None, NumberStyle::POINT, [text].into_iter()), text)
    }

    /// A span of time in the unit of this graph's times. For dates it has a unit of its own, as in
    /// `90s`, `15m`, `12h`, `7d` or `2w`.
    ///
    /// # Errors
    /// If it is negative or no number, or if it has a unit and the times are no dates, or the reverse.
    pub fn parse_span(&self, text: &str) -> Result<f64> {
        let TimeUnit { kind, decimals } = self.time_unit();
        let number = text.trim().trim_end_matches(char::is_alphabetic);
        let unit = &text.trim()[number.len()..];
        let seconds = UNITS.iter().find(|known| known.0 == unit).map(|known| f64::from(known.1));
        // Shifting the point in the text keeps a span such as 0.3 whole.
        let shifted =
            number.trim().parse::<f64>().map(|span| format!("{span}e{decimals}").parse::<f64>());
        let has_seconds = matches!(kind, TimeUnit::DATE | TimeUnit::DURATION);
        let advice = match (shifted, seconds) {
            _ if kind >= TimeUnit::FLOAT_BITS => return Err(Error::input(ONLY_ORDER)),
            (Ok(Ok(span)), Some(seconds)) if span >= 0.0 && has_seconds => {
                return Ok(span * seconds);
            }
            (Ok(Ok(span)), None) if span >= 0.0 && !has_seconds && unit.is_empty() => {
                return Ok(span);
            }
            _ if has_seconds => {
                "give a number of 0 or more with a unit, such as 90s, 15m, 12h or 7d"
            }
            _ => "the graph's times are plain numbers, so give one of 0 or more, in their unit",
        };
        Err(Error::input(format!("{} is no span of time; {advice}", excerpt(text))))
    }
}

/// Parses a time that is written in this style.
pub(super) fn in_unit(graph: &Graph, style: TimeStyle, text: &str) -> Result<Time> {
    let (TimeUnit { kind, decimals }, text) = (graph.time_unit(), text.trim());
    let refuse = |cause: &str| Error::input(format!("the time {} {cause}", excerpt(text)));
    match (kind, is_date(text)) {
        (TimeUnit::RANK, _) => return Err(Error::input(ONLY_ORDER)),
        (TimeUnit::DATE, true) => {}
        (TimeUnit::DATE, false) => {
            return Err(refuse(
                "is no date, as the graph's times are; write it as 2024-01-31 12:00:00",
            ));
        }
        (_, true) => return Err(refuse("is a date, and the graph's times are not; give a number")),
        (TimeUnit::DURATION, _) if text.ends_with('s') => {
            return in_unit(graph, style, text.trim_end_matches('s'));
        }
        (TimeUnit::FLOAT_BITS, _) => {
            let float = text.parse::<f64>().ok().filter(|float| !float.is_nan());
            // Adding 0 turns -0 into 0.
            let bits = (float.ok_or_else(|| refuse("is no number"))? + 0.0).to_bits() as i64;
            return Ok(Time::from(if bits < 0 { bits ^ i64::MAX } else { bits }));
        }
        _ if !is_number(text) => return Err(refuse("is no number")),
        _ => {}
    }
    let time::Time { whole, fraction, .. } = style.parse(text)?;
    let scale = 10i64.checked_pow(decimals.into()).ok_or_else(|| Error::input(ONLY_ORDER))?;
    let unit = time::ONE / scale as u128;
    let whole = i128::from(whole) * i128::from(scale) + (fraction / unit) as i128;
    let whole = whole.try_into().map_err(|_| refuse("is too far from the graph's times"))?;
    Ok(Time { whole, fraction: (fraction % unit) as f64 / unit as f64 })
}
