//! Holds edges column by column while a graph is read. Each batch has such a buffer, and the
//! collector has one for each direction.

use crate::Result;
use crate::graph::Rows;
use crate::memory::{reserve, try_push, try_resize};

pub(super) const WHAT: &str = "the edges";

#[derive(Default)]
pub(super) struct RowBuffer {
    pub(super) rows: Rows,
    /// The fractions of the times, up to the last one that is not 0.
    pub(super) fractions: Vec<u128>,
    /// Provisional numbers of vertices that may be in no row.
    pub(super) vertices: Vec<u32>,
    pub(super) missing_weights: u64,
    pub(super) zero_weights: u64,
    pub(super) has_wide_weights: bool,
    pub(super) has_dates: bool,
    /// Where the rows go, if not into memory.
    #[cfg(feature = "cluster")]
    pub(super) spill: Option<crate::memory::Spill<crate::graph::Row>>,
}

impl RowBuffer {
    pub(super) fn new([weights, labels, times]: [bool; 3]) -> Self {
        let rows = Rows {
            ends: Vec::new(),
            weights: weights.then(Vec::new),
            labels: labels.then(Vec::new),
            times: times.then(Vec::new),
        };
        Self { rows, ..Self::default() }
    }

    pub(super) fn take_from(&mut self, other: &mut Self) -> Result<()> {
        if !other.fractions.is_empty() {
            try_resize(&mut self.fractions, self.rows.ends.len(), 0, WHAT)?;
            append(Some(&mut self.fractions), Some(&mut other.fractions))?;
        }
        self.missing_weights += std::mem::take(&mut other.missing_weights);
        self.zero_weights += std::mem::take(&mut other.zero_weights);
        self.has_wide_weights |= other.has_wide_weights;
        self.has_dates |= other.has_dates;
        append(Some(&mut self.vertices), Some(&mut other.vertices))?;
        append(Some(&mut self.rows.ends), Some(&mut other.rows.ends))?;
        append(self.rows.weights.as_mut(), other.rows.weights.as_mut())?;
        append(self.rows.labels.as_mut(), other.rows.labels.as_mut())?;
        append(self.rows.times.as_mut(), other.rows.times.as_mut())
    }

    /// Adds the way back of each of the first `count` rows, except for self-loops.
    pub(super) fn mirror(&mut self, count: usize) -> Result<()> {
        let Rows { ends, weights, labels, times } = &mut self.rows;
        if !self.fractions.is_empty() {
            try_resize(&mut self.fractions, ends.len(), 0, WHAT)?;
        }
        for row in 0..count {
            let [source, target] = ends[row];
            if source != target {
                try_push(ends, [target, source], WHAT)?;
                repeat(weights.as_mut(), row)?;
                repeat(labels.as_mut(), row)?;
                repeat(times.as_mut(), row)?;
                repeat(Some(&mut self.fractions).filter(|column| !column.is_empty()), row)?;
            }
        }
        Ok(())
    }
}

fn repeat<T: Copy>(column: Option<&mut Vec<T>>, row: usize) -> Result<()> {
    column.map_or(Ok(()), |column| try_push(column, column[row], WHAT))
}

fn append<T>(to: Option<&mut Vec<T>>, from: Option<&mut Vec<T>>) -> Result<()> {
    if let Some((to, from)) = to.zip(from) {
        reserve(to, from.len(), WHAT)?;
        to.append(from);
    }
    Ok(())
}
