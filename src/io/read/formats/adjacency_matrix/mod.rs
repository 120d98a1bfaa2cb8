//! Reads adjacency matrices of text. The entry in row i and column j is the weight of the edge from
//! i to j.
//!
//! The entries are kept until the end, since only a symmetric matrix is an undirected graph.

mod layout;

pub(super) use layout::Layout;

use super::numbered::Weights;
use crate::graph::Interner;
use crate::io::read::collect::Direction;
use crate::io::read::fields::number::NumberStyle;
use crate::io::read::fields::weight::Weight;
use crate::io::read::location::counted;
use crate::io::read::table::{Dialect, Field, MAX_TITLE_ROWS, Record, Sample};
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext, Role, excerpt};
use crate::memory::{ensure_room, reserve};
use crate::{Error, Result};

/// Reads a table if it is a matrix or the caller says so, and tells whether it was.
pub(super) fn read_if_one(
    text: &mut Text,
    dialect: Dialect,
    context: &mut ReadContext,
) -> Result<bool> {
    let ReadContext { options, report, is_part, .. } = context;
    let is_guess = options.format != Some(Format::AdjacencyMatrix);
    let has_columns = Role::OF_EDGES.iter().any(|role| role.column(options).is_some());
    if is_guess && (*is_part || has_columns || options.declares_edge_list()) {
        return Ok(false);
    }
    let Sample { rows, are_all, .. } = Sample::take(text, dialect.of_any_width(), 3)?;
    // First rows of one field are a title, or the size.
    let titles =
        rows.iter().take(MAX_TITLE_ROWS + 1).take_while(|row| row.fields.len() == 1).count();
    let rows: Vec<_> = rows.into_iter().skip(titles).map(|row| row.fields).collect();
    if is_guess && are_all && layout::is_edge_index(&rows) {
        return Err(Error::input(
            "two long rows look like an edge_index, with an edge in each column; save its transpose, or give --format edgelist to read one edge a row",
        ));
    }
    let layout = match Layout::detect(&rows, are_all) {
        Some(layout) if options.header.is_none_or(|given| given == layout.has_header) => layout,
        _ if is_guess => return Ok(false),
        _ => Layout::assume(&rows, options.header),
    };
    (report.format, report.separator) = (Some(Format::AdjacencyMatrix), Some(dialect.separator));
    report.has_header = layout.has_header;
    if is_guess && !(layout.has_header && layout.has_row_labels) {
        report.note("the table was read as an adjacency matrix; if each row is an edge, give --format edgelist");
    }
    if titles > 0 {
        let count = counted(titles as u64, "row", "rows");
        report.note(format_args!("skipped {count} above the matrix, as a title"));
    }

    let weights = Weights::new(options, &[])?;
    let body = rows.iter().skip(usize::from(layout.has_header));
    let values = body.flat_map(|row| &row[usize::from(layout.has_row_labels)..]);
    let values = values.map(String::as_str).filter(|value| value.len() > 2);
    let style = NumberStyle::detect(options.decimal, dialect.separator, values);
    let (mut matrix, mut row_numbers) =
        (Matrix { has_weights: weights.are_wanted(), ..Matrix::default() }, 0..);
    dialect.of_any_width().for_each(text, |record, records| {
        let is_body = record == Record::Row && row_numbers.next() >= Some(titles);
        if is_body { matrix.add_row(&records.fields, layout, style) } else { Ok(()) }
    })?;
    let (rows, columns) = (matrix.rows as usize, matrix.width.unwrap_or(0));
    if is_guess && rows != columns {
        return Err(Error::input(format!(
            "the table starts as an adjacency matrix, but has {rows} rows of {columns} entries; give --format matrix if it is one, or else --format edgelist"
        )));
    }
    weights.note(matrix.entries.iter().any(|&(_, value)| value != 1.0), report);
    matrix.finish(context).map(|()| true)
}

#[derive(Default)]
struct Matrix {
    has_weights: bool,
    width: Option<usize>,
    /// The labels of the rows and of the columns, where the file has them.
    labels: [Vec<String>; 2],
    rows: u32,
    /// The row, the column and the value of each that is not 0.
    entries: Vec<([u32; 2], f64)>,
}

