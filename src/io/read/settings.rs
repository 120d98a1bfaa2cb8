//! Defines the values that reading options take, and parses them from the text of flags and
//! keywords.

use std::fmt;
use std::str::FromStr;

use crate::error::choose;
use crate::{Error, Result};

/// A column of a table, or an edge attribute in GML, GraphML, GEXF, JSON and networkx dictionaries.
///
/// Convert a number from 1, or a name in any letter case. Parsing a string of digits gives a number.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    /// A name in the header.
    Name(String),
}

impl From<usize> for Column {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(text.trim().parse().map_or_else(|_| text.into(), Self::Number))
    }
}

/// What stands between the fields of a row: one or two ASCII characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(pub(super) u8, pub(super) Option<u8>);

impl Separator {
    /// Any run of spaces and tabs.
    pub const SPACE: Self = Self(b' ', None);
    /// One tab.
    pub const TAB: Self = Self(b'\t', None);
    /// One comma.
    pub const COMMA: Self = Self(b',', None);
    /// One semicolon.
    pub const SEMICOLON: Self = Self(b';', None);
    /// One `|`.
    pub const PIPE: Self = Self(b'|', None);
    pub(super) const COLONS: Self = Self(b':', Some(b':'));
    pub(super) const ARROW: Self = Self(b'-', Some(b'>'));

    const NAMED: [(&str, Self); 7] = [
        ("space", Self::SPACE),
        ("tab", Self::TAB),
        ("comma", Self::COMMA),
        ("semicolon", Self::SEMICOLON),
        ("pipe", Self::PIPE),
        ("::", Self::COLONS),
        ("->", Self::ARROW),
    ];
}

/// From `space`, `tab`, `comma`, `semicolon`, `pipe`, `::`, `->`, or one ASCII character.
impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.as_bytes() {
            b"\\t" => Ok(Self::TAB),
            &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n\0".contains(&byte) => {
                Ok(Self(byte, None))
            }
            _ => choose("separator of one character", text, Self::NAMED),
        }
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|(_, known)| known == self) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{}", self.0.escape_ascii()),
        }
    }
}

/// The mark before the fraction of a number. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("decimal mark", text, [("point", Self::Point), ("comma", Self::Comma)])
    }
}

/// How to read a date such as `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The first of February; parsed from `dmy`.
    DayFirst,
    /// The second of January; parsed from `mdy`.
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        choose("date order", text, [("dmy", Self::DayFirst), ("mdy", Self::MonthFirst)])
    }
}
