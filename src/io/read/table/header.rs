//! Tells a header, and a title above it, from data.
//!
//! Ids may be any text, so no single rule is enough. The evidence is known column names, words
//! above numbers, and whether the row's fields recur further down.

use super::records::most_common;
use crate::io::read::fields::role::{as_name, plain, position_of, untyped};
use crate::io::read::fields::values::is_value;
use crate::io::read::{Column, ReadOptions, Role, excerpt};

pub(in crate::io::read) const MAX_TITLE_ROWS: usize = 20;

/// What a table lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io::read) enum Subject {
    Edges,
    Types,
}

impl Subject {
    /// The two columns that every row needs, if these names tell them.
    pub(in crate::io::read) fn known_columns(
        self,
        names: &[impl AsRef<str>],
    ) -> Option<[usize; 2]> {
        let names: Vec<_> = names.iter().map(AsRef::as_ref).collect();
        let find = |[first, second]: [Role; 2]| {
            let a = first.find(names.iter().copied())?;
            Some([a, second.find(names.iter().copied()).filter(|&b| b != a)?])
        };
        if self == Self::Types {
            return find([Role::Id, Role::Type]);
        }
        let found = find([Role::Source, Role::Target]).map(|ends| matched(&names, ends));
        let is = |column: usize, name: &str| plain(names[column]).starts_with(name);
        match (found, paired(&names)) {
            // Knowledge graphs go from head to tail, and graph theory from tail to head. So the
            // order of the columns decides.
            (Some([a, b]), _) if is(a, "head") => Some([a.min(b), a.max(b)]),
            // In `node1 node2 from to`, the later two columns are a period of time.
            (Some([a, _]), Some(pair)) if pair[0] < a && !is(a, "source") => Some(pair),
            (found, pair) => found.or(pair),
        }
    }
}

/// The best names for a source and a target give way to two that belong together. In
/// `from to source`, the last tells where the row was found.
fn matched(names: &[&str], [source, target]: [usize; 2]) -> [usize; 2] {
    let others = (0..names.len()).flat_map(|at| [[at, target], [source, at]]);
    let belong = |&[a, b]: &[usize; 2]| are_directed_names(names[a], names[b]);
    [[source, target]].into_iter().chain(others).find(belong).unwrap_or([source, target])
}

/// Names such as `node1 node2`, `geneA geneB` and `user_id item_id`.
fn paired(names: &[&str]) -> Option<[usize; 2]> {
    const STEMS: &str = "node nodeid vertex id protein gene user item entity author person name participant interactor";
    let stems = || STEMS.split_ascii_whitespace();
    let has_stem = |name: &String| stems().chain(["movie"]).any(|stem| name.starts_with(stem));
    let named = |(at, name): (usize, &&str)| Some((at, as_name(name).filter(has_stem)?));
    let names: Vec<_> = names.iter().enumerate().filter_map(named).collect();
    let find = |stem: &str, end: &str| {
        names.iter().find(|(_, name)| name.strip_prefix(stem) == Some(end)).map(|&(at, _)| at)
    };
    let numbered = stems()
        .flat_map(|stem| [("1", "2"), ("a", "b")].map(|(a, b)| find(stem, a).zip(find(stem, b))));
    let rated = ["item", "movie"]
        .iter()
        .flat_map(|item| ["", "id"].map(|end| find("user", end).zip(find(item, end))));
    numbered.chain(rated).flatten().next().map(Into::into)
}

/// Whether two names differ by the words for a source and its target, as `from_bank to_bank` do.
fn are_directed_names(source: &str, target: &str) -> bool {
    const WORDS: &str = "source:target source:dest source:destination src:dst src:dest src:tgt src:trg from:to start:end \
                         origin:dest origin:destination head:tail subject:object sender:receiver sender:recipient \
                         caller:callee citing:cited follower:followee parent:child";
    differ_by(WORDS, source, target)
}

/// Whether two names differ by such words, or as the two of any pair do, such as `x_id y_id`.
pub(in crate::io::read) fn are_paired_names(source: &str, target: &str) -> bool {
    const MARKS: &str =
        "1:2 0:1 a:b x:y i:j u:v left:right first:second home:away row:col row:column";
    let letters = [source, target].map(|name| plain(untyped(name))).join(":");
    ["s:t", "h:t", "s:o", "s:d"].contains(&&*letters)
        || differ_by(MARKS, source, target)
        || are_directed_names(source, target)
}

/// Whether the names are alike apart from one of these pairs of `marks`, at their start or end.
fn differ_by(marks: &str, source: &str, target: &str) -> bool {
    let (source, target) = (plain(untyped(source)), plain(untyped(target)));
    let shares = |a: Option<&str>, b: Option<&str>| a.is_some() && a == b;
    marks.split(' ').filter_map(|marks| marks.split_once(':')).any(|(a, b)| {
        shares(source.strip_prefix(a), target.strip_prefix(b))
            || shares(source.strip_suffix(a), target.strip_suffix(b))
    })
}

