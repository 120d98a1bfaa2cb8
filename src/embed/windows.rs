//! Turning walks into windows, as word2vec does: frequent vertices are dropped at random, and each
//! that is left becomes the centre of a window of random reach.

use std::ops::Range;

use super::kernel::INPUTS;
use crate::{HugeArray, Random, Result, prefetch, reserve};

/// Follows each walk in a sequence of tokens. It is no row's number.
pub(super) const END: u32 = u32::MAX;

/// With fewer vertices, even a quarter of an average one's share exceeds the default threshold.
const MIN_VERTICES: usize = 250;

/// For each vertex, the chance that a visit is kept.
pub(super) struct Subsampling(HugeArray<f32>);

impl Subsampling {
    /// A `threshold` of 0 keeps all visits.
    pub(super) fn new(visits: &[u64], mut threshold: f64) -> Result<Self> {
        // In a tiny graph every vertex is frequent, and few visits would be left.
        let visited = visits.iter().filter(|&&count| count > 0).count();
        if threshold > 0.0 && visited < MIN_VERTICES {
            threshold = threshold.max(0.25 / visited as f64);
        }
        let limit = threshold * visits.iter().sum::<u64>() as f64;
        let mut chances = HugeArray::zeroed(visits.len(), "the chances of subsampling")?;
        for (chance, &count) in chances.iter_mut().zip(visits) {
            let ratio = if threshold > 0.0 { limit / count as f64 } else { 1.0 };
            *chance = (ratio.sqrt() + ratio).min(1.0) as f32;
        }
        Ok(Self(chances))
    }

    /// The visits of each vertex that can be expected to stay.
    pub(super) fn kept(&self, visits: &[u64]) -> impl Iterator<Item = f64> + Clone {
        visits.iter().zip(self.0.iter()).map(|(&count, &chance)| count as f64 * f64::from(chance))
    }
}

/// The pairs of a centre and a context that a walk of `len` tokens gives on average.
pub(super) fn expected_pairs(len: usize, reach: usize) -> f64 {
    // Twice the sum over each distance d of (len - d) times the chance that a window reaches d.
    let [len, reach, far] = [len, reach, reach.min(len - 1)].map(|value| value as f64);
    let (sum, squares) = (far * (far + 1.0) / 2.0, far * (far + 1.0) * (2.0 * far + 1.0) / 6.0);
    2.0 * (far * len * (reach + 1.0) - (len + reach + 1.0) * sum + squares) / reach
}

/// The windows of a stretch of walks. The contexts of a window are the tokens beside its centre.
#[derive(Default)]
pub(super) struct Windows {
    /// The visits that were kept.
    pub(super) tokens: Vec<u32>,
    /// For each token, its contexts before and after it. None is from another walk.
    pub(super) sides: Vec<[u16; 2]>,
    /// The tokens that are trained as contexts. The others belong to the stretches before and after.
    own: Range<usize>,
    reach: usize,
}

impl Windows {
    /// Makes the windows that may have a context in `own`. Their centres may lie outside it.
    pub(super) fn fill(
        &mut self,
        walks: &[u32],
        own: Range<usize>,
        Subsampling(chances): &Subsampling,
        reach: usize,
        random: &mut Random,
    ) -> Result<()> {
        self.reach = reach;
        let Self { tokens, sides, own: contexts, .. } = self;
        let all = own.start.saturating_sub(reach)..walks.len().min(own.end + reach);
        tokens.clear();
        sides.clear();
        reserve(tokens, all.len(), "the windows")?;
        reserve(sides, all.len(), "the windows")?;
        *contexts = 0..0;
        // In a large graph these are cache misses, which the branches below would not overlap.
        walks[all.clone()]
            .iter()
            .filter_map(|&token| chances.get(token as usize))
            .for_each(prefetch);
        let mut position = all.start;
        for walk in walks[all].split(|&token| token == END) {
            let (first, mut bounds) = (tokens.len(), contexts.clone());
            for &token in walk {
                let chance = chances[token as usize];
                if chance == 1.0 || random.chance(chance.into()) {
                    tokens.push(token);
                    bounds.start += usize::from(position < own.start);
                    bounds.end += usize::from(position < own.end);
                }
                position += 1;
            }
            position += 1;
            match tokens.len() - first {
                0 | 1 => tokens.truncate(first),
                kept => {
                    *contexts = bounds;
                    sides.extend((0..kept).map(|at| {
                        let reach = 1 + random.below(reach);
                        [reach.min(at) as u16, reach.min(kept - 1 - at) as u16]
                    }));
                }
            }
        }
        Ok(())
    }

