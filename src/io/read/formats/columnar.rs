//! Reads a table of typed columns as edges, in chunks on every thread. Parquet and Feather supply
//! the columns, and the rules of edge lists say what they mean.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::adjacency_matrix::Layout;
use super::edge_list::{Cell, Rules, parse_direction};
use crate::io::read::collect::{Batch, Values};
use crate::io::read::fields::time::Time;
use crate::io::read::fields::weight::Weight;
use crate::io::read::table::{SAMPLE_ROWS, Table};
use crate::io::read::{ReadContext, Role, limits};
use crate::memory::ensure_room;
use crate::{Error, Result};

/// A chunk and its edges stay in a core's cache.
pub(super) const CHUNK_ROWS: usize = 1 << 14;
const SAMPLE_CELLS: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Null,
    Integer(i64),
    Unsigned(u64),
    Single(f32),
    Double(f64),
    /// Digits, and how many of them are decimals.
    Decimal(i128, i32),
    /// A count since 1970, and how many of its units a second has.
    Time(i64, i64),
    Text(&'a str),
    Bytes(&'a [u8]),
    /// Such as a list.
    Unreadable,
}

impl<'a> Value<'a> {
    /// Text, if the bytes are UTF-8.
    #[inline]
    pub(super) fn of_bytes(bytes: &'a [u8]) -> Self {
        str::from_utf8(bytes).map_or(Self::Bytes(bytes), Self::Text)
    }

    /// Gives the value as a CSV file would have it, so that an id is the same in both.
    #[inline]
    fn text(self) -> Result<Cow<'a, str>> {
        match self {
            Self::Text(text) => Ok(text.into()),
            _ => self.format(),
        }
    }

    fn format(self) -> Result<Cow<'a, str>> {
        Ok(match self {
            Self::Null => "".into(),
            Self::Text(text) => text.into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Unsigned(number) => number.to_string().into(),
            // A data frame marks a gap among integers by NaN.
            Self::Single(number) if number.is_nan() => "".into(),
            Self::Double(number) if number.is_nan() => "".into(),
            Self::Single(number) => number.to_string().into(),
            Self::Double(number) => number.to_string().into(),
            Self::Decimal(digits, places @ 1..=38) => {
                let (sign, size, unit) = (
                    if digits < 0 { "-" } else { "" },
                    digits.unsigned_abs(),
                    10u128.pow(places as u32),
                );
                format!("{sign}{}.{:02$}", size / unit, size % unit, places as usize).into()
            }
            Self::Decimal(digits, 0) => digits.to_string().into(),
            Self::Decimal(digits, places) => format!("{digits}e{}", -i64::from(places)).into(),
            Self::Time(count, per_second) => {
                let nanoseconds = i128::from(count) * i128::from(1_000_000_000 / per_second);
                jiff::Timestamp::from_nanosecond(nanoseconds)
                    .map_or(count.to_string(), |time| time.to_string())
                    .into()
            }
            Self::Bytes(bytes) => match str::from_utf8(bytes) {
                Ok(text) if !text.contains('\0') => text.into(),
                _ => bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into(),
            },
            Self::Unreadable => {
                return Err(Error::input(
                    "a column of the edges holds lists or another type that is no id or value; explode it, or cast it to text",
                ));
            }
        })
    }
}

/// Some rows of one column.
pub(super) trait Cells: Send {
    fn get(&self, row: usize) -> Value<'_>;

    /// Gives the values as a slice if all are signed integers, and none is null.
    fn integers(&self) -> Option<&[i64]> {
        None
    }
}

/// The same rows of each column that was asked for.
pub(super) struct Chunk {
    pub(super) rows: usize,
    pub(super) columns: Vec<Box<dyn Cells>>,
}

pub(super) type Chunks<'a> = Box<dyn FnMut() -> Result<Option<Chunk>> + Send + 'a>;

/// A table whose groups of rows can be decoded side by side.
pub(super) trait ColumnFile: Sync {
    fn names(&self) -> Vec<String>;

    /// The number of the first row of each group, from 0.
    fn groups(&self) -> Vec<u64>;

    /// A chunk has at most `rows` rows.
    fn open(&self, group: usize, columns: &[usize], rows: usize) -> Result<Chunks<'_>>;
}

