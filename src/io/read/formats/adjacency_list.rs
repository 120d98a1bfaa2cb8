//! Reads adjacency lists, in which each row has a vertex and then the targets of its edges. In
//! Cytoscape's SIF, a relation stands between them.

use super::numbered::refuse_columns;
use crate::io::read::collect::{Batch, Direction, Values};
use crate::io::read::fields::number::is_number;
use crate::io::read::fields::role::plain;
use crate::io::read::table::{
    Dialect, Field, Record, Sample, Skipped, Subject, detect_dialect, may_be_id,
};
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext, Role, Separator, excerpt};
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
    let has_colons = skip_heading(text, dialect, context)?;
    read_rows(text, dialect, context, |source, targets, batch| {
        let source = source.strip_suffix(':').filter(|_| has_colons).unwrap_or(source);
        if targets.iter().any(|target| target.starts_with("{'") || target == "{}") {
            return Err(Error::input(
                "an adjacency list has ids alone, and this is a dictionary; write the graph as an edge list",
            ));
        }
        add(source, "", targets, batch)
    })
}

pub(super) fn read_sif(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let options = context.options;
    // Where a file has tabs, spaces are part of its ids.
    let usual = if text.ahead().contains('\t') { Separator::TAB } else { Separator::SPACE };
    let dialect =
        Dialect::new(options.separator.unwrap_or(usual), options.comments.unwrap_or(true));
    let is_row = |line: &&str| !line.is_empty() && !dialect.is_comment(line);
    let mut rows = text.ahead().lines().filter(is_row).map(|line| dialect.split(line)).peekable();
    // Edge lists go by this extension too.
    let is_header = |names: &Vec<Field>| {
        let source = Subject::Edges.known_columns(names).map(|[source, _]| &names[source]);
        // `geneA pp geneB` is a row of SIF.
        source.is_some_and(|name| {
            name.contains('_') || !name.ends_with(|c: char| c.is_ascii_digit() || c == 'A')
        })
    };
    let is_edge_list = rows.peek().is_some_and(is_header) || rows.all(|row| row.len() == 2);
    if options.format.is_none() && (is_edge_list || options.declares_edge_list()) {
        context.report.format = Some(Format::EdgeList);
        return super::edge_list::read(text, context);
    }
    refuse_columns(options, &[Role::Label])?;
    read_rows(text, dialect.of_any_width(), context, |source, rest, batch| match rest {
        [] => add(source, "", &[], batch),
        [label] => Err(Error::input(format!(
            "{} has no target; write a source, a relation and targets, or give --format edgelist",
            excerpt(&format!("{source} {label}"))
        ))),
        [label, targets @ ..] => add(source, label, targets, batch),
    })
}

/// Gives `add_row` the first field of each row, and the rest.
fn read_rows(
    text: &mut Text,
    dialect: Dialect,
    ReadContext { options, collector, report, .. }: &mut ReadContext,
    add_row: impl Fn(&str, &[Field], &mut Batch) -> Result<()> + Sync,
) -> Result<()> {
    report.separator = Some(dialect.separator);
    collector.separate_sides(options, None);
    let (comments, whole) = (Skipped::default(), |lines: &str| dialect.whole_rows(lines));
    text.parse_blocks(collector, Direction::TwoWay, whole, |block, batch| {
        dialect.for_each_in(block, |record, records| {
            if matches!(record, Record::Comment(comment) if may_be_id(comment)) {
                comments.add(records.line);
            }
            records.fields.split_first().map_or(Ok(()), |(first, rest)| add_row(first, rest, batch))
        })
    })?;
    comments.note_comments(report);
    Ok(())
}

fn add(source: &str, label: &str, targets: &[Field], batch: &mut Batch) -> Result<()> {
    if targets.is_empty() {
        return batch.add_vertex(source, 0);
    }
    let mut targets = targets.iter().filter(|target| !target.is_empty());
    targets
        .try_for_each(|target| batch.add([source, target], Values { label, ..Values::default() }))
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
        context.report.has_header = true;
        text.skip(first.end);
    }
    Ok(rows[usize::from(is_heading)..].iter().all(|row| row.fields[0].ends_with(':')))
}
