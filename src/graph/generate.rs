//! Seeded power-law graphs, for tests and benchmarks.
//!
//! The ends of an edge are drawn as *ranks*, with low ranks far likelier than high ones, and
//! repeats are drawn again. Ranks are then shuffled into ids. Each draw has a random stream of its
//! own, so the graph does not depend on the number of threads.

use rayon::prelude::*;

use super::{EdgeList, Graph, Names, Rows, Vertex};
use crate::memory::{ensure_fits, reserve};
use crate::random::{Random, Shuffle, mix};
use crate::{Error, Result};

const WHAT: &str = "the generated edges";

/// Makes an undirected power-law graph with exactly the edges asked for, and no loops or repeats.
///
/// Ids are the shuffled numbers below the vertex count, and labels are `0`, `1` and so on. With at
/// least as many edges as vertices, no vertex is isolated.
#[derive(Clone, Debug)]
pub struct Generator {
    vertices: usize,
    edges: usize,
    seed: u64,
    top_share: f64,
    labels: u32,
    weighted: bool,
    log_normal: Option<f64>,
}

impl Generator {
    /// Seed 1, weights in [1, 5), 5 labels, and about 7% of the arcs at the top 1% of vertices.
    pub fn new(vertices: usize, edges: usize) -> Self {
        Self {
            vertices,
            edges,
            seed: 1,
            top_share: 0.0715,
            labels: 5,
            weighted: true,
            log_normal: None,
        }
    }

    /// The same seed and settings give the same graph on any machine.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The share of edge ends drawn from the top 1% of vertices, from 0.01 to 0.9. Social networks
    /// reach 0.5. Repeats are drawn again, so a very skewed graph ends somewhat below its setting.
    pub fn top_share(self, top_share: f64) -> Self {
        Self { top_share, ..self }
    }

    /// The number of edge labels; 0 for none.
    pub fn labels(self, labels: u32) -> Self {
        Self { labels, ..self }
    }

