//! Opens a workbook, chooses the sheet with the graph, and streams its rows.

use std::io::{self, BufReader, Read};

use calamine::{CellErrorType, DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::io::read::fields::role::{is_same_name, plain};
use crate::io::read::formats::guard::guarded;
use crate::io::read::location::listed;
use crate::io::read::source::Region;
use crate::io::read::text::trim;
use crate::io::read::{Origin, ReadContext, excerpt, limits};
use crate::memory::ensure_room;
use crate::{Control, Error, Result};

const TITLE: &str = "an Excel workbook";
/// The rows and columns of a sheet in Excel.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;
const DOCUMENTS: &str =
    "readme about note notes info metadata legend description instructions license";

type Workbook = Xlsx<BufReader<Region>>;

pub(super) enum Cell {
    Number(f64),
    /// Dates too, in ISO 8601.
    Text(String),
    NotAvailable,
    /// With the error for a graph that uses it.
    Fault(String),
}

pub(super) struct Sheet {
    origin: Origin,
    workbook: Workbook,
    name: String,
    /// The columns before the first with content.
    margin: u32,
    /// Whether the writer left the formulas for Excel to calculate. Some then store 0 as the result.
    is_uncalculated: bool,
}

impl Sheet {
    pub(super) fn open(region: Region, context: &mut ReadContext) -> Result<Self> {
        let is_uncalculated = inspect(region.clone())?;
        let mut workbook: Workbook = guarded(TITLE, || Xlsx::new(BufReader::new(region)))?;
        let name = choose(&mut workbook, context)?;
        let margin = guarded(TITLE, || survey(&mut workbook, &name))?.0.unwrap_or(0);
        Ok(Self { origin: context.report.origin.clone(), workbook, name, margin, is_uncalculated })
    }

    /// Visits the rows with content, numbered from 1, while `visit` gives true. Each cell comes with
    /// its column.
    pub(super) fn for_each_row(
        &mut self,
        control: &Control,
        mut visit: impl FnMut(u64, &[(usize, Cell)]) -> Result<bool>,
    ) -> Result<()> {
        let Self { ref origin, ref mut workbook, ref name, margin, is_uncalculated } = *self;
        let mut reader = guarded(TITLE, || workbook.worksheet_cells_reader(name))?;
        let (mut cells, mut last) = (Vec::new(), None::<(u32, u32)>);
        loop {
            let next = guarded(TITLE, || reader.next_cell_with_formula_metadata())?;
            if let Some((row, _)) = last
                && !cells.is_empty()
                && next.as_ref().is_none_or(|next| next.pos.0 != row)
            {
                control.check()?;
                let row = u64::from(row) + 1;
                if !visit(row, &cells).map_err(|error| origin.locate_row(row, error))? {
                    return Ok(());
                }
                cells.clear();
            }
            let Some(next) = next else { return Ok(()) };
            let has_no_result = next.value == DataRef::Empty
                || is_uncalculated && next.value == DataRef::Float(0.0);
            let cell = match next.formula {
                Some(_) if has_no_result => Some(Cell::Fault("a formula was never calculated; open the workbook in Excel or LibreOffice, recalculate it, and save it".into())),
                _ => cell(next.value),
            };
            let Some(cell) = cell else { continue };
            let is_beyond = next.pos.0 >= MAX_ROWS || next.pos.1 >= MAX_COLUMNS;
            if last.replace(next.pos) >= Some(next.pos) || is_beyond {
                return Err(Error::input(
                    "its cells are out of order; open it in Excel, and save it again",
                ));
            }
            cells.push((next.pos.1.saturating_sub(margin) as usize, cell));
        }
    }
}

fn cell(value: DataRef) -> Option<Cell> {
    let text = |text: &str| {
        Some(trim(text)).filter(|text| !text.is_empty()).map(|text| Cell::Text(text.into()))
    };
    match value {
        DataRef::Empty => None,
        DataRef::Int(number) => Some(Cell::Number(number as f64)),
        DataRef::Float(number) => Some(Cell::Number(number)),
        DataRef::Bool(truth) => text(&truth.to_string()),
        DataRef::SharedString(own) => text(own),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(&own),
        DataRef::DateTime(time) if time.is_duration() => Some(Cell::Number(time.as_f64())),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            text(&format!(
                "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}"
            ))
        }
        DataRef::Error(CellErrorType::NA) => Some(Cell::NotAvailable),
        DataRef::Error(cause) => Some(Cell::Fault(format!(
            "a cell holds the error {cause}; correct it, or remove the row"
        ))),
    }
}

