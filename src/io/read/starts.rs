//! Reads a file of start vertices, one a row. The sources of PageRank may have a weight beside
//! each.
//!
//! An id may hold any separator, so the graph's own ids decide how a row is cut.

use std::path::Path;

use super::fields::number::{NumberStyle, is_missing, is_number};
use super::source::Source;
#[cfg(feature = "cluster")]
use super::source::unreadable;
use super::table::{Dialect, Field, take_separator_line};
use super::text::Text;
use super::{FileReport, ReadOptions, Role, Separator, excerpt};
use crate::graph::{Graph, Vertex};
#[cfg(feature = "cluster")]
use crate::memory::Buffer;
use crate::memory::try_push;
use crate::{Error, Result};

const SEPARATORS: [Separator; 3] = [Separator::TAB, Separator::SEMICOLON, Separator::COMMA];
const MAX_TITLE_ROWS: usize = 20;
const WHAT: &str = "the listed vertices";

/// The vertices that a file lists.
#[derive(Clone, Debug)]
pub struct VertexList {
    vertices: Vec<Vertex>,
    /// Empty unless the file was read with weights.
    weights: Vec<f64>,
    notes: Vec<String>,
}

impl VertexList {
    /// In the order of the file, repeats included.
    pub fn into_vertices(self) -> Vec<Vertex> {
        self.vertices
    }

    /// The vertices with their weights. A weight is 1 unless [`ReadOptions::read_sources`] found
    /// one.
    pub fn weighted(&self) -> impl ExactSizeIterator<Item = (Vertex, f64)> {
        let weight = |row: usize| self.weights.get(row).copied().unwrap_or(1.0);
        self.vertices.iter().enumerate().map(move |(row, &vertex)| (vertex, weight(row)))
    }

    /// Every guess that was made, as sentences safe to print.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }
}

impl ReadOptions {
    /// Reads ids of `graph`: one a row, or the column of a table that is headed `id`, `node` or
    /// the like. Of these options the encoding alone applies.
    ///
    /// # Errors
    /// If an id is not in the graph, or there is none.
    pub fn read_starts(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<VertexList> {
        graph.csr().ids.build_index()?;
        read(Source::open(path.as_ref())?, &|id| graph.vertex(id), self, false)
    }

    /// Like [`read_starts`](Self::read_starts), with weights: from a column that is headed `weight`
    /// or the like, or else from a second column of numbers. The decimal mark applies too.
    ///
    /// # Errors
    /// As `read_starts`, or if a weight is negative or no finite number.
    pub fn read_sources(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<VertexList> {
        graph.csr().ids.build_index()?;
        read(Source::open(path.as_ref())?, &|id| graph.vertex(id), self, true)
    }
}

type Find<'a> = &'a dyn Fn(&str) -> Option<Vertex>;

/// A file of starts in memory, to be read several times.
#[cfg(feature = "cluster")]
pub(crate) struct StartsFile(super::Origin, Buffer<u8>);

#[cfg(feature = "cluster")]
impl StartsFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let Source { origin, mut stream, .. } = Source::open(path)?;
        let mut bytes = Buffer::new("the file of starts");
        std::io::copy(&mut stream, &mut bytes).map_err(|cause| unreadable(&origin, cause))?;
        Ok(Self(origin, bytes))
    }

    pub(crate) fn read(&self, options: &ReadOptions, find: Find<'_>) -> Result<VertexList> {
        read(Source::new(Box::new(&self.1[..]), self.0.clone())?, find, options, false)
    }
}

/// Where the cells of a table's rows are.
#[derive(Clone, Copy)]
struct Columns {
    dialect: Dialect,
    id: usize,
    weight: Option<usize>,
}

fn read(
    source: Source,
    find: Find<'_>,
    options: &ReadOptions,
    wants_weights: bool,
) -> Result<VertexList> {
    let mut report = FileReport::new(source.origin.clone(), source.compression);
    let mut text = super::formats::side_file(source, options)?;
    take_separator_line(&mut text);
    let mut columns = take_header(&mut text, find, wants_weights, &mut report);
    if wants_weights && columns.is_none_or(|columns| columns.id == 0 && columns.weight.is_none()) {
        let weighted = numbers_in_second_column(text.ahead(), find);
        if columns.is_some() && weighted.is_some() {
            report.note("column 2 was read as weights; remove it if the sources count equally");
        }
        columns = weighted.or(columns);
    }
    let weight_column = columns.and_then(|Columns { dialect, weight, .. }| {
        let (column, rows) = (weight?, text.ahead().lines().take(1000));
        let cells: Vec<_> =
            rows.filter_map(|row| dialect.split(row).into_iter().nth(column)).collect();
        let cells = cells.iter().map(|cell| &**cell);
        Some((column, NumberStyle::detect(options.decimal, dialect.separator, cells)))
    });
    let (mut vertices, mut weights, mut missing) = (Vec::new(), Vec::new(), 0);
    text.for_each_line(|line, row| {
        let cells = columns.map(|columns| columns.dialect.split(row)).unwrap_or_default();
        let id = match columns {
            Some(columns) => cells.get(columns.id).cloned().unwrap_or_default(),
            None => only_field(row, find),
        };
        match find(&id) {
            Some(vertex) => {
                try_push(&mut vertices, vertex, WHAT)?;
                if let Some((column, style)) = weight_column {
                    let cell = cells.get(column).filter(|cell| !is_missing(cell));
                    missing += usize::from(cell.is_none());
                    let weight = cell.map_or(Ok(1.0), |cell| parse_weight(cell, style))?;
                    try_push(&mut weights, weight, WHAT)?;
                }
            }
            None if is_filler(row) => {}
            None => {
                return Err(Error::input(format!(
                    "{} is not a vertex of the graph; list one id a row, or head the column of ids with `id`",
                    excerpt(&id)
                )));
            }
        }
        if vertices.len() == 1 && line == 1 && Role::Id.find([&*id]).is_some() {
            report.note_at(line, format_args!("{} was read as a vertex; if it is a header, remove it", excerpt(&id)));
        }
        Ok(())
    })?;
    if vertices.is_empty() {
        return Err(text.origin.fault("the file names no vertex; list one id a row"));
    }
    if missing > 0 {
        report.note(format_args!("a missing weight counts as 1, in {missing} of the rows"));
    }
    // `Starts` copies the list with an allocation that cannot fail, so the room is checked here.
    crate::memory::ensure_room(2 * size_of_val(&vertices[..]) as u64, "the starts")?;
    text.describe(&mut report);
    Ok(VertexList { vertices, weights, notes: report.notes })
}

