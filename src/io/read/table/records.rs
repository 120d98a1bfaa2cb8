//! Cuts text into rows and fields.
//!
//! Quoting follows RFC 4180. Beyond it, a backslash may escape a quote, spaces around a field are
//! dropped, a run of blanks can separate, and a networkx dictionary or a tuple is one field.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr2_iter};

use crate::io::read::text::{Block, Text, count_lines, trim};
use crate::io::read::{Separator, limits};
use crate::{Error, Result};

const HARD_SPACE: char = '\u{a0}';

pub(in crate::io::read) type Field<'a> = Cow<'a, str>;

#[derive(Clone, Copy, Debug)]
pub(in crate::io::read) struct Dialect {
    pub(in crate::io::read) separator: Separator,
    pub(in crate::io::read) comments: bool,
    /// Whether parentheses hold a field together, as in `(0, 1)`.
    pub(in crate::io::read) has_tuples: bool,
    /// Whether the first rows show that backslashes escape quotes, and so themselves too.
    pub(in crate::io::read) has_backslashes: bool,
    pub(in crate::io::read) most_fields: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io::read) enum Record<'a> {
    /// Its fields are in [`Records::fields`], without the empty ones at the end.
    Row,
    /// The line, with its mark.
    Comment(&'a str),
}

pub(in crate::io::read) struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    at: usize,
    next_line: u64,
    /// Whether no-break spaces, which word processors put in, are there and separate fields.
    has_hard_spaces: bool,
    /// Whether one byte ends a field, wherever it stands.
    is_simple: bool,
    /// The offset and the line at which the latest record starts.
    pub(in crate::io::read) start: usize,
    pub(in crate::io::read) line: u64,
    pub(in crate::io::read) fields: Vec<Field<'a>>,
}

impl Default for Dialect {
    fn default() -> Self {
        Self::new(Separator::TAB, false)
    }
}

impl Dialect {
    pub(in crate::io::read) const fn new(separator: Separator, comments: bool) -> Self {
        Self {
            separator,
            comments,
            has_tuples: false,
            has_backslashes: false,
            most_fields: limits::COLUMNS,
        }
    }

    /// For rows that list neighbours or entries, which are no columns.
    pub(in crate::io::read) const fn of_any_width(self) -> Self {
        Self { most_fields: usize::MAX, ..self }
    }

    pub(in crate::io::read) fn records(self, text: &str, line: u64) -> Records<'_> {
        let has_hard_spaces =
            self.separator == Separator::SPACE && !text.is_ascii() && text.contains(HARD_SPACE);
        Records {
            text,
            dialect: self,
            at: 0,
            next_line: line,
            has_hard_spaces,
            is_simple: !has_hard_spaces && !self.has_tuples && self.separator.1.is_none(),
            start: 0,
            line,
            fields: Vec::new(),
        }
    }

    pub(in crate::io::read) fn is_comment(self, line: &str) -> bool {
        self.comments && line.starts_with(['#', '%'])
    }

    /// The fields of one line; none if it is malformed.
    pub(in crate::io::read) fn split(self, line: &str) -> Vec<Field<'_>> {
        let mut records = Self { comments: false, ..self }.records(line, 0);
        if records.advance().is_ok() { records.fields } else { Vec::new() }
    }

    /// Visits the records of a block. An error gets its place here.
    #[inline]
    pub(in crate::io::read) fn for_each_in<'a>(
        self,
        block: &'a Block,
        mut visit: impl FnMut(Record<'a>, &mut Records<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut records = self.records(&block.text, block.first_line);
        while let Some(record) = records.advance().transpose() {
            let visited = record.and_then(|record| visit(record, &mut records));
            visited.map_err(|error| block.origin.locate(records.line, error))?;
        }
        Ok(())
    }

    /// Visits the remaining records of a text in order.
    pub(in crate::io::read) fn for_each(
        self,
        text: &mut Text,
        mut visit: impl FnMut(Record, &Records) -> Result<()>,
    ) -> Result<()> {
        let mut block = Block::default();
        while text.next_block(&mut block, |lines| self.whole_rows(lines))? {
            self.for_each_in(&block, |record, records| visit(record, records))?;
        }
        Ok(())
    }

    /// The length of the whole rows at the start of some lines.
    pub(in crate::io::read) fn whole_rows(self, text: &str) -> usize {
        let bytes = text.as_bytes();
        let mut is_open = false;
        let spans_lines = |at: usize| {
            is_open ^= bytes[at] == b'"';
            is_open && bytes[at] == b'\n' || !is_open && at > 0 && bytes[at - 1] == b'\\'
        };
        if memchr(b'"', bytes).is_none() || !memchr2_iter(b'"', b'\n', bytes).any(spans_lines) {
            return text.len();
        }
        let mut records = self.of_any_width().records(text, 0);
        loop {
            match records.advance() {
                Ok(Some(_)) => {}
                Err(_) if records.at == text.len() => return records.start,
                _ => return text.len(),
            }
        }
    }
}