    /// Whether edges have weights.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weighted, ..self }
    }

    /// Draws weights whose logarithm is normal with this standard deviation, at most 8.
    pub fn log_normal_weights(self, sigma: f64) -> Self {
        Self { log_normal: Some(sigma), ..self }
    }

    /// Builds the graph in memory.
    ///
    /// # Errors
    /// If a setting is out of its range, the vertices cannot hold that many edges, or the graph
    /// does not fit in memory.
    pub fn build(&self) -> Result<Graph> {
        let rows = self.rows()?;
        ensure_fits(self.vertices as u64 * 20, "the ids")?;
        let (ids, label_names) =
            (Names::distinct(0..self.vertices, "ids")?, Names::distinct(0..self.labels, "labels")?);
        EdgeList { rows, ids, label_names, ..EdgeList::default() }.build()
    }

    /// The edges, whose numbers for ends and labels are also their names.
    pub(crate) fn rows(&self) -> Result<Rows> {
        self.check()?;
        let mut pairs = self.distinct_pairs()?;
        // Listing edges in a scattered order keeps the file from flattering a loader.
        pairs.par_sort_unstable_by_key(|&pair| mix(pair));
        let shuffle = Shuffle::new(self.vertices, &mut Random::new(self.seed, u64::MAX));
        let id = |rank: u64| shuffle.get(rank as u32 as usize) as u32;
        let random = |pair: u64, purpose: u64| Random::new(self.seed ^ mix(purpose), pair);
        let weight = |&pair: &u64| self.weight(&mut random(pair, 1));
        let label = |&pair: &u64| random(pair, 2).below(self.labels as usize) as u32;
        Ok(Rows {
            ends: column(pairs.par_iter().map(|&pair| [id(pair), id(pair >> 32)]))?,
            weights: self.weighted.then(|| column(pairs.par_iter().map(weight))).transpose()?,
            labels: (self.labels > 0).then(|| column(pairs.par_iter().map(label))).transpose()?,
            times: None,
        })
    }

    fn check(&self) -> Result<()> {
        let Self { vertices, edges, top_share, .. } = *self;
        let most_edges = vertices as u128 * (vertices as u128).saturating_sub(1) / 2;
        let fault = if !(1..=Vertex::LIMIT).contains(&vertices) {
            format!("a graph has from 1 to {} vertices, not {vertices}", Vertex::LIMIT)
        } else if edges as u128 > most_edges {
            format!(
                "{vertices} vertices hold at most {most_edges} edges; ask for fewer edges or more vertices"
            )
        } else if !(0.01..=0.9).contains(&top_share) {
            format!("the top share must be from 0.01 to 0.9, not {top_share}")
        } else if self.log_normal.is_some_and(|sigma| !(0.0..=8.0).contains(&sigma)) {
            "the sigma of log-normal weights must be from 0 to 8".to_owned()
        } else {
            return ensure_fits((edges as u64).saturating_mul(24), WHAT);
        };
        Err(Error::input(fault))
    }

    /// The edges in ascending order, each as `low rank << 32 | high rank`.
    fn distinct_pairs(&self) -> Result<Vec<u64>> {
        let count = self.vertices as u64;
        // A rank is count × u^exponent, which falls in the top 1% with probability `top_share`.
        let mut exponent = libm::log(0.01) / libm::log(self.top_share);
        let mut pairs = Vec::<u64>::new();
        reserve(&mut pairs, self.edges, WHAT)?;
        let mut drawn = 0;
        while pairs.len() < self.edges {
            let missing = self.edges - pairs.len();
            // A nearly full graph takes many draws for each new edge.
            let wanted = if drawn == 0 { missing } else { missing.max(self.edges / 64 + 64) };
            let draw =
                |number: usize| loop_free_pair(self.seed, (drawn + number) as u64, count, exponent);
            let is_new = |pair: &u64| pairs.binary_search(pair).is_err();
            // No pair is 0, which would be a loop.
            let new_or_zero = |number| Some(draw(number)).filter(is_new).unwrap_or(0);
            let mut fresh = column((0..wanted).into_par_iter().map(new_or_zero))?;
            fresh.retain(|&pair| pair != 0);
            fresh.par_sort_unstable();
            fresh.dedup();
            if fresh.len() < wanted / 8 {
                // The hubs are full, so flatten the law.
                exponent = exponent.midpoint(1.0);
            }
            if fresh.len() > missing {
                fresh.select_nth_unstable_by_key(missing, |&pair| mix(pair));
                fresh.truncate(missing);
                fresh.sort_unstable();
            }
            merge(&mut pairs, &fresh);
            drawn += wanted;
        }
        Ok(pairs)
    }

    fn weight(&self, random: &mut Random) -> f32 {
        let Some(sigma) = self.log_normal else {
            return (1000 + random.below(4000)) as f32 / 1000.0;
        };
        let radius = libm::sqrt(-2.0 * libm::log(1.0 - random.fraction()));
        libm::exp(sigma * radius * libm::cos(std::f64::consts::TAU * random.fraction())) as f32
    }
}

fn column<T: Send>(values: impl IndexedParallelIterator<Item = T>) -> Result<Vec<T>> {
    let mut column = Vec::new();
    reserve(&mut column, values.len(), WHAT)?;
    values.collect_into_vec(&mut column);
    Ok(column)
}

/// Merges sorted `fresh` into sorted `pairs`. It fills from the back, and so needs no other memory.
fn merge(pairs: &mut Vec<u64>, fresh: &[u64]) {
    let mut old = pairs.len();
    pairs.extend_from_slice(fresh);
    for (before, &pair) in fresh.iter().enumerate().rev() {
        while old > 0 && pairs[old - 1] > pair {
            pairs[old + before] = pairs[old - 1];
            old -= 1;
        }
        pairs[old + before] = pair;
    }
}

/// Draws two different ranks. Draw number `n` has rank `n` as one end, while there is such a rank,
/// so that every vertex gets an edge.
fn loop_free_pair(seed: u64, number: u64, count: u64, exponent: f64) -> u64 {
    let mut random = Random::new(seed, number);
    let mut rank =
        || ((count as f64 * libm::pow(random.fraction(), exponent)) as u64).min(count - 1);
    let first = if number < count { number } else { rank() };
    let second = std::iter::repeat_with(rank).find(|&second| second != first).unwrap_or(first);
    first.min(second) << 32 | first.max(second)
}
