//! Reads Cytoscape's SIF, which has a source, a relation and any number of targets on each line.

use super::numbered::refuse_columns;
use crate::io::read::collect::{Direction, Values};
use crate::io::read::table::{Dialect, Subject};
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext, Role, Separator, excerpt};
use crate::{Error, Result};

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let options = context.options;
    // Where a file has tabs, spaces are part of its ids.
    let usual = if text.ahead().contains('\t') { Separator::TAB } else { Separator::SPACE };
    let dialect =
        Dialect::new(options.separator.unwrap_or(usual), options.comments.unwrap_or(true));
    let is_row = |line: &&str| !line.is_empty() && !dialect.is_comment(line);
    let mut rows = text.ahead().lines().filter(is_row).map(|line| dialect.split(line)).peekable();
    // Edge lists go by this extension too.
    let has_header = rows.peek().is_some_and(|names| {
        Subject::Edges.known_columns(names).is_some_and(|ends| {
            !names[ends[0]].ends_with(|c: char| c.is_ascii_digit() || c == 'A')
                || names[ends[0]].contains('_')
        })
    });
    if options.format.is_none()
        && (has_header || options.declares_edge_list() || rows.all(|row| row.len() == 2))
    {
        context.report.format = Some(Format::EdgeList);
        return super::edge_list::read(text, context);
    }
    refuse_columns(options, &[Role::Label])?;
    context.report.separator = Some(dialect.separator);
    context.collector.separate_sides(options, None);
    text.parse_lines(&context.collector, Direction::TwoWay, |line, batch| {
        let mut records = dialect.of_any_width().records(line, 0);
        records.advance()?;
        match &records.fields[..] {
            [] => {}
            [vertex] => batch.add_vertex(vertex, 0)?,
            [_, _] => {
                return Err(Error::input(format!(
                    "{} has no target; write a source, a relation and targets, or give --format edgelist",
                    excerpt(line)
                )));
            }
            [source, label, targets @ ..] => {
                for target in targets.iter().filter(|target| !target.is_empty()) {
                    batch.add([source, target], Values { label, ..Values::default() })?;
                }
            }
        }
        Ok(true)
    })
    .map(drop)
}
