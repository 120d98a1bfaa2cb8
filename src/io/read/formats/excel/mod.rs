//! Reads a sheet of an Excel workbook.
//!
//! Its top becomes text, so that titles, headers and matrices are found as in CSV. The edges then
//! come from the cells themselves, which keep their types.

mod workbook;

use super::edge_list::Rules;
use super::typed::{SOURCE, TARGET, TIME, TypedRows, Value, WEIGHT};
use super::{adjacency_list, edge_list};
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::values::ValueStyles;
use crate::io::read::source::{Region, Source};
use crate::io::read::table::{SAMPLE_ROWS, Skipped};
use crate::io::read::text::{Text, count_lines};
use crate::io::read::{Decimal, Format, ReadContext, ReadOptions, Separator, limits};
use crate::memory::{reserve, try_push};
use crate::{Error, Result};
use workbook::{Cell, Sheet};

/// Excel keeps 15 digits of a number.
const EXACT_BELOW: f64 = 1e15;
/// Enough for a title and a header.
const SPARE_ROWS: usize = 30;
const WHAT: &str = "the sheet";

/// The first rows of a sheet, or all if they may be a matrix.
#[derive(Default)]
struct Top {
    text: Vec<u8>,
    /// The line on which each row starts, and its number in the sheet.
    starts: Vec<(u64, u64)>,
    /// The row, the column and the content of the first cells of text.
    texts: Vec<(u64, usize, String)>,
    /// The first cell that the text misstates, with its row.
    fault: Option<(u64, String)>,
}

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let origin = source.origin.clone();
    let region = Region::of(source, &context.options.control)?;
    let packed = region.len();
    let mut sheet = Sheet::open(region, context)?;
    let top = Top::of(&mut sheet, packed, context.options)?;
    let as_utf8 = ReadOptions::new().encoding("utf-8").control(&context.options.control);
    let mut text = Text::new(Source::new(Box::new(&top.text[..]), origin.clone())?, &as_utf8)?;
    text.separator = Some(Separator::TAB);
    text.keep_lines_whole()?;
    let rules = match context.options.format {
        Some(Format::AdjacencyList) => adjacency_list::read(&mut text, context).map(|()| None)?,
        _ => edge_list::prepare(&mut text, context)?,
    };
    context.report.format = Some(Format::Excel);
    match (rules, &top.fault) {
        (Some(rules), _) => read_edges(&mut sheet, &top, rules, context),
        (None, Some((row, cause))) => Err(origin.locate_row(*row, Error::input(cause))),
        (None, None) => Ok(()),
    }
}

impl Top {
    fn of(sheet: &mut Sheet, packed: u64, options: &ReadOptions) -> Result<Self> {
        let is_whole =
            matches!(options.format, Some(Format::AdjacencyMatrix | Format::AdjacencyList));
        let (mut top, mut widest, mut rows, mut line) = (Self::default(), SAMPLE_ROWS, 0, 1);
        let (mut has_fractions, mut has_commas) = (false, options.decimal == Some(Decimal::Comma));
        sheet.for_each_row(&options.control, |row, cells| {
            let blank = row - top.starts.last().map_or(0, |last| last.1) - 1;
            let (mut text, mut at) = ("\n".repeat(blank as usize), 0);
            for (column, cell) in cells {
                text.extend(std::iter::repeat_n('\t', column - std::mem::replace(&mut at, *column)));
                match cell {
                    Cell::Number(number) => {
                        has_fractions |= number.fract() != 0.0;
                        text += &Value::Double(*number).spell(false)?;
                    }
                    Cell::Text(field) => {
                        has_commas |= field.contains(',') && is_number(field);
                        if top.starts.len() < SAMPLE_ROWS {
                            try_push(&mut top.texts, (row, *column, field.clone()), WHAT)?;
                        }
                        let quoted = format!("\"{}\"", field.replace('"', "\"\"").replace('\r', ""));
                        text += if is_comment(cells) { field } else { &quoted };
                    }
                    Cell::NotAvailable => text += "\"#N/A\"",
                    Cell::Fault(cause) => {
                        top.fault.get_or_insert_with(|| (row, cause.clone()));
                        text += "0";
                    }
                }
            }
            if has_fractions && has_commas {
                let cause = "some entries are numbers, and others text with a decimal comma; make all of them numbers, and give no --decimal";
                top.fault.get_or_insert_with(|| (row, cause.into()));
            }
            try_push(&mut top.starts, (line + blank, row), WHAT)?;
            line += count_lines(text.as_bytes()) + 1;
            reserve(&mut top.text, text.len() + 2, WHAT)?;
            // Empty cells follow every row.
            top.text.extend(text.bytes().chain(*b"\t\n"));
            limits::check_unpacked(top.text.len() as u64, packed)?;
            (widest, rows) = (widest.max(at), rows + usize::from(cells.len() > 1));
            Ok(is_whole || rows < widest + SPARE_ROWS)
        })?;
        Ok(top)
    }
}

