//! Reads edges from JSON Lines or from one array. They are treated as a table, whose columns are
//! the keys.

use serde::de::SeqAccess;

use super::record::{MAX_KEYS, Record};
use super::stream::Stream;
use crate::io::read::fields::role::Role;
use crate::io::read::formats::adjacency_matrix::Layout;
use crate::io::read::formats::edge_list::{Rules, Worker};
use crate::io::read::table::{Field, SAMPLE_ROWS, Subject, Table};
use crate::io::read::text::{Text, trim};
use crate::io::read::{ReadContext, limits};
use crate::{Error, Result};

/// The columns: first those that arrays fill by position, then the keys of the first records.
struct Columns {
    positional: usize,
    keys: foldhash::HashMap<String, usize>,
    /// A first array such as `["source", "target"]`.
    header: Option<String>,
}

impl Columns {
    fn sniff<'a>(
        sample: impl Iterator<Item = (u64, &'a str)>,
        context: &ReadContext,
    ) -> Result<(Self, Table)> {
        let origin = &context.report.origin;
        if context.options.id_attribute.is_some() {
            return Err(origin.fault(
                "this JSON lists edges alone, with no node attributes; drop --id-attribute",
            ));
        }
        let parse = |(line, json)| Record::parse(json).map_err(|error| origin.locate(line, error));
        let sample: Vec<_> = sample.collect();
        let mut records = sample.iter().copied().map(parse).collect::<Result<Vec<_>>>()?;
        let positional = records.iter().map(|record| record.positional).max().unwrap_or(0);
        let is_ragged = records.iter().any(|record| record.positional < positional);
        let is_long =
            positional > 8 || positional > 4 && records.len() <= 2 || positional > 3 && is_ragged;
        if is_long && !context.options.declares_edge_list() {
            return Err(origin.fault(
                "the JSON has long arrays, as an edge_index, a matrix or lists of neighbours do; write a pair for each edge, or give --source-column 1 if each array is one",
            ));
        }
        let mut names: Vec<_> =
            (1..=positional.min(MAX_KEYS)).map(|number| format!("column{number}")).collect();
        let mut columns = Self { positional: names.len(), keys: Default::default(), header: None };
        let first = records
            .first()
            .filter(|first| first.positional == names.len() && first.entries.len() == names.len());
        let words: Vec<_> = first
            .iter()
            .flat_map(|first| &first.entries)
            .map(|(_, word)| word.to_string())
            .collect();
        if context.options.header.unwrap_or_else(|| is_header(&words, &records))
            && !words.is_empty()
        {
            (names, columns.header) = (words, Some(sample[0].1.to_owned()));
            records.remove(0);
        }
        for key in records.iter().flat_map(|record| record.keys().skip(record.positional)) {
            if !columns.keys.contains_key(key) && names.len() < MAX_KEYS {
                columns.keys.insert(key.to_owned(), names.len());
                names.push(key.to_owned());
            }
        }
        let strings = |record| {
            columns.fields(record).map(|fields| fields.into_iter().map(String::from).collect())
        };
        let rows = records
            .into_iter()
            .map(strings)
            .collect::<Result<Vec<Vec<String>>>>()
            .map_err(|error| origin.place(error))?;
        if positional > 0
            && Layout::detect(&rows, true).is_some()
            && !context.options.declares_edge_list()
        {
            return Err(origin.fault("the JSON looks like an adjacency matrix; save it as CSV, or give --source-column 1 if each array is an edge"));
        }
        Ok((columns, Table::of_columns(names, rows)))
    }

    fn fields<'a>(&self, record: Record<'a>) -> Result<Vec<Field<'a>>> {
        let width = self.positional + self.keys.len();
        if record.positional > 0 && self.positional == 0 {
            return Err(Error::input(
                "this edge is an array, and the first ones are objects; write all alike",
            ));
        }
        let mut fields = vec![Field::default(); width.max(2) + 1];
        for (at, (key, value)) in record.entries.into_iter().enumerate() {
            // A weight that the first records lack goes where the plan expects it: after the last column.
            let column = match at < record.positional {
                true => Some(at).filter(|&at| at < self.positional || at == width),
                false => self
                    .keys
                    .get(&*key)
                    .copied()
                    .or_else(|| Role::Weight.find([&*key]).map(|_| width)),
            };
            column.into_iter().for_each(|column| fields[column] = value.clone());
        }
        fields.pop_if(|last| last.is_empty());
        Ok(fields)
    }

    fn add(&self, json: &str, worker: &mut Worker) -> Result<()> {
        if self.header.as_deref() == Some(json) {
            return Ok(());
        }
        worker.add(&mut self.fields(Record::parse(json)?)?)
    }
}

/// Whether the first array is a header. It must have known names, and no later record may have a
/// similar value, such as `node3` after `node1`.
fn is_header(words: &[String], records: &[Record]) -> bool {
    let stem = |word: &str| word.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let mut later = records.iter().skip(1).flat_map(|record| &record.entries);
    Subject::Edges.known_columns(words).is_some_and(|ends| {
        !later.any(|(_, value)| ends.iter().any(|&end| stem(&words[end]) == stem(value)))
    })
}

pub(in crate::io::read::formats) fn read_lines(
    text: &mut Text,
    context: &mut ReadContext,
) -> Result<()> {
    let lines =
        (text.line()..).zip(text.ahead().lines().map(trim)).filter(|(_, line)| !line.is_empty());
    let (columns, table) = Columns::sniff(lines.take(SAMPLE_ROWS), context)?;
    let rules = Rules::new(table, context)?;
    let (origin, collector) = (text.origin.clone(), &*context.collector);
    let workers = text.parse_blocks(
        str::len,
        || Worker::new(&rules, collector),
        |worker, block| {
            for (number, line) in block.lines().filter(|(_, line)| !line.is_empty()) {
                columns.add(line, worker).map_err(|error| origin.locate(number, error))?;
            }
            worker.flush()
        },
    );
    workers.map(drop)
}

pub(super) fn read_array<'de, A: SeqAccess<'de>>(
    mut items: A,
    stream: Stream,
    context: &mut ReadContext,
) -> Result<(), A::Error> {
    let (mut sample, mut is_over) = (Vec::new(), false);
    while sample.len() < SAMPLE_ROWS
        && !is_over
        && stream.progress.bytes() < limits::LINE_BYTES as u64
    {
        let item = stream.next_item(&mut items)?;
        is_over = item.is_none();
        sample.extend(item);
    }
    if sample.is_empty() {
        return Ok(());
    }
    Text::check_item(
        sample.iter().map(|(_, item)| item.get().len()).sum::<usize>().min(limits::LINE_BYTES),
    )
    .map_err(|error| stream.fail(error))?;
    let records = || sample.iter().map(|(line, item)| (*line, item.get()));
    let (columns, table) =
        Columns::sniff(records(), context).map_err(|error| stream.fail(error))?;
    let rules = Rules::new(table, context).map_err(|error| stream.fail(error))?;
    let mut worker = Worker::new(&rules, context.collector);
    let mut add = |(line, json): (u64, &str)| -> Result<(), A::Error> {
        columns
            .add(json, &mut worker)
            .map_err(|error| stream.fail(stream.origin.locate(line, error)))
    };
    records().try_for_each(&mut add)?;
    while !is_over && let Some((line, item)) = stream.next_item(&mut items)? {
        add((line, item.get()))?;
    }
    worker.flush().map_err(|error| stream.fail(error))
}
