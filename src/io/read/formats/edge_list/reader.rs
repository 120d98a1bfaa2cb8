//! Reads an edge list of text. It examines the first rows, and then parses all on every thread.

use super::first_part::FirstPart;
use super::rules::Rules;
use super::shape;

use crate::io::read::formats::adjacency_matrix;
use crate::io::read::table::{Record, Skipped, Subject, Table, detect_dialect, may_be_id};
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, Separator, excerpt};
use crate::{Error, Result};

pub(in crate::io::read::formats) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let Some(rules) = prepare(text, context)? else { return Ok(()) };
    let (table, may_be_plain) = (&rules.table, rules.may_be_plain());
    let (comments, headers) = (Skipped::default(), Skipped::default());
    let whole = |lines: &str| table.dialect.whole_rows(lines);
    text.parse_blocks(&context.collector, rules.direction, whole, |block, batch| {
        table.dialect.for_each_in(block, |record, records| {
            match record {
                Record::Comment(comment) => comments.add_if_row(comment, records.line, table),
                Record::Row if table.is_header(&records.fields) => headers.add(records.line),
                Record::Row => rules.add(&mut records.fields, batch)?,
            }
            if may_be_plain {
                rules.add_plain_rows(records, batch);
            }
            Ok(())
        })
    })?;
    comments.note_comments(&mut context.report);
    headers.note_headers(&mut context.report);
    Ok(())
}

/// Settles the rules, and leaves `text` at the first edge. It gives `None` if nothing is left to read.
pub(in crate::io::read::formats) fn prepare(
    text: &mut Text,
    context: &mut ReadContext,
) -> Result<Option<Rules>> {
    let Some(table) = sniff(text, context)? else { return Ok(None) };
    if table.sample.is_empty() {
        let advice = match table.comments.iter().any(|comment| may_be_id(comment)) {
            _ if context.is_part => return Ok(None),
            true => "if ids start with # or %, give --no-comments",
            false => "each row needs a source and a target",
        };
        return Err(Error::input(format!("the file has no edges; {advice}")));
    }
    let is_first_part = context.first_part.is_none();
    if is_first_part {
        shape::check(&table, context.options)?;
    }
    let rules = Rules::new(table, context)?;
    if rules.table.may_have_header && is_first_part {
        let first = &rules.table.sample[0];
        let ids = rules.plan.ends.map(|end| first.fields.get(end).cloned().unwrap_or_default());
        let cause = format!(
            "{} was read as an edge, and no other edge has its ends; if it is a header, give --header",
            excerpt(&ids.join(" "))
        );
        let note = text.origin.fault_at(first.line, cause).to_string();
        context.report.possible_header = Some((context.collector.full_ids(ids), note));
    }
    Ok(Some(rules))
}

/// Examines the first rows. It gives `None` if they were an adjacency matrix, and has read that.
fn sniff(text: &mut Text, context: &mut ReadContext) -> Result<Option<Table>> {
    let mut options = context.options.clone();
    if let Some(FirstPart { separator: Some(separator), header, .. }) = &context.first_part {
        let splits = |line: &str| line.as_bytes().contains(&separator.0);
        let fits =
            text.ahead().lines().filter(|line| !line.starts_with(['#', '%'])).take(1).all(splits);
        let inherited = Some(*separator).filter(|_| fits && *separator != Separator::SPACE);
        options.separator = options.separator.or(inherited);
        options.header = options.header.filter(|&has_header| !has_header || header.is_none());
    }
    let dialect = detect_dialect(text, Subject::Edges, &options, &mut context.report)?;
    if adjacency_matrix::read_if_one(text, dialect, context)? {
        return Ok(None);
    }
    let mut table = Table::sniff(text, dialect, Subject::Edges, &options, &mut context.report)?;
    if let Some(FirstPart { header: Some(names), .. }) = &context.first_part
        && table.header.is_none()
    {
        table.sample.retain(|row| row.fields != *names);
        table.header = Some(names.clone());
    }
    Ok(Some(table))
}
