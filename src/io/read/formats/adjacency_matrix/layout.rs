//! Tells an adjacency matrix from an edge list, and finds its labels. Both are tables of numbers,
//! so this goes by their shape and their values.

use std::collections::HashSet;

use crate::io::read::Decimal;
use crate::io::read::fields::number::{NumberStyle, is_missing, without_fortran_exponent};
use crate::io::read::fields::role::plain;
use crate::io::read::table::Subject;

/// With so many columns, a square of numbers is no edge list.
const WIDE: usize = 12;
/// With so many, the first rows are enough to tell.
const VERY_WIDE: usize = 300;

#[derive(Clone, Copy)]
pub(in crate::io::read::formats) struct Layout {
    /// Whether the first row labels the columns.
    pub(super) has_header: bool,
    /// Whether each row starts with a label.
    pub(super) has_row_labels: bool,
    /// Whether the header has a field above those labels.
    pub(super) has_corner: bool,
}

/// Parses an entry, of which a missing one is 0. It gives `None` for what is no number.
pub(super) fn entry(text: &str, style: NumberStyle) -> Option<f64> {
    let number = match text {
        "0" | "0.0" | "False" | "FALSE" | "false" | "-" => return Some(0.0),
        "1" | "1.0" | "True" | "TRUE" | "true" => return Some(1.0),
        _ if is_missing(text) => return Some(0.0),
        _ => style.parse(&without_fortran_exponent(text))?,
    };
    Some(if number.is_nan() { 0.0 } else { number })
}

fn number(text: &str) -> Option<f64> {
    [Decimal::Point, Decimal::Comma]
        .into_iter()
        .find_map(|mark| entry(text, NumberStyle::given(Some(mark))))
}

/// Whether a column has a row's label in another spelling, as R makes `New.York` and `X7`.
pub(super) fn is_respelled(row: &str, column: &str) -> bool {
    let (row, column) = (plain(row), plain(column));
    !row.is_empty() && (row == column || column.strip_prefix('x') == Some(&row))
}

const LAYOUTS: [Layout; 5] = [
    Layout { has_header: true, has_row_labels: true, has_corner: true },
    Layout { has_header: true, has_row_labels: true, has_corner: false },
    Layout { has_header: true, has_row_labels: false, has_corner: false },
    Layout { has_header: false, has_row_labels: true, has_corner: false },
    Layout { has_header: false, has_row_labels: false, has_corner: false },
];

impl Layout {
    /// Gives the layout if the first rows, which may be all, are those of a square matrix.
    pub(in crate::io::read::formats) fn detect(
        rows: &[Vec<String>],
        are_all: bool,
    ) -> Option<Self> {
        LAYOUTS.into_iter().find(|layout| layout.fits(rows, are_all))
    }

    /// Guesses the layout of a file that the caller says is a matrix, of any shape.
    pub(super) fn assume(rows: &[Vec<String>], header: Option<bool>) -> Self {
        let is_word = |field: &String| number(field).is_none();
        let first = rows.first().map_or(&[][..], |row| row);
        let has_blank_corner = first.first().is_some_and(String::is_empty);
        let has_header = header.unwrap_or(has_blank_corner || first.iter().skip(1).any(is_word));
        let body = rows.get(usize::from(has_header)..).unwrap_or_default();
        let is_short = body.iter().any(|row| row.len() > first.len());
        let has_row_labels =
            has_header && (has_blank_corner || is_short) || body.iter().any(|row| is_word(&row[0]));
        Self { has_header, has_row_labels, has_corner: has_header && has_row_labels && !is_short }
    }