#[derive(Default)]
pub(in crate::io::read) struct SampleRow {
    pub(in crate::io::read) line: u64,
    /// The bytes of the text up to the next row.
    pub(in crate::io::read) end: usize,
    /// Whether empty fields followed its last one.
    pub(super) is_padded: bool,
    pub(in crate::io::read) fields: Vec<String>,
}

impl SampleRow {
    pub(in crate::io::read) fn new(fields: Vec<String>) -> Self {
        Self { fields, ..Self::default() }
    }

    /// The row as a message quotes it.
    pub(in crate::io::read) fn shown(&self) -> String {
        excerpt(&self.fields.join(" "))
    }
}

/// The most common number of fields.
pub(super) fn usual_width(rows: &[SampleRow]) -> usize {
    most_common(rows.iter().map(|row| row.fields.len()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// The caller says that it is a header, or it has known names.
    Header,
    /// It looks like a header, such as words above numbers.
    LikelyHeader,
    Data,
    /// It has the names of a header, but they are ids further down.
    LikelyData,
    /// Nothing tells it from a header with unknown names.
    Unsure,
}

/// The number of title rows, and what the row after them is. `stated` tells if it is a header.
pub(super) fn classify(
    rows: &[SampleRow],
    subject: Subject,
    stated: Option<bool>,
    options: &ReadOptions,
) -> (usize, Verdict) {
    if stated == Some(false) {
        return (0, Verdict::Data);
    }
    let width = usual_width(rows);
    let is_title = |at: usize| {
        let (fields, below) = (&rows[at].fields, &rows[at + 1..]);
        let is_prose = fields.len() != width
            && !fields.iter().take(2).any(|field| is_value(field))
            && has_numbered_ends(below)
            || has_punctuation_alone(fields, below);
        !below.is_empty()
            && (fields.iter().filter(|field| !field.is_empty()).count() < 2 || is_prose)
    };
    let is_named = |at: usize| has_given_names(&rows[at].fields, options);
    let has_names = |&at: &usize| is_named(at) || subject.known_columns(&rows[at].fields).is_some();
    let searched = 0..rows.len().min(MAX_TITLE_ROWS);
    for at in searched.clone().filter(has_names) {
        let (fields, below) = (&rows[at].fields, &rows[at + 1..]);
        // A title such as "links from A to B" has known names too, but not the table's width.
        let fits = |at: usize| rows[at].fields.len().abs_diff(width) <= 1;
        let is_better =
            |later: usize| rows[later].fields.len() == width || fits(later) && !fits(at);
        let rivals = (at + 1..searched.end).filter(|&later| rows[later].fields != *fields);
        let is_outdone = fields.len() != width && rivals.filter(has_names).any(is_better);
        let is_heading = |above: usize| {
            let above = &rows[above].fields;
            !recurs(above, below) && !above.iter().take(2).all(|field| is_value(field))
        };
        if is_outdone || !(0..at).all(is_heading) {
            continue;
        }
        let ends = subject.known_columns(fields).filter(|_| !is_named(at) && stated.is_none());
        let ends = ends.map(|ends| ends.map(|end| fields[end].as_str()));
        let recurring =
            ends.filter(|&ends| are_ids(ends, fields, below) && !heads_values(fields, below));
        return match recurring.map(|ends| ends.map(plain).concat()).as_deref() {
            None => (at, Verdict::Header),
            // Next to no data has these two words in its first row.
            Some("sourcetarget" | "targetsource" | "srcdst" | "dstsrc") => {
                (at, Verdict::LikelyHeader)
            }
            Some(_) => (0, Verdict::LikelyData),
        };
    }
    let is_short_header =
        |at: usize| rows[at].fields.len() > 1 && rows[at].fields.len() + 1 == width;
    let titles = searched.take_while(|&at| is_title(at) && !is_short_header(at)).count();
    let Some((first, below)) = rows[titles..].split_first() else { return (titles, Verdict::Data) };
    let fields = &first.fields;
    let has_index = fields.len() > 2 && is_index_name(&fields[0]) && counts_rows(below);
    let are_words = |column: usize| {
        below.iter().all(|row| row.fields.get(column).is_none_or(|field| !is_value(field)))
    };
    let is_generated = is_generated(fields)
        && !below.is_empty()
        && match is_value(&fields[0]) {
            true => are_words(0) && are_words(1),
            false => !are_ids([&fields[0], &fields[1]], fields, below),
        };
    let are_ends = |pair: &[String]| {
        are_directed_names(&pair[0], &pair[1]) || are_directed_names(&pair[1], &pair[0])
    };
    let has_roles = fields.len() > 1
        && (fields[..2].iter().all(|name| is_role(name))
            || fields.windows(2).take(MAX_TITLE_ROWS).any(are_ends))
        && !recurs(fields, below);
    // Rows lose their empty last fields, so a column with no values has its name alone.
    let is_widest = !below.is_empty()
        && below.iter().all(|row| row.is_padded && row.fields.len() < fields.len())
        && !fields.iter().any(|field| is_value(field));
    let verdict = if stated == Some(true) || is_generated {
        Verdict::Header
    } else if has_index
        || has_roles && subject == Subject::Edges
        || (heads_values(fields, below) || is_widest) && !recurs(fields, below)
    {
        Verdict::LikelyHeader
    } else if below.is_empty()
        || fields.iter().any(|field| !field.is_empty() && is_value(field))
        || recurs(fields, below)
    {
        Verdict::Data
    } else {
        Verdict::Unsure
    };
    (titles, verdict)
}

/// Whether the row has a column that the caller named.
pub(super) fn has_given_names(fields: &[String], options: &ReadOptions) -> bool {
    Role::OF_EDGES.iter().filter_map(|role| role.column(options)).any(|column| {
        matches!(column, Column::Name(name) if position_of(fields.iter().map(String::as_str), name).is_some())
    })
}

/// Names that a tool made up: `0 1`, `V1 V2`, `_c0 _c1`, `column_1 column_2`.
pub(in crate::io::read) fn is_generated(names: &[String]) -> bool {
    const STEMS: [&str; 10] = ["", "V", "X", "Var", "_c", "f", "_", "col", "column", "field"];
    let is_stem = |stem: &str| {
        STEMS.iter().any(|&known| known == stem || known.len() > 2 && known == plain(stem))
    };
    let numbered = |name: &String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem.to_owned(), name[stem.len()..].parse::<usize>().ok()?))
    };
    // R's tables end with a column that has a name.
    let names =
        &names[..names.len() - usize::from(names.last().is_some_and(|last| last == "Freq"))];
    let Some((stem, first)) = names.first().and_then(numbered) else { return false };
    let counts_on = |(name, number)| numbered(name) == Some((stem.clone(), number));
    names.len() > 1
        && is_stem(&stem)
        && first <= usize::from(!stem.is_empty())
        && names.iter().zip(first..).all(counts_on)
}

