//! Edge lists: CSV, TSV and their spaced relatives, with one edge a row.

mod declared;
mod ends;
mod plain;
mod plan;
mod rows;
mod shape;

#[cfg(any(feature = "feather", feature = "parquet"))]
pub(super) use plan::{Cell, parse_direction};
pub(super) use rows::Worker;

use super::adjacency_matrix;
use crate::io::read::collect::Direction;
use crate::io::read::fields::role::{self, untyped};
use crate::io::read::table::{Skipped, Subject, Table, detect_dialect, may_be_id};
use crate::io::read::text::{Block, Text};
use crate::io::read::{FileReport, Format, PossibleHeader, ReadContext, Separator, excerpt};
use crate::{Error, Result};
use declared::Declared;
use plan::Plan;

/// What the first of several parts has settled. The others may be too short to tell, or lack the header.
#[derive(Clone)]
pub(in crate::io::read) struct FirstPart {
    separator: Option<Separator>,
    header: Option<Vec<String>>,
    declared: Declared,
    /// The names of the ends.
    names: Option<[String; 2]>,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let Some(table) = sniff(text, context)? else { return Ok(()) };
    let origin = text.origin.clone();
    let Some(first) = table.sample.first() else {
        let advice = match table.comments.iter().any(|comment| may_be_id(comment)) {
            _ if context.is_part => return Ok(()),
            true => "if ids start with # or %, give --no-comments",
            false => "each row needs a source and a target",
        };
        return Err(origin.fault(format_args!("the file has no edges; {advice}")));
    };
    let is_first_part = context.first_part.is_none();
    if is_first_part {
        shape::check(&table, context.options).map_err(|error| origin.place(error))?;
    }
    let rules = Rules::new(&table, context)?;
    if table.is_first_row_doubtful && is_first_part {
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
    let collector = &*context.collector;
    let workers = text.parse_blocks(
        |lines| table.dialect.whole_rows(lines),
        || Worker::new(&rules, collector),
        |worker, block: &Block| {
            let mut records = table.dialect.records(&block.text, block.first_line);
            worker.parse(&mut records).map_err(|error| origin.locate(records.line, error))
        },
    )?;
    let (mut comments, mut headers) = (Skipped::default(), Skipped::default());
    for worker in workers {
        comments.merge(worker.comments);
        headers.merge(worker.headers);
    }
    comments.note_comments(context.report);
    headers.note("for repeating the header; if they are edges, give --no-header", context.report);
    Ok(())
}

/// None if the table turned out to be an adjacency matrix, and was read as that.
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

/// How the rows of a table, in any format, become edges.
pub(super) struct Rules<'a> {
    table: &'a Table,
    pub(super) plan: Plan,
    pub(super) direction: Direction,
    /// Fields past these are suspect.
    widest: usize,
}

impl<'a> Rules<'a> {
    pub(super) fn new(table: &'a Table, context: &mut ReadContext) -> Result<Self> {
        let ReadContext { options, collector, report, first_part, .. } = context;
        let inherited = first_part.as_ref().filter(|_| table.comments.is_empty());
        let declared =
            inherited.map_or_else(|| Declared::new(&table.comments), |first| first.declared);
        if declared.is_bipartite && !collector.is_typed() {
            collector.set_types(["left", "right"]);
            report.note(
                "the graph is bipartite and each side counts from 1, so ids are left:N and right:N",
            );
        }
        let origin = report.origin.clone();
        let plan =
            Plan::new(table, declared, options, report).map_err(|error| origin.fault(error))?;
        shape::check_ends(table, plan.ends, options).map_err(|error| origin.place(error))?;
        note_decimal_ids(table, &plan, report);
        let name = |end: usize| table.header.as_ref()?.get(end).cloned();
        let names = name(plan.ends[0]).zip(name(plan.ends[1])).map(<[String; 2]>::from);
        if let Some(first) = first_part {
            first.check(names.as_ref()).map_err(|error| origin.place(error))?;
        } else {
            let types = names.as_ref().and_then(ends::types);
            collector.separate_sides(
                options,
                types.as_ref().map(|types| types.each_ref().map(String::as_str)),
            );
            if !collector.is_typed() {
                collector.kinds =
                    names.clone().filter(|names| ends::are_two_kinds(names, table, plan.ends));
            }
            let (separator, header) = (report.separator, table.header.clone());
            **first_part = Some(FirstPart { separator, header, declared, names });
        }
        let first_width = table.sample.first().map_or(0, |row| row.fields.len());
        let widest = match &table.header {
            // Formats that name each value have no separator that could shift them.
            Some(_) if report.separator.is_none() => usize::MAX,
            Some(names) => names.len(),
            None if options.format == Some(Format::EdgeList) => usize::MAX,
            None => first_width.min(table.width),
        };
        Ok(Self { table, plan, direction: Direction::of(declared.is_directed), widest })
    }
}

impl FirstPart {
    fn check(&self, names: Option<&[String; 2]>) -> Result<()> {
        let Some((first, own)) = self.names.as_ref().zip(names) else { return Ok(()) };
        let simplified =
            |names: &[String; 2]| names.each_ref().map(|name| role::plain(untyped(name)));
        if simplified(first) == simplified(own) || Subject::Edges.known_columns(own).is_some() {
            return Ok(());
        }
        Err(Error::input(format!(
            "its ends are {own:?}, and those of the first part are {first:?}; give the parts of one table alone"
        )))
    }
}

/// A data frame writes a column of integers with a gap in it as decimals.
fn note_decimal_ids(table: &Table, plan: &Plan, report: &mut FileReport) {
    let mut ids = plan.ends.iter().flat_map(|&end| table.values(end));
    let is_integer = |id: &str| id.parse::<u64>().is_ok();
    if let Some(id) = ids
        .find(|id| id.split_once('.').is_some_and(|(whole, rest)| is_integer(whole) && rest == "0"))
    {
        report.note(format_args!(
            "ids are text, so {} is not the same vertex as that number without its point",
            excerpt(id)
        ));
    }
}
