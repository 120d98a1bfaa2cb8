//! Reads a table of typed columns as edges, in chunks on every thread. Parquet and Feather supply
//! the columns, and the rules of edge lists say what they mean.

mod cells;
mod layout;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

pub(super) use cells::Kind;
pub(super) use layout::{Batches, ColumnFile};

use super::adjacency_matrix::Layout;
use super::edge_list::Rules;
use super::typed::{DIRECTION, LABEL, SOURCE, TARGET, TypedRows, Value};
use crate::io::read::collect::Batch;
use crate::io::read::table::{SAMPLE_ROWS, SampleRow, Table};
use crate::io::read::{ReadContext, limits};
use crate::memory::ensure_room;
use crate::{Error, Result};
use layout::{Chunk, Place};

/// A chunk and its edges stay in a core's cache.
pub(super) const CHUNK_ROWS: usize = 1 << 14;
const SAMPLE_CELLS: usize = 1 << 18;
/// The sample keeps this much of a value, and leaves out a column whose values are far longer.
const SAMPLE_BYTES: usize = 256;

pub(super) fn read(file: &ColumnFile, context: &mut ReadContext) -> Result<()> {
    if file.columns.len() > limits::COLUMNS {
        return Err(Error::input(format!(
            "the table has more than the limit of {} columns",
            limits::COLUMNS
        )));
    }
    let too_narrow =
        |has| Error::input(format!("the table has {has}, and an edge needs a source and a target"));
    let (mut table, mut places) = file.layout();
    if places.is_empty() {
        return Err(too_narrow("no columns"));
    }
    let is_raw = sample(file, &places, &mut table, context)?;
    if table.sample.is_empty() {
        return Ok(());
    }
    let rules = Rules::new(table, context)?;
    places.extend(rules.table.keys.iter().cloned().map(Place::Constant));
    let places = rules.plan.columns().map(|column| places.get(column?).cloned());
    if places[..=TARGET].iter().any(Option::is_none) {
        return Err(too_narrow("one column"));
    }
    let raw = rules.plan.columns().map(|column| *is_raw.get(column?)?);
    // An id must be spelled alike at both ends, and in every file.
    let hex_ids = &mut context.collector.has_hex_ids;
    *hex_ids = hex_ids.or(raw[SOURCE].max(raw[TARGET]));
    let rows =
        TypedRows::new(&rules, [*hex_ids, raw[LABEL]].map(|raw| raw == Some(true)), 2f64.powi(53));

    let (origin, control) = (&context.report.origin, &context.options.control);
    // Each group's chunks, until it has ended.
    let chunks_of = |group| Mutex::new(Some(file.chunks(group, &places, CHUNK_ROWS)));
    let groups: Vec<_> = (0..file.groups.len()).map(chunks_of).collect();
    let (unclaimed, failed_in) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let next_chunk = |group: usize| {
        control.check()?;
        let mut chunks = groups[group].lock().unwrap_or_else(PoisonError::into_inner);
        let next =
            chunks.as_mut().filter(|_| group < failed_in.load(Relaxed)).and_then(Iterator::next);
        chunks.take_if(|_| !matches!(next, Some(Ok(_))));
        next.transpose()
    };
    context.collector.fill_in_parallel(rayon::current_num_threads(), rules.direction, |batch| {
        // A thread takes groups of its own while there are any, and then helps with the others.
        let own = std::iter::repeat_with(|| unclaimed.fetch_add(1, Relaxed));
        for group in own.take_while(|&group| group < groups.len()).chain(0..groups.len()) {
            let fail = |row: u64, error| {
                failed_in.fetch_min(group, Relaxed);
                ((group, row), error)
            };
            while let Some(chunk) = next_chunk(group).map_err(|error| fail(u64::MAX, error))? {
                add(&chunk, &places, &rows, batch).map_err(|(row, error)| {
                    let row = chunk.first_row.saturating_add(row as u64 + 1);
                    fail(row, origin.locate_row(row, error))
                })?;
            }
        }
        Ok(())
    })?;
    rows.note(&mut context.report);
    Ok(())
}

