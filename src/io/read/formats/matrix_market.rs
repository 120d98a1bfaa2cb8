//! Reads Matrix Market files, sparse or dense. Entry (i, j) is an edge from i to j.

use super::numbered::{Weights, miscount, vertex, vertex_count};
use crate::io::read::collect::{Batch, Collector, Direction};
use crate::io::read::fields::number::whole_number;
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
        Ok(Self {
            is_dense: layout == "array",
            numbers,
            is_triangle: symmetry != "general",
            is_skew: symmetry == "skew-symmetric",
        })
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

#[derive(Clone, Copy)]
struct Matrix {
    banner: Banner,
    rows: u64,
    columns: u64,
    weights: Weights,
    direction: Direction,
    /// Whether the other triangle needs rows of its own.
    mirrors: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let origin = text.origin.clone();
    let weights = Weights::new(context, &[])?;
    let (line, banner) =
        text.next_line(|_| false)?.ok_or_else(|| origin.fault("the file is empty"))?;
    let banner = Banner::parse(&banner).map_err(|error| origin.locate(line, error))?;
    if weights.are_wanted() && (banner.numbers == 2 || banner.is_skew) {
        return Err(origin.fault_at(line, "a complex or skew-symmetric matrix has entries that cannot be weights; read it without --weighted"));
    }
    weights.note(banner.numbers == 1, context);
    let sizes = commented_sizes(text, banner)
        .map_or_else(|| text.next_line(|line| line.starts_with('%')), |found| Ok(Some(found)))?;
    let (line, sizes) =
        sizes.ok_or_else(|| origin.fault("the line of sizes is missing; the file is cut short"))?;
    let [rows, columns, entries] =
        banner.sizes(&sizes).map_err(|error| origin.locate(line, error))?;

    let collector = &mut *context.collector;
    collector.separate_sides(context.options, None);
    if rows != columns && !collector.is_typed() {
        collector.set_types(["row", "column"]);
        context.report.note(
            "the matrix is not square, so the graph is bipartite and ids are row:N and column:N",
        );
    }
    let is_directed = !banner.is_triangle && !collector.is_bipartite();
    collector.is_declared_directed |= is_directed;
    let mirrors =
        banner.is_triangle && (context.options.directed == Some(true) || collector.is_bipartite());
    let matrix =
        Matrix { banner, rows, columns, weights, direction: Direction::of(is_directed), mirrors };
    let found = if banner.is_dense {
        matrix.read_dense(text, collector)?
    } else {
        matrix.read_sparse(text, collector)?
    };
    if found != entries {
        return Err(miscount(&origin, line, "entries", entries, found));
    }
    let mut batch = collector.batch(matrix.direction);
    let sides = [(rows, 0), (columns, 1)]
        .into_iter()
        .take(1 + usize::from(rows != columns || collector.is_bipartite()));
    for (count, side) in sides {
        batch.add_declared(count, found, side).map_err(|error| origin.locate(line, error))?;
    }
    batch.flush()
}

/// Copies that were made fit for readers of edge lists have the sizes in their last comment.
fn commented_sizes(text: &Text, banner: Banner) -> Option<(u64, String)> {
    let comments = text.ahead().lines().take_while(|line| line.starts_with('%'));
    let (before, last) = comments.enumerate().last()?;
    let (sizes, next) = (last.trim_start_matches('%'), text.ahead().lines().nth(before + 1)?);
    let has_pairs = banner.numbers == 0 && next.split_whitespace().count() == 2;
    (has_pairs && sizes.split_whitespace().count() == 3 && banner.sizes(sizes).is_ok())
        .then(|| (text.line() + before as u64, sizes.to_owned()))
}

fn is_entry(line: &str) -> bool {
    !line.is_empty() && !line.starts_with('%')
}

impl Matrix {
    fn add(self, batch: &mut Batch, [row, column]: [u64; 2], value: Option<&str>) -> Result<()> {
        let weight = self.weights.parse(value)?;
        if self.mirrors && row != column {
            batch.add_numbered([column, row], weight)?;
        }
        batch.add_numbered([row, column], weight)
    }

    fn read_sparse(self, text: &mut Text, collector: &Collector) -> Result<u64> {
        text.parse_lines(
            || collector.batch(self.direction),
            |batch, line| {
                if !is_entry(line) {
                    return Ok(false);
                }
                let mut words = line.split_ascii_whitespace();
                let ends = [vertex(words.next(), self.rows)?, vertex(words.next(), self.columns)?];
                let value = words.next();
                if value.is_none() && self.banner.numbers > 0 {
                    return Err(Error::input(
                        "the entry has no value; add it, or declare the matrix a pattern",
                    ));
                }
                self.add(batch, ends, value).map(|()| true)
            },
        )
    }

    /// Reads a dense matrix, which is listed column by column. An entry of 0 is no edge.
    fn read_dense(self, text: &mut Text, collector: &Collector) -> Result<u64> {
        let Banner { is_triangle, is_skew, .. } = self.banner;
        let first_row = |column: u64| if is_triangle { column + u64::from(is_skew) } else { 1 };
        let (mut batch, mut found, mut row, mut column) =
            (collector.batch(self.direction), 0, first_row(1), 1);
        text.for_each_line(|_, line| {
            let words: Vec<_> = line.split_ascii_whitespace().filter(|_| is_entry(line)).collect();
            for entry in words.chunks(self.banner.numbers) {
                let mut is_edge = false;
                for number in entry {
                    is_edge |= !crate::io::read::fields::number::is_zero(number)?;
                }
                if is_edge && column <= self.columns && row <= self.rows {
                    self.add(&mut batch, [row, column], Some(entry[0]))?;
                }
                found += 1;
                (row, column) = if row < self.rows {
                    (row + 1, column)
                } else {
                    (first_row(column + 1), column + 1)
                };
            }
            Ok(())
        })?;
        batch.flush().map(|()| found)
    }
}
