//! Reads adjacency matrices of text. The entry in row i and column j is the weight of the edge from
//! i to j.
//!
//! The entries are kept until the end, since only a symmetric matrix is an undirected graph.

mod layout;

pub(super) use layout::Layout;

use super::numbered::Weights;
use crate::graph::Interner;
use crate::io::read::collect::{Direction, Values};
use crate::io::read::fields::number::NumberStyle;
use crate::io::read::fields::weight::Weight;
use crate::io::read::location::counted;
use crate::io::read::table::{Dialect, Field, Record, Subject, detect_dialect};
use crate::io::read::text::{Block, Text};
use crate::io::read::{Format, ReadContext, Role, excerpt};
use crate::memory::{ensure_room, reserve};
use crate::{Error, Result};

const SPARE_ROWS: usize = 5;
const MAX_TITLE_ROWS: usize = 20;

/// The first rows, after those of one field, which are a title or the size.
struct Sample {
    titles: usize,
    rows: Vec<Vec<String>>,
    are_all: bool,
}

impl Sample {
    fn take(text: &mut Text, dialect: Dialect) -> Result<Self> {
        loop {
            let mut sample = Self { titles: 0, rows: Vec::new(), are_all: false };
            let mut records = dialect.records(text.ahead(), text.line()).of_any_width();
            // Enough rows to see that there are more of them than columns.
            while sample.rows.len() < sample.rows.last().map_or(0, Vec::len) + SPARE_ROWS {
                match records.advance() {
                    Ok(Some(Record::Row))
                        if sample.rows.is_empty()
                            && records.fields.len() == 1
                            && sample.titles <= MAX_TITLE_ROWS =>
                    {
                        sample.titles += 1
                    }
                    Ok(Some(Record::Row)) => {
                        sample.rows.push(records.fields.iter().map(ToString::to_string).collect())
                    }
                    Ok(Some(Record::Comment(_))) => {}
                    Ok(None) if text.is_all_ahead() => return Ok(Self { are_all: true, ..sample }),
                    _ => break,
                }
            }
            if sample.rows.len() > 2
                || sample.titles > MAX_TITLE_ROWS
                || !text.look_further_within_limit()?
            {
                return Ok(sample);
            }
        }
    }
}

/// Reads a table of unknown kind if it is a matrix, and tells whether it was.
pub(super) fn read_if_one(
    text: &mut Text,
    dialect: Dialect,
    context: &mut ReadContext,
) -> Result<bool> {
    let options = context.options;
    if options.declares_edge_list()
        || Role::ATTRIBUTES.iter().any(|role| role.column(options).is_some())
    {
        return Ok(false);
    }
    let sample = Sample::take(text, dialect)?;
    if sample.are_all && layout::is_edge_index(&sample.rows) {
        return Err(text.origin.fault(
            "two long rows look like an edge_index, with an edge in each column; save its transpose, or give --format edgelist to read one edge a row",
        ));
    }
    let found = Layout::detect(&sample.rows, sample.are_all);
    let Some(layout) =
        found.filter(|layout| options.header.is_none_or(|given| given == layout.has_header))
    else {
        return Ok(false);
    };
    context.report.format = Some(Format::AdjacencyMatrix);
    if !(layout.has_header && layout.has_row_labels) {
        context.report.note("the table was read as an adjacency matrix; if each row is an edge, give --format edgelist");
    }
    read_rows(text, dialect, &sample, layout, true, context).map(|()| true)
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let dialect = detect_dialect(text, Subject::Edges, context.options, context.report)?;
    let (sample, header) = (Sample::take(text, dialect)?, context.options.header);
    let layout = Layout::detect(&sample.rows, sample.are_all)
        .filter(|layout| header.is_none_or(|given| given == layout.has_header))
        .unwrap_or_else(|| Layout::assume(&sample.rows, header));
    read_rows(text, dialect, &sample, layout, false, context)
}

struct Matrix {
    layout: Layout,
    style: NumberStyle,
    weights: Weights,
    width: Option<usize>,
    /// The labels of the rows and of the columns, where the file has them.
    labels: [Vec<String>; 2],
    rows: u32,
    /// The row, the column and the value of each that is not 0.
    entries: Vec<([u32; 2], f64)>,
}