fn parse_weight(cell: &str, style: NumberStyle) -> Result<f64> {
    let weight = style.normalize(cell)?.parse().ok();
    weight.filter(|weight| (0.0..=f64::MAX).contains(weight)).ok_or_else(|| {
        Error::input(format!("{} is no weight; give a finite number of 0 or more", excerpt(cell)))
    })
}

/// The layout of the first row that is more than a vertex, if that is a vertex and a number.
fn numbers_in_second_column(rows: &str, find: Find<'_>) -> Option<Columns> {
    let mut rows = rows.lines().map(super::text::trim).filter(|row| !is_filler(row));
    let row = rows.find(|row| find(&only_field(row, find)).is_none())?;
    let dialects = SEPARATORS.into_iter().chain([Separator::SPACE]);
    let dialect = dialects.map(|separator| Dialect::new(separator, false)).find(|dialect| {
        matches!(&dialect.split(row)[..], [id, weight, ..] if find(id).is_some() && is_number(weight))
    })?;
    Some(Columns { dialect, id: 0, weight: Some(1) })
}

fn is_filler(row: &str) -> bool {
    let is_comment =
        row.strip_prefix(['#', '%']).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
    is_comment || row.trim_matches([',', ';', '\t', ' ', '"']).is_empty()
}

/// The row itself, or what is left of it without quotes and empty cells.
fn only_field<'a>(row: &'a str, find: Find<'_>) -> Field<'a> {
    if find(row).is_some() {
        return row.into();
    }
    let alone = |separator| <[Field; 1]>::try_from(Dialect::new(separator, false).split(row)).ok();
    SEPARATORS
        .into_iter()
        .filter_map(alone)
        .flatten()
        .min_by_key(|field| field.len())
        .unwrap_or(row.into())
}

/// Passes over a header and any title above it. If there are several columns, tells which is which.
fn take_header(
    text: &mut Text,
    find: Find<'_>,
    wants_weights: bool,
    report: &mut FileReport,
) -> Option<Columns> {
    let (mut length, mut title) = (0, None);
    for (line, whole) in
        (text.line()..).zip(text.ahead().split_inclusive('\n')).take(MAX_TITLE_ROWS)
    {
        length += whole.len();
        let row = super::text::trim(whole);
        if is_filler(row) {
            continue;
        }
        let is_weighted = || wants_weights && numbers_in_second_column(row, find).is_some();
        if find(&only_field(row, find)).is_some() || is_weighted() {
            return None;
        }
        let layout = |separator| {
            let dialect = Dialect::new(separator, false);
            let names = dialect.split(row);
            let column_of = |role: Role| role.find(names.iter().map(|name| &**name));
            let weight = column_of(Role::Weight).filter(|_| wants_weights);
            let id = column_of(Role::Id).or((weight == Some(1)).then_some(0))?;
            // A title may hold the word "start" too, so a header with spaces must be short.
            let is_header = separator != Separator::SPACE || (id == 0 && names.len() <= 3);
            is_header.then_some((names.len(), Columns { dialect, id, weight }))
        };
        let layouts = SEPARATORS.into_iter().filter_map(layout).max_by_key(|&(width, ..)| width);
        if let Some((width, columns)) = layouts.or_else(|| {
            layout(Separator::SPACE).filter(|_| has_id_first(&text.ahead()[length..], find))
        }) {
            if let Some((line, title)) = title {
                report.note_at(
                    line,
                    format_args!("skipped {title} as a title, since a header follows"),
                );
            }
            text.skip(length);
            return (width > 1).then_some(columns);
        }
        title.get_or_insert((line, excerpt(row)));
    }
    None
}

/// Whether the next row is a vertex and further words.
fn has_id_first(rows: &str, find: Find<'_>) -> bool {
    let row = rows.lines().find(|row| !is_filler(row)).unwrap_or_default();
    let fields = Dialect::new(Separator::SPACE, false).split(row);
    fields.len() > 1 && find(&fields[0]).is_some()
}
