//! Reads adjacency lists, in which each row has a vertex and then the targets of its edges.

use super::numbered::refuse_columns;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::plain;
use crate::io::read::table::{
    Dialect, Field, Record, Sample, Skipped, Subject, detect_dialect, may_be_id,
};
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, Role};
use crate::{Error, Result};

const SAMPLE_ROWS: usize = 20;

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context.options, &[])?;
    // networkx first writes its command line as a comment, which would be taken for an id with a #.
    if let Some((command, rest)) = text.ahead().split_once('\n')
        && command.starts_with('#')
        && rest.starts_with("# GMT ")
    {
        text.skip(command.len() + 1);
    }
    let dialect =
        detect_dialect(text, Subject::Edges, context.options, &mut context.report)?.of_any_width();
    context.report.separator = Some(dialect.separator);
    context.collector.separate_sides(context.options, None);
    let (has_colons, comments) = (skip_heading(text, dialect, context)?, Skipped::default());
    let whole = |lines: &str| dialect.whole_rows(lines);
    text.parse_blocks(&context.collector, Direction::TwoWay, whole, |block, batch| {
        dialect.for_each_in(block, |record, records| {
            if matches!(record, Record::Comment(comment) if may_be_id(comment)) {
                comments.add(records.line);
            }
            add(&records.fields, has_colons, batch)
        })
    })?;
    comments.note_comments(&mut context.report);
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
fn skip_heading(text: &mut Text, dialect: Dialect, context: &mut ReadContext) -> Result<bool> {
    let mut rows = Sample::take(text, dialect, 0)?.rows;
    rows.truncate(SAMPLE_ROWS);
    let Some((first, below)) = rows.split_first() else { return Ok(false) };
    let is_id = |field: &String| is_number(field.trim_end_matches(':'));
    let is_named = matches!(&first.fields[..], [vertex, list]
        if Role::Id.is_named(vertex) && ["neighbors", "neighbours", "targets", "adjacency"].contains(&plain(list).as_str()));
    let tops_numbers = !is_id(&first.fields[0])
        && !below.is_empty()
        && below.iter().all(|row| row.fields.iter().all(is_id));
    let is_heading = context.options.header.unwrap_or(is_named || tops_numbers);
    if is_heading {
        if context.options.header.is_none() {
            let note =
                format!("{} was read as a header; if it is data, give --no-header", first.shown());
            context.report.note_at(first.line, note);
        }
        context.report.header = Some(first.fields.clone());
        text.skip(first.end);
    }
    Ok(rows[usize::from(is_heading)..].iter().all(|row| row.fields[0].ends_with(':')))
}