fn read_rows(
    text: &mut Text,
    dialect: Dialect,
    sample: &Sample,
    layout: Layout,
    is_guess: bool,
    context: &mut ReadContext,
) -> Result<()> {
    let (origin, weights) = (text.origin.clone(), Weights::new(context, &[])?);
    let body = sample.rows.iter().skip(usize::from(layout.has_header));
    let values =
        body.flat_map(|row| &row[usize::from(layout.has_row_labels)..]).map(String::as_str);
    let style = NumberStyle::detect(
        context.options.decimal,
        dialect.separator,
        values.filter(|value| value.len() > 2),
    );
    let mut matrix = Matrix {
        layout,
        style,
        weights,
        width: None,
        labels: Default::default(),
        rows: 0,
        entries: Vec::new(),
    };
    let (mut block, mut titles) = (Block::default(), sample.titles);
    while text.next_block(&mut block, |lines| dialect.whole_rows(lines))? {
        let mut records = dialect.records(&block.text, block.first_line).of_any_width();
        let mut parse = || {
            while let Some(record) = records.advance()? {
                match record {
                    Record::Row if titles > 0 => titles -= 1,
                    Record::Row => matrix.add_row(&records.fields)?,
                    Record::Comment(_) => {}
                }
            }
            Ok(())
        };
        parse().map_err(|error| origin.locate(records.line, error))?;
    }
    let (rows, columns) = (matrix.rows as usize, matrix.width.unwrap_or(0));
    if is_guess && rows != columns {
        return Err(origin.fault(format_args!(
            "the table starts as an adjacency matrix, but has {rows} rows of {columns} entries; give --format matrix if it is one, or else --format edgelist"
        )));
    }
    if sample.titles > 0 {
        context.report.note(format_args!(
            "skipped {} above the matrix, as a title",
            counted(sample.titles as u64, "row", "rows")
        ));
    }
    context.report.separator = Some(dialect.separator);
    context.report.header = layout.has_header.then(|| matrix.labels[1].clone());
    weights.note(matrix.entries.iter().any(|&(_, value)| value != 1.0), context);
    matrix.finish(context).map_err(|error| origin.place(error))
}

impl Matrix {
    fn add_row(&mut self, fields: &[Field]) -> Result<()> {
        let Layout { has_header, has_row_labels, has_corner } = self.layout;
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
            let value = layout::entry(field, self.style).ok_or_else(|| {
                Error::input(format!(
                    "the entry {} is not a number; correct it, or check --decimal",
                    excerpt(field)
                ))
            })?;
            if value != 0.0 {
                self.weights.are_wanted().then(|| Weight::new(value)).transpose()?;
                self.entries.push(([self.rows, column], value));
            }
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(self, context: &mut ReadContext) -> Result<()> {
        let ReadContext { options, collector, report, .. } = context;
        let Self { mut labels, mut entries, weights, .. } = self;
        let sizes = [self.rows as usize, self.width.unwrap_or(0)];
        // Each label is copied, and gets a place in a set.
        let label_bytes: usize = labels.iter().flatten().map(String::len).sum();
        ensure_room((2 * label_bytes + 128 * (sizes[0] + sizes[1])) as u64, "the labels")?;
        collector.separate_sides(options, None);
        if sizes[0] != sizes[1] && labels.iter().any(Vec::is_empty) && !collector.is_typed() {
            collector.set_types(["row", "column"]);
            report.note("the matrix is not square, so the graph is bipartite and ids are row:N and column:N");
        }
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
        if !is_bipartite
            && rows.len() == columns.len()
            && rows.iter().zip(&*columns).all(|(row, column)| layout::is_respelled(row, column))
        {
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
        for ([row, column], value) in
            entries.into_iter().filter(|([row, column], _)| !is_two_way || row <= column)
        {
            let weight = weights.are_wanted().then(|| Weight::new(value)).transpose()?;
            batch.add(
                [row, column].map(|end| ids.get(end as usize)),
                Values { weight, ..Values::default() },
            )?;
        }
        for (side, labels) in labels.iter().enumerate() {
            labels
                .iter()
                .filter(|label| !label.is_empty())
                .try_for_each(|label| batch.add_vertex(label, side))?;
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
