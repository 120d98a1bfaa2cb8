//! Alias sampling (Walker's method, ThunderRW's ALIAS): a weighted draw in constant time.
//!
//! The weights of a group of `d` arcs are scaled to a mean of 1 and packed into `d` columns of
//! height 1. Each column holds a share of its own arc, and is filled up by one heavier arc, its
//! *alias*. A draw chooses a column uniformly and tosses a coin between those two arcs.
//!
//! A draw waits once, for its column. The table takes 16 bytes an arc and is built in linear time.

use std::hint::select_unpredictable as select;
use std::task::Poll;

use bytemuck::{Pod, Zeroable};

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::{PrefetchAddr, prefetch_at};
use crate::random::fraction;

/// Names the table in an error.
pub(super) const ALIAS: &str = "the alias table";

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

impl<'a> Alias<'a> {
    #[inline(always)]
    pub(crate) fn columns(&self) -> &'a [Column] {
        self.columns
    }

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
        let target = select(is_own, column.own_target, column.alias_target);
        let distance = select(is_own, 0, column.alias_distance);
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

/// An arc and its weight, scaled so that those of its group have a mean of 1.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    /// The bits of an `f64`. They sort as the numbers do, and a select between integers never turns
    /// into a branch.
    weight: i64,
    /// Its target in the high half and its index in the low, so that one select serves both.
    arc: u64,
}

/// Fills the columns of one group. It calls `fill` once for each, with the column's own arc, the
/// share of that arc, and its alias. An arc is its index and what `target` gives for that, and a
/// share has the precision of an `f32`. False if all weights are 0. `order` is scratch space for as
/// many arcs.
///
/// An arc is *light* if its scaled weight is at most 1, and *heavy* otherwise. Heavy arcs fill up
/// the columns of light ones in turn. Once a heavy arc has at most 1 left, its own column is filled
/// up by the next heavy arc. Which comes next is unpredictable, so neither loop has a branch.
#[inline(always)]
pub(super) fn pair_arcs<W: Weight>(
    weights: &[W],
    target: impl Fn(usize) -> Vertex,
    order: &mut [Share],
    mut fill: impl FnMut((usize, Vertex), f64, (usize, Vertex)),
) -> bool {
    const ONE: i64 = 1f64.to_bits() as i64;
    let total: f64 = weights.iter().map(|&weight| weight.into()).sum();
    if total == 0.0 {
        return false;
    }
    let (scale, order) = (weights.len() as f64 / total, &mut order[..weights.len()]);

    // Light arcs gather at the front and heavy ones at the back.
    let (last, mut front) = (weights.len() - 1, 0);
    for (index, &weight) in weights.iter().enumerate() {
        let weight = (weight.into() * scale).to_bits() as i64;
        let (is_light, arc) = (weight <= ONE, u64::from(target(index).0) << 32 | index as u64);
        order[front + select(is_light, 0, last - index)] = Share { weight, arc };
        front += usize::from(is_light);
    }

    // `left` is the weight of the current heavy arc that no column holds yet. If rounding uses up
    // one kind of arc early, all that remain weigh 1 and can stand in for it.
    let parts = |arc: u64| (arc as u32 as usize, Vertex((arc >> 32) as u32));
    let (Share { weight: mut left, arc: mut heavy }, mut front, mut rounding) = (order[last], 0, 0);
    for to_back in (0..last).rev() {
        let is_spent = left <= ONE;
        let next = order[front + select(is_spent, to_back, 0)];
        front += usize::from(!is_spent);
        // Shares just below 1 would all round one way, and a hub's heavy arc would pay for the
        // millions of them. So each passes the bits that an `f32` lacks to the next.
        const LACKED: i64 = (1 << (f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS)) - 1;
        let share = select(is_spent, left, next.weight) + rounding;
        rounding = share & LACKED;
        let closed = select(is_spent, heavy, next.arc);
        heavy = select(is_spent, next.arc, heavy);
        fill(parts(closed), f64::from_bits((share & !LACKED) as u64), parts(heavy));
        let surplus = f64::from_bits(next.weight as u64) - 1.0;
        left = (f64::from_bits(left as u64) + surplus).to_bits() as i64;
    }
    fill(parts(heavy), 1.0, parts(heavy));
    true
}

/// Builds the columns of one group. `target` gives the target of each index into `weights`, and
/// `order` is scratch space.
pub(super) fn fill_columns<W: Weight>(
    weights: &[W],
    target: impl Fn(usize) -> Vertex,
    columns: &mut [Column],
    order: &mut Vec<Share>,
) {
    order.resize(order.len().max(weights.len()), Share::default());
    let fill = |(arc, own_target): (usize, Vertex),
                own_share: f64,
                (alias, alias_target): (usize, Vertex)| {
        let own_share = own_share as f32;
        let alias_distance = alias.wrapping_sub(arc) as i32;
        columns[arc] = Column { own_share, own_target, alias_distance, alias_target };
    };
    if !pair_arcs(weights, target, order, fill) {
        columns.fill(Column { alias_target: Vertex::NONE, ..Column::zeroed() });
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
