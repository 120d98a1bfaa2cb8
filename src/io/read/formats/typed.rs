//! Turns the rows of Parquet, Feather and Excel into edges. Their values have types, so a number
//! stays one, and only ids and labels are spelled as text.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::edge_list::{Rules, parse_direction};
use crate::io::read::FileReport;
use crate::io::read::collect::{Batch, Values};
use crate::io::read::fields::time::Time;
use crate::io::read::fields::weight::Weight;
use crate::{Error, Result};

/// The positions in `Plan::columns`.
pub(super) const SOURCE: usize = 0;
pub(super) const TARGET: usize = 1;
pub(super) const WEIGHT: usize = 2;
pub(super) const LABEL: usize = 3;
pub(super) const TIME: usize = 4;
pub(super) const DIRECTION: usize = 5;

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Null,
    Integer(i64),
    Single(f32),
    Double(f64),
    /// Digits, and how many of them are decimals.
    Decimal(i128, i8),
    /// Seconds since 1970, and nanoseconds.
    Date(i64, u32),
    Text(&'a str),
    Bytes(&'a [u8]),
    Uuid(&'a [u8]),
    /// What is no id and no value, such as a list. The text is the error.
    Fault(&'a str),
}

impl<'a> Value<'a> {
    /// Gives the value as a CSV file would have it, so that an id is the same in both. Bytes are
    /// text unless their column `is_hex`.
    pub(super) fn spell(self, is_hex: bool) -> Result<Cow<'a, str>> {
        let hex = |bytes: &[u8]| {
            let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            digits.map(|digit| char::from(b"0123456789abcdef"[digit as usize])).collect::<String>()
        };
        Ok(Cow::Owned(match self {
            Self::Null => String::new(),
            Self::Text(text) => return Ok(text.into()),
            Self::Integer(number) => number.to_string(),
            Self::Single(number) if number.fract().abs() > 0.0 => number.to_string(),
            Self::Single(number) => return Self::Double(number.into()).spell(is_hex),
            // A data frame marks a gap among integers by NaN.
            Self::Double(number) if number.is_nan() => String::new(),
            Self::Double(number) if number.fract() == 0.0 && number.abs() < 1e38 => {
                (number as i128).to_string()
            }
            Self::Double(number) => number.to_string(),
            Self::Decimal(0, _) => "0".into(),
            Self::Decimal(digits, places @ ..=0) => {
                format!("{digits}{}", "0".repeat(places.unsigned_abs().into()))
            }
            Self::Decimal(digits, places) => {
                let width = places as usize + 1 + usize::from(digits < 0);
                let mut text = format!("{digits:0width$}");
                text.insert(text.len() - places as usize, '.');
                text.trim_end_matches('0').trim_end_matches('.').into()
            }
            Self::Date(seconds, nanos) => jiff::Timestamp::new(seconds, nanos as i32)
                .map_or_else(|_| format!("{seconds}.{nanos:09}"), |time| time.to_string()),
            Self::Bytes(bytes) if is_hex => hex(bytes),
            Self::Bytes(bytes) => {
                let mixed = "a binary column has text in its first rows, and other bytes here; cast it to text or to hex";
                return str::from_utf8(bytes).map(Into::into).map_err(|_| Error::input(mixed));
            }
            Self::Uuid(bytes) => {
                [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join("-")
            }
            Self::Fault(cause) => return Err(Error::input(cause)),
        }))
    }
}

pub(super) struct TypedRows<'a> {
    rules: &'a Rules,
    /// Whether bytes are spelled in hex, as ids and as labels.
    is_hex: [bool; 2],
    /// From here on, a double may stand for several integers.
    exact_below: f64,
    rounded_id: OnceLock<String>,
}

impl<'a> TypedRows<'a> {
    pub(super) fn new(rules: &'a Rules, is_hex: [bool; 2], exact_below: f64) -> Self {
        Self { rules, is_hex, exact_below, rounded_id: OnceLock::new() }
    }

    #[inline]
    pub(super) fn has_values(&self) -> bool {
        !matches!(self.rules.plan.cells, [None, None, None])
    }

    /// `get` has the row's value for each entry of `Plan::columns`.
    #[inline]
    pub(super) fn add<'v>(
        &self,
        get: impl Fn(usize) -> Option<Value<'v>>,
        batch: &mut Batch,
    ) -> Result<()> {
        if let Some(value) = get(DIRECTION) {
            batch.direct(parse_direction(&value.spell(false)?, self.rules.direction)?);
        }
        self.with_values(&get, |values| match (get(SOURCE), get(TARGET)) {
            (Some(Value::Integer(source @ 0..)), Some(Value::Integer(target @ 0..))) => {
                batch.add_integers([source as u64, target as u64], values)
            }
            (Some(Value::Text(source)), Some(Value::Text(target))) => {
                batch.add([source, target], values)
            }
            (source, target) => batch.add([&self.id(source)?, &self.id(target)?], values),
        })
    }

    fn id<'v>(&self, value: Option<Value<'v>>) -> Result<Cow<'v, str>> {
        let value = value.unwrap_or(Value::Null);
        let id = value.spell(self.is_hex[0])?;
        if matches!(value, Value::Single(number) if number.abs() >= 2f32.powi(24))
            || matches!(value, Value::Double(number) if number.abs() >= self.exact_below)
        {
            self.rounded_id.get_or_init(|| id.to_string());
        }
        Ok(id)
    }

    #[inline(always)]
    pub(super) fn with_values<'v>(
        &self,
        get: &impl Fn(usize) -> Option<Value<'v>>,
        add: impl FnOnce(Values) -> Result<()>,
    ) -> Result<()> {
        let styles = &self.rules.plan.styles;
        if !self.has_values() {
            return add(Values::default());
        }
        let weight = match get(WEIGHT) {
            None => None,
            Some(Value::Double(number)) => Some(Weight::new(number)?),
            Some(Value::Single(number)) => Some(Weight::new(number.into())?),
            Some(Value::Integer(number)) => Some(Weight::new(number as f64)?),
            Some(Value::Decimal(digits, places)) => {
                Some(Weight::new(digits as f64 / 10f64.powi(places.into()))?)
            }
            Some(other) => styles.weight(&other.spell(false)?)?,
        };
        let time = match get(TIME) {
            None => Time::default(),
            Some(Value::Integer(whole)) => Time { whole, ..Time::default() },
            Some(Value::Date(seconds, nanos)) => Time::of_date(seconds, nanos),
            Some(text @ (Value::Text(_) | Value::Bytes(_))) => styles.time(&text.spell(false)?)?,
            Some(number) => Time::of_number(&number.spell(false)?)?,
        };
        match get(LABEL).unwrap_or(Value::Text("")) {
            Value::Text(label) => add(Values { weight, label, time }),
            label => add(Values { weight, label: &label.spell(self.is_hex[1])?, time }),
        }
    }

    pub(super) fn note(self, report: &mut FileReport) {
        if let Some(id) = self.rounded_id.into_inner() {
            report.note(format_args!(
                "ids such as {id} are floats, which round numbers so large and may have merged some; store them as integers or text"
            ));
        }
    }
}
