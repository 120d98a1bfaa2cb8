//! Gives each vertex its type, from a file of `id type` rows or from ids such as `paper:12`.

use std::path::Path;

use super::location::counted;
use super::source::Source;
use super::table::{Record, Skipped, Subject, Table, detect_dialect, is_index_name};
use super::text::Block;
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
    let known = Subject::Types.known_columns(header).or_else(|| {
        Role::Type
            .find(header.iter().map(String::as_str))
            .filter(|&column| column > first)
            .map(|column| [first, column])
    });
    let columns = known.unwrap_or([first, first + 1]);
    report.columns = [Role::Id, Role::Type]
        .into_iter()
        .zip(columns.map(|column| table.describe_column(column)))
        .collect();
    if known.is_none() && table.width > columns[1] + 1 {
        report.note(format_args!(
            "types were read from {}; a header with `id` and `type` names other columns",
            table.describe_column(columns[1])
        ));
    }

    ids.build_index()?;
    let mut assignment = TypeAssignment {
        ids,
        types: try_filled(UNTYPED, ids.len(), WHAT)?,
        names: Interner::default(),
        unknown_ids: 0,
        first_unknown_id: None,
    };
    let (mut block, mut comments) = (Block::default(), Skipped::default());
    let widest = table.header.as_ref().map_or(table.width, Vec::len);
    while text.next_block(&mut block, |lines| table.dialect.whole_rows(lines))? {
        let mut records = table.dialect.records(&block.text, block.first_line);
        while let Some(record) =
            records.advance().map_err(|error| text.origin.locate(records.line, error))?
        {
            let (fields, line) = (&records.fields, records.line);
            match record {
                Record::Comment(comment) => comments.add_if_row(comment, line, &table),
                Record::Row if table.is_header(fields) => {}
                Record::Row if fields.len() > widest => {
                    let cause = format!(
                        "the row has {} fields where others have {widest}; put quotes around an id that holds a {}",
                        fields.len(),
                        table.dialect.separator
                    );
                    return Err(text.origin.fault_at(line, cause));
                }
                Record::Row => {
                    let [id, name] =
                        columns.map(|column| fields.get(column).map_or("", |field| field));
                    assignment
                        .set(id, name, line)
                        .map_err(|error| text.origin.locate(line, error))?;
                }
            }
        }
    }
    text.describe(&mut report);
    comments.note_comments(&mut report);
    assignment.finish(&mut report).map(|types| (types, report))
}

struct TypeAssignment<'a> {
    ids: &'a Names,
    types: Vec<u32>,
    names: Interner,
    /// Rows whose id is not in the graph.
    unknown_ids: u64,
    first_unknown_id: Option<(u64, String)>,
}

impl TypeAssignment<'_> {
    fn set(&mut self, id: &str, name: &str, line: u64) -> Result<()> {
        let Some(vertex) = self.ids.find(id) else {
            self.unknown_ids += 1;
            self.first_unknown_id.get_or_insert_with(|| (line, excerpt(id)));
            return Ok(());
        };
        if name.is_empty() {
            return Ok(());
        }
        let number = self.names.intern(name)?;
        match std::mem::replace(&mut self.types[vertex as usize], number) {
            earlier if earlier == UNTYPED || earlier == number => Ok(()),
            _ => Err(Error::input(format!(
                "{} has a second type, {}; keep one, or use --edges A:B=FILE if each type counts its own ids",
                excerpt(id),
                excerpt(name)
            ))),
        }
    }

    fn finish(self, report: &mut FileReport) -> Result<CategoricalColumn<VertexType>> {
        let untyped = || (0..self.types.len()).filter(|&vertex| self.types[vertex] == UNTYPED);
        if let Some(vertex) = untyped().next() {
            let (count, example) = (untyped().count(), excerpt(self.ids.get(vertex)));
            if count == self.types.len() {
                return Err(report.origin.fault(format_args!(
                    "no row gives a type to a vertex of the graph; each row needs an id, such as {example}, and then a type"
                )));
            }
            let count = counted(count as u64, "vertex has", "vertices have");
            report.note(format_args!(
                "{count} no type, such as {example}; a metapath never enters such a vertex"
            ));
        }
        if let Some((line, id)) = self.first_unknown_id {
            let count = counted(self.unknown_ids, "row", "rows");
            report.note_at(
                line,
                format_args!("{id} is not in the graph; skipped {count} of this kind"),
            );
        }
        CategoricalColumn::of_vertices(self.types.into_iter(), &self.names.finish())
    }
}
