//! Alias sampling (Walker's method, ThunderRW's ALIAS): a weighted draw in constant time.
//!
//! The weights of a group of `d` arcs are scaled to a mean of 1 and packed into `d` columns of
//! height 1. Each column holds a share of its own arc, and is filled up by one heavier arc, its
//! *alias*. A draw chooses a column uniformly and tosses a coin between those two arcs.
//!
//! A draw waits once, for its column. The table takes 16 bytes an arc and is built in linear time.

use std::hint::select_unpredictable;
use std::task::Poll;

use bytemuck::{Pod, Zeroable};

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::{PrefetchAddr, prefetch_at};
use crate::random::fraction;

/// One column of the table. It holds the targets of both arcs and never straddles a cache line, so
/// a step costs one miss.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Column {
    /// The chance that the coin picks the column's own arc. As a float, it keeps its relative
    /// precision however small it is.
    pub(super) own_share: f32,
    pub(super) own_target: Vertex,
    /// The alias arc's position minus this column's.
    alias_distance: i32,
    /// `Vertex::NONE` in a group whose weights are all 0.
    pub(super) alias_target: Vertex,
}

/// The alias sampler, with a column for each position.
#[derive(Clone, Copy, Default)]
pub(crate) struct Alias<'a> {
    pub(super) columns: &'a [Column],
}

/// A chosen column, while it is on the way.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub(crate) column: usize,
    /// Random bits, read as a fraction in [0, 1).
    pub(crate) coin: u64,
}

impl Default for Draw {
    fn default() -> Self {
        Self { column: NOWHERE, coin: 0 }
    }
}

impl Draw {
    /// Takes the column and the coin from one random number. The group is not empty.
    #[inline(always)]
    pub(crate) fn new(group: EdgeGroup, random: &mut Random) -> Self {
        let (index, coin) = random.below_with_rest(group.span.len);
        Self { column: group.span.start + index, coin }
    }

    /// The coin rounded down to an `f32`, so that it fits a request of the partitioned executor.
    /// Shares are `f32` too, so it picks the same arc as the full coin.
    #[inline(always)]
    pub(crate) fn short_coin(self) -> f32 {
        const SURPLUS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
        f64::from_bits(fraction(self.coin).to_bits() >> SURPLUS << SURPLUS) as f32
    }
}

impl Alias<'_> {
    /// The cache line that `side` reads for this column.
    #[inline(always)]
    pub(crate) fn line(&self, column: usize) -> PrefetchAddr {
        PrefetchAddr::of(self.columns, column)
    }

    /// The arc that a coin in [0, 1) picks in the column at `position`. `None` at a dead end.
    #[inline(always)]
    pub(crate) fn side(&self, position: usize, coin: f64) -> Option<Pick> {
        let column = self.columns.get(position)?;
        let is_own = coin < f64::from(column.own_share);
        let target = select_unpredictable(is_own, column.own_target, column.alias_target);
        let distance = select_unpredictable(is_own, 0, column.alias_distance);
        // The coin is unpredictable, so selects choose the side, and the only branch is for a group
        // without weight.
        let position = position.wrapping_add_signed(distance as isize);
        (target != Vertex::NONE).then_some(Pick { position, target })
    }
}

impl StagedSampler for Alias<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, group: EdgeGroup, random: &mut Random) {
        *draw = Draw::new(group, random);
    }

    #[inline(always)]
    fn prefetch(&self, draw: &Draw) {
        prefetch_at(self.columns, draw.column);
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, _: &mut Random) -> Poll<Option<Pick>> {
        Poll::Ready(self.side(draw.column, fraction(draw.coin)))
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.column
    }
}

