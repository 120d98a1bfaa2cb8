//! What the caller says about the input.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use super::Format;
use crate::error::choose;
use crate::{Control, Error, Result};

/// A column of a table, or an edge attribute in GML, GraphML and networkx dictionaries.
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

/// What stands between the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(pub(super) u8);

impl Separator {
    /// Any run of spaces and tabs.
    pub const SPACE: Self = Self(b' ');
    /// One tab.
    pub const TAB: Self = Self(b'\t');
    /// One comma.
    pub const COMMA: Self = Self(b',');
    /// One semicolon.
    pub const SEMICOLON: Self = Self(b';');
    /// One `|`.
    pub const PIPE: Self = Self(b'|');

    const NAMED: [(&str, Self); 5] = [
        ("space", Self::SPACE),
        ("tab", Self::TAB),
        ("comma", Self::COMMA),
        ("semicolon", Self::SEMICOLON),
        ("pipe", Self::PIPE),
    ];
}

/// From `space`, `tab`, `comma`, `semicolon`, `pipe`, or one ASCII character.
impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.as_bytes() {
            b"\\t" => Ok(Self::TAB),
            &[byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n\0".contains(&byte) => {
                Ok(Self(byte))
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

/// How to read a graph. Whatever is not set is detected.
///
/// ```
/// use corowalk::ReadOptions;
///
/// let file = "from;to;km\nLyon;Turin;312,5\n";
/// let loaded = ReadOptions::new().weight_column("km").read_from(file.as_bytes(), "roads.csv")?;
/// assert_eq!(loaded.graph().weights().unwrap()[0], 312.5);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) format: Option<Format>,
    pub(super) separator: Option<Separator>,
    pub(super) header: Option<bool>,
    pub(super) encoding: Option<String>,
    pub(super) decimal: Option<Decimal>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) comments: Option<bool>,
    pub(super) directed: Option<bool>,
    pub(super) multigraph: bool,
    pub(super) weighted: bool,
    pub(super) labels: bool,
    pub(super) times: bool,
    pub(super) source_column: Option<Column>,
    pub(super) target_column: Option<Column>,
    pub(super) weight_column: Option<Column>,
    pub(super) label_column: Option<Column>,
    pub(super) time_column: Option<Column>,
    pub(super) vertex_types: Option<PathBuf>,
    pub(super) control: Control,
    pub(super) skips_unwanted: bool,
}

impl ReadOptions {
    /// Detects everything, and reads no weights, labels or times.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of the graph's file.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The separator in the graph's file.
    pub fn separator(self, separator: Separator) -> Self {
        Self { separator: Some(separator), ..self }
    }

    /// Whether the first row of the graph's file names the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// The encoding of every file with no byte-order mark, such as `windows-1251` or `utf-16le`.
    pub fn encoding(self, label: &str) -> Self {
        Self { encoding: Some(label.to_owned()), ..self }
    }

    /// The decimal mark of weights and times.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// The order of day and month in times.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Whether lines that start with `#` or `%` are comments, as they are by default.
    pub fn comments(self, comments: bool) -> Self {
        Self { comments: Some(comments), ..self }
    }

    /// Overrides the direction that the file declares. With neither, a graph is undirected.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed: Some(directed), ..self }
    }

    /// Keeps every row as an edge, repeats too.
    pub fn multigraph(self, multigraph: bool) -> Self {
        Self { multigraph, ..self }
    }

    /// Reads the file's weights, or else column 3.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weighted, ..self }
    }

    /// Reads edge labels, from the column with a known name or else the first one left over.
    pub fn labels(self, labels: bool) -> Self {
        Self { labels, ..self }
    }

    /// Reads edge times, from the column with a known name or else the first one left over.
    pub fn times(self, times: bool) -> Self {
        Self { times, ..self }
    }

    /// The column of the vertex that an edge leaves.
    pub fn source_column(self, column: impl Into<Column>) -> Self {
        Self { source_column: Some(column.into()), ..self }
    }

    /// The column of the vertex that an edge enters.
    pub fn target_column(self, column: impl Into<Column>) -> Self {
        Self { target_column: Some(column.into()), ..self }
    }

    /// Reads weights from this column.
    pub fn weight_column(self, column: impl Into<Column>) -> Self {
        Self { weight_column: Some(column.into()), ..self }
    }

    /// Reads edge labels from this column.
    pub fn label_column(self, column: impl Into<Column>) -> Self {
        Self { label_column: Some(column.into()), ..self }
    }

    /// Reads edge times from this column.
    pub fn time_column(self, column: impl Into<Column>) -> Self {
        Self { time_column: Some(column.into()), ..self }
    }

    /// Reads vertex types from a file of `id type` rows.
    pub fn vertex_types(self, path: impl Into<PathBuf>) -> Self {
        Self { vertex_types: Some(path.into()), ..self }
    }

    /// Lets `control` cancel the reading of text. Assembling the graph runs to its end once begun.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// The options that also hold for a file of types or starts.
    pub(super) fn for_side_file(&self) -> Self {
        let (encoding, control) = (self.encoding.clone(), self.control.clone());
        Self { encoding, control, comments: self.comments, ..Self::default() }
    }
}
