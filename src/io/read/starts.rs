//! A file of start vertices, one a row.

#[cfg(feature = "cluster")]
use std::io::Read;
use std::path::Path;

use super::source::Source;
#[cfg(feature = "cluster")]
use super::source::unreadable;
use super::table::{Dialect, Field, take_separator_line};
use super::text::Text;
use super::{FileReport, ReadOptions, Role, Separator, excerpt};
use crate::graph::{Graph, Vertex};
use crate::{Error, Result};

const SEPARATORS: [Separator; 3] = [Separator::TAB, Separator::SEMICOLON, Separator::COMMA];
const MOST_TITLE_ROWS: usize = 20;

/// The vertices that a file lists.
#[derive(Clone, Debug)]
pub struct VertexList {
    vertices: Vec<Vertex>,
    notes: Vec<String>,
}

impl VertexList {
    /// In the order of the file, repeats included.
    pub fn into_vertices(self) -> Vec<Vertex> {
        self.vertices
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
        read(Source::open(path.as_ref())?, &|id| graph.vertex(id), self)
    }
}

type Find<'a> = &'a dyn Fn(&str) -> Option<Vertex>;

/// A file of starts in memory, to be read several times.
#[cfg(feature = "cluster")]
pub(crate) struct StartsFile(super::Origin, Vec<u8>);

#[cfg(feature = "cluster")]
impl StartsFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (Source { origin, mut stream, .. }, mut bytes) = (Source::open(path)?, Vec::new());
        stream.read_to_end(&mut bytes).map_err(|cause| unreadable(&origin, cause))?;
        Ok(Self(origin, bytes))
    }

    pub(crate) fn read(&self, options: &ReadOptions, find: Find<'_>) -> Result<VertexList> {
        read(Source::new(Box::new(&self.1[..]), self.0.clone())?, find, options)
    }
}

fn read(source: Source, find: Find<'_>, options: &ReadOptions) -> Result<VertexList> {
    let mut report = FileReport::new(source.origin.clone(), source.compression);
    let mut text = super::formats::side_file(source, options)?;
    take_separator_line(&mut text);
    let header = take_header(&mut text, find, &mut report);
    let mut vertices = Vec::new();
    text.for_each_line(|line, row| {
        let id = match header {
            Some((dialect, column)) => dialect.split(row).into_iter().nth(column).unwrap_or_default(),
            None => only_field(row, find),
        };
        match find(&id) {
            Some(vertex) => crate::memory::try_push(&mut vertices, vertex, "the starts")?,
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
    // `Starts` takes a copy, and cannot fail.
    crate::memory::ensure_room(2 * size_of_val(&vertices[..]) as u64, "the starts")?;
    text.describe(&mut report);
    Ok(VertexList { vertices, notes: report.notes })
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

/// Passes over a header and any title above it. If there are several columns, tells which has the ids.
fn take_header(
    text: &mut Text,
    find: Find<'_>,
    report: &mut FileReport,
) -> Option<(Dialect, usize)> {
    let (mut length, mut title) = (0, None);
    for (line, whole) in
        (text.line()..).zip(text.ahead().split_inclusive('\n')).take(MOST_TITLE_ROWS)
    {
        length += whole.len();
        let row = super::text::trim(whole);
        if is_filler(row) {
            continue;
        }
        if find(&only_field(row, find)).is_some() {
            return None;
        }
        let layout = |separator| {
            let dialect = Dialect::new(separator, false);
            let names = dialect.split(row);
            let column = Role::Id.find(names.iter().map(|name| &**name))?;
            // Any sentence may hold the word "start".
            let is_header = separator != Separator::SPACE || (column == 0 && names.len() <= 3);
            is_header.then_some((names.len(), dialect, column))
        };
        let layouts = SEPARATORS.into_iter().filter_map(layout).max_by_key(|&(width, ..)| width);
        if let Some((width, dialect, column)) = layouts.or_else(|| {
            layout(Separator::SPACE).filter(|_| has_id_first(&text.ahead()[length..], find))
        }) {
            if let Some((line, title)) = title {
                report.note_at(
                    line,
                    format_args!("skipped {title} as a title, since a header follows"),
                );
            }
            text.skip(length);
            return (width > 1).then_some((dialect, column));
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
