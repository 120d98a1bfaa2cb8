//! Parses times, which may be integers, decimals or dates.
//!
//! All become integers in the same order, and at the same distances where those fit.

use jiff::civil::DateTime;
use jiff::tz::Offset;
use rayon::prelude::*;

use super::number::{NumberStyle, is_missing};
use crate::io::read::{DateOrder, excerpt};
use crate::memory::try_collect;
use crate::{Error, Result};

const ORDERS: [DateOrder; 2] = [DateOrder::DayFirst, DateOrder::MonthFirst];
const PLACES: u32 = 38;
pub(in crate::io::read) const ONE: u128 = 10u128.pow(PLACES);

/// `whole + fraction / ONE`. Dates are seconds since 1970.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::io::read) struct Time {
    pub(in crate::io::read) whole: i64,
    pub(in crate::io::read) fraction: u128,
    pub(in crate::io::read) is_date: bool,
}

impl Time {
    pub(in crate::io::read) fn of_date(whole: i64, nanos: u32) -> Self {
        Self { whole, fraction: u128::from(nanos) * (ONE / 1_000_000_000), is_date: true }
    }

    /// From a number as Rust prints it.
    pub(in crate::io::read) fn of_number(text: &str) -> Result<Self> {
        TimeStyle { numbers: NumberStyle::POINT, order: None, has_dates: false }.parse(text)
    }
}

/// How a column writes its times.
#[derive(Clone, Copy, Debug)]
pub(in crate::io::read) struct TimeStyle {
    numbers: NumberStyle,
    order: Option<DateOrder>,
    has_dates: bool,
}

impl TimeStyle {
    pub(in crate::io::read) fn detect<'a>(
        given: Option<DateOrder>,
        numbers: NumberStyle,
        values: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        let evidence = |value: &str| match ORDERS.map(|order| date(value, order)) {
            [Some(_), None] => Some(DateOrder::DayFirst),
            [None, Some(_)] => Some(DateOrder::MonthFirst),
            _ => None,
        };
        let has_dates = values.clone().next().is_some_and(is_date);
        let order = given.or_else(|| values.filter(|_| has_dates).find_map(evidence));
        Self { numbers, order, has_dates }
    }

    #[inline]
    pub(in crate::io::read) fn parse(self, text: &str) -> Result<Time> {
        match text.parse() {
            Ok(whole) if !self.has_dates => Ok(Time { whole, ..Time::default() }),
            _ => self.parse_unusual(text),
        }
    }

    fn parse_unusual(self, text: &str) -> Result<Time> {
        let refuse = |cause: &str| Error::input(format!("the time {} {cause}", excerpt(text)));
        if is_missing(text) {
            return Err(Error::input(
                "the time is missing; give every edge one, or check --time-column",
            ));
        }
        if !self.has_dates {
            if is_date(text) {
                return Err(refuse(
                    "is a date, and the first time is a number; write every time one way",
                ));
            }
            return decimal(&self.numbers.normalize(text)?).ok_or_else(|| {
                refuse("is not a date, or a number below 9.2e18 with at most 38 decimals; correct it, or check --time-column")
            });
        }
        let found = date(text, self.order.unwrap_or(DateOrder::DayFirst));
        if self.order.is_none() && found != date(text, DateOrder::MonthFirst) {
            return Err(refuse(
                "may have the day or the month first; give --date-order dmy or --date-order mdy",
            ));
        }
        found.ok_or_else(|| refuse("is not a date like the ones above it; write it as 2024-01-31 12:00:00, or check --date-order"))
    }
}

/// Parses a decimal number exactly, with or without an exponent.
fn decimal(text: &str) -> Option<Time> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let unsigned = number.strip_prefix(['-', '+']).unwrap_or(number);
    let (before, after) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let mut power = before.len() as i64 + i64::from(exponent.parse::<i16>().ok()?);
    let (mut whole, mut fraction) = (0i64, 0u128);
    for digit in before.chars().chain(after.chars()) {
        power -= 1;
        let digit = digit.to_digit(10)?;
        if digit > 0 && power >= 0 {
            whole =
                10i64.checked_pow(power as u32)?.checked_mul(digit.into())?.checked_add(whole)?;
        } else if digit > 0 {
            fraction +=
                u128::from(digit) * 10u128.pow(u32::try_from(power + i64::from(PLACES)).ok()?);
        }
    }
    if number.starts_with('-') {
        (whole, fraction) = (-whole - i64::from(fraction > 0), (ONE - fraction) % ONE);
    }
    (before.len() + after.len() > 0).then_some(Time { whole, fraction, is_date: false })
}

pub(in crate::io::read) fn is_date(text: &str) -> bool {
    date(text, DateOrder::DayFirst).or_else(|| date(text, DateOrder::MonthFirst)).is_some()
}