fn is_role(name: &str) -> bool {
    let mut roles = Role::OF_EDGES.into_iter().chain([Role::Id, Role::Type]);
    name.ends_with("_id") || name.len() > 1 && roles.any(|role| role.is_named(name))
}

/// Whether only this row has fields that end in punctuation, as the title `Trees, 2024` does above
/// rows with spaces.
fn has_punctuation_alone(fields: &[String], below: &[SampleRow]) -> bool {
    let has_punctuation = |fields: &[String]| {
        fields.iter().any(|field| field.len() > 1 && field.ends_with([',', ';', ':']))
    };
    has_punctuation(&fields[..fields.len() - 1])
        && !below.iter().take(MAX_TITLE_ROWS).skip(1).any(|row| has_punctuation(&row.fields))
        && !recurs(fields, below)
}

/// How data frames head the column of row numbers.
pub(in crate::io::read) fn is_index_name(name: &str) -> bool {
    ["", "unnamed0", "index", "indexlevel0"].contains(&plain(name).as_str())
}

/// How pandas and Dask store an index that has no name.
pub(in crate::io::read) fn is_unnamed_index(name: &str) -> bool {
    name.starts_with("__index_level_") || name == "__null_dask_index__"
}

/// Whether the first column goes up by one from row to row.
pub(in crate::io::read) fn counts_rows(rows: &[SampleRow]) -> bool {
    let number = |row: &SampleRow| row.fields.first()?.parse::<u64>().ok();
    let first = rows.first().and_then(number).filter(|&first| first <= 1);
    first.is_some_and(|first| {
        rows.iter().zip(first..).all(|(row, expected)| number(row) == Some(expected))
    })
}

/// Whether the row is all words, with one of them above a column of numbers or dates.
pub(super) fn heads_values(fields: &[String], below: &[SampleRow]) -> bool {
    let is_valued = |column: usize| {
        let values = others(fields, below).filter_map(|row| row.get(column));
        let mut values = values.filter(|field| !field.is_empty()).peekable();
        values.peek().is_some() && values.all(|field| is_value(field))
    };
    fields.iter().all(|field| field.is_empty() || !is_value(field))
        && (0..fields.len()).any(|column| !fields[column].is_empty() && is_valued(column))
}

/// The rows below a possible header, except for those that repeat it.
fn others<'a>(fields: &[String], below: &'a [SampleRow]) -> impl Iterator<Item = &'a Vec<String>> {
    below.iter().map(|row| &row.fields).filter(move |row| *row != fields)
}

fn has_numbered_ends(rows: &[SampleRow]) -> bool {
    let numbered = rows.iter().filter(|row| row.fields.iter().take(2).all(|field| is_value(field)));
    numbered.count() * 2 >= rows.len()
}

/// Whether one of the first two fields is seen again in a different row.
fn recurs(fields: &[String], below: &[SampleRow]) -> bool {
    let ends = &fields[..fields.len().min(2)];
    others(fields, below).flatten().any(|field| !field.is_empty() && ends.contains(field))
}

/// Whether rows below hold these names, or others like them: `node7` after `node1 node2`.
fn are_ids(names: [&str; 2], fields: &[String], below: &[SampleRow]) -> bool {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|c: char| c.is_ascii_digit())
    }
    let is_alike = |name: &str, field: &str| {
        name == field || (stem(name) != name && stem(name) == stem(field))
    };
    others(fields, below).flatten().any(|field| names.iter().any(|name| is_alike(name, field)))
}
