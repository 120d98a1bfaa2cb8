//! Turns rows of text into edges.

use super::plain;
use super::plan::parse_direction;
use super::rules::Rules;
use crate::io::read::collect::{Batch, Values};
use crate::io::read::fields::number::is_number;
use crate::io::read::table::{Field, Records, SampleRow, insert_keys, is_dictionary};
use crate::io::read::{Separator, excerpt};
use crate::{Error, Result};

impl Rules {
    /// Whether [`add_plain_rows`](Self::add_plain_rows) is right for this table, and worth trying.
    pub(super) fn may_be_plain(&self) -> bool {
        let is_plain =
            |row: &SampleRow| matches!(&row.fields[..], [a, b] if is_number(a) && is_number(b));
        self.plan.ends == [0, 1]
            && self.plan.cells == [None, None, None]
            && self.plan.direction.is_none()
            && self.table.dialect.separator.1.is_none()
            && self.table.keys.is_empty()
            && self.table.sample.last().is_some_and(is_plain)
    }

    /// Adds the rows that come next, as long as each is two small integers.
    pub(super) fn add_plain_rows(&self, records: &mut Records, batch: &mut Batch) {
        let (limit, separator) = (batch.plain_limit(), self.table.dialect.separator.0);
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
    pub(in crate::io::read::formats) fn add<'a>(
        &'a self,
        fields: &mut Vec<Field<'a>>,
        batch: &mut Batch,
    ) -> Result<()> {
        let Self { ref table, ref plan, widest, direction } = *self;
        if !table.keys.is_empty() {
            insert_keys(fields, table.own_names().len(), table.keys.iter().map(Into::into));
        }
        let (Some(source), Some(target)) = (fields.get(plan.ends[0]), fields.get(plan.ends[1]))
        else {
            return self.add_short(fields, batch);
        };
        if fields.len() > widest {
            self.check_surplus(fields)?;
        }
        if let Some(column) = plan.direction {
            batch.direct(parse_direction(fields.get(column).map_or("", |field| field), direction)?);
        }
        if matches!(plan.cells, [None, None, None]) {
            return batch.add([source, target], Values::default());
        }
        let value = |at: usize| plan.cells[at].as_ref().map_or(Ok(""), |cell| cell.get(fields));
        let values = plan.styles.parse([value(0)?, value(1)?, value(2)?])?;
        batch.add([source, target], values)
    }

    #[cold]
    fn add_short(&self, fields: &[Field], batch: &mut Batch) -> Result<()> {
        // Published files of tab-separated numbers have rows that were typed in with spaces.
        if let ([field], Separator::TAB) = (fields, self.table.dialect.separator) {
            let mut words: Vec<Field> = field.split_whitespace().map(Into::into).collect();
            if words.len() > 1 && words.iter().all(|word| is_number(word)) {
                return self.add(&mut words, batch);
            }
        }
        let [source, target] = self.plan.ends.map(|end| end + 1);
        Err(Error::input(format!(
            "the row {} ends at column {}, and an edge needs columns {source} and {target}; complete the row, or check \
             --separator (now {}) and --format",
            excerpt(&fields.join(" ")),
            fields.len(),
            self.table.dialect.separator,
        )))
    }

    /// A separator inside an unquoted id shifts every later field.
    fn check_surplus(&self, fields: &[Field]) -> Result<()> {
        let Self { ref table, widest, .. } = *self;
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
