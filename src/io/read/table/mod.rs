//! Reads the top of a table of text, to find its dialect, its comments, its title and its header.
//!
//! The guesses come from a sample of the first rows. Each that could be wrong leaves a note, which
//! names the option that overrides it.

mod dictionary;
mod folder_keys;
mod header;
mod records;
mod separator;

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

pub(super) use dictionary::{entries, is_dictionary};
pub(super) use folder_keys::insert_keys;
pub(super) use header::{
    MAX_TITLE_ROWS, SampleRow, Subject, are_paired_names, counts_rows, is_generated, is_index_name,
    is_unnamed_index,
};
pub(super) use records::{Dialect, Field, Record, Records};

use super::fields::role::position_of;
use super::fields::values::is_value;
use super::location::counted;
use super::text::{Text, trim};
use super::{FileReport, ReadOptions, Role, Separator, excerpt};
use crate::{Error, Result};
use header::{Verdict, has_given_names, usual_width};

pub(super) const SAMPLE_ROWS: usize = 1000;

/// What was learned from a table's first rows.
#[derive(Default)]
pub(super) struct Table {
    pub(super) dialect: Dialect,
    /// The comment lines above the first row.
    pub(super) comments: Vec<String>,
    pub(super) header: Option<Vec<String>>,
    /// The first rows of data.
    pub(super) sample: Vec<SampleRow>,
    /// The most common number of fields.
    pub(super) width: usize,
    /// Whether the first row of the sample may be a header with unknown names.
    pub(super) may_have_header: bool,
    /// How many of the first columns were the index of a data frame.
    pub(super) index_levels: usize,
    /// The values of the last columns, which come from folders such as `year=2024`.
    pub(super) keys: Vec<String>,
    /// The names in the order that the writer's table had, if it tells that.
    pub(super) order: Vec<String>,
}

impl Table {
    /// Examines the top of a table, and leaves `text` at the first row of data.
    pub(super) fn sniff(
        text: &mut Text,
        dialect: Dialect,
        subject: Subject,
        options: &ReadOptions,
        report: &mut FileReport,
    ) -> Result<Self> {
        let Sample { comments, rows: mut sample, fault, .. } =
            Sample::take(text, dialect, MAX_TITLE_ROWS)?;
        let commented = commented_header(&comments, dialect, &sample, subject, options);
        // If a comment holds the header, --header refers to that, and not to the first row.
        let stated = options.header.filter(|_| commented.is_none());
        // The name of one end may be in the file's path, and then that of the other is enough.
        let keys = folder_keys::of(&text.origin.0).into_iter().map(|(name, _)| name);
        let first = sample.first().map_or(&[][..], |row| &row.fields);
        let with_keys: Vec<_> = first.iter().cloned().chain(keys).collect();
        let is_named = subject
            .known_columns(&with_keys)
            .is_some_and(|ends| (ends[0] < first.len()) != (ends[1] < first.len()));
        let stated = stated.or(is_named.then_some(true));
        let (titles, verdict) = header::classify(&sample, subject, stated, options);
        let has_header = matches!(verdict, Verdict::Header | Verdict::LikelyHeader);
        let first_data = (titles + usize::from(has_header)).min(sample.len());
        if let Some(fault) = fault.filter(|_| first_data == sample.len()) {
            return Err(fault);
        }
        text.skip(sample[..first_data].last().map_or(0, |row| row.end));
        note_guesses(&sample, titles, verdict, subject, report);
        let mut header = sample.drain(..first_data).nth(titles).map(|row| row.fields);
        let width = usual_width(&sample);
        // R leaves out the name of the column of row names.
        if let Some(names) = &mut header
            && names.len() + 1 == width
            && counts_rows(&sample)
            && !is_index_name(&names[0])
        {
            names.insert(0, String::new());
            report.note("the header is one name short, so column 1 was taken for R's row names; if it is data, name every column");
        } else if header.is_none()
            && let Some(names) = commented
        {
            if subject.known_columns(&names).is_none() {
                let shown = excerpt(&names.join(" "));
                report.note(format_args!("the comment {shown} was read as a header"));
            }
            header = Some(names);
        }
        (report.separator, report.has_header) = (Some(dialect.separator), header.is_some());
        let may_have_header = verdict == Verdict::Unsure && header.is_none();
        Ok(Self { dialect, comments, header, sample, width, may_have_header, ..Self::default() })
    }

