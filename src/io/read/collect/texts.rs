//! Numbers ids that are in memory already, such as a data frame's, with the parallel table that
//! numbers the ids of a file.

use rayon::prelude::*;

use super::numbering::{MAX_DIRECT, Numbering};
use crate::Result;
use crate::graph::{GraphColumns, Names};
use crate::memory::{try_collect, try_filled};

const TASK_ROWS: usize = 1 << 16;
const MAX_PENDING_BYTES: usize = 1 << 20;

/// Strings that any thread can read.
pub trait TextColumn: Sync {
    /// How many there are.
    fn count(&self) -> usize;

    /// The one in a row below the count.
    fn text(&self, row: usize) -> &str;
}

/// Strings that all differ.
pub struct DistinctTexts(Names);

impl DistinctTexts {
    /// Gives the different strings of `columns`, in no particular order, and the position among
    /// them of each entry, column after column.
    ///
    /// # Errors
    ///
    /// If a string is longer than an id in a file may be.
    pub fn of(columns: &[impl TextColumn]) -> Result<(Self, Vec<u32>)> {
        let total = columns.iter().map(TextColumn::count).sum();
        let mut positions = try_filled(0, total, "the edges")?;
        let (mut tasks, mut rest) = (Vec::new(), &mut positions[..]);
        for column in columns {
            let own;
            (own, rest) = rest.split_at_mut(column.count());
            let firsts = (0..).step_by(TASK_ROWS);
            tasks.extend(own.chunks_mut(TASK_ROWS).zip(firsts).map(|task| (column, task)));
        }
        let direct = total.saturating_mul(32).min(MAX_DIRECT as usize);
        let numbering = Numbering::new(direct as u32);
        tasks.into_par_iter().try_for_each_init(
            || numbering.pending(),
            |pending, (column, (positions, first))| {
                for place in 0..positions.len() {
                    if let Some(known) =
                        pending.number("", column.text(first + place), place as u32)?
                    {
                        positions[place] = known;
                    } else if pending.bytes() >= MAX_PENDING_BYTES {
                        pending.resolve(positions)?;
                    }
                }
                pending.resolve(positions)
            },
        )?;
        Ok((Self(numbering.finish([&mut positions, &mut []])?), positions))
    }

    /// Like [`GraphColumns::new`] with these ids, which need no check for repeats.
    ///
    /// # Errors
    ///
    /// If there is no memory for a copy of the ids.
    pub fn graph_columns(&self, ends: Vec<[u32; 2]>) -> Result<GraphColumns> {
        let text = try_collect(self.0.text().iter().copied(), "the ids")?;
        let ids =
            Names::new(text.into(), try_collect(self.0.ends().iter().copied(), "the ids")?.into())?;
        Ok(GraphColumns::with_names(ids, ends))
    }
}

impl TextColumn for DistinctTexts {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn text(&self, row: usize) -> &str {
        self.0.get(row)
    }
}