pub(super) fn read(file: &dyn ColumnFile, context: &mut ReadContext) -> Result<()> {
    let origin = context.report.origin.clone();
    let (names, groups) = (file.names(), file.groups());
    if names.len() > limits::COLUMNS {
        return Err(origin.fault(format_args!(
            "the table has more than the limit of {} columns",
            limits::COLUMNS
        )));
    }
    // pandas stores its index as a column.
    let is_index =
        |&at: &usize| names[at].starts_with("__index_level_") || names[at] == "__null_dask_index__";
    let shown: Vec<_> = (0..names.len()).filter(|at| !is_index(at)).collect();
    let table =
        sample(file, groups.len(), &names, &shown, context).map_err(|error| origin.place(error))?;
    if table.sample.is_empty() {
        return Ok(());
    }
    let rules = Rules::new(&table, context)?;
    let cell = |cell: &Option<Cell>| match cell {
        &Some(Cell::Column(column)) => Some(column),
        _ => None,
    };
    let [weight, label, time] = rules.plan.cells.each_ref().map(cell);
    let wanted = [
        Some(rules.plan.ends[0]),
        Some(rules.plan.ends[1]),
        weight,
        label,
        time,
        rules.plan.direction,
    ];
    let wanted = wanted.map(|column| shown.get(column?).copied());
    if wanted[..2].contains(&None) {
        return Err(
            origin.fault("the table has one column, and an edge needs a source and a target")
        );
    }
    let columns: Vec<_> = wanted.iter().flatten().copied().collect();
    let mut positions = 0..;
    let edges = Edges {
        rules: &rules,
        positions: wanted.map(|column| column.and_then(|_| positions.next())),
        has_values: Role::ATTRIBUTES.iter().any(|role| role.is_wanted(context.options)),
    };

    let (collector, control) = (&*context.collector, &context.options.control);
    // For each group, its chunks once it is open, and the number of its next row unless it has ended.
    let states: Vec<_> =
        groups.iter().map(|&first| Mutex::new((None::<Chunks>, Some(first)))).collect();
    let (unclaimed, failed_at) = (AtomicUsize::new(0), AtomicU64::new(u64::MAX));
    let next_chunk = |group: usize| -> Result<Option<(u64, Chunk)>, (u64, Error)> {
        let (chunks, next_row) = &mut *states[group].lock().unwrap_or_else(PoisonError::into_inner);
        let Some(row) = next_row.take().filter(|&row| row <= failed_at.load(Relaxed)) else {
            return Ok(None);
        };
        let failed = |error| (row, origin.place(error));
        control.check().map_err(failed)?;
        let mut open = chunks
            .take()
            .map_or_else(|| file.open(group, &columns, CHUNK_ROWS), Ok)
            .map_err(failed)?;
        let Some(chunk) = open().map_err(failed)? else { return Ok(None) };
        (*chunks, *next_row) = (Some(open), Some(row + chunk.rows as u64));
        Ok(Some((row, chunk)))
    };
    let work = |_| -> Result<(), (u64, Error)> {
        let mut batches = collector.batches();
        // A thread takes groups of its own while there are any, and then helps with the others.
        let own = std::iter::repeat_with(|| unclaimed.fetch_add(1, Relaxed))
            .take_while(|&group| group < groups.len());
        for group in own.chain(0..groups.len()) {
            while let Some((first, chunk)) = next_chunk(group)? {
                edges.add(&chunk, &mut batches).map_err(|(row, error)| {
                    let row = first + row as u64;
                    (row, origin.locate_row(row + 1, error))
                })?;
            }
        }
        Ok(())
    };
    let threads = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
    let failures = threads.filter_map(|thread| {
        work(thread).err().inspect(|&(row, _)| _ = failed_at.fetch_min(row, Relaxed))
    });
    failures.min_by_key(|&(row, _)| row).map_or(Ok(()), |(_, error)| Err(error))
}

