//! Reads a file of vertices, one a row: starts, perhaps with their times; sources or vertex weights,
//! with a weight beside each; or the set that a rule or a filter names.
//!
//! An id may hold any separator, so the graph's own ids decide how a row is cut.

use std::collections::HashMap;
use std::path::Path;

use super::fields::number::{NumberStyle, is_missing, is_number};
use super::fields::time::TimeStyle;
use super::location::counted;
use super::source::Source;
#[cfg(feature = "cluster")]
use super::source::unreadable;
use super::table::{Dialect, Field, take_separator_line};
use super::text::Text;
use super::times::in_unit;
use super::{FileReport, ReadOptions, Role, Separator, excerpt};
use crate::graph::{Graph, Time, Vertex};
#[cfg(feature = "cluster")]
use crate::memory::Buffer;
use crate::memory::{reserve_map, try_push};
use crate::{Error, Result};

const SEPARATORS: [Separator; 3] = [Separator::TAB, Separator::SEMICOLON, Separator::COMMA];
const MAX_TITLE_ROWS: usize = 20;
/// The rows from which the layout and the styles of numbers and times are detected.
const SAMPLE_ROWS: usize = 1000;
const WHAT: &str = "the listed vertices";

/// What a file of vertices is for, which decides what it may and must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    /// At least one vertex, perhaps with times.
    Starts,
    /// At least one vertex, perhaps with weights.
    Sources,
    /// The same, where an id that the graph lacks is left out with a note.
    KnownSources,
    /// Any number of vertices, each with one weight.
    Weights,
    /// Any number of vertices.
    Set,
}

impl ListKind {
    fn has_weights(self) -> bool {
        !matches!(self, Self::Starts | Self::Set)
    }
}

/// The vertices that a file lists.
#[derive(Clone, Debug)]
pub struct VertexList {
    vertices: Vec<Vertex>,
    /// Empty unless the file was read with weights.
    weights: Vec<f64>,
    times: Option<Vec<Time>>,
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

    /// The time of each start, for [`Starts::timed`](crate::Starts::timed), if the graph has times and
    /// [`ReadOptions::read_starts`] found a column that is headed `time`.
    pub fn times(&self) -> Option<&[Time]> {
        self.times.as_deref()
    }

    /// Every guess that was made, as sentences safe to print.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }
}

impl ReadOptions {
    /// Reads ids of `graph`: one a row, or the column of a table that is headed `id`, `node` or
    /// the like. Of these options the encoding applies, and to a column of
    /// [times](VertexList::times) the date order and the decimal mark.
    ///
    /// # Errors
    /// If an id is not in the graph, or there is none.
    pub fn read_starts(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<VertexList> {
        self.read_list(graph, path.as_ref(), ListKind::Starts)
    }

    /// Like [`read_starts`](Self::read_starts), with weights: from a column that is headed `weight`
    /// or the like, or else from a second column of numbers. The decimal mark applies too.
    ///
    /// # Errors
    /// As `read_starts`, or if a weight is negative or no finite number.
    pub fn read_sources(&self, graph: &Graph, path: impl AsRef<Path>) -> Result<VertexList> {
        self.read_list(graph, path.as_ref(), ListKind::Sources)
    }

    #[doc(hidden)]
    pub fn read_list(&self, graph: &Graph, path: &Path, kind: ListKind) -> Result<VertexList> {
        graph.csr().ids.build_index()?;
        let timed = Some(graph).filter(|graph| graph.edge_times().is_some());
        read(Source::open(path)?, &|id| graph.vertex(id), self, kind, timed)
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
        let source = Source::new(Box::new(&self.1[..]), self.0.clone())?;
        read(source, find, options, ListKind::Starts, None)
    }
}

/// Where the cells of a table's rows are.
#[derive(Clone, Copy)]
struct Columns {
    dialect: Dialect,
    id: usize,
    weight: Option<usize>,
    time: Option<usize>,
}

impl Columns {
    /// The first cells of a column.
    fn sample(self, rows: &str, column: usize) -> Vec<Field<'_>> {
        let rows = rows.lines().map(super::text::trim).filter(|row| !is_filler(row));
        rows.take(SAMPLE_ROWS)
            .filter_map(|row| self.dialect.split(row).into_iter().nth(column))
            .collect()
    }

