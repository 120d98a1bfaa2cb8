//! Turns the rows of a table into edges. Each thread has one `Worker`.

use super::plain;
use super::plan::parse_direction;
use super::rules::Rules;
use crate::io::read::collect::{Batch, Collector, Values};
use crate::io::read::fields::number::is_number;
use crate::io::read::table::{
    Field, Record, Records, SampleRow, Skipped, insert_keys, is_dictionary,
};
use crate::io::read::{Separator, excerpt};
use crate::{Error, Result};

pub(in crate::io::read::formats) struct Worker<'a> {
    rules: &'a Rules,
    batches: [Batch<'a>; 2],
    pub(super) comments: Skipped,
    pub(super) headers: Skipped,
}

impl<'a> Worker<'a> {
    pub(in crate::io::read::formats) fn new(rules: &'a Rules, collector: &'a Collector) -> Self {
        Self {
            rules,
            batches: collector.batches(),
            comments: Skipped::default(),
            headers: Skipped::default(),
        }
    }

    pub(super) fn parse<'f>(&mut self, records: &mut Records<'f>) -> Result<()>
    where
        'a: 'f,
    {
        let Rules { table, plan, .. } = self.rules;
        let is_plain =
            |row: &SampleRow| matches!(&row.fields[..], [a, b] if is_number(a) && is_number(b));
        let may_be_plain = plan.ends == [0, 1]
            && plan.cells == [None, None, None]
            && table.dialect.separator.1.is_none()
            && table.keys.is_empty()
            && table.sample.last().is_some_and(is_plain);
        loop {
            if may_be_plain {
                self.parse_plain(records);
            }
            match records.advance()? {
                Some(Record::Row) if table.is_header(&records.fields) => {
                    self.headers.add(records.line)
                }
                Some(Record::Row) => self.add(&mut records.fields)?,
                Some(Record::Comment(comment)) => {
                    self.comments.add_if_row(comment, records.line, table)
                }
                None => return self.flush(),
            }
        }
    }

    pub(in crate::io::read::formats) fn flush(&mut self) -> Result<()> {
        self.batches.iter_mut().try_for_each(Batch::flush)
    }

    fn parse_plain(&mut self, records: &mut Records) {
        let batch = &mut self.batches[self.rules.direction as usize];
        let (limit, separator) = (batch.plain_limit(), self.rules.table.dialect.separator.0);
        let (text, mut at, mut lines) = (records.rest(), 0, 0);
        while let Some((ends, length)) =
            plain::pair(&text[at..], separator).filter(|([a, b], _)| *a.max(b) < limit)
        {
            batch.add_plain(ends);
            at += length;
            lines += 1;
        }
        records.skip(at, lines);
    }

    #[inline]
    pub(in crate::io::read::formats) fn add<'f>(
        &mut self,
        fields: &mut Vec<Field<'f>>,
    ) -> Result<()>
    where
        'a: 'f,
    {
        let Rules { ref table, ref plan, widest, mut direction } = *self.rules;
        if !table.keys.is_empty() {
            insert_keys(fields, table.own_names().len(), table.keys.iter().map(Into::into));
        }
        let (Some(source), Some(target)) = (fields.get(plan.ends[0]), fields.get(plan.ends[1]))
        else {
            return self.add_short(fields);
        };
        if fields.len() > widest {
            self.check_surplus(fields)?;
        }
        if let Some(field) =
            plan.direction.and_then(|column| fields.get(column)).filter(|field| !field.is_empty())
        {
            direction = parse_direction(field)?;
        }
        if matches!(plan.cells, [None, None, None]) {
            return self.batches[direction as usize].add([source, target], Values::default());
        }
        let value = |at: usize| plan.cells[at].as_ref().map_or(Ok(""), |cell| cell.get(fields));
        let values = plan.styles.parse([value(0)?, value(1)?, value(2)?])?;
        self.batches[direction as usize].add([source, target], values)
    }

    #[cold]
    fn add_short(&mut self, fields: &[Field]) -> Result<()> {
        // Published files of tab-separated numbers have rows that were typed in with spaces.
        if let ([field], Separator::TAB) = (fields, self.rules.table.dialect.separator) {
            let mut words: Vec<Field> = field.split_whitespace().map(Into::into).collect();
            if words.len() > 1 && words.iter().all(|word| is_number(word)) {
                return self.add(&mut words);
            }
        }
        Err(self.too_short(fields))
    }

    fn too_short(&self, fields: &[Field]) -> Error {
        let [source, target] = self.rules.plan.ends.map(|end| end + 1);
        Error::input(format!(
            "the row {} ends at column {}, and an edge needs columns {source} and {target}; complete the row, or check \
             --separator (now {}) and --format",
            excerpt(&fields.join(" ")),
            fields.len(),
            self.rules.table.dialect.separator,
        ))
    }

    /// A separator inside an unquoted id shifts every later field.
    fn check_surplus(&self, fields: &[Field]) -> Result<()> {
        let Rules { ref table, widest, .. } = *self.rules;
        let is_optional =
            |field: &Field| is_number(field) || is_dictionary(field) && fields.len() == 3;
        // Without a header, some rows may have a weight and others none.
        let is_ragged = table.header.is_none()
            && (table.dialect.separator != Separator::COMMA || fields.len() <= table.width.max(3));
        if is_ragged && fields[widest.max(2)..].iter().all(is_optional) {
            return Ok(());
        }
        let (model, advice) = match table.header {
            Some(_) if fields.len() == table.width + table.keys.len() => (
                "the header has",
                "name every column, or give --format edgelist if the last ones have no name",
            ),
            Some(_) => ("the header has", "or name every column in the header"),
            None => (
                "others have",
                "give --format adjlist for lists of neighbours, or --format edgelist to ignore the rest of a row",
            ),
        };
        Err(Error::input(format!(
            "the row has {} fields where {model} {}; put quotes around a field that holds a {}, {advice}",
            fields.len() - table.keys.len(),
            widest - table.keys.len(),
            table.dialect.separator,
        )))
    }
}
