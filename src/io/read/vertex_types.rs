//! Gives each vertex its type, from a file of `id type` rows or from ids such as `paper:12`.

use std::path::Path;

use super::location::counted;
use super::source::Source;
use super::table::{Record, Records, Skipped, Subject, Table, detect_dialect, is_index_name};
use super::{FileReport, ReadOptions, Role, excerpt};
use crate::graph::{CategoricalColumn, Interner, Names, VertexType};
use crate::memory::try_filled;
use crate::{Error, Result};

const WHAT: &str = "the vertex types";
const UNTYPED: u32 = VertexType::NONE.0;

pub(super) fn from_prefixes(ids: &Names) -> Result<CategoricalColumn<VertexType>> {
    let mut names = Interner::default();
    let mut types = try_filled(UNTYPED, ids.len(), WHAT)?;
    for (vertex, found) in types.iter_mut().enumerate() {
        *found = names.intern(ids.get(vertex).split(':').next().unwrap_or_default())?;
    }
    CategoricalColumn::of_vertices(types.into_iter(), &names.finish())
}

pub(super) fn read(
    path: &Path,
    ids: &Names,
    options: &ReadOptions,
) -> Result<(CategoricalColumn<VertexType>, FileReport)> {
    let source = Source::open(path)?;
    let mut report = FileReport::new(source.origin.clone(), source.compression);
    let options = options.for_side_file();
    let mut text = super::formats::side_file(source, &options)?;
    let dialect = detect_dialect(&mut text, Subject::Types, &options, &mut report)?;
    let table = Table::sniff(&mut text, dialect, Subject::Types, &options, &mut report)?;
    let header = table.header.as_deref().unwrap_or_default();
    let first = usize::from(header.len() > 2 && is_index_name(&header[0]));
    let typed = Role::Type.find(header.iter().map(String::as_str)).filter(|&column| column > first);
    let known = Subject::Types.known_columns(header).or(typed.map(|column| [first, column]));
    let columns = known.unwrap_or([first, first + 1]);
    let [of_ids, of_types] = columns.map(|column| table.describe_column(column));
    if known.is_none() && table.width > columns[1] + 1 {
        report.note(format_args!(
            "types were read from {of_types}; a header with `id` and `type` names other columns"
        ));
    }
    report.columns = vec![(Role::Id, of_ids), (Role::Type, of_types)];

    ids.build_index()?;
    let (mut types, mut names) = (try_filled(UNTYPED, ids.len(), WHAT)?, Interner::default());
    let (comments, mut unknown_ids, mut first_unknown) = (Skipped::default(), 0, None);
    let widest = table.header.as_ref().map_or(table.width, Vec::len);
    dialect.for_each(&mut text, |record, Records { fields, line, .. }| {
        let [id, name] = columns.map(|column| fields.get(column).map_or("", |field| field));
        match (record, ids.find(id)) {
            (Record::Comment(comment), _) => comments.add_if_row(comment, *line, &table),
            _ if table.is_header(fields) => {}
            _ if fields.len() > widest => {
                return Err(Error::input(format!(
                    "the row has {} fields where others have {widest}; put quotes around an id that holds a {}",
                    fields.len(),
                    dialect.separator
                )));
            }
            (_, None) => {
                unknown_ids += 1;
                first_unknown.get_or_insert_with(|| (*line, excerpt(id)));
            }
            _ if name.is_empty() => {}
            (_, Some(vertex)) => {
                let number = names.intern(name)?;
                if ![UNTYPED, number].contains(&std::mem::replace(&mut types[vertex as usize], number)) {
                    let (id, name) = (excerpt(id), excerpt(name));
                    return Err(Error::input(format!(
                        "{id} has a second type, {name}; keep one, or use --edges A:B=FILE if each type counts its own ids"
                    )));
                }
            }
        }
        Ok(())
    })?;
    text.describe(&mut report);
    comments.note_comments(&mut report);
    note_untyped(&types, ids, &mut report)?;
    if let Some((line, id)) = first_unknown {
        let count = counted(unknown_ids, "row", "rows");
        report
            .note_at(line, format_args!("{id} is not in the graph; skipped {count} of this kind"));
    }
    Ok((CategoricalColumn::of_vertices(types.into_iter(), &names.finish())?, report))
}

/// An error if no vertex has a type.
fn note_untyped(types: &[u32], ids: &Names, report: &mut FileReport) -> Result<()> {
    let untyped = || (0..types.len()).filter(|&vertex| types[vertex] == UNTYPED);
    let Some(vertex) = untyped().next() else { return Ok(()) };
    let (count, example) = (untyped().count(), excerpt(ids.get(vertex)));
    if count == types.len() {
        return Err(report.origin.fault(format_args!(
            "no row gives a type to a vertex of the graph; each row needs an id, such as {example}, and then a type"
        )));
    }
    let count = counted(count as u64, "vertex has", "vertices have");
    report.note(format_args!(
        "{count} no type, such as {example}; a metapath never enters such a vertex"
    ));
    Ok(())
}
