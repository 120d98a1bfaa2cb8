//! Detects a table's separator. It cuts the first lines by each candidate, and prefers the one that
//! gives rows of equal width.

use std::borrow::Cow;
use std::collections::HashSet;

use super::header::{MAX_TITLE_ROWS, Subject};
use super::records::{most_common, tuple_len};
use super::{Dialect, Field};
use crate::io::read::Separator;
use crate::io::read::fields::number::is_number;

const CANDIDATES: [Separator; 5] =
    [Separator::TAB, Separator::SEMICOLON, Separator::COMMA, Separator::SPACE, Separator::PIPE];

/// The lines, cut by one candidate.
struct Trial<'a> {
    separator: Separator,
    rows: Vec<Vec<Field<'a>>>,
    /// Lines with several fields.
    covered: usize,
    /// Lines with the most common number of fields.
    regular: usize,
}

impl<'a> Trial<'a> {
    fn new(separator: Separator, lines: &[&'a str]) -> Self {
        let dialect = Dialect::new(separator, false);
        let end = |line: &str| {
            line.find(" # ").filter(|_| separator == Separator::SPACE).unwrap_or(line.len())
        };
        let rows: Vec<_> = lines.iter().map(|line| dialect.split(&line[..end(line)])).collect();
        let widths = || rows.iter().map(Vec::len).filter(|&width| width > 1);
        let usual = most_common(widths());
        let regular = widths().filter(|&width| width == usual).count();
        Self { separator, covered: widths().count(), regular, rows }
    }

    fn fields(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().flatten().map(|field| &**field)
    }
}

/// Gives the separator, and another that fits as well, for a note to mention.
pub(super) fn detect(lines: &[&str], subject: Subject) -> (Separator, Option<Separator>) {
    let masked: Vec<_> = lines.iter().map(|line| mask(without_dictionary(line))).collect();
    let lines: Vec<_> = masked.iter().map(|line| &**line).collect();
    let (single, rival) = of_one_byte(&lines, subject);
    let is_usual = |count: usize| count > 0 && count * 3 >= lines.len() * 2;
    let is_split_by = |&double: &Separator| is_usual(Trial::new(double, &lines).covered);
    let may_be_there =
        |double: &Separator| lines.last().is_some_and(|line| line.contains(&double.to_string()));
    let double =
        [Separator::COLONS, Separator::ARROW].into_iter().filter(may_be_there).find(is_split_by);
    let Some(double) = double else { return (single, rival) };
    let (mark, trial) = (double.to_string(), Trial::new(single, &lines));
    // As in `Gene::7 Disease::3`. An arrow that stands alone among spaces is passed over later.
    let is_within_ids = |row: &&Vec<Field>| match &row[..] {
        [first, second, ..] if single == Separator::SPACE => {
            **second == mark
                || first.matches(&mark).count() < 2 && !first.ends_with(&mark)
                || second.contains(&mark)
        }
        fields => fields.len() > 1,
    };
    let is_single =
        trial.regular == trial.covered && is_usual(trial.rows.iter().filter(is_within_ids).count());
    let alternates = |row: &Vec<Field>| {
        row.len() > 2
            && row.len() % 2 == 1
            && row.iter().skip(1).step_by(2).all(|field| *field == mark)
    };
    if !is_single || trial.rows.iter().all(alternates) {
        return (double, None);
    }
    let fits_too = single == Separator::SPACE && !trial.fields().any(|field| field == mark);
    (single, rival.or(fits_too.then_some(double)))
}

/// Hides what is within quotes or parentheses, where no separator counts.
fn mask(line: &str) -> Cow<'_, str> {
    if !line.contains(['"', '(']) {
        return line.into();
    }
    let (mut bytes, mut at) = (line.as_bytes().to_vec(), 0);
    while at < bytes.len() {
        let starts_field = at == 0 || b" \t,;|\"".contains(&bytes[at - 1]);
        let len = match bytes[at] {
            b'"' if starts_field => memchr::memchr(b'"', &bytes[at + 1..]).map(|end| end + 2),
            b'(' => tuple_len(&bytes[at..]).filter(|&len| is_tuple(&bytes[at..at + len])),
            _ => None,
        };
        let hidden = &mut bytes[at..at + len.unwrap_or(0)];
        hidden.iter_mut().filter(|byte| b" \t,;|\n".contains(byte)).for_each(|byte| *byte = b'_');
        at += len.unwrap_or(1);
    }
    String::from_utf8(bytes).map_or(line.into(), Into::into)
}

fn is_tuple(parentheses: &[u8]) -> bool {
    parentheses.contains(&b',') && parentheses.len() > 3 && !parentheses.contains(&b'\t')
}