/// Checks the sizes of the parts, since the parser holds all but the sheets in memory, and those
/// that a zip file declares may be false. Tells whether the formulas wait to be calculated.
fn inspect(region: Region) -> Result<bool> {
    let (packed, mut unpacked, mut held, mut is_uncalculated) = (region.len(), 0, 0, None);
    let mut archive = guarded(TITLE, || zip::ZipArchive::new(BufReader::new(region)))?;
    limits::check_members(archive.len())?;
    for index in 0..archive.len() {
        let (mut part, mut block) = (guarded(TITLE, || archive.by_index(index))?, Vec::new());
        let name = part.name().unwrap_or_default().to_lowercase();
        while let bytes @ 1.. =
            guarded(TITLE, || io::copy(&mut part.by_ref().take(1 << 20), &mut block))?
        {
            if name.ends_with("workbook.xml") {
                let text = String::from_utf8_lossy(&block);
                is_uncalculated = is_uncalculated.max(Some(text.contains("fullCalcOnLoad=\"1\"")));
            }
            block.clear();
            unpacked += bytes;
            held += if name.contains("worksheets/") { 0 } else { bytes };
            limits::check_unpacked(unpacked, packed)?;
        }
    }
    // A string of a few bytes takes several times that in the parser's table.
    ensure_room(4 * held, "the strings of the workbook")?;
    is_uncalculated.ok_or_else(|| {
        Error::input(
            "the file is an Office document, but no xlsx workbook; save the table as xlsx or CSV",
        )
    })
}

/// Finds the first column with content, if there is any, and whether some row has two cells.
fn survey(workbook: &mut Workbook, sheet: &str) -> Result<(Option<u32>, bool), XlsxError> {
    let (mut cells, mut first, mut last_row, mut is_table) =
        (workbook.worksheet_cells_reader(sheet)?, None, None, false);
    while (first, is_table) != (Some(0), true)
        && let Some(cell) = cells.next_cell_with_formula_metadata()?
    {
        if cell.value != DataRef::Empty || cell.formula.is_some() {
            first = first.into_iter().chain([cell.pos.1]).min();
            is_table |= last_row.replace(cell.pos.0) == Some(cell.pos.0);
        }
    }
    Ok((first, is_table))
}

fn choose(workbook: &mut Workbook, context: &mut ReadContext) -> Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let (mut names, mut ranked, is_alone) = (Vec::new(), Vec::new(), sheets.len() == 1);
    for calamine::Sheet { name, visible, .. } in sheets {
        let surveyed = (!is_alone).then(|| guarded(TITLE, || survey(workbook, &name)).ok());
        let (Some(_), is_table) = surveyed.flatten().unwrap_or((Some(0), true)) else { continue };
        let words = plain(&name.to_lowercase().replace("ledge", ""));
        let rank = match context.member {
            Some(wanted) => [is_same_name(&name, wanted); 4],
            None => [
                visible == SheetVisible::Visible,
                is_table,
                !DOCUMENTS.split(' ').any(|known| known == words),
                words.contains("edge") || words.contains("link"),
            ],
        };
        ranked.push((rank, name.clone()));
        names.push(name);
    }
    ranked.sort();
    let best = ranked.pop().filter(|(rank, _)| {
        let is_tied = ranked.last().is_some_and(|next| next.0 == *rank);
        !is_tied && (rank[1] && rank[2] || ranked.is_empty() && context.member.is_none())
    });
    let (count, names) = (names.len(), listed(&names));
    let unclear =
        || Error::input(format!("the sheets with content are [{names}]; name one with --member"));
    let (_, name) = best.ok_or_else(unclear)?;
    if count > 1 && context.member.is_none() {
        let note =
            format!("the sheet {} was read, of {names}; --member names another", excerpt(&name));
        context.report.note(note);
    }
    Ok(name)
}
