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
use layout::{Chunk, Chunks, Place};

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
    let wanted = rules.plan.columns().map(|column| column.filter(|&at| at < places.len()));
    if wanted[..=TARGET].contains(&None) {
        return Err(too_narrow("one column"));
    }
    let raw = wanted.map(|column| column.and_then(|at| is_raw.get(at).copied().flatten()));
    // An id must be spelled alike at both ends, and in every file.
    let hex_ids = &mut context.collector.has_hex_ids;
    *hex_ids = hex_ids.or(raw[SOURCE].max(raw[TARGET]));
    let rows =
        TypedRows::new(&rules, [*hex_ids, raw[LABEL]].map(|raw| raw == Some(true)), 2f64.powi(53));
    let places: Vec<_> = wanted.iter().flatten().map(|&at| places[at].clone()).collect();
    let mut positions = 0..;
    let positions = wanted.map(|column| column.and_then(|_| positions.next()));

    let (origin, control) = (&context.report.origin, &context.options.control);
    // For each group, its chunks once it is open, and whether it has ended.
    let states: Vec<_> = file.groups.iter().map(|_| Mutex::new((None::<Chunks>, false))).collect();
    let (unclaimed, failed_in) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
    let next_chunk = |group: usize| -> Result<Option<Chunk>> {
        let (chunks, has_ended) =
            &mut *states[group].lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(has_ended, true) || group >= failed_in.load(Relaxed) {
            return Ok(None);
        }
        control.check()?;
        let mut open =
            chunks.take().map_or_else(|| file.chunks(group, places.clone(), CHUNK_ROWS), Ok)?;
        Ok(open()?.inspect(|_| (*chunks, *has_ended) = (Some(open), false)))
    };
    context.collector.fill_in_parallel(rayon::current_num_threads(), rules.direction, |batch| {
        // A thread takes groups of its own while there are any, and then helps with the others.
        let own = std::iter::repeat_with(|| unclaimed.fetch_add(1, Relaxed));
        for group in own.take_while(|&group| group < states.len()).chain(0..states.len()) {
            let fail = |row: u64, error| {
                failed_in.fetch_min(group, Relaxed);
                ((group, row), error)
            };
            while let Some(chunk) = next_chunk(group).map_err(|error| fail(u64::MAX, error))? {
                add(&chunk, positions, &rules, &rows, batch).map_err(|(row, error)| {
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
    let if_light = |place: &Place| match *place {
        Place::Stored(at, _) if file.columns[at].2 > 16 * SAMPLE_BYTES as u64 => {
            Place::Constant("...".into())
        }
        _ => place.clone(),
    };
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
    let (mut groups, mut chunks) = (0..file.groups.len(), None::<Chunks>);
    while rows.len() <= most {
        let Some(chunk) = chunks.as_mut().map_or(Ok(None), |next| next())? else {
            let Some(group) = groups.next() else { break };
            chunks = Some(file.chunks(group, places.iter().map(if_light).collect(), most)?);
            continue;
        };
        for row in 0..chunk.rows {
            let texts = (0..places.len()).map(|at| spell(at, chunk.columns[at].get(row)));
            rows.push(texts.collect::<Result<_>>()?);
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

/// Adds a chunk's edges. An error comes with its row in the chunk.
fn add(
    chunk: &Chunk,
    positions: [Option<usize>; 6],
    rules: &Rules,
    rows: &TypedRows,
    batch: &mut Batch,
) -> Result<(), (usize, Error)> {
    let columns = positions.map(|at| at.map(|at| &*chunk.columns[at]));
    let values = |row: usize| move |at: usize| columns[at].map(|cells| cells.get(row));
    let (limit, has_values) =
        (u64::from(batch.plain_limit()), rules.plan.cells != [None, None, None]);
    let are_plain = |ids: &&[i64]| ids.iter().fold(true, |all, &id| all & ((id as u64) < limit));
    let plain = |end: usize| columns[end]?.integers().filter(are_plain);
    match plain(SOURCE).zip(plain(TARGET)).filter(|_| columns[DIRECTION].is_none()) {
        Some((sources, targets)) => {
            for (row, (&source, &target)) in sources.iter().zip(targets).enumerate() {
                batch.add_plain([source as u32, target as u32]);
                if has_values {
                    rows.with_values(&values(row), |values| batch.add_values(values))
                        .map_err(|error| (row, error))?;
                }
            }
        }
        None => (0..chunk.rows)
            .try_for_each(|row| rows.add(values(row), batch).map_err(|error| (row, error)))?,
    }
    batch.flush().map_err(|error| (chunk.rows, error))
}
