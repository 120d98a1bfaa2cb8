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

struct Problem {
    direction: Direction,
    vertices: u64,
    edges: u64,
    /// A minimum-cost flow has a lower bound before the capacity, which is the weight.
    before_weight: usize,
}

impl Problem {
    fn parse(line: &str) -> Result<Self> {
        let lower = line.to_ascii_lowercase();
        let mut words = lower.split_whitespace();
        let kind = words.next().filter(|&mark| mark == "p").and(words.next()).unwrap_or_default();
        let direction = problem_direction(kind).ok_or_else(|| {
            Error::input(format!("{} is not a problem line such as \"p sp 4 5\" or \"p edge 4 5\"; add one, or check --format", excerpt(line)))
        })?;
        let (vertices, edges) =
            (vertex_count(words.next())?, whole_number(words.next(), "the number of edges")?);
        Ok(Self { direction, vertices, edges, before_weight: usize::from(kind == "min") })
    }
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['c', 'C', '%', '#'])
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let origin = text.origin.clone();
    let weights = Weights::new(context, &[])?;
    let problem = text.next_line(is_comment)?;
    let (line, problem) = problem
        .ok_or_else(|| origin.fault("the problem line is missing; add one, or check --format"))?;
    let Problem { direction, vertices, edges, before_weight } =
        Problem::parse(&problem).map_err(|error| origin.locate(line, error))?;
    let is_directed = direction == Direction::OneWay;
    let has_weight =
        |line: &str| line.starts_with(['a', 'e']) && line.split_ascii_whitespace().nth(3).is_some();
    weights.note(text.ahead().lines().any(has_weight), context);
    context.collector.is_declared_directed |= is_directed;

    let collector = &*context.collector;
    let found = text.parse_lines(
        || collector.batch(direction),
        |batch, line| {
            let mut words = line.split_ascii_whitespace();
            match line.as_bytes() {
                [b'a' | b'e' | b'A' | b'E', b' ' | b'\t', ..] => drop(words.next()),
                // The treewidth challenges leave out the letter.
                [b'0'..=b'9', ..] => {}
                // These describe vertices and the problem's parameters.
                [] | [b'n' | b'v' | b'd' | b'x' | b'N', b' ' | b'\t', ..] => return Ok(false),
                _ if is_comment(line) => return Ok(false),
                _ => {
                    return Err(Error::input(format!(
                        "{} is not an edge such as \"a 1 2 5\"; correct it, or start it with c",
                        excerpt(line)
                    )));
                }
            }
            let ends = [vertex(words.next(), vertices)?, vertex(words.next(), vertices)?];
            batch.add_numbered(ends, weights.parse(words.nth(before_weight))?).map(|()| true)
        },
    )?;
    // Published colouring instances disagree on whether an edge counts from both ends.
    if found != edges && (is_directed || found != edges.saturating_mul(2) && found * 2 != edges) {
        return Err(miscount(&origin, line, "edges", edges, found));
    }
    if found != edges {
        context.report.note_at(
            line,
            format_args!("the header declares {edges} edges, and the file lists {found}"),
        );
    }
    let mut batch = collector.batch(direction);
    batch.add_declared(vertices, found, 0).map_err(|error| origin.locate(line, error))?;
    batch.flush()
}
