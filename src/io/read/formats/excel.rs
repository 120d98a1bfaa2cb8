//! Reads Excel workbooks. A sheet becomes text, so that titles, headers and matrices are found as
//! in CSV.

use std::io::{self, BufReader, Read};

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use super::guard::guarded;
use crate::io::read::fields::role::is_same_name;
use crate::io::read::location::listed;
use crate::io::read::source::{Region, Source};
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext, ReadOptions, Separator, excerpt, limits};
use crate::memory::{ensure_room, reserve};
use crate::{Error, Result};

const TITLE: &str = "an Excel workbook";
/// The rows and columns of a sheet in Excel.
const MOST: (u32, u32) = (1 << 20, 1 << 14);

type Workbook = Xlsx<BufReader<Region>>;

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let origin = source.origin.clone();
    let region = Region::of(source, &context.options.control)?;
    let rows = sheet_as_text(region, context).map_err(|error| origin.place(error))?;
    let options = ReadOptions {
        separator: Some(Separator::TAB),
        encoding: Some("utf-8".into()),

        ..context.options.clone()
    };
    let mut text = Text::new(Source::new(Box::new(&rows[..]), origin)?, &options)?;
    text.keep_lines_whole()?;
    let read = match options.format {
        Some(Format::AdjacencyMatrix) => super::adjacency_matrix::read,
        Some(Format::AdjacencyList) => super::adjacency_list::read,
        _ => super::edge_list::read,
    };
    read(&mut text, &mut context.with_options(&options))?;
    context.report.format = Some(Format::Excel);
    Ok(())
}

fn sheet_as_text(region: Region, context: &mut ReadContext) -> Result<Vec<u8>> {
    let packed = region.len();
    // A string of a few bytes takes several times that in the parser's table.
    ensure_room(4 * check_size(region.clone())?, "the strings of the workbook")?;
    let mut workbook: Workbook = guarded(TITLE, || Xlsx::new(BufReader::new(region)))?;
    let name = choose_sheet(&mut workbook, context)?;
    let margin = guarded(TITLE, || first_column(&mut workbook, &name))?.unwrap_or(0);
    let mut cells = guarded(TITLE, || workbook.worksheet_cells_reader(&name))?;
    let (mut text, mut at) = (Vec::new(), (0, None));

    while let Some(cell) = guarded(TITLE, || cells.next_cell())? {
        let ((row, column), field) = (cell.get_position(), cell_text(cell.get_value()));
        if field.is_empty() {
            continue;
        }
        if (row, Some(column)) <= at || row >= MOST.0 || column >= MOST.1 {
            return Err(Error::input(
                "its cells are out of order; open it in Excel, and save it again",
            ));
        }
        if row > at.0 {
            context.options.control.check()?;
        }
        let tabs = column - at.1.filter(|_| row == at.0).unwrap_or(margin);
        reserve(&mut text, (row - at.0 + tabs) as usize + field.len(), "the sheet")?;
        text.extend(std::iter::repeat_n(b'\n', (row - at.0) as usize));
        text.extend(std::iter::repeat_n(b'\t', tabs as usize).chain(field.bytes()));
        limits::check_unpacked(text.len() as u64, packed)?;
        at = (row, Some(column));
    }
    Ok(text)
}

/// The parser holds some parts in memory, and the sizes that a zip file declares may be false.
/// Gives the bytes of all but the sheets, which are streamed.
fn check_size(region: Region) -> Result<u64> {
    let (packed, mut unpacked, mut held) = (region.len(), 0, 0);
    let mut archive = guarded(TITLE, || zip::ZipArchive::new(BufReader::new(region)))?;
    limits::check_members(archive.len())?;
    for index in 0..archive.len() {
        let mut part = guarded(TITLE, || archive.by_index(index))?;
        let is_sheet = part.name().is_ok_and(|name| name.contains("worksheets/"));
        while let bytes @ 1.. =
            guarded(TITLE, || io::copy(&mut part.by_ref().take(1 << 20), &mut io::sink()))?
        {
            unpacked += bytes;
            held += if is_sheet { 0 } else { bytes };
            limits::check_unpacked(unpacked, packed)?;
        }
    }
    Ok(held)
}

/// Finds the first column with content, since those before it would be empty fields. It gives
/// `None` for an empty sheet.
fn first_column(workbook: &mut Workbook, sheet: &str) -> Result<Option<u32>, XlsxError> {
    let (mut cells, mut first) = (workbook.worksheet_cells_reader(sheet)?, None);
    while first != Some(0)
        && let Some(cell) = cells.next_cell()?
    {
        if *cell.get_value() != DataRef::Empty {
            first = first.into_iter().chain([cell.get_position().1]).min();
        }
    }
    Ok(first)
}

fn choose_sheet(workbook: &mut Workbook, context: &mut ReadContext) -> Result<String> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut names: Vec<_> = sheets.map(|sheet| sheet.name.clone()).collect();
    if names.len() > 1 {
        names.retain(|name| !matches!(guarded(TITLE, || first_column(workbook, name)), Ok(None)));
    }
    let is_wanted = |name: &&String| match context.member {
        Some(wanted) => is_same_name(name, wanted),
        None => {
            names.len() == 1
                || ["edge", "link"].iter().any(|word| name.to_lowercase().contains(word))
        }
    };
    let [name] = names.iter().filter(is_wanted).collect::<Vec<_>>()[..] else {
        return Err(Error::input(format!(
            "the sheets with content are [{}]; name one with --member",
            listed(&names)
        )));
    };
    if names.len() > 1 && context.member.is_none() {
        context
            .report
            .note(format_args!("the sheet {} was read; --member names another", excerpt(name)));
    }
    Ok(name.clone())
}

fn cell_text(value: &DataRef) -> String {
    let quoted = |text: &str| match text.contains(['\t', '\n', '\r', '"']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text.to_owned(),
    };
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        // In quotes, or it would start a comment.
        DataRef::Error(cause) => format!("\"{cause}\""),
    }
}