    /// Describes a table of a format that names its columns, from its first rows.
    pub(super) fn of_columns(
        names: Vec<String>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let sample = rows.into_iter().map(SampleRow::new).collect();
        Self { width: names.len(), header: Some(names), sample, ..Self::default() }
    }

    pub(super) fn names(&self) -> &[String] {
        self.header.as_deref().unwrap_or_default()
    }

    /// The names of the columns that are in the file, and not in its path.
    #[inline]
    pub(super) fn own_names(&self) -> &[String] {
        &self.names()[..self.names().len() - self.keys.len()]
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.names().get(column).map_or("", String::as_str)
    }

    /// The number of columns that any row of the sample reaches.
    pub(super) fn full_width(&self) -> usize {
        self.sample.iter().map(|row| row.fields.len()).fold(self.names().len(), usize::max)
    }

    /// The different values in a column of the sample.
    pub(super) fn distinct(&self, column: usize) -> HashSet<&str> {
        self.values(column).collect()
    }

    /// The sample's fields in one column.
    pub(super) fn values(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let fields = self.sample.iter().filter_map(move |row| row.fields.get(column));
        fields.map(String::as_str).filter(|field| !field.is_empty())
    }

    pub(super) fn describe_column(&self, column: usize) -> String {
        match self.header.as_ref().and_then(|names| names.get(column)) {
            Some(name) => format!("column {} ({})", column + 1, excerpt(name)),
            None => format!("column {}", column + 1),
        }
    }

    /// Appends a column for each key of a folder, unless the table has no names and needs none.
    pub(super) fn add_keys(&mut self, path: &str, options: &ReadOptions) {
        let mut keys = folder_keys::of(path);
        keys.retain(|(name, _)| {
            position_of(self.names().iter().map(String::as_str), name).is_none()
        });
        let (names, values): (Vec<_>, Vec<_>) = keys.into_iter().rev().unzip();
        let is_needed =
            has_given_names(&names, options) || names.iter().any(|name| Role::is_end(name));
        if names.is_empty() || !is_needed && (self.header.is_none() || is_generated(self.names())) {
            return;
        }
        let (width, name) = (self.full_width(), |number| format!("column{number}"));
        let header = self.header.get_or_insert_with(|| (1..=width).map(name).collect());
        let own = header.len();
        header.extend(names);
        self.keys = values;
        for row in &mut self.sample {
            insert_keys(&mut row.fields, own, self.keys.iter().cloned());
        }
    }

    /// The value of a column that is a folder's key.
    pub(super) fn key(&self, column: usize) -> Option<&str> {
        self.keys.get(column.checked_sub(self.own_names().len())?).map(String::as_str)
    }

    /// Whether a row is the header again, as in files that were joined.
    #[inline]
    pub(super) fn is_header(&self, fields: &[Field]) -> bool {
        self.header.is_some() && self.own_names().iter().eq(fields)
    }
}

/// The first of the lines that were passed over though they may be data, and their number.
#[derive(Default)]
pub(super) struct Skipped(Mutex<Option<(u64, u64)>>);

impl Skipped {
    pub(super) fn add(&self, line: u64) {
        let mut skipped = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *skipped = Some(skipped.map_or((line, 1), |(first, count)| (first.min(line), count + 1)));
    }

    /// Counts a comment such as `#rust,#go`, which has the shape of a row.
    pub(super) fn add_if_row(&self, comment: &str, line: u64, table: &Table) {
        if may_be_id(comment)
            && table.dialect.split(comment).len() == table.width.max(2)
            && !table.is_header(&table.dialect.split(&comment[1..]))
        {
            self.add(line);
        }
    }