impl<'a> Records<'a> {
    /// The text after the latest record.
    #[inline]
    pub(in crate::io::read) fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Passes over whole lines that the caller has read from [`rest`](Self::rest).
    #[inline]
    pub(in crate::io::read) fn skip(&mut self, bytes: usize, lines: u64) {
        self.at += bytes;
        self.next_line += lines;
    }

    /// Moves to the next record, past blank rows.
    #[inline]
    pub(in crate::io::read) fn advance(&mut self) -> Result<Option<Record<'a>>> {
        self.fields.clear();
        while self.at < self.text.len() {
            (self.start, self.line) = (self.at, self.next_line);
            self.next_line += 1;
            if self.is_simple && self.read_simple_row() {
                return Ok(Some(Record::Row));
            }
            self.fields.clear();
            self.skip_blanks();
            if self.dialect.is_comment(&self.text[self.at..]) {
                let comment = self.rest_of_line();
                self.at = self.text.len().min(self.at + comment.len() + 1);
                return Ok(Some(Record::Comment(trim(comment))));
            }
            self.read_row()?;
            while self.fields.pop_if(|last| last.is_empty()).is_some() {}
            if !self.fields.is_empty() {
                return Ok(Some(Record::Row));
            }
        }
        Ok(None)
    }

    /// Reads a row whose fields need no unquoting and no trimming; false for any other.
    #[inline]
    fn read_simple_row(&mut self) -> bool {
        let (text, mut at, ends) = (self.text, self.at, self.field_ends());
        while self.fields.len() < self.dialect.most_fields {
            let rest = &text.as_bytes()[at..];
            let len = find_any(rest, ends);
            let Some(&end) = rest.get(len) else { return false };
            let field = if end == b'\n' { rest[..len].strip_suffix(b"\r") } else { None }
                .unwrap_or(&rest[..len]);
            // Quotes and the marks of comments come before `&`, and `{` comes after `z`.
            if !matches!(field.first(), Some(b'&'..=b'z'))
                || !field.last().is_some_and(u8::is_ascii_graphic)
            {
                return false;
            }
            self.fields.push(text[at..at + field.len()].into());
            at += len + 1;
            if end == b'\n' {
                self.at = at;
                return true;
            }
        }
        false
    }

    #[inline]
    fn field_ends(&self) -> [u8; 3] {
        let separator = self.dialect.separator;
        [separator.0, if separator == Separator::SPACE { b'\t' } else { separator.0 }, b'\n']
    }

    fn read_row(&mut self) -> Result<()> {
        loop {
            let special = match self.rest().first() {
                Some(b'"') => self.quoted()?,
                Some(b'{' | b'#') => self.tail(),
                _ => None,
            };
            let field = special.unwrap_or_else(|| self.bare().into());
            self.fields.push(field);
            let Some(&end) = self.rest().first() else { return Ok(()) };
            self.at += 1;
            if end == b'\n' {
                return Ok(());
            }
            // A no-break space is two bytes long too.
            self.at += usize::from(!end.is_ascii() || self.dialect.separator.1.is_some());
            if self.fields.len() >= self.dialect.most_fields {
                return Err(Error::input(format!(
                    "the row has more than the limit of {} fields; for an adjacency list give --format adjlist",
                    self.dialect.most_fields
                )));
            }
            self.skip_blanks();
        }
    }

    #[inline]
    fn skip_blanks(&mut self) {
        loop {
            self.at += match self.rest() {
                [b' ' | b'\r', ..] => 1,
                [b'\t', ..] if self.dialect.separator != Separator::TAB => 1,
                [0xc2, 0xa0, ..] => 2,
                [0xef, 0xbb, 0xbf, ..] => 3,
                _ => return,
            };
        }
    }

    #[inline]
    fn bare(&mut self) -> &'a str {
        let (rest, start) = (self.rest(), self.at);
        let len = if self.is_simple { find_any(rest, self.field_ends()) } else { self.field_len() };
        let hard_space =
            self.has_hard_spaces.then(|| self.text[start..start + len].find(HARD_SPACE));
        self.at += hard_space.flatten().unwrap_or(len);
        trim(&self.text[start..self.at])
    }

    fn field_len(&self) -> usize {
        let (rest, ends, second) = (self.rest(), self.field_ends(), self.dialect.separator.1);
        let (mut len, mut may_be_tuple) = (0, self.dialect.has_tuples);
        loop {
            let end = len + find_any(&rest[len..], ends);
            let opening = memchr(b'(', &rest[len..end]).filter(|_| may_be_tuple).map(|at| len + at);
            let tuple = opening.and_then(|at| Some(at + tuple_len(&rest[at..])?));
            may_be_tuple &= opening.is_none() || tuple.is_some();
            let is_whole =
                |second| rest.get(end) != Some(&ends[0]) || rest.get(end + 1) == Some(&second);
            len = match tuple {
                Some(after) => after,
                None if second.is_none_or(is_whole) => return end,
                None => end + 1,
            };
        }
    }

    fn rest_of_line(&self) -> &'a str {
        let rest = &self.text[self.at..];
        &rest[..memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())]
    }

    /// A dictionary, or a comment after a row, takes the rest of the line.
    fn tail(&mut self) -> Option<Field<'a>> {
        let is_spaced = self.dialect.separator == Separator::SPACE;
        let is_comment = self.dialect.comments && is_spaced && self.rest().starts_with(b"# ");
        let is_dictionary = self.fields.len() == 2 && self.rest().starts_with(b"{");
        let line = (is_comment || is_dictionary).then(|| self.rest_of_line())?;
        let field = if is_comment {
            ""
        } else {
            Some(trim(line)).filter(|line| super::is_dictionary(line))?
        };
        self.at += line.len();
        Some(field.into())
    }

    /// Reads a quoted field. It gives `None` for one such as `"Big" Joe`, whose quotes are part of
    /// it.
    ///
    /// Spark writes a quote within as `\"`, but in RFC 4180 that ends a field such as `"C:\"`. Only
    /// one of the two readings has a separator after its closing quote.
    fn quoted(&mut self) -> Result<Option<Field<'a>>> {
        let (opening, rest) = (self.at, &self.text[self.at + 1..]);
        let first = memchr(b'"', rest.as_bytes()).unwrap_or(rest.len());
        let backslashes = rest[..first].bytes().rev().take_while(|&byte| byte == b'\\').count();
        let is_escaped = self.dialect.has_backslashes || backslashes % 2 == 1;
        let mut is_cut = false;
        for escape in ['\\', '"'].into_iter().skip(usize::from(!is_escaped)) {
            let start =
                if escape == '"' { first } else { rest[..first].find(escape).unwrap_or(first) };
            let Some(len) = closing_quote(rest.as_bytes(), start, escape as u8) else {
                is_cut = true;
                continue;
            };
            let content = &rest[..len];
            let lines = if content.contains('\n') { count_lines(content.as_bytes()) } else { 0 };
            self.at = opening + len + 2;
            if self.bare().is_empty() {
                self.next_line += lines;
                let mut chars = content.chars().peekable();
                let unescaped = std::iter::from_fn(|| {
                    let next = chars.next()?;
                    let escaped = chars.next_if(|&c| next == escape && (c == escape || c == '"'));
                    escaped.or(Some(next))
                });
                return Ok(Some(if len > start { unescaped.collect() } else { content.into() }));
            }
            if escape == '"' && lines > 0 && !is_cut {
                return Err(unclosed());
            }
        }
        self.at = if is_cut { self.text.len() } else { opening };
        if is_cut { Err(unclosed()) } else { Ok(None) }
    }
}