    /// The positions of the contexts in each block.
    #[inline(always)]
    pub(super) fn blocks(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.own.clone().step_by(INPUTS).map(|start| start..self.own.end.min(start + INPUTS))
    }

    /// The positions of the centres whose windows may reach a block.
    #[inline(always)]
    pub(super) fn near(&self, block: &Range<usize>) -> Range<usize> {
        block.start.saturating_sub(self.reach)..self.tokens.len().min(block.end + self.reach)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn windows(walks: &[u32], own: Range<usize>, chances: &Subsampling, reach: usize) -> Windows {
        let mut windows = Windows::default();
        windows.fill(walks, own, chances, reach, &mut Random::new(1, 0)).unwrap();
        windows
    }

    #[test]
    fn subsampling_keeps_word2vecs_share_of_each_vertex() {
        let visits = [&[9000, 700, 0][..], &[1; 300]].concat();
        let chances = Subsampling::new(&visits, 0.01).unwrap();
        let tokens = windows(&[0, 1, 2].repeat(20_000), 0..60_000, &chances, 5).tokens;
        for (vertex, share) in [(0, 0.1165), (1, 0.5208), (2, 1.0)] {
            let kept = tokens.iter().filter(|&&token| token == vertex).count();
            assert!((kept as f64 / 20_000.0 - share).abs() < 0.01, "{vertex}: {kept}");
        }
        assert_eq!(*Subsampling::new(&[500; 4], 0.001).unwrap().0, [0.75; 4]);
    }

    #[test]
    fn a_reach_is_uniform_and_ends_with_its_walk() {
        let walks = [0, 1, 2, 0, 1, 2, 0, 1, 2, END, 0, END].repeat(4000);
        let all = windows(&walks, 0..walks.len(), &Subsampling::new(&[1; 3], 0.0).unwrap(), 4);
        assert_eq!(all.own, 0..9 * 4000);
        let mut reaches = [0usize; 4];
        for (&[before, after], position) in all.sides.iter().zip((0..9).cycle()) {
            let reach = before.max(after);
            assert_eq!([before, after], [reach.min(position), reach.min(8 - position)]);
            reaches[usize::from(reach) - 1] += 1;
        }
        assert!(reaches.iter().all(|count| count.abs_diff(9000) < 350), "{reaches:?}");
        let pairs: f64 = all.sides.as_flattened().iter().copied().map(f64::from).sum();
        assert!((pairs / 4000.0 / expected_pairs(9, 4) - 1.0).abs() < 0.01);
        assert_eq!(expected_pairs(2, 10), 2.0);
    }

    #[test]
    fn stretches_lose_no_pair_where_they_cut_a_walk() {
        let walks = [0, 1, 2, 3, 4, END, 5, 6, END];
        let chances = Subsampling::new(&[1; 7], 0.0).unwrap();
        let contexts = |own| {
            let cut = windows(&walks, own, &chances, 1);
            cut.own.clone().map(|at| (cut.tokens[at], cut.sides[at])).collect::<Vec<_>>()
        };
        for cut in 0..=9 {
            assert_eq!([contexts(0..cut), contexts(cut..9)].concat(), contexts(0..9));
        }
    }
}