    fn fits(self, rows: &[Vec<String>], are_all: bool) -> bool {
        let skipped = usize::from(self.has_row_labels);
        let (header, body) = rows.split_at(usize::from(self.has_header).min(rows.len()));
        let names = header.first().map(|names| &names[usize::from(self.has_corner)..]);
        let first_width = body.first().map(|row| row.len() - skipped);
        let size = names.map(<[_]>::len).or(first_width).unwrap_or(0);
        // Under labels, a row may end with empty cells.
        let least = if self.has_header && self.has_row_labels { 0 } else { size + skipped };
        let is_whole = |row: &Vec<String>| (least..=size + skipped).contains(&row.len());
        let is_square = if are_all { body.len() == size } else { (2..=size).contains(&body.len()) };
        if !is_square || size < 2 || !body.iter().all(is_whole) {
            return false;
        }
        let numbers =
            |row: &Vec<String>| row[skipped..].iter().map(|field| number(field)).collect();
        let Some(entries) = body.iter().map(numbers).collect::<Option<Vec<Vec<f64>>>>() else {
            return false;
        };
        let labels: HashSet<_> = body.iter().map(|row| &row[0]).collect();
        let is_word = |field: &String| field.parse::<f64>().is_err() && number(field).is_none();
        let Some(names) = names else {
            let are_labels =
                labels.len() == body.len() && labels.iter().all(|label| is_word(label));
            return (are_labels || !self.has_row_labels) && looks_like_entries(&entries, size);
        };
        let columns: HashSet<_> = names.iter().collect();
        let names_ends = header[0].len() <= 4 && Subject::Edges.known_columns(&header[0]).is_some();
        if columns.len() < size || names_ends && !labels.is_subset(&columns) {
            return false;
        }
        let has_words = names.iter().any(is_word);
        if !self.has_row_labels {
            let is_integer = |name: &String| name.parse::<u64>().is_ok();
            let has_repeats = |row: &Vec<String>| row.iter().collect::<HashSet<_>>().len() < size;
            return (has_words && Subject::Edges.known_columns(names).is_none()
                || size > 3 && names.iter().all(is_integer) && body.iter().all(has_repeats))
                && looks_like_entries(&entries, size);
        }
        // A data frame of three edges also has the rows and the columns 0, 1 and 2.
        let corner = &header[0][0];
        let has_corner_to_match = !self.has_corner || corner.is_empty() || is_word(corner);
        let are_respelled = body.iter().zip(names).all(|(row, name)| is_respelled(&row[0], name));
        let are_entries = looks_like_entries(&entries, size);
        labels.len() == body.len()
            && (labels.is_subset(&columns) || are_respelled && are_entries)
            && (has_words || has_corner_to_match && are_entries)
    }
}

/// Whether the values are those of a matrix. Being square is not enough, since a few edges with
/// their weights and times are a square of numbers too.
fn looks_like_entries(rows: &[Vec<f64>], size: usize) -> bool {
    let at = |row: usize, column: usize| rows[row].get(column).copied().unwrap_or(0.0);
    let all = || rows.iter().flatten().copied();
    let has_empty_diagonal = (0..rows.len()).all(|row| at(row, row) == 0.0);
    let are_bits = all().all(|entry| entry == 0.0 || entry == 1.0);
    let has_fractional_ends =
        (0..rows.len()).any(|row| at(row, 0).fract() != 0.0 || at(row, 1).fract() != 0.0);
    let is_symmetric =
        || (0..rows.len()).all(|row| (0..row).all(|column| at(row, column) == at(column, row)));
    let is_sparse = [0, 1].iter().all(|&column| {
        (0..rows.len()).filter(|&row| at(row, column) == 0.0).count() * 5 >= rows.len() * 2
    });
    match size {
        ..=2 => false,
        3 | 4 => {
            has_empty_diagonal || are_bits || is_symmetric() && (has_fractional_ends || is_sparse)
        }
        WIDE.. if rows.len() == size || size >= VERY_WIDE => true,
        _ => has_empty_diagonal || has_fractional_ends || is_symmetric() || is_sparse,
    }
}

/// Whether two long rows hold the sources and the targets.
pub(super) fn is_edge_index(rows: &[Vec<String>]) -> bool {
    let [sources, targets] = rows else { return false };
    let is_id =
        |field: &String| field.parse::<f64>().is_ok_and(|id| id >= 0.0 && id.fract() == 0.0);
    let ids = |row: &'_ [String]| row.iter().cloned().collect::<HashSet<_>>();
    sources.len() == targets.len()
        && sources.iter().chain(targets).all(is_id)
        && (sources.len() > 4 || sources.len() == 4 && ids(sources) == ids(targets))
}