/// The offset of the quote that ends a field, whose first quote or escape is `at`.
#[inline]
fn closing_quote(text: &[u8], mut at: usize, escape: u8) -> Option<usize> {
    while *text.get(at)? != b'"' || escape == b'"' && text.get(at + 1) == Some(&b'"') {
        at += 2 + memchr2(b'"', escape, text.get(at + 2..)?)?;
    }
    Some(at)
}

/// The length of the parentheses at the start, if they close on their line, and soon.
pub(super) fn tuple_len(text: &[u8]) -> Option<usize> {
    const LONGEST: usize = 1000;
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    text.iter()
        .take(LONGEST)
        .take_while(|&&byte| byte != b'\n')
        .position(closes)
        .map(|last| last + 1)
}

/// The offset of the first of these bytes, or else the length. Fields are too short for `memchr3`
/// to earn its call, so this looks at a word at a time.
#[inline]
fn find_any(text: &[u8], wanted: [u8; 3]) -> usize {
    const EACH: u64 = u64::MAX / 255;
    let (words, rest) = text.as_chunks::<8>();
    for (index, &word) in words.iter().enumerate() {
        // The subtraction may also mark bytes after a true match, but only the first mark is used.
        let marks = |byte: u8| {
            let differences = u64::from_le_bytes(word) ^ (EACH * u64::from(byte));
            differences.wrapping_sub(EACH) & !differences
        };
        let found = (marks(wanted[0]) | marks(wanted[1]) | marks(wanted[2])) & (EACH * 0x80);
        if found != 0 {
            return index * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + rest.iter().position(|byte| wanted.contains(byte)).unwrap_or(rest.len())
}

fn unclosed() -> Error {
    Error::input(
        "a quoted field is not closed; add the closing quote, and write a quote inside it as two",
    )
}

/// Gives the most common value, or the largest of several such. It is 0 if there is none.
pub(super) fn most_common(values: impl Iterator<Item = usize>) -> usize {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}
