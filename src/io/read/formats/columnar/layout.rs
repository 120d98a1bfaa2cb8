//! Lists a table's columns as its writer had them, and reads them in chunks of rows.
//!
//! pandas stores a named index after the other columns, or as a mere range. It is put first again.

use arrow_array::{Int64Array, RecordBatch};
use serde_json::Value as Json;

use super::cells::{Cells, Kind, UNREADABLE, cells, computed};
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

/// The same rows of each column that was asked for.
pub(super) struct Chunk {
    pub(super) first_row: u64,
    pub(super) rows: usize,
    pub(super) columns: Vec<Box<dyn Cells>>,
}

pub(super) type Chunks<'a> = Box<dyn FnMut() -> Result<Option<Chunk>> + Send + 'a>;

impl ColumnFile<'_> {
    /// A table with no rows yet, and the place of each of its columns.
    pub(super) fn layout(&self) -> (Table, Vec<Place>) {
        let pandas: Json =
            self.pandas.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let list = |key: &str| pandas[key].as_array().into_iter().flatten();
        let stored =
            self.columns.iter().enumerate().filter(|(_, column)| !is_unnamed_index(&column.0));
        let mut columns: Vec<_> =
            stored.map(|(at, (name, kind, _))| (name.clone(), Place::Stored(at, *kind))).collect();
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

    /// A chunk has at most `most` rows.
    pub(super) fn chunks(
        &self,
        group: usize,
        places: Vec<Place>,
        most: usize,
    ) -> Result<Chunks<'_>> {
        let decoded = places.iter().filter_map(|place| match *place {
            Place::Stored(column, kind) if kind != Kind::Nested => Some(column),
            _ => None,
        });
        let mut batches = (self.open)(group, decoded.collect(), most)?;
        let mut first_row =
            self.groups[..group].iter().fold(0, |sum, &rows| rows.wrapping_add(sum));
        let (mut arrays, mut start, mut len) = (Vec::new(), 0, 0);
        Ok(Box::new(move || {
            while start == len {
                arrays.clear();
                let Some(batch) = batches()? else { return Ok(None) };
                (arrays, start, len) = (batch.columns().to_vec(), 0, batch.num_rows());
            }
            let (rows, mut decoded) = (most.min(len - start), arrays.iter());
            let column = |place: &Place| match *place {
                Place::Stored(_, kind) => {
                    match (kind != Kind::Nested).then(|| decoded.next()).flatten() {
                        Some(array) => cells(&array.slice(start, rows), kind),
                        None => computed((), |(), _| UNREADABLE),
                    }
                }
                Place::Range(first, step) => {
                    let value = |row| {
                        (first_row as i64).wrapping_add(row).wrapping_mul(step).wrapping_add(first)
                    };
                    Box::new(Int64Array::from_iter_values((0..rows as i64).map(value)))
                }
                Place::Constant(ref text) => computed(text.clone(), |text, _| Value::Text(text)),
            };
            let chunk = Chunk { first_row, rows, columns: places.iter().map(column).collect() };
            (start, first_row) = (start + rows, first_row.wrapping_add(rows as u64));
            Ok(Some(chunk))
        }))
    }
}