    fn note(self, why: &str, report: &mut FileReport) {
        if let Ok(Some((line, count))) = self.0.into_inner() {
            let count = counted(count, "line", "lines");
            report.note_at(line, format_args!("skipped {count} from here on {why}"));
        }
    }

    pub(super) fn note_headers(self, report: &mut FileReport) {
        self.note("for repeating the header; if they are edges, give --no-header", report);
    }

    pub(super) fn note_comments(self, report: &mut FileReport) {
        self.note("as comments; if ids start with # or %, give --no-comments", report);
    }
}

/// Whether a comment starts like a hashtag.
pub(super) fn may_be_id(comment: &str) -> bool {
    comment[1..].starts_with(char::is_alphanumeric)
}

pub(super) fn detect_dialect(
    text: &mut Text,
    subject: Subject,
    options: &ReadOptions,
    report: &mut FileReport,
) -> Result<Dialect> {
    let mut dialect = Dialect::new(Separator::SPACE, options.comments.unwrap_or(true));
    let stated = take_separator_line(text);
    let given = text.separator.or(options.separator).or(stated).map(|separator| (separator, None));
    let is_row = |line: &&str| {
        let is_blank = trim(line).trim_matches([',', ';', ' ', '\t']).is_empty();
        !is_blank && !dialect.is_comment(trim(line))
    };
    while text.ahead().lines().filter(is_row).nth(1).is_none() && text.look_further()? {}
    while first_rows(text.ahead(), is_row, MAX_TITLE_ROWS).1 && text.look_further_within_limit()? {}
    let (lines, _) = first_rows(text.ahead(), is_row, SAMPLE_ROWS);
    let (separator, rival) = given.unwrap_or_else(|| separator::detect(&lines, subject));
    if let Some(rival) = rival {
        report.note(format_args!(
            "the separator was taken to be {separator}; if it is {rival}, give --separator {rival}"
        ));
    }
    (dialect.separator, dialect.has_tuples) = (separator, separator::has_tuples(&lines, separator));
    let escapes =
        |row: &&str| row.split("\\\"").skip(1).any(|rest| rest.starts_with(char::is_alphanumeric));
    dialect.has_backslashes = lines.iter().any(escapes);
    Ok(dialect)
}

/// The first rows before their separator is known: lines, joined while a quote is open. Also tells
/// whether a quote is open where the text ends.
fn first_rows(mut text: &str, is_row: impl Fn(&&str) -> bool, most: usize) -> (Vec<&str>, bool) {
    let (mut rows, mut is_cut) = (Vec::new(), false);
    // Blank lines and comments between the rows may be millions.
    let mut lines = 0..most * 100;
    while rows.len() < most
        && (rows.len() < 2 && !is_cut || lines.next().is_some())
        && let Some(line) = text.split_inclusive('\n').next()
    {
        let mut len = line.len();
        if is_row(&line) {
            let (mut is_open, mut previous) = (false, b' ');
            let ends_row = |(at, byte): (usize, u8)| {
                // A quote within a field, as in `5" disk`, opens nothing, and `\"` closes nothing.
                let closes = || {
                    previous != b'\\' || text[at + 1..].starts_with(['\t', ',', ';', '\r', '\n'])
                };
                is_open ^= byte == b'"'
                    && if is_open { closes() } else { b" \t,;|:>\"".contains(&previous) };
                previous = byte;
                byte == b'\n' && !is_open
            };
            let end = text.bytes().enumerate().position(ends_row);
            is_cut |= end.is_none();
            len = end.map_or(len, |end| end + 1);
            rows.push(&text[..len]);
        }
        text = &text[len..];
    }
    (rows, is_cut)
}

/// Excel's way to state the separator: a first line of `sep=;`.
pub(super) fn take_separator_line(text: &mut Text) -> Option<Separator> {
    let line = text.ahead().split_inclusive('\n').next()?;
    let separator = line.trim_end_matches(['\r', '\n']).strip_prefix("sep=")?.parse().ok()?;
    text.skip(line.len());
    Some(separator)
}