/// Builds the columns of one group. `target` gives the target of each index into `weights`, and
/// `order` is scratch space.
///
/// An arc is *light* if its scaled weight is at most 1, and *heavy* otherwise. Heavy arcs fill up
/// the columns of light ones in turn. Once a heavy arc has at most 1 left, its own column is filled
/// up by the next heavy arc.
pub(super) fn fill_columns<W: Weight>(
    weights: &[W],
    target: impl Fn(usize) -> Vertex,
    columns: &mut [Column],
    order: &mut Vec<u32>,
) {
    let total: f64 = weights.iter().map(|&weight| weight.into()).sum();
    if total == 0.0 {
        return columns.fill(Column { alias_target: Vertex::NONE, ..Column::zeroed() });
    }
    let scale = weights.len() as f64 / total;
    let share = |arc: u32| weights[arc as usize].into() * scale;

    // Light arcs gather at the front and heavy ones at the back, with no branch to mispredict.
    order.resize(weights.len(), 0);
    let (mut front, mut back) = (0, weights.len());
    for (column, arc) in columns.iter_mut().zip(0..) {
        let own_target = target(arc as usize);
        *column =
            Column { own_share: 1.0, own_target, alias_distance: 0, alias_target: own_target };
        let is_light = share(arc) <= 1.0;
        order[select_unpredictable(is_light, front, back - 1)] = arc;
        front += usize::from(is_light);
        back -= usize::from(!is_light);
    }

    let mut rounding = 0.0;
    let mut pair = |arc: u32, share: f64, alias: u32| {
        // Shares just below 1 would all round one way, and a hub's heavy arc would pay for the
        // millions of them. So each passes its rounding error to the next.
        let carried = if share >= 0.5 { std::mem::take(&mut rounding) } else { 0.0 };
        let own_share = ((share + carried) as f32).min(1.0);
        rounding += if share >= 0.5 { share + carried - f64::from(own_share) } else { 0.0 };
        let (alias_distance, alias_target) =
            (alias.wrapping_sub(arc) as i32, target(alias as usize));
        let column = &mut columns[arc as usize];
        *column = Column { own_share, alias_distance, alias_target, ..*column };
    };
    // `left` is the weight of the current heavy arc that no column holds yet.
    let (mut lights, mut heavies) = (order[..front].iter(), order[front..].iter());
    let Some(mut heavy) = heavies.next().copied() else { return };
    let mut left = share(heavy);
    loop {
        if left <= 1.0
            && let Some(&next) = heavies.next()
        {
            pair(heavy, left.max(0.0), next);
            (heavy, left) = (next, share(next) - (1.0 - left));
        } else if let Some(&light) = lights.next() {
            pair(light, share(light), heavy);
            left -= 1.0 - share(light);
        } else {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest relative error among the probabilities that the table implies.
    fn worst_error(weights: &[f32]) -> f64 {
        let mut columns = vec![Column::zeroed(); weights.len()];
        fill_columns(weights, |arc| Vertex(arc as u32), &mut columns, &mut Vec::new());
        let mut shares = vec![0.0; weights.len()];
        for (arc, column) in columns.iter().enumerate() {
            assert_eq!(
                column.alias_target.index() as i64,
                arc as i64 + i64::from(column.alias_distance)
            );
            shares[arc] += f64::from(column.own_share);
            shares[column.alias_target.index()] += 1.0 - f64::from(column.own_share);
        }
        let scale = weights.len() as f64 / weights.iter().copied().map(f64::from).sum::<f64>();
        let error = |(&weight, share): (&f32, f64)| match f64::from(weight) * scale {
            0.0 => {
                if share == 0.0 {
                    0.0
                } else {
                    f64::INFINITY
                }
            }
            exact => (share / exact - 1.0).abs(),
        };
        weights.iter().zip(shares).map(error).fold(0.0, f64::max)
    }

    #[test]
    fn a_hub_keeps_weights_that_are_1e12_apart() {
        let weights: Vec<f32> =
            (0..2_000_000).map(|arc| [1e-6, 1e6, 0.0, 3.0, 1e-6][arc % 5]).collect();
        assert!(worst_error(&weights) < 1e-6);
    }

    #[test]
    fn a_hub_keeps_one_slightly_heavier_arc() {
        let mut weights = vec![1.0; 2_000_000];
        weights[77] = 1.001;
        assert!(worst_error(&weights) < 1e-6);
    }

    #[test]
    fn a_short_coin_picks_the_same_side() {
        let mut random = Random::new(1, 0);
        for shift in (0..64).cycle().take(10_000) {
            let coin = random.bits() >> shift;
            let (short, near) = (Draw { column: 0, coin }.short_coin(), fraction(coin) as f32);
            for share in [near.next_down(), near, near.next_up()] {
                assert_eq!(short < share, fraction(coin) < share.into());
            }
        }
    }

    #[test]
    fn random_tables_are_exact() {
        for seed in 0..2000 {
            let mut random = Random::new(seed, 0);
            let mut weights: Vec<f32> =
                (0..seed % 23).map(|_| random.below(4).pow(seed as u32 % 9) as f32).collect();
            weights.push(1.0);
            assert!(worst_error(&weights) < 1e-6, "{weights:?}");
        }
    }
}
