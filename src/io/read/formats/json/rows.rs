//! Reads edges from JSON Lines or from one array. They are treated as a table, whose columns are
//! the keys.

use super::cursor::Cursor;
use super::record::{MAX_KEYS, Record};
use crate::io::read::collect::Batch;
use crate::io::read::fields::role::Role;
use crate::io::read::formats::adjacency_matrix::Layout;
use crate::io::read::formats::edge_list::Rules;
use crate::io::read::table::{Field, SAMPLE_ROWS, Subject, Table};
use crate::io::read::text::{Text, check_held, trim};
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
    /// `sample` has the first records, with their lines.
    fn sniff(
        sample: &[(u64, impl AsRef<str>)],
        context: &mut ReadContext,
    ) -> Result<(Self, Rules)> {
        let origin = &context.report.origin;
        if context.options.id_attribute.is_some() {
            return Err(Error::input(
                "this JSON lists edges alone, with no node attributes; drop --id-attribute",
            ));
        }
        let parsed = sample.iter().map(|(line, json)| {
            Record::parse(json.as_ref()).map_err(|error| origin.locate(*line, error))
        });
        let mut records = parsed.collect::<Result<Vec<_>>>()?;
        let positional = records.iter().map(|record| record.positional).max().unwrap_or(0);
        let is_ragged = records.iter().any(|record| record.positional < positional);
        let is_long =
            positional > 8 || positional > 4 && records.len() <= 2 || positional > 3 && is_ragged;
        let is_guess = !context.options.declares_edge_list();
        if is_long && is_guess {
            return Err(Error::input(
                "the JSON has long arrays, as an edge_index, a matrix or lists of neighbours do; write a pair for each edge, or give --source-column 1 if each array is one",
            ));
        }
        let mut names: Vec<_> =
            (1..=positional.min(MAX_KEYS)).map(|number| format!("column{number}")).collect();
        let mut columns = Self { positional: names.len(), keys: Default::default(), header: None };
        let is_array =
            |first: &&Record| first.positional == names.len() && first.entries.len() == names.len();
        let first = records.first().filter(is_array).map_or(&[][..], |first| &first.entries);
        let words: Vec<_> = first.iter().map(|(_, word)| word.to_string()).collect();
        if !words.is_empty()
            && context.options.header.unwrap_or_else(|| is_header(&words, &records))
        {
            (names, columns.header) = (words, Some(sample[0].1.as_ref().to_owned()));
            records.remove(0);
        }
        for key in records.iter().flat_map(|record| record.keys().skip(record.positional)) {
            if !columns.keys.contains_key(key) && names.len() < MAX_KEYS {
                columns.keys.insert(key.to_owned(), names.len());
                names.push(key.to_owned());
            }
        }
        let strings = |record| Ok(columns.fields(record)?.into_iter().map(String::from).collect());
        let rows: Vec<Vec<String>> = records.into_iter().map(strings).collect::<Result<_>>()?;
        if positional > 0 && is_guess && Layout::detect(&rows, true).is_some() {
            return Err(Error::input(
                "the JSON looks like an adjacency matrix; save it as CSV, or give --source-column 1 if each array is an edge",
            ));
        }
        Ok((columns, Rules::new(Table::of_columns(names, rows), context)?))
    }

    fn fields<'a>(&self, record: Record<'a>) -> Result<Vec<Field<'a>>> {
        let width = self.positional + self.keys.len();
        if record.positional > 0 && self.positional == 0 {
            return Err(Error::input(
                "this edge is an array, and the first ones are objects; write all alike",
            ));
        }
        let mut fields =
            Vec::from_iter(std::iter::repeat_with(Field::default).take(width.max(2) + 1));
        for (at, (key, value)) in record.entries.into_iter().enumerate() {
            if at < record.positional {
                if at < self.positional || at == width {
                    fields[at] = value;
                }
            } else if let Some(&column) = self.keys.get(&*key) {
                fields[column] = value;
            } else if Role::Weight.is_named(&key) {
                // A weight that the first records lack goes where the plan expects it.
                fields[width] = value;
            }
        }
        fields.pop_if(|last| last.is_empty());
        Ok(fields)
    }

    fn add(&self, json: &str, rules: &Rules, batch: &mut Batch) -> Result<()> {
        if json.is_empty() || self.header.as_deref() == Some(json) {
            return Ok(());
        }
        rules.add(&mut self.fields(Record::parse(json)?)?, batch)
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
    let (columns, rules) = Columns::sniff(&Vec::from_iter(lines.take(SAMPLE_ROWS)), context)?;
    let add = |line: &str, batch: &mut Batch| columns.add(line, &rules, batch).map(|()| true);
    text.parse_lines(&context.collector, rules.direction, add).map(drop)
}

pub(super) fn read_array(cursor: &mut Cursor, context: &mut ReadContext) -> Result<()> {
    let (mut sample, mut bytes) = (Vec::new(), 0);
    let mut has_more = cursor.enter()? && cursor.advance()?;
    while has_more && sample.len() < SAMPLE_ROWS && bytes < limits::LINE_BYTES {
        let (line, json) = (cursor.line, cursor.value()?.to_owned());
        bytes += json.len();
        check_held(bytes.min(limits::LINE_BYTES))?;
        sample.push((line, json));
        has_more = cursor.advance()?;
    }
    if sample.is_empty() {
        return Ok(());
    }
    let (columns, rules) =
        Columns::sniff(&sample, context).map_err(|error| context.report.origin.place(error))?;
    let mut batch = context.collector.batch(rules.direction);
    for (line, json) in &sample {
        columns
            .add(json, &rules, &mut batch)
            .map_err(|error| context.report.origin.locate(*line, error))?;
    }
    while has_more {
        columns.add(cursor.value()?, &rules, &mut batch)?;
        has_more = cursor.advance()?;
    }
    batch.flush()
}