impl Matrix {
    fn add_row(&mut self, fields: &[Field], layout: Layout, style: NumberStyle) -> Result<()> {
        let Layout { has_header, has_row_labels, has_corner } = layout;
        if has_header && self.width.is_none() {
            self.labels[1] =
                fields[usize::from(has_corner)..].iter().map(ToString::to_string).collect();
            self.width = Some(self.labels[1].len());
            return Ok(());
        }
        reserve(&mut self.labels[0], 1, "the labels")?;
        self.labels[0].extend(has_row_labels.then(|| fields[0].to_string()));
        let fields = &fields[usize::from(has_row_labels)..];
        let width = *self.width.get_or_insert(fields.len());
        // Under labels, a row may end with empty cells.
        if fields.len() > width || fields.len() < width && !(has_header && has_row_labels) {
            return Err(Error::input(format!(
                "the row has {} entries, and the matrix has {width} columns; complete the shorter, or check --format",
                fields.len()
            )));
        }
        reserve(&mut self.entries, fields.len(), "the edges")?;
        for (column, field) in (0..).zip(fields) {
            let value = layout::entry(field, style).ok_or_else(|| {
                Error::input(format!(
                    "the entry {} is not a number; correct it, or check --decimal",
                    excerpt(field)
                ))
            })?;
            if value != 0.0 {
                self.has_weights.then(|| Weight::new(value)).transpose()?;
                self.entries.push(([self.rows, column], value));
            }
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(self, context: &mut ReadContext) -> Result<()> {
        let Self { mut labels, mut entries, has_weights, .. } = self;
        let sizes = [self.rows as usize, self.width.unwrap_or(0)];
        // Each label is copied, and gets a place in a set.
        let label_bytes: usize = labels.iter().flatten().map(String::len).sum();
        ensure_room((2 * label_bytes + 128 * (sizes[0] + sizes[1])) as u64, "the labels")?;
        context.separate_rows_and_columns(sizes[0] != sizes[1] && labels.iter().any(Vec::is_empty));
        let ReadContext { options, collector, report, .. } = context;
        let is_bipartite = collector.is_bipartite();
        for side in [0, 1] {
            if labels[side].is_empty() && !is_bipartite {
                labels[side] = labels[1 - side].clone();
            }
            if labels[side].is_empty() {
                labels[side] = (0..sizes[side]).map(|number| number.to_string()).collect();
            }
        }
        let [rows, columns] = &mut labels;
        let are_alike =
            rows.iter().zip(&*columns).all(|(row, column)| layout::is_respelled(row, column));
        if !is_bipartite && rows.len() == columns.len() && are_alike {
            columns.clone_from(rows);
        }
        let mut ids = Interner::default();
        let [rows, columns] = labels.each_ref().map(|labels| number_distinct(labels, &mut ids));
        let (numbers, ids) = ([rows?, columns?], ids.finish());
        for (ends, _) in &mut entries {
            *ends = [0, 1].map(|side| numbers[side][ends[side] as usize]);
        }
        if let Some(blank) = ids.find("") {
            entries.retain(|(ends, _)| !ends.contains(&blank));
            report.note("left out the row or column that has no label");
        }
        let is_two_way =
            !is_bipartite && options.directed != Some(true) && is_symmetric(&mut entries);
        let mut batch = collector.batch(Direction::of(!is_two_way && !is_bipartite));
        for (ends, value) in entries.into_iter().filter(|([a, b], _)| !is_two_way || a <= b) {
            let weight = has_weights.then(|| Weight::new(value)).transpose()?;
            batch.add(ends.map(|end| ids.get(end as usize)), weight.into())?;
        }
        for side in [0, 1] {
            let mut labels = labels[side].iter().filter(|label| !label.is_empty());
            labels.try_for_each(|label| batch.add_vertex(label, side))?;
        }
        batch.flush()
    }
}

fn number_distinct(labels: &[String], ids: &mut Interner) -> Result<Vec<u32>> {
    let mut seen = std::collections::HashSet::new();
    if let Some(label) = labels.iter().find(|&label| !seen.insert(label)) {
        return Err(Error::input(format!(
            "two rows or two columns have the label {}; give each its own",
            excerpt(label)
        )));
    }
    labels.iter().map(|label| ids.intern(label)).collect()
}

/// Whether the matrix is symmetric, allowing for the rounding errors of a computed one.
fn is_symmetric(entries: &mut [([u32; 2], f64)]) -> bool {
    entries.sort_unstable_by_key(|&(ends, _)| ends);
    entries.iter().all(|&([row, column], value)| {
        let mirror =
            entries.binary_search_by_key(&[column, row], |&(ends, _)| ends).map(|at| entries[at].1);
        mirror.is_ok_and(|mirror| mirror == value || (mirror - value).abs() <= value.abs() * 1e-9)
    })
}
