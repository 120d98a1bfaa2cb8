//! Lists a table's columns as its writer had them, and reads them in chunks of rows.
//!
//! pandas stores a named index after the other columns, or as a mere range. It is put first again.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatch};
use serde_json::Value as Json;

use super::cells::{Cells, Kind, cells};
use crate::Result;
use crate::io::read::formats::typed::Value;
use crate::io::read::table::{Table, is_unnamed_index};

pub(in crate::io::read::formats) type Batches<'a> =
    Box<dyn FnMut() -> Result<Option<RecordBatch>> + Send + 'a>;

/// A file whose groups of rows can be decoded side by side.
pub(in crate::io::read::formats) struct ColumnFile<'a> {
    /// Each column's name and kind, and about how many bytes it takes in a row.
    pub(in crate::io::read::formats) columns: Vec<(String, Kind, u64)>,
    /// The number of rows in each group.
    pub(in crate::io::read::formats) groups: Vec<u64>,
    /// The JSON in which pandas describes its frame.
    pub(in crate::io::read::formats) pandas: Option<&'a str>,
    /// Decodes these columns of a group, if it can in batches of so many rows.
    pub(in crate::io::read::formats) open:
        &'a (dyn Fn(usize, Vec<usize>, usize) -> Result<Batches<'a>> + Sync),
}

/// Where a column's values come from.
#[derive(Clone)]
pub(super) enum Place {
    Stored(usize, Kind),
    /// The first value, and the step from row to row.
    Range(i64, i64),
    Constant(String),
}

impl Place {
    fn decoded(&self) -> Option<usize> {
        match *self {
            Self::Stored(column, kind) if kind != Kind::Nested => Some(column),
            _ => None,
        }
    }
}

/// Some rows of a decoded batch.
#[derive(Clone)]
pub(super) struct Chunk {
    /// One for each place that was asked for, if that is decoded.
    pub(super) arrays: Vec<Option<ArrayRef>>,
    /// The row of the file at which the batch starts.
    pub(super) first_row: u64,
    pub(super) rows: Range<usize>,
}

impl Chunk {
    /// The values of the `place` that was asked for at this position.
    pub(super) fn cells<'a>(&'a self, position: usize, place: &'a Place) -> Cells<'a> {
        match *place {
            Place::Stored(_, kind) => cells(self.arrays[position].as_deref(), kind),
            Place::Range(first, step) => Box::new(move |row| {
                let row = self.first_row.wrapping_add(row as u64) as i64;
                Value::Integer(row.wrapping_mul(step).wrapping_add(first))
            }),
            Place::Constant(ref text) => Box::new(move |_| Value::Text(text)),
        }
    }
}

impl ColumnFile<'_> {
    /// A table with no rows yet, and the place of each of its columns.
    pub(super) fn layout(&self) -> (Table, Vec<Place>) {
        let pandas: Json =
            self.pandas.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let list = |key: &str| pandas[key].as_array().into_iter().flatten();
        // One level with no name only labels the rows. Several may be the ends, as `level_0` and on.
        let has_levels = list("index_columns").nth(1).is_some();
        let named = |(at, (name, kind, _)): (usize, &(String, Kind, u64))| {
            let level = name.strip_prefix("__index_").filter(|_| has_levels);
            let name = level.map_or(&**name, |level| level.trim_end_matches('_'));
            (!is_unnamed_index(name)).then(|| (name.to_owned(), Place::Stored(at, *kind)))
        };
        let mut columns: Vec<_> = self.columns.iter().enumerate().filter_map(named).collect();
        let rows = self.groups.iter().map(|&rows| i128::from(rows)).sum::<i128>();
        let range = |level: &Json| {
            let [start, stop, step] = ["start", "stop", "step"].map(|key| level[key].as_i64());
            // A file that was cut from a larger table keeps the range of the whole.
            let left = (i128::from(stop?) - i128::from(start?))
                .checked_sub(rows.checked_mul(step?.into())?)?;
            (left.abs() < i128::from(step?).abs())
                .then_some((level["name"].as_str()?.to_owned(), Place::Range(start?, step?)))
        };
        let mut index_levels = 0;
        for level in list("index_columns").take(32) {
            let found = columns[index_levels..].iter().position(|(name, _)| level == name);
            let found = found.map(|at| columns.remove(index_levels + at)).or_else(|| range(level));
            if let Some(column) = found.filter(|new| columns.iter().all(|old| old.0 != new.0)) {
                columns.insert(index_levels, column);
                index_levels += 1;
            }
        }
        let (names, places) = columns.into_iter().unzip();
        let order = list("columns")
            .filter_map(|column| Some(column["field_name"].as_str()?.to_owned()))
            .collect();
        (Table { index_levels, order, ..Table::of_columns(names, []) }, places)
    }

    /// A chunk has at most `most` rows. The group is opened for the first one.
    pub(super) fn chunks(
        &self,
        group: usize,
        places: &[Option<Place>],
        most: usize,
    ) -> impl Iterator<Item = Result<Chunk>> + Send {
        let decoded = move || places.iter().map(|place| place.as_ref()?.decoded());
        let first_row = self.groups[..group].iter().fold(0, |sum, &rows| rows.wrapping_add(sum));
        let (mut open, mut len, mut chunk) =
            (None, 0, Chunk { arrays: Vec::new(), first_row, rows: 0..0 });
        let mut next = move || {
            let batches = match &mut open {
                Some(batches) => batches,
                None => open.insert((self.open)(group, decoded().flatten().collect(), most)?),
            };
            while chunk.rows.end == len {
                chunk.arrays.clear();
                let Some(batch) = batches()? else { return Ok(None) };
                let mut arrays = batch.columns().iter().cloned();
                chunk.arrays.extend(decoded().map(|column| column.and_then(|_| arrays.next())));
                chunk.first_row = chunk.first_row.wrapping_add(len as u64);
                (chunk.rows, len) = (0..0, batch.num_rows());
            }
            chunk.rows = chunk.rows.end..len.min(chunk.rows.end + most);
            Ok(Some(chunk.clone()))
        };
        std::iter::from_fn(move || next().transpose())
    }
}