/// Gives the table its first rows, as text. For each binary column, it tells whether that holds
/// other bytes than text, which old writers store with no mark.
fn sample(
    file: &ColumnFile,
    places: &[Place],
    table: &mut Table,
    context: &ReadContext,
) -> Result<Vec<Option<bool>>> {
    let most = (SAMPLE_CELLS / places.len()).min(SAMPLE_ROWS);
    let is_heavy = |place: &Place| matches!(*place, Place::Stored(at, _) if file.columns[at].2 > 16 * SAMPLE_BYTES as u64);
    let or_blank = |place: &Place| {
        Some(if is_heavy(place) { Place::Constant("...".into()) } else { place.clone() })
    };
    let places: Vec<_> = places.iter().map(or_blank).collect();
    let (mut rows, mut is_raw) = (Vec::from_iter(table.header.clone()), vec![None; places.len()]);
    let mut spell = |column: usize, value: Value| {
        if let Value::Bytes(bytes) = value {
            let is_text = str::from_utf8(bytes).is_ok_and(|text| !text.contains(char::is_control));
            is_raw[column] = is_raw[column].max(Some(!is_text));
        }
        let text = value.spell(is_raw[column] == Some(true)).unwrap_or_default();
        let text = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
        ensure_room(text.len() as u64, "the first rows").map(|()| text.to_owned())
    };
    let mut chunks = (0..file.groups.len()).flat_map(|group| file.chunks(group, &places, most));
    while rows.len() <= most
        && let Some(chunk) = chunks.next().transpose()?
    {
        let columns: Vec<_> =
            (0..).zip(places.iter().flatten()).map(|(at, place)| chunk.cells(at, place)).collect();
        for row in chunk.rows.clone() {
            rows.push(
                (0..)
                    .zip(&columns)
                    .map(|(at, cells)| spell(at, cells(row)))
                    .collect::<Result<_>>()?,
            );
        }
    }
    let is_guess = !context.options.declares_edge_list() && !context.is_part;
    if is_guess && Layout::detect(&rows, rows.len() <= most).is_some() {
        return Err(Error::input(format!(
            "this {} table looks like an adjacency matrix; save it as CSV, or give --source-column and --target-column",
            context.report.format.map_or(String::new(), |format| format.to_string())
        )));
    }
    table.sample = rows.into_iter().skip(1).map(SampleRow::new).collect();
    Ok(is_raw)
}

/// Adds a chunk's edges. An error comes with its row in the batch.
fn add(
    chunk: &Chunk,
    places: &[Option<Place>; 6],
    rows: &TypedRows,
    batch: &mut Batch,
) -> Result<(), (usize, Error)> {
    let columns: [_; 6] = std::array::from_fn(|at| Some(chunk.cells(at, places[at].as_ref()?)));
    let columns = columns.each_ref().map(Option::as_deref);
    let values = |row: usize| move |at: usize| columns[at].map(|cells| cells(row));
    let (limit, has_values) = (batch.plain_limit(), rows.has_values());
    let (end, is_usual) = (|at: usize| chunk.arrays[at].as_deref(), columns[DIRECTION].is_none());
    let plain = |at| cells::plain_ids(end(at).filter(|_| is_usual)?, chunk.rows.clone(), limit);
    let texts = |at| cells::texts(end(at).filter(|_| is_usual)?, chunk.rows.clone());
    // Whole columns of small integers or of strings are quicker than a value at a time.
    let mut numbers = chunk.rows.clone();
    if let Some((sources, targets)) = plain(SOURCE).zip(plain(TARGET)) {
        sources.into_iter().zip(targets).for_each(|ends| batch.add_plain(ends.into()));
        for row in numbers.filter(|_| has_values) {
            let added = rows.with_values(&values(row), |values| batch.add_values(values));
            added.map_err(|error| (row, error))?;
        }
    } else if let Some((sources, targets)) = texts(SOURCE).zip(texts(TARGET)) {
        for (row, ends) in numbers.zip(sources.into_iter().zip(targets)) {
            let added = rows.with_values(&values(row), |values| batch.add(ends.into(), values));
            added.map_err(|error| (row, error))?;
        }
    } else {
        numbers.try_for_each(|row| rows.add(values(row), batch).map_err(|error| (row, error)))?;
    }
    batch.flush().map_err(|error| (chunk.rows.end, error))
}
