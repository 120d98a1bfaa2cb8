//! Finding the vectors with the highest cosine to many queries, with the trainer's dot products.

use fearless_simd::Simd;
use rayon::prelude::*;

use super::kernel::{INPUTS, Line, Row, score, squares};
use super::vocabulary::invalid;
use crate::simd::{Kernel, SimdLevel};
use crate::{HugeArray, Result, ensure_fits};

const WHAT: &str = "the nearest vectors";
/// The vectors that all queries of a job meet while they are in the first cache. Six divides it.
const TILE: usize = 36;

/// The rows of a matrix and their cosines, highest first, and then by row.
pub type Nearest = Vec<(usize, f32)>;

/// A search in a matrix. It borrows the matrix, so that the Python package can search its own.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// End to end.
    pub vectors: &'a [f32],
    /// The length of each vector and query; at least 1.
    pub dimensions: usize,
    /// The most results for a query.
    pub top: usize,
    /// Whether a query, by its position, may have a row among its results.
    pub accepts: &'a (dyn Fn(usize, usize) -> bool + Sync),
}

impl Search<'_> {
    /// So many queries share one pass over the vectors. More than that run on rayon's threads.
    pub const QUERIES_A_JOB: usize = 120;

    /// The results of each of the `queries`, which lie end to end.
    ///
    /// # Errors
    ///
    /// If a query is not finite or has another length, or the results do not fit in memory.
    pub fn run(self, queries: &[f32]) -> Result<Vec<Nearest>> {
        let (dimensions, simd) = (self.dimensions, SimdLevel::chosen()?);
        if !queries.len().is_multiple_of(dimensions)
            || !queries.iter().all(|value| value.is_finite())
        {
            return Err(invalid(format!("each query must be {dimensions} finite numbers")));
        }
        let (count, top) =
            (queries.len() / dimensions, self.top.min(self.vectors.len() / dimensions));
        ensure_fits((count as u64).saturating_mul(top as u64 * 32), WHAT)?;
        let job = |(number, queries)| {
            simd.run(Job {
                search: Self { top, ..self },
                first: number * Self::QUERIES_A_JOB,
                queries,
            })
        };
        if count <= Self::QUERIES_A_JOB {
            return job((0, queries));
        }
        let jobs = queries.par_chunks(Self::QUERIES_A_JOB * dimensions).enumerate().map(job);
        Ok(jobs.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }
}

struct Job<'a> {
    search: Search<'a>,
    /// The position of its first query.
    first: usize,
    queries: &'a [f32],
}

impl Kernel for Job<'_> {
    type Output = Result<Vec<Nearest>>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Search { vectors, dimensions, top, accepts } = self.search;
        let count = self.queries.len() / dimensions;
        let (mut queries, mut tile) =
            (Padded::new(count, dimensions)?, Padded::new(TILE, dimensions)?);
        queries.fill(simd, self.queries);
        let (mut found, mut bars) = (vec![Nearest::new(); count], vec![f32::MIN; count]);
        for (first_row, some) in (0..).step_by(TILE).zip(vectors.chunks(TILE * dimensions)) {
            tile.fill(simd, some);
            let rows = some.len() / dimensions;
            for query in (0..count).step_by(2) {
                let two = queries.rows(query);
                for start in (0..rows).step_by(INPUTS) {
                    // SAFETY: the rows of both are padded to as many lines.
                    let products =
                        unsafe { score(simd, two, &tile.rows(start), tile.lines, two[0]) };
                    for (query, products) in (query..count).zip(products) {
                        for (row, product) in (start..rows).zip(&products[..INPUTS]) {
                            let cosine = product * tile.scales[row] * queries.scales[query];
                            if cosine > bars[query] && accepts(self.first + query, first_row + row)
                            {
                                found[query].push((first_row + row, cosine));
                                if found[query].len() > 2 * top {
                                    bars[query] = keep_best(&mut found[query], top);
                                }
                            }
                        }
                    }
                }
            }
        }
        for found in &mut found {
            keep_best(found, top);
            found.iter_mut().for_each(|(_, cosine)| *cosine = cosine.clamp(-1.0, 1.0));
        }
        Ok(found)
    }
}

/// Gives the cosine that a later row has to beat.
fn keep_best(found: &mut Nearest, top: usize) -> f32 {
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found.truncate(top);
    found.last().map_or(f32::MAX, |last| last.1)
}

/// Some vectors as the kernel needs them: in whole lines, with room for six after any of them.
struct Padded {
    values: HugeArray<Line>,
    /// 1 over the length of each, or 0.
    scales: Vec<f32>,
    dimensions: usize,
    lines: usize,
}

impl Padded {
    fn new(count: usize, dimensions: usize) -> Result<Self> {
        let lines = dimensions.div_ceil(Line::LEN);
        let values = HugeArray::zeroed((count + INPUTS) * lines, WHAT)?;
        Ok(Self { values, scales: vec![0.0; count + INPUTS], dimensions, lines })
    }

    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, vectors: &[f32]) {
        for (row, vector) in self.values.chunks_mut(self.lines).zip(vectors.chunks(self.dimensions))
        {
            bytemuck::cast_slice_mut(row)[..vector.len()].copy_from_slice(vector);
        }
        for first in (0..vectors.len() / self.dimensions).step_by(INPUTS) {
            // SAFETY: the rows lie in `values`.
            let squares: [f32; 8] = unsafe { squares(simd, &self.rows(first), self.lines) }.into();
            for (scale, square) in self.scales[first..][..INPUTS].iter_mut().zip(squares) {
                *scale = if square > 0.0 { square.sqrt().recip() } else { 0.0 };
            }
        }
    }

    /// `N` rows from `first` on, which are only to be read.
    #[inline(always)]
    fn rows<const N: usize>(&self, first: usize) -> [Row; N] {
        let rows = self.values[first * self.lines..][..N * self.lines].as_ptr();
        std::array::from_fn(|at| rows.wrapping_add(at * self.lines).cast_mut().cast())
    }
}
