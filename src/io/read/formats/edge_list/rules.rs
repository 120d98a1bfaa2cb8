//! Settles how the rows of a table become edges. That is done once, from the first rows, so that
//! each thread only applies the result.

use super::declared::Declared;
use super::ends::Wishes;
use super::first_part::FirstPart;
use super::plan::Plan;
use super::{ends, shape};
use crate::Result;
use crate::io::read::collect::Direction;
use crate::io::read::table::Table;
use crate::io::read::{FileReport, Format, ReadContext, excerpt};

/// How the rows of a table, in any format, become edges.
pub(in crate::io::read::formats) struct Rules {
    pub(in crate::io::read::formats) table: Table,
    pub(in crate::io::read::formats) plan: Plan,
    pub(in crate::io::read::formats) direction: Direction,
    /// A row with more fields than this may have a separator in an unquoted id, and is checked.
    pub(super) widest: usize,
}

impl Rules {
    pub(in crate::io::read::formats) fn new(
        mut table: Table,
        context: &mut ReadContext,
    ) -> Result<Self> {
        let ReadContext { options, collector, report, first_part, is_part, .. } = context;
        let (header, width) = (table.header.clone(), table.width);
        table.add_keys(&report.origin.0, options);
        let inherited = first_part.as_ref().filter(|_| table.comments.is_empty());
        let declared =
            inherited.map_or_else(|| Declared::new(&table.comments), |first| first.declared);
        // Later parts may have their columns in another order.
        let names = first_part.as_ref().map_or(collector.types(), |first| first.names.clone());
        let (insists, is_part) = (options.declares_edge_list(), *is_part);
        let wishes = Wishes { names, insists, is_part, ..Wishes::default() };
        if declared.is_bipartite && !collector.is_typed() {
            collector.set_types(["left", "right"]);
            report.note(
                "the graph is bipartite and each side counts from 1, so ids are left:N and right:N",
            );
        }
        let plan = Plan::new(&table, wishes, declared, options, report)?;
        shape::check_ends(&table, plan.ends, options)?;
        note_decimal_ids(&table, &plan, report);
        let name = |end: usize| table.header.as_ref()?.get(end).cloned();
        let names = name(plan.ends[0]).zip(name(plan.ends[1])).map(<[String; 2]>::from);
        if let Some(first) = first_part {
            first.check(names.as_ref())?;
        } else {
            let types = names.as_ref().and_then(ends::types);
            collector.separate_sides(options, types);
            if !collector.is_typed() {
                collector.kinds =
                    names.clone().filter(|names| ends::are_two_kinds(names, &table, plan.ends));
            }
            *first_part = Some(FirstPart { separator: report.separator, header, declared, names });
        }
        let first_width = table.sample.first().map_or(0, |row| row.fields.len());
        let named = table.own_names().len();
        let widest = match &table.header {
            // Formats that name each value have no separator that could shift them.
            Some(_) if report.separator.is_none() => usize::MAX,
            Some(names) if width > named && options.format == Some(Format::EdgeList) => {
                report.note(format_args!(
                    "the header names {named} of the {width} columns, which were taken to be the first"
                ));
                names.len() + width - named
            }
            Some(names) => names.len(),
            None if options.format == Some(Format::EdgeList) => usize::MAX,
            None => first_width.min(table.width),
        };
        Ok(Self { table, plan, direction: Direction::of(declared.is_directed), widest })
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
