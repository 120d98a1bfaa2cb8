//! Reads Matrix Market files, sparse or dense. Entry (i, j) is an edge from i to j.

use super::numbered::{Weights, miscount, vertex, vertex_count};
use crate::io::read::collect::{Batch, Direction};
use crate::io::read::fields::number::{is_zero, whole_number};
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, excerpt};
use crate::{Error, Result};

#[derive(Clone, Copy)]
struct Banner {
    is_dense: bool,
    /// Numbers in an entry: 0 for a pattern, 2 if complex.
    numbers: usize,
    /// Whether one triangle stands for both.
    is_triangle: bool,
    is_skew: bool,
}

impl Banner {
    fn parse(line: &str) -> Result<Self> {
        let lower = line.to_ascii_lowercase();
        let words: Vec<_> = lower.trim_start_matches('%').split_whitespace().take(6).collect();
        let refuse = || {
            Error::input(format!(
                "{} is not a banner such as \"%%MatrixMarket matrix coordinate real general\"; add one, or give --format edgelist",
                excerpt(line)
            ))
        };
        let ["matrixmarket", "matrix", layout @ ("coordinate" | "array"), field, symmetry] =
            words[..]
        else {
            return Err(refuse());
        };
        let numbers = match field {
            "pattern" if layout == "coordinate" => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => return Err(refuse()),
        };
        if !["general", "symmetric", "skew-symmetric", "hermitian"].contains(&symmetry) {
            return Err(refuse());
        }
        let (is_triangle, is_skew) = (symmetry != "general", symmetry == "skew-symmetric");
        Ok(Self { is_dense: layout == "array", numbers, is_triangle, is_skew })
    }

    /// Rows, columns and entries.
    fn sizes(self, line: &str) -> Result<[u64; 3]> {
        let mut words = line.split_whitespace();
        let (rows, columns) = (vertex_count(words.next())?, words.next());
        // Some collections of graphs put the count of edges where the columns belong.
        if self.is_triangle
            && !self.is_dense
            && words.clone().next().is_none_or(|entries| Some(entries) == columns)
        {
            return Ok([rows, rows, whole_number(columns, "the number of entries")?]);
        }
        let columns = vertex_count(columns)?;
        if self.is_triangle && rows != columns {
            return Err(Error::input(
                "a symmetric matrix must be square; correct the sizes or the banner",
            ));
        }
        let entries = match self {
            Self { is_dense: false, .. } => whole_number(words.next(), "the number of entries")?,
            Self { is_skew: true, .. } => rows * rows.saturating_sub(1) / 2,
            Self { is_triangle: true, .. } => rows * (rows + 1) / 2,
            _ => rows * columns,
        };
        Ok([rows, columns, entries])
    }
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let weights = Weights::new(context.options, &[])?;
    let banner @ Banner { is_dense, numbers, is_triangle, is_skew } =
        Banner::parse(&text.header(|_| false)?)?;
    if weights.are_wanted() && (numbers == 2 || is_skew) {
        return Err(Error::input(
            "a complex or skew-symmetric matrix has entries that cannot be weights; read it without --weighted",
        ));
    }
    weights.note(numbers == 1, &mut context.report);
    let commented = commented_sizes(text, banner);
    let sizes = text.header(|line| line.starts_with('%') && commented.as_deref() != Some(line))?;
    let [rows, columns, entries] = banner.sizes(sizes.trim_start_matches('%'))?;

    context.separate_rows_and_columns(rows != columns);
    let is_bipartite = context.collector.is_bipartite();
    context.collector.is_declared_directed |= !is_triangle && !is_bipartite;
    let (collector, direction) = (&context.collector, Direction::of(!is_triangle && !is_bipartite));
    // An undirected edge stands for both triangles. Any other needs a row for each.
    let mirrors = is_triangle && (context.options.directed == Some(true) || is_bipartite);
    let add = |batch: &mut Batch, [row, column]: [u64; 2], value: Option<&str>| {
        let weight = weights.parse(value)?;
        if mirrors && row != column {
            batch.add_integers([column, row], weight.into())?;
        }
        batch.add_integers([row, column], weight.into())
    };
    let is_entry = |line: &str| !line.is_empty() && !line.starts_with('%');
    let mut found = 0;
    if is_dense {
        // The entries come column by column, and 0 is no edge.
        let first_row = |column: u64| if is_triangle { column + u64::from(is_skew) } else { 1 };
        let (mut batch, mut row, mut column) = (collector.batch(direction), first_row(1), 1);
        text.for_each_line(|_, line| {
            let words: Vec<_> = line.split_ascii_whitespace().filter(|_| is_entry(line)).collect();
            for entry in words.chunks(numbers) {
                let is_empty = is_zero(entry[0])? & is_zero(entry[entry.len() - 1])?;
                if !is_empty && column <= columns && row <= rows {
                    add(&mut batch, [row, column], Some(entry[0]))?;
                }
                found += 1;
                (row, column) = if row < rows {
                    (row + 1, column)
                } else {
                    (first_row(column + 1), column + 1)
                };
            }
            Ok(())
        })?;
        batch.flush()?;
    } else {
        found = text.parse_lines(collector, direction, |line, batch| {
            if !is_entry(line) {
                return Ok(false);
            }
            let mut words = line.split_ascii_whitespace();
            let ends = [vertex(words.next(), rows)?, vertex(words.next(), columns)?];
            match words.next() {
                None if numbers > 0 => Err(Error::input(
                    "the entry has no value; add it, or declare the matrix a pattern",
                )),
                value => add(batch, ends, value).map(|()| true),
            }
        })?;
    }
    if found != entries {
        return Err(miscount("entries", entries, found));
    }
    collector.add_declared(rows, found, 0)?;
    if rows != columns || is_bipartite { collector.add_declared(columns, found, 1) } else { Ok(()) }
}

/// Copies that were made fit for readers of edge lists have the sizes in their last comment.
fn commented_sizes(text: &Text, banner: Banner) -> Option<String> {
    let comments = text.ahead().lines().take_while(|line| line.starts_with('%'));
    let (before, last) = comments.enumerate().last()?;
    let (sizes, next) = (last.trim_start_matches('%'), text.ahead().lines().nth(before + 1)?);
    let has_pairs = banner.numbers == 0 && next.split_whitespace().count() == 2;
    (has_pairs && sizes.split_whitespace().count() == 3 && banner.sizes(sizes).is_ok())
        .then(|| last.trim_end().to_owned())
}