    fn number_style(self, cells: &[Field<'_>], options: &ReadOptions) -> NumberStyle {
        NumberStyle::detect(
            options.decimal,
            self.dialect.separator,
            cells.iter().map(|cell| &**cell),
        )
    }
}

/// `timed` is the graph, if it has times.
fn read(
    source: Source,
    find: Find<'_>,
    options: &ReadOptions,
    kind: ListKind,
    timed: Option<&Graph>,
) -> Result<VertexList> {
    let mut report = FileReport::new(source.origin.clone(), source.compression);
    let mut text = super::formats::side_file(source, options)?;
    let columns = find_columns(&mut text, find, kind, &mut report);
    let weight_column = columns.and_then(|columns| {
        let cells = columns.sample(text.ahead(), columns.weight?);
        Some((columns.weight?, columns.number_style(&cells, options)))
    });
    let time_column = columns.filter(|_| kind == ListKind::Starts).and_then(|columns| {
        let cells = columns.sample(text.ahead(), columns.time?);
        let (numbers, cells) =
            (columns.number_style(&cells, options), cells.iter().map(|cell| &**cell));
        Some((columns.time?, TimeStyle::detect(options.date_order, numbers, cells)))
    });
    if time_column.is_some() && timed.is_none() {
        report
            .note("the times of the starts were not used, since the graph was read without times");
    }
    let time_column = time_column.zip(timed);
    let (mut vertices, mut weights, mut times) = (Vec::new(), Vec::new(), Vec::new());
    let (mut missing, mut unknown, mut first_unknown, mut seen) = (0, 0, None, HashMap::new());
    text.for_each_line(|line, row| {
        let cells = columns.map(|columns| columns.dialect.split(row)).unwrap_or_default();
        let cell = |column: usize| cells.get(column).filter(|cell| !is_missing(cell));
        let id = match columns {
            Some(columns) => cells.get(columns.id).cloned().unwrap_or_default(),
            None => only_field(row, find),
        };
        let vertex = match find(&id) {
            Some(vertex) => vertex,
            None if is_filler(row) => return Ok(()),
            None if kind == ListKind::KnownSources => {
                first_unknown.get_or_insert_with(|| (line, excerpt(&id)));
                unknown += 1;
                return Ok(());
            }
            None => return Err(no_vertex(&id, kind)),
        };
        try_push(&mut vertices, vertex, WHAT)?;
        if let Some((column, style)) = weight_column {
            missing += usize::from(cell(column).is_none());
            let weight = cell(column).map_or(Ok(1.0), |cell| parse_weight(cell, style))?;
            try_push(&mut weights, weight, WHAT)?;
        }
        if kind == ListKind::Weights {
            let refuse = |cause: &str| Error::input(format!("{} {cause}", excerpt(&id)));
            let &weight = weights
                .last()
                .ok_or_else(|| refuse("has no weight; give rows of an id and its weight"))?;
            reserve_map(&mut seen, 1, WHAT)?;
            if seen.insert(vertex, weight).is_some_and(|earlier| earlier != weight) {
                return Err(refuse("has another weight in an earlier row; keep one of the two"));
            }
        }
        if let Some(((column, style), graph)) = time_column {
            let time = cell(column)
                .ok_or_else(|| Error::input("the time is missing; give every start one"))?;
            try_push(&mut times, in_unit(graph, style, time)?, WHAT)?;
        }
        if vertices.len() == 1 && line == 1 && Role::Id.find([&*id]).is_some() {
            report.note_at(
                line,
                format_args!("{} was read as a vertex; if it is a header, remove it", excerpt(&id)),
            );
        }
        Ok(())
    })?;
    if let Some((line, id)) = first_unknown {
        let count = counted(unknown, "source", "sources");
        report.note_at(line, format_args!("skipped {count} that the graph lacks, such as {id}"));
    } else if vertices.is_empty() && matches!(kind, ListKind::Set | ListKind::Weights) {
        report.note("the file names no vertex");
    } else if vertices.is_empty() {
        return Err(text.origin.fault("the file names no vertex; list one id a row"));
    }
    if missing > 0 {
        report.note(format_args!("a missing weight counts as 1, in {missing} of the rows"));
    }
    // `Starts` and `RandomWalk` copy the lists with allocations that cannot fail, so the room is
    // checked here.
    let bytes =
        size_of_val(&vertices[..]) + 2 * (size_of_val(&weights[..]) + size_of_val(&times[..]));
    crate::memory::ensure_room(2 * bytes as u64, "the starts")?;
    text.describe(&mut report);
    Ok(VertexList { vertices, weights, times: time_column.map(|_| times), notes: report.notes })
}

fn no_vertex(id: &str, kind: ListKind) -> Error {
    let advice = match kind {
        ListKind::Weights => "give rows of an id and its weight",
        _ => "list one id a row, or head the column of ids with `id`",
    };
    Error::input(format!("{} is not a vertex of the graph; {advice}", excerpt(id)))
}

/// Passes over the header. `None` if each row is an id alone.
fn find_columns(
    text: &mut Text,
    find: Find<'_>,
    kind: ListKind,
    report: &mut FileReport,
) -> Option<Columns> {
    take_separator_line(text);
    let columns = take_header(text, find, kind.has_weights(), report);
    if !kind.has_weights()
        || columns.is_some_and(|columns| columns.id != 0 || columns.weight.is_some())
    {
        return columns;
    }
    let weighted = numbers_in_second_column(text.ahead(), find);
    if columns.is_some() && weighted.is_some() && kind != ListKind::Weights {
        report.note("column 2 was read as weights; remove it if the sources count equally");
    }
    weighted.or(columns)
}

fn parse_weight(cell: &str, style: NumberStyle) -> Result<f64> {
    let weight = style.normalize(cell)?.parse().ok();
    weight.filter(|weight| (0.0..=f64::MAX).contains(weight)).ok_or_else(|| {
        Error::input(format!("{} is no weight; give a finite number of 0 or more", excerpt(cell)))
    })
}

/// The layout of the first row that is a vertex and a number.
fn numbers_in_second_column(rows: &str, find: Find<'_>) -> Option<Columns> {
    let rows = rows.lines().map(super::text::trim).filter(|row| !is_filler(row));
    let mut rows = rows.filter(|row| find(&only_field(row, find)).is_none()).take(SAMPLE_ROWS);
    let dialect = rows.find_map(|row| {
        let dialects = SEPARATORS.into_iter().chain([Separator::SPACE]);
        dialects.map(|separator| Dialect::new(separator, false)).find(|dialect| {
            matches!(&dialect.split(row)[..], [id, weight, ..] if find(id).is_some() && is_number(weight))
        })
    })?;
    Some(Columns { dialect, id: 0, weight: Some(1), time: None })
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
            // Other names of a time are as likely to describe the vertex, as a paper's year does.
            let time = names.iter().position(|name| name.trim().eq_ignore_ascii_case("time"));
            let id = column_of(Role::Id).or([weight, time].contains(&Some(1)).then_some(0))?;
            // A title may hold the word "start" too, so a header with spaces must be short.
            let is_header = separator != Separator::SPACE || (id == 0 && names.len() <= 3);
            is_header.then_some((names.len(), Columns { dialect, id, weight, time }))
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