/// A date with an optional clock time and offset. Without an offset it is UTC.
fn date(text: &str, order: DateOrder) -> Option<Time> {
    let hour_at = text
        .find(':')
        .map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (day, clock) = hour_at.map_or((text, "0:0"), |at| text.split_at(at));
    let (year, month, day) = calendar_day(day.trim_end_matches(['T', 't', ' ', ',', '_']), order)?;
    let end =
        clock.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(clock.len());
    let (clock, suffix) = (&clock[..end], clock[end..].trim().to_ascii_lowercase());
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
    let mut parts = clock.splitn(3, ':').map(|part| part.parse::<i8>().ok());
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let (hour, zone) = match suffix.split_at_checked(2) {
        Some(("am", zone)) if hour <= 12 => (hour % 12, zone),
        Some(("pm", zone)) if hour <= 12 => (hour % 12 + 12, zone),
        _ => (hour, &*suffix),
    };
    let civil = DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
    let whole = Offset::UTC.to_timestamp(civil).ok()?.as_second() - offset_seconds(zone.trim())?;
    Some(Time { whole, fraction: decimal(&format!(".{fraction}"))?.fraction, is_date: true })
}

fn offset_seconds(zone: &str) -> Option<i64> {
    let zone = ["z", "utc", "gmt"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    if zone.is_empty() {
        return Some(0);
    }
    let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let number = i64::from(digits.parse::<u16>().ok()?);
    let (hours, minutes) =
        if digits.len() <= 2 { (number, 0) } else { (number / 100, number % 100) };
    (hours < 24 && minutes < 60)
        .then_some((hours * 60 + minutes) * if zone.starts_with('-') { -60 } else { 60 })
}

fn calendar_day(text: &str, order: DateOrder) -> Option<(i16, i8, i8)> {
    const MONTHS: &str =
        "january february march april may june july august september october november december";
    const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
    let among = |names: &str, word: &str| {
        let starts = |name: &str| {
            name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        (word.len() >= 3 && word.starts_with(char::is_alphabetic))
            .then(|| names.split(' ').position(starts))?
    };
    let mut words = text
        .split(['-', '/', '.', ' ', ','])
        .filter(|word| !word.is_empty() && among(WEEKDAYS, word).is_none());
    let (a, b, c) = (words.next()?, words.next()?, words.next());
    // No country puts the month first between dots.
    let is_day_first =
        among(MONTHS, b).is_some() || text.contains('.') || order == DateOrder::DayFirst;
    let (year, month, day) = match c {
        _ if words.next().is_some() => return None,
        None if a.len() == 4 && b.len() == 2 && text.as_bytes()[4] == b'-' => (a, b, "1"),
        None => return None,
        Some(c) if among(MONTHS, a).is_some() => (c, a, b),
        Some(c) if a.len() == 4 && a.bytes().all(|byte| byte.is_ascii_digit()) => (a, b, c),
        Some(c) if is_day_first => (c, b, a),
        Some(c) => (c, a, b),
    };
    let year = match (year.len(), year.parse().ok()?) {
        (4, year) => year,
        // The rule of POSIX for years of two digits.
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    let month = among(MONTHS, month).map(|index| index as i8 + 1).or_else(|| month.parse().ok())?;
    let day = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
    Some((year, month, day.parse().ok()?))
}

/// Turns times with fractions into integers in the same order. It multiplies them by a power of
/// ten, which it gives, or takes their ranks if that would overflow.
pub(in crate::io::read) fn absorb_fractions(
    wholes: &mut [i64],
    fractions: &[u128],
) -> Result<Option<u8>> {
    let fits = |places: &u32| {
        let unit = ONE / 10u128.pow(*places);
        fractions.par_iter().all(|fraction| fraction % unit == 0)
    };
    let largest = wholes.par_iter().map(|whole| whole.unsigned_abs()).max().unwrap_or(0);
    let most_places = (i64::MAX as u64 / largest.saturating_add(1)).checked_ilog10();
    if let Some(places) = most_places.and_then(|most| (0..=most).find(fits)) {
        let (scale, unit) = (10i64.pow(places), ONE / 10u128.pow(places));
        let times = wholes.par_iter_mut().zip(fractions);
        times.for_each(|(whole, fraction)| *whole = *whole * scale + (fraction / unit) as i64);
        return Ok(Some(places as u8));
    }
    let mut order = try_collect(0..wholes.len(), "the times")?;
    order.par_sort_unstable_by_key(|&row| (wholes[row], fractions[row]));
    let (mut rank, mut previous) = (-1, None);
    for row in order {
        let time = Some((wholes[row], fractions[row]));
        rank += i64::from(std::mem::replace(&mut previous, time) != time);
        wholes[row] = rank;
    }
    Ok(None)
}