/// A comment has its row to itself. Beside other cells, `#tag` is an id.
fn is_comment(cells: &[(usize, Cell)]) -> bool {
    matches!(cells, [(0, Cell::Text(text))] if text.starts_with(['#', '%']) && !text.contains(['\n', '\r']))
}

fn read_edges(
    sheet: &mut Sheet,
    top: &Top,
    mut rules: Rules,
    context: &mut ReadContext,
) -> Result<()> {
    let ReadContext { options, collector, report, .. } = context;
    let first = top.starts.iter().find(|(line, _)| *line >= rules.table.sample[0].line);
    let (first_row, columns) = (first.map_or(0, |first| first.1), rules.plan.columns());
    // Only text has a decimal mark, or an order of day and month.
    let texts = |at: usize| -> Vec<_> {
        let is_own =
            |(row, column, _): &&(_, _, _)| *row >= first_row && Some(*column) == columns[at];
        let key = columns[at].and_then(|column| rules.table.key(column));
        top.texts.iter().filter(is_own).map(|(.., text)| text.as_str()).chain(key).collect()
    };
    rules.plan.styles = ValueStyles::detect(options, Separator::TAB, &texts(WEIGHT), &texts(TIME));
    let (rows, mut batch) =
        (TypedRows::new(&rules, [false; 2], EXACT_BELOW), collector.batch(rules.direction));
    let (comments, headers) = (Skipped::default(), Skipped::default());
    sheet.for_each_row(&options.control, |row, cells| {
        let get = |at: usize| {
            let column = columns[at]?;
            Some(match (rules.table.key(column), cells.iter().find(|cell| cell.0 == column)) {
                (Some(key), _) => Value::Text(key),
                (_, Some((_, Cell::Number(number)))) => Value::Double(*number),
                (_, Some((_, Cell::Text(text)))) => Value::Text(text),
                (_, Some((_, Cell::Fault(cause)))) => Value::Fault(cause),
                (_, None) if at <= TARGET => Value::Fault("an end of the edge is empty; fill it in, or remove the row; if cells are merged, unmerge them (in pandas, merge_cells=False)"),
                // Only a weight may be missing.
                (_, Some(_)) if at != WEIGHT => Value::Fault("a cell holds the error #N/A; correct it, or remove the row"),
                _ => Value::Null,
            })
        };
        let is_name = |end: usize| matches!(get(end), Some(Value::Text(text)) if text == rules.table.name(rules.plan.ends[end]));
        match () {
            () if row < first_row => {}
            () if is_comment(cells) && options.comments != Some(false) => comments.add(row),
            () if is_name(SOURCE) && is_name(TARGET) => headers.add(row),
            () => rows.add(get, &mut batch)?,
        }
        Ok(true)
    })?;
    comments.note_comments(report);
    headers.note_headers(report);
    rows.note(report);
    batch.flush()
}
