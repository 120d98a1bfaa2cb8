//! Applies the rules of files to the data frames of the Python package, so that both give one graph.

use super::fields::number::NumberStyle;
use super::fields::time::{TimeStyle, absorb_fractions};
use super::formats::ends::{self, Basis, Wishes};
use super::table::{SAMPLE_ROWS, Table};
use crate::Result;
use crate::io::stored::Hints;
use crate::memory::try_filled;

/// Chooses the source and the target of a table with these first rows, whose first `index_levels`
/// columns are its index. It gives `None` if they cannot be told.
pub fn choose_ends(
    names: Vec<String>,
    rows: Vec<Vec<String>>,
    index_levels: usize,
    wishes: &Wishes,
) -> Option<([usize; 2], Basis)> {
    let width = names.len();
    let table = Table { index_levels, ..Table::of_columns(names, rows) };
    ends::choose(&table, wishes).filter(|(ends, _)| ends.iter().all(|&end| end < width))
}

/// Turns numbers or dates into the integers that a graph holds, or gives the row of one that is
/// neither.
///
/// # Errors
///
/// If they do not fit in memory.
pub fn parse_times(texts: &[&str]) -> Result<Result<(Vec<i64>, Hints), usize>> {
    let style =
        TimeStyle::detect(None, NumberStyle::POINT, texts.iter().copied().take(SAMPLE_ROWS));
    let (mut wholes, mut fractions) =
        (try_filled(0, texts.len(), "the times")?, try_filled(0, texts.len(), "the times")?);
    let mut has_dates = false;
    for (row, text) in texts.iter().enumerate() {
        let Ok(time) = style.parse(text.trim()) else { return Ok(Err(row)) };
        (wholes[row], fractions[row], has_dates) = (time.whole, time.fraction, time.is_date);
    }
    let decimals = absorb_fractions(&mut wholes, &fractions)?;
    Ok(Ok((wholes, Hints::of_times(has_dates, decimals))))
}