fn sample(
    file: &dyn ColumnFile,
    groups: usize,
    names: &[String],
    columns: &[usize],
    context: &ReadContext,
) -> Result<Table> {
    let most = (SAMPLE_CELLS / columns.len().max(1)).min(SAMPLE_ROWS);
    let mut rows = vec![columns.iter().map(|&column| names[column].clone()).collect::<Vec<_>>()];
    for group in 0..groups {
        let mut chunks = file.open(group, columns, most)?;
        while rows.len() <= most
            && let Some(chunk) = chunks()?
        {
            for row in 0..chunk.rows {
                let texts = chunk.columns.iter().map(|cells| {
                    let text = cells.get(row).text().unwrap_or_default();
                    ensure_room(text.len() as u64, "the first rows").map(|()| text.into_owned())
                });
                rows.push(texts.collect::<Result<_>>()?);
            }
        }
        if rows.len() > most {
            break;
        }
    }
    let is_guess = !context.options.declares_edge_list() && !context.is_part;
    if is_guess && !columns.is_empty() && Layout::detect(&rows, rows.len() <= most).is_some() {
        return Err(Error::input(format!(
            "this {} table looks like an adjacency matrix; save it as CSV, or give --source-column and --target-column",
            context.report.format.map_or(String::new(), |format| format.to_string())
        )));
    }
    let mut rows = rows.into_iter();
    Ok(Table::of_columns(rows.next().unwrap_or_default(), rows))
}

struct Edges<'a> {
    rules: &'a Rules<'a>,
    /// Where a chunk has the source, the target, the weight, the label, the time and the direction.
    positions: [Option<usize>; 6],
    has_values: bool,
}

impl Edges<'_> {
    /// Adds a chunk's edges. An error comes with its row in the chunk.
    fn add(&self, chunk: &Chunk, batches: &mut [Batch; 2]) -> Result<(), (usize, Error)> {
        let columns = self.positions.map(|at| at.map(|at| &*chunk.columns[at]));
        let batch = &mut batches[self.rules.direction as usize];
        let limit = u64::from(batch.plain_limit());
        let plain = |at: usize| {
            columns[at]?
                .integers()
                .filter(|ids| ids.iter().fold(true, |all, &id| all & ((id as u64) < limit)))
        };
        match plain(0).zip(plain(1)).filter(|_| columns[5].is_none()) {
            Some((sources, targets)) => {
                for (row, (&source, &target)) in sources.iter().zip(targets).enumerate() {
                    batch.add_plain([source as u32, target as u32]);
                    if self.has_values {
                        self.with_values(&columns, row, |values| batch.add_values(values))
                            .map_err(|error| (row, error))?;
                    }
                }
            }
            None => (0..chunk.rows).try_for_each(|row| {
                self.add_row(&columns, row, batches).map_err(|error| (row, error))
            })?,
        }
        batches.iter_mut().try_for_each(Batch::flush).map_err(|error| (chunk.rows, error))
    }

    #[inline]
    fn add_row(
        &self,
        columns: &[Option<&dyn Cells>; 6],
        row: usize,
        batches: &mut [Batch; 2],
    ) -> Result<()> {
        let get = |at: usize| columns[at].map_or(Value::Null, |cells| cells.get(row));
        let direction = match get(5) {
            Value::Text(text) if !text.is_empty() => parse_direction(text)?,
            _ => self.rules.direction,
        };
        let batch = &mut batches[direction as usize];
        self.with_values(columns, row, |values| match (get(0), get(1)) {
            (Value::Text(source), Value::Text(target)) => batch.add([source, target], values),
            (Value::Integer(source @ 0..), Value::Integer(target @ 0..)) => {
                batch.add_integers([source as u64, target as u64], values)
            }
            (source, target) => batch.add([&source.text()?, &target.text()?], values),
        })
    }

    #[inline(always)]
    fn with_values(
        &self,
        columns: &[Option<&dyn Cells>; 6],
        row: usize,
        add: impl FnOnce(Values) -> Result<()>,
    ) -> Result<()> {
        if !self.has_values {
            return add(Values::default());
        }
        let (get, styles) =
            (|at: usize| columns[at].map(|cells| cells.get(row)), &self.rules.plan.styles);
        let weight = match get(2) {
            None => None,
            Some(Value::Double(number)) => Some(Weight::new(number)?),
            Some(Value::Single(number)) => Some(Weight::new(number.into())?),
            Some(Value::Integer(number)) => Some(Weight::new(number as f64)?),
            Some(other) => styles.weight(&other.text()?)?,
        };
        let time = match get(4) {
            None => Time::default(),
            Some(Value::Integer(whole)) => Time { whole, fraction: 0 },
            Some(Value::Time(count, per_second)) => Time::from_count(count, per_second),
            Some(other) => styles.time(&other.text()?)?,
        };
        add(Values { weight, label: &get(3).unwrap_or(Value::Text("")).text()?, time })
    }
}
