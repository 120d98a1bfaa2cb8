//! Reads the formats of the DIMACS challenges: shortest paths, flows, assignment, cliques and
//! colouring.

use super::numbered::{Weights, miscount, vertex, vertex_count};
use crate::io::read::collect::Direction;
use crate::io::read::fields::number::whole_number;
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, excerpt};
use crate::{Error, Result};

/// None for a problem that is no graph.
pub(super) fn problem_direction(kind: &str) -> Option<Direction> {
    match kind {
        "sp" | "max" | "min" | "asn" => Some(Direction::OneWay),
        "edge" | "edges" | "col" | "clq" | "mat" | "tw" => Some(Direction::TwoWay),
        _ => None,
    }
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['c', 'C', '%', '#'])
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let ReadContext { options, collector, report, .. } = context;
    let weights = Weights::new(options, &[])?;
    let problem = text.header(is_comment)?;
    let lower = problem.to_ascii_lowercase();
    let mut words = lower.split_whitespace();
    let kind = words.next().filter(|&mark| mark == "p").and(words.next()).unwrap_or_default();
    let direction = problem_direction(kind).ok_or_else(|| {
            Error::input(format!("{} is not a problem line such as \"p sp 4 5\" or \"p edge 4 5\"; add one, or check --format", excerpt(&problem)))
        })?;
    let (vertices, edges) =
        (vertex_count(words.next())?, whole_number(words.next(), "the number of edges")?);
    // A minimum-cost flow has a lower bound before the capacity, which is the weight.
    let (before_weight, is_directed) = (usize::from(kind == "min"), direction == Direction::OneWay);
    let has_weight =
        |line: &str| line.starts_with(['a', 'e']) && line.split_ascii_whitespace().nth(3).is_some();
    weights.note(text.ahead().lines().any(has_weight), report);
    collector.is_declared_directed |= is_directed;

    let found = text.parse_lines(collector, direction, |line, batch| {
        let Some(mut words) = edge(line)?.map(str::split_ascii_whitespace) else {
            return Ok(false);
        };
        let ends = [vertex(words.next(), vertices)?, vertex(words.next(), vertices)?];
        batch.add_integers(ends, weights.parse(words.nth(before_weight))?.into()).map(|()| true)
    })?;
    // Published colouring instances disagree on whether an edge counts from both ends.
    if found != edges && (is_directed || found != edges.saturating_mul(2) && found * 2 != edges) {
        return Err(miscount("edges", edges, found));
    } else if found != edges {
        report.note(format_args!("the header declares {edges} edges, and the file lists {found}"));
    }
    collector.add_declared(vertices, found, 0)
}

/// The numbers of a line, if it is an edge.
#[inline]
fn edge(line: &str) -> Result<Option<&str>> {
    match line.as_bytes() {
        [b'a' | b'e' | b'A' | b'E', b' ' | b'\t', ..] => Ok(Some(&line[2..])),
        // The treewidth challenges leave out the letter.
        [b'0'..=b'9', ..] => Ok(Some(line)),
        // These describe vertices and the problem's parameters.
        [] | [b'n' | b'v' | b'd' | b'x' | b'N', b' ' | b'\t', ..] => Ok(None),
        _ if is_comment(line) => Ok(None),
        _ => Err(Error::input(format!(
            "{} is not an edge such as \"a 1 2 5\"; correct it, or start it with c",
            excerpt(line)
        ))),
    }
}