/// Whether the separator would cut through parentheses with a comma, and rows are as even without that.
pub(super) fn has_tuples(lines: &[&str], separator: Separator) -> bool {
    let holds_tuple = |line: &&str| {
        let line = without_dictionary(line).as_bytes();
        memchr::memchr_iter(b'(', line)
            .take(8)
            .any(|at| tuple_len(&line[at..]).is_some_and(|len| is_tuple(&line[at..at + len])))
    };
    if ![Separator::SPACE, Separator::COMMA].contains(&separator) || !lines.iter().any(holds_tuple)
    {
        return false;
    }
    let widths = |has_tuples| -> Vec<_> {
        let dialect = Dialect { has_tuples, ..Dialect::new(separator, false) };
        lines.iter().map(|line| dialect.split(line).len()).collect()
    };
    let regular = |widths: &[usize]| {
        let usual = most_common(widths.iter().copied());
        widths.iter().filter(|&&width| width == usual).count()
    };
    let (with, without) = (widths(true), widths(false));
    with != without && regular(&with) >= regular(&without)
}

/// Whether the first lines alone have no tab, and none of their words is an id below.
fn is_titled(tab: &Trial, space: &Trial) -> bool {
    let titles = tab.rows.iter().take_while(|row| row.len() < 2).count();
    let ids: HashSet<_> = tab.rows[titles..].iter().flatten().collect();
    let is_title = |words: &Vec<Field>| {
        !words.iter().all(|word| is_number(word)) && !words.iter().any(|word| ids.contains(word))
    };
    (1..=MAX_TITLE_ROWS).contains(&titles)
        && titles + tab.covered == tab.rows.len()
        && space.rows[..titles].iter().all(is_title)
}

fn of_one_byte(lines: &[&str], subject: Subject) -> (Separator, Option<Separator>) {
    let trials = CANDIDATES.map(|separator| Trial::new(separator, lines));
    let [tab, semicolon, comma, space, pipe] = &trials;
    let is_even = |trial: &Trial| trial.regular == lines.len();
    let marked =
        [comma, semicolon, tab].into_iter().max_by_key(|trial| (trial.covered, trial.regular));
    let marked = marked.unwrap_or(comma);
    let is_plausible = |trial: &Trial| {
        trial.covered > 0
            && (trial.covered * 2 >= lines.len()
                || trial.covered >= space.covered.max(pipe.covered))
    };

    // A title may hold any words, so a header counts only under a separator that suits the rest.
    let has_header = |trial: &&Trial| {
        (trial.rows.iter().take(MAX_TITLE_ROWS).enumerate()).any(|(at, row)| {
            let is_split = |row: &&Vec<Field>| row.len() > 1;
            let below = &trial.rows[at + 1..];
            subject.known_columns(row).is_some()
                && below.iter().filter(is_split).count() * 2 >= below.len()
        })
    };
    if let Some(trial) = [tab, semicolon, comma, pipe].into_iter().find(has_header) {
        return (trial.separator, None);
    }
    let is_spaced = match marked.separator {
        _ if !is_plausible(marked) => true,
        // Tabs and spaces in a mix, or runs of tabs that line the columns up.
        Separator::TAB => {
            let has_gaps =
                tab.rows.iter().any(|row| row.iter().take(2).any(|field| field.is_empty()));
            let has_numbers_apart =
                space.fields().all(is_number) && tab.fields().any(|field| field.contains(' '));
            has_numbers_apart
                || (is_even(space)
                    && (tab.covered < lines.len() && !is_titled(tab, space) || has_gaps))
        }
        Separator::COMMA => {
            space.covered == lines.len()
                && space.rows.iter().all(|row| has_decimal_commas_alone(row))
        }
        _ => false,
    };
    if !is_spaced && marked.separator == Separator::TAB {
        // `a b<tab>5` is two ids and a weight, or an id with a space and another id.
        let may_be_spaced = is_even(space)
            && space.rows.iter().zip(&tab.rows).all(|(by_space, by_tab)| {
                by_space.len() > by_tab.len() && by_space[2..].iter().all(|field| is_number(field))
            });
        return (Separator::TAB, may_be_spaced.then_some(Separator::SPACE));
    }
    if !is_spaced {
        let is_rival = |other: &&Trial| {
            let is_decimal = other.separator == Separator::COMMA
                && marked.fields().all(|field| !field.contains(',') || is_number(field));
            other.separator != marked.separator && is_even(other) && !is_decimal
        };
        let rival = [semicolon, comma].into_iter().find(is_rival);
        return (marked.separator, rival.map(|rival| rival.separator));
    }
    if !is_plausible(pipe) {
        return (Separator::SPACE, None);
    }
    // Ids such as `sp|P04637|P53` hold pipes in every field.
    let has_pipe = |id: &Field| id.trim_matches('|').contains('|');
    let is_within_ids =
        is_even(space) && space.rows.iter().all(|row| row[..2].iter().all(has_pipe));
    if is_within_ids { (Separator::SPACE, Some(Separator::PIPE)) } else { (Separator::PIPE, None) }
}

/// Whether every comma of the row is a decimal mark, as in `a b 0,5`.
fn has_decimal_commas_alone(row: &[Field]) -> bool {
    row.iter().enumerate().all(|(at, field)| !field.contains(',') || (at >= 2 && is_number(field)))
}

fn without_dictionary(line: &str) -> &str {
    line.find('{')
        .filter(|&at| super::is_dictionary(line[at..].trim_end()))
        .map_or(line, |at| &line[..at])
}
