//! Turns batches of walks into rows of numbers for NumPy, either padded to one width or end to end.

use bytemuck::Pod;
use corowalk::internal::{Values, in_pool};
use corowalk::{Edge, Graph, Result, Walks};
use numpy::Element;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::hand_over;
use crate::numbering::Numbering;

const WHAT: &str = "the walks";
/// Renumbering this many cells is worth the start of a thread.
const TASK_CELLS: usize = 1 << 19;

/// `i32` or `i64`. The Python half chooses one that holds every number.
pub trait Number: Pod + Element + 'static {
    const NONE: Self;

    fn new(number: usize) -> Self;

    /// The number as an index. That of `NONE` is past the end of every table.
    fn index(self) -> usize;
}

macro_rules! number {
    ($($kind:ty),*) => {$(
        impl Number for $kind {
            const NONE: Self = -1;

            #[inline(always)]
            fn new(number: usize) -> Self {
                number as Self
            }

            #[inline(always)]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}

number!(i32, i64);

/// What a row has for each edge, between the numbers of its ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EdgeCell {
    Label,
    /// Its index, which needs rows of `i64`.
    Arc,
}

/// Turns a walk into a row of numbers.
#[derive(Clone)]
pub struct RowEncoder {
    pub graph: Graph,
    pub numbering: Numbering,
    pub edge_cell: Option<EdgeCell>,
    pub threads: Option<usize>,
}

impl RowEncoder {
    #[inline]
    pub fn row_len(&self, steps: usize) -> usize {
        1 + steps * if self.edge_cell.is_some() { 2 } else { 1 }
    }

    /// `row` has the length of walk `index`. Without edges, it is left for `renumber` to finish.
    #[inline]
    fn encode<T: Number>(&self, walks: &Walks, index: usize, row: &mut [T]) {
        let path = &walks[index];
        if self.edge_cell.is_some() {
            return self.encode_with_edges(walks, index, row);
        }
        row.iter_mut().zip(path).for_each(|(cell, vertex)| *cell = T::new(vertex.index()));
    }

    /// Replaces the engine's numbers with the user's indices, once all rows are there. Between
    /// batches, the walks would push the table out of the cache, and only one thread could do the
    /// work.
    fn renumber<T: Number>(&self, cells: &mut [T]) -> Result<()> {
        let Some(numbers) = self.numbering.table().filter(|_| self.edge_cell.is_none()) else {
            return Ok(());
        };
        let renumber = |cells: &mut [T]| {
            for cell in cells {
                *cell = numbers.get(cell.index()).map_or(T::NONE, |&found| T::new(found as usize));
            }
        };
        if cells.len() < 2 * TASK_CELLS {
            renumber(cells);
            return Ok(());
        }
        in_pool(self.threads.unwrap_or(0), || {
            cells.par_chunks_mut(TASK_CELLS).for_each(renumber);
            Ok(())
        })
    }

    fn encode_with_edges<T: Number>(&self, walks: &Walks, index: usize, row: &mut [T]) {
        for (cell, &vertex) in row.iter_mut().step_by(2).zip(&walks[index]) {
            *cell = T::new(self.numbering.number(vertex) as usize);
        }
        let labels = self.graph.edge_labels().unwrap_or_default();
        let number = |edge: Edge| match self.edge_cell {
            Some(EdgeCell::Label) => labels[edge.index()].index(),
            _ => edge.index(),
        };
        let edges = walks.edges(index).into_iter().flatten();
        for (cell, edge) in row.iter_mut().skip(1).step_by(2).zip(edges) {
            *cell = edge.map_or(T::NONE, |edge| T::new(number(edge)));
        }
    }
}

/// Rows of one width, which no walk exceeds.
pub struct Padded<T> {
    cells: Values<T>,
    width: usize,
}

impl<T: Number> Padded<T> {
    pub fn new(walks: u64, width: usize) -> Result<Self> {
        let mut cells = Values::new(WHAT);
        cells.reserve(walks.saturating_mul(width as u64))?;
        Ok(Self { cells, width })
    }

    pub fn append(&mut self, encoder: &RowEncoder, walks: &Walks) -> Result<()> {
        let rows = self.cells.append(walks.len() * self.width)?.chunks_exact_mut(self.width);
        for (index, (row, path)) in rows.zip(walks.iter()).enumerate() {
            let (filled, padding) = row.split_at_mut(encoder.row_len(path.len() - 1));
            encoder.encode(walks, index, filled);
            padding.fill(T::NONE);
        }
        Ok(())
    }

    /// Call this after the last `append`.
    pub fn finish(mut self, encoder: &RowEncoder) -> Result<Self> {
        encoder.renumber(&mut self.cells).map(|()| self)
    }

    pub fn into_array(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let shape = (self.cells.len() / self.width, self.width);
        hand_over(py, self.cells)?.call_method1(pyo3::intern!(py, "reshape"), shape)
    }
}

/// Rows end to end: row `i` is `cells[offsets[i]..offsets[i + 1]]`.
pub struct Ragged<T> {
    cells: Values<T>,
    offsets: Values<i64>,
    walks: u64,
}

pub type RaggedArrays<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

impl<T: Number> Ragged<T> {
    pub fn new(walks: u64) -> Result<Self> {
        let mut offsets = Values::new(WHAT);
        offsets.reserve(walks + 1)?;
        offsets.append(1)?[0] = 0;
        Ok(Self { cells: Values::new(WHAT), offsets, walks })
    }

    pub fn append(&mut self, encoder: &RowEncoder, walks: &Walks) -> Result<()> {
        let len = encoder.row_len(walks.steps()) - 1 + walks.len();
        if self.cells.is_empty() && (walks.len() as u64) < self.walks {
            // Growing would copy, and pages that stay untouched are free.
            let estimate = (len as f64 / walks.len() as f64 * self.walks as f64) as u64;
            let generous = estimate.saturating_add(estimate / 8);
            self.cells.reserve(generous).or_else(|_| self.cells.reserve(estimate))?;
        }
        let mut end = self.cells.len();
        let (mut rest, offsets) = (self.cells.append(len)?, self.offsets.append(walks.len())?);
        for (index, (offset, path)) in offsets.iter_mut().zip(walks.iter()).enumerate() {
            let row;
            (row, rest) = rest.split_at_mut(encoder.row_len(path.len() - 1));
            encoder.encode(walks, index, row);
            end += row.len();
            *offset = end as i64;
        }
        Ok(())
    }

    /// Call this after the last `append`.
    pub fn finish(mut self, encoder: &RowEncoder) -> Result<Self> {
        encoder.renumber(&mut self.cells).map(|()| self)
    }

    pub fn into_arrays(self, py: Python<'_>) -> PyResult<RaggedArrays<'_>> {
        Ok((hand_over(py, self.cells)?, hand_over(py, self.offsets)?))
    }

    /// The same rows, as wide as the longest.
    pub fn padded(&self) -> Result<Padded<T>> {
        let rows =
            self.offsets.windows(2).map(|ends| &self.cells[ends[0] as usize..ends[1] as usize]);
        let width = rows.clone().map(<[T]>::len).max().unwrap_or(1);
        let mut padded = Padded::new(self.walks, width)?;
        for row in rows {
            let (filled, padding) = padded.cells.append(width)?.split_at_mut(row.len());
            filled.copy_from_slice(row);
            padding.fill(T::NONE);
        }
        Ok(padded)
    }
}
