//! Reads an edge list of text. It examines the first rows, and then parses all on every thread.

use super::first_part::FirstPart;
use super::rows::Worker;
use super::rules::Rules;
use super::shape;
use crate::Result;
use crate::io::read::formats::adjacency_matrix;
use crate::io::read::table::{Skipped, Subject, Table, detect_dialect, may_be_id};
use crate::io::read::text::{Block, Text};
use crate::io::read::{PossibleHeader, ReadContext, Separator, excerpt};

pub(in crate::io::read::formats) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let Some(rules) = prepare(text, context)? else { return Ok(()) };
    let (origin, dialect, collector) =
        (text.origin.clone(), rules.table.dialect, &*context.collector);
    let workers = text.parse_blocks(
        |lines| dialect.whole_rows(lines),
        || Worker::new(&rules, collector),
        |worker, block: &Block| {
            let mut records = dialect.records(&block.text, block.first_line);
            worker.parse(&mut records).map_err(|error| origin.locate(records.line, error))
        },
    )?;
    let (mut comments, mut headers) = (Skipped::default(), Skipped::default());
    for worker in workers {
        comments.merge(worker.comments);
        headers.merge(worker.headers);
    }
    comments.note_comments(context.report);
    headers.note_headers(context.report);
    Ok(())
}

/// Settles the rules, and leaves `text` at the first edge. It gives `None` if nothing is left to read.
pub(in crate::io::read::formats) fn prepare(
    text: &mut Text,
    context: &mut ReadContext,
) -> Result<Option<Rules>> {
    let Some(table) = sniff(text, context)? else { return Ok(None) };
    let origin = &text.origin;
    if table.sample.is_empty() {
        let advice = match table.comments.iter().any(|comment| may_be_id(comment)) {
            _ if context.is_part => return Ok(None),
            true => "if ids start with # or %, give --no-comments",
            false => "each row needs a source and a target",
        };
        return Err(origin.fault(format_args!("the file has no edges; {advice}")));
    }
    let is_first_part = context.first_part.is_none();
    if is_first_part {
        shape::check(&table, context.options).map_err(|error| origin.place(error))?;
    }
    let rules = Rules::new(table, context)?;
    if rules.table.may_have_header && is_first_part {
        let first = &rules.table.sample[0];
        let ids = rules.plan.ends.map(|end| first.fields.get(end).cloned().unwrap_or_default());
        let cause = format!(
            "{} was read as an edge, and no other edge has its ends; if it is a header, give --header",
            excerpt(&ids.join(" "))
        );
        context.possible_headers.push(PossibleHeader {
            ids: context.collector.full_ids(ids),
            note: origin.fault_at(first.line, cause).to_string(),
        });
    }
    Ok(Some(rules))
}

/// Examines the first rows. It gives `None` if they were an adjacency matrix, and has read that.
fn sniff(text: &mut Text, context: &mut ReadContext) -> Result<Option<Table>> {
    let mut options = context.options.clone();
    if let Some(FirstPart { separator: Some(separator), header, .. }) = context.first_part {
        let splits = |line: &str| line.as_bytes().contains(&separator.0);
        let fits =
            text.ahead().lines().filter(|line| !line.starts_with(['#', '%'])).take(1).all(splits);
        options.separator = options
            .separator
            .or(Some(*separator).filter(|_| fits && *separator != Separator::SPACE));
        options.header = options.header.filter(|&has_header| !has_header || header.is_none());
    }
    let dialect = detect_dialect(text, Subject::Edges, &options, context.report)?;
    if !context.is_part && adjacency_matrix::read_if_one(text, dialect, context)? {
        return Ok(None);
    }
    let mut table = Table::sniff(text, dialect, Subject::Edges, &options, context.report)?;
    if let Some(FirstPart { header: Some(names), .. }) = context.first_part
        && table.header.is_none()
    {
        table.sample.retain(|row| row.fields != *names);
        table.header = Some(names.clone());
    }
    Ok(Some(table))
}
