//! Reads adjacency lists, in which each row has a vertex and then the targets of its edges.

use super::numbered::refuse_columns;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::plain;
use crate::io::read::table::{Dialect, Field, Record, Skipped, Subject, detect_dialect, may_be_id};
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, Role, excerpt};
use crate::{Error, Result};

const SAMPLE_ROWS: usize = 20;

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &[])?;
    // networkx first writes its command line as a comment, which would be taken for an id with a #.
    if let Some((command, rest)) = text.ahead().split_once('\n')
        && command.starts_with('#')
        && rest.starts_with("# GMT ")
    {
        text.skip(command.len() + 1);
    }
    let dialect = detect_dialect(text, Subject::Edges, context.options, context.report)?;
    context.report.separator = Some(dialect.separator);
    context.collector.separate_sides(context.options, None);
    let has_colons = skip_heading(text, dialect, context);
    let (origin, collector) = (text.origin.clone(), &*context.collector);
    let workers = text.parse_blocks(
        |lines| dialect.whole_rows(lines),
        || (collector.batch(Direction::TwoWay), Skipped::default()),
        |(batch, comments), block| {
            let mut records = dialect.records(&block.text, block.first_line).of_any_width();
            let mut parse = || {
                while let Some(record) = records.advance()? {
                    match record {
                        Record::Row => add(&records.fields, has_colons, batch)?,
                        Record::Comment(comment) if may_be_id(comment) => {
                            comments.add(records.line)
                        }
                        Record::Comment(_) => {}
                    }
                }
                batch.flush()
            };
            parse().map_err(|error| origin.locate(records.line, error))
        },
    )?;
    let mut comments = Skipped::default();
    workers.into_iter().for_each(|(_, skipped)| comments.merge(skipped));
    comments.note_comments(context.report);
    Ok(())
}

fn add(fields: &[Field], has_colons: bool, batch: &mut Batch) -> Result<()> {
    let Some((source, targets)) = fields.split_first() else { return Ok(()) };
    let source = source.strip_suffix(':').filter(|_| has_colons).unwrap_or(source);
    batch.add_vertex(source, 0)?;
    for target in targets.iter().filter(|target| !target.is_empty()) {
        if target.starts_with("{'") || target == "{}" {
            return Err(Error::input(
                "an adjacency list has ids alone, and this is a dictionary; write the graph as an edge list",
            ));
        }
        batch.add([source, target], Values::default())?;
    }
    Ok(())
}

/// Passes over a header or a title, and tells whether rows have the form `a: b c`.
fn skip_heading(text: &mut Text, dialect: Dialect, context: &mut ReadContext) -> bool {
    let mut records = dialect.records(text.ahead(), text.line()).of_any_width();
    let mut rows = Vec::new();
    while rows.len() < SAMPLE_ROWS
        && let Ok(Some(record)) = records.advance()
    {
        if record == Record::Row {
            rows.push((
                records.line,
                text.ahead().len() - records.rest().len(),
                records.fields.clone(),
            ));
        }
    }
    let Some(((line, end, first), below)) = rows.split_first() else { return false };
    let is_id = |field: &Field| is_number(field.trim_end_matches(':'));
    let is_named = matches!(&first[..], [vertex, list]
        if Role::Id.find([&**vertex]).is_some() && ["neighbors", "neighbours", "targets", "adjacency"].contains(&plain(list).as_str()));
    let tops_numbers = !is_id(&first[0])
        && !below.is_empty()
        && below.iter().all(|(.., fields)| fields.iter().all(is_id));
    let is_heading = context.options.header.unwrap_or(is_named || tops_numbers);
    let has_colons =
        rows[usize::from(is_heading)..].iter().all(|(.., fields)| fields[0].ends_with(':'));
    if is_heading {
        if context.options.header.is_none() {
            context.report.note_at(
                *line,
                format_args!(
                    "{} was read as a header; if it is data, give --no-header",
                    excerpt(&first.join(" "))
                ),
            );
        }
        context.report.header = Some(first.iter().map(ToString::to_string).collect());
        text.skip(*end);
    }
    has_colons
}