/// The first rows of a text, which stay in it.
#[derive(Default)]
pub(super) struct Sample {
    /// The comment lines above the first row.
    comments: Vec<String>,
    pub(super) rows: Vec<SampleRow>,
    /// Whether the text has no further rows.
    pub(super) are_all: bool,
    /// The error that cut the sample short. If rows of data come before it, the parser reports it.
    fault: Option<Error>,
}

impl Sample {
    /// Takes the rows of the first block, and reads on unless they are `more_than` so many.
    pub(super) fn take(text: &mut Text, dialect: Dialect, more_than: usize) -> Result<Self> {
        loop {
            let sample = Self::of(text, dialect);
            if sample.rows.len() > more_than || !text.look_further_within_limit()? {
                return Ok(sample);
            }
        }
    }

    fn of(text: &Text, dialect: Dialect) -> Self {
        let mut sample = Self::default();
        let Self { comments, rows, are_all, fault } = &mut sample;
        let mut records = dialect.records(text.ahead(), text.line());
        while rows.len() < SAMPLE_ROWS && fault.is_none() {
            match records.advance() {
                Ok(Some(Record::Comment(comment))) => {
                    comments.extend(rows.is_empty().then(|| comment.into()))
                }
                Ok(Some(Record::Row)) => {
                    let fields = records.fields.iter().map(ToString::to_string).collect();
                    let end = text.ahead().len() - records.rest().len();
                    let last =
                        text.ahead()[..end].trim_end_matches(['\r', '\n', '"']).bytes().last();
                    let is_padded =
                        dialect.separator != Separator::SPACE && last == Some(dialect.separator.0);
                    rows.push(SampleRow { line: records.line, end, is_padded, fields });
                }
                Ok(None) => {
                    *are_all = text.is_all_ahead();
                    break;
                }
                Err(error) => *fault = Some(text.origin.locate(records.line, error)),
            }
        }
        sample
    }
}

/// Finds a header in the last comment, as in SNAP's `# FromNodeId ToNodeId` and STRING's `#node1
/// node2`.
fn commented_header(
    comments: &[String],
    dialect: Dialect,
    rows: &[SampleRow],
    subject: Subject,
    options: &ReadOptions,
) -> Option<Vec<String>> {
    let width = usual_width(rows);
    let line =
        comments.last().filter(|_| options.header != Some(false))?.trim_start_matches(['#', '%']);
    [dialect, Dialect { separator: Separator::SPACE, ..dialect }].into_iter().find_map(|dialect| {
        let names: Vec<_> = dialect.split(line).iter().map(ToString::to_string).collect();
        let is_known =
            subject.known_columns(&names).is_some() || header::has_given_names(&names, options);
        let are_paired = |pair: &[String]| are_paired_names(&pair[0], &pair[1]);
        // Unknown names count only if they cannot be a sentence, or a row that starts with a hashtag.
        let is_likely = dialect.separator != Separator::SPACE
            && width > 2
            && !names.iter().any(|name| is_value(name))
            && (header::heads_values(&names, rows) || names.windows(2).any(are_paired));
        ((is_known || is_likely) && names.len() == width).then_some(names)
    })
}

fn note_guesses(
    rows: &[SampleRow],
    titles: usize,
    verdict: Verdict,
    subject: Subject,
    report: &mut FileReport,
) {
    let (if_data, if_header) = match subject {
        Subject::Edges => ("give --no-header", "give --header"),
        Subject::Types => ("put the header `id type` above it", "start it with #"),
    };
    if titles > 0 {
        let (count, first) = (counted(titles as u64, "row", "rows"), rows[0].shown());
        let note = format!("skipped a title of {count}, from {first}; if it is data, {if_data}");
        report.note_at(rows[0].line, note);
    }
    let (read_as, other, advice) = match verdict {
        Verdict::LikelyHeader => ("a header", "data", if_data),
        Verdict::LikelyData => ("data", "a header", if_header),
        _ => return,
    };
    let note =
        format!("{} was read as {read_as}; if it is {other}, {advice}", rows[titles].shown());
    report.note_at(rows[titles].line, note);
}
