//! An alias table of 8 bytes an arc, for walks that need an arc's target and not its number.
//!
//! It is half the size of that of `alias.rs`, so more of it stays in the caches and the TLB. An
//! entry has both targets, and in the bits that those leave, the top of the share: 18 bits with 5
//! million vertices. A coin that ties with those bits is compared with the whole share, so the
//! targets picked are exactly those of the full table.
//!
//! Ties are so rare that the whole share is worked out again from the weights of its group. It is
//! stored only for the hubs, where that would take too long.

use std::hint::select_unpredictable as select;
use std::task::Poll;

use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8, u64x8};
use rayon::prelude::*;

use super::alias::{ALIAS, Draw, Share, pair_arcs};
use super::{EdgeGroup, EdgeView, Pick, StagedSampler};
use crate::graph::{Span, Vertex, split_mut};
use crate::memory::{Array, prefetch_at, try_resize};
use crate::random::fraction;
use crate::simd::{VECTOR, gather, narrow};
use crate::{Random, Result};

/// The bits of a target. They leave 30 to 10 for the share.
const TARGET_BITS: std::ops::RangeInclusive<u32> = 17..=27;
/// Shares are stored from this degree on, or from a lower one where ties are common.
const HUB_DEGREE: u32 = 4096;

/// The layout of an entry. From the highest bits down it has the top of the share, the alias's
/// target and the own target.
#[derive(Clone, Copy)]
struct Layout {
    target_bits: u32,
    /// As a target, it stands for `Vertex::NONE`.
    target_mask: u32,
    /// The value of the share's lowest bit.
    share_unit: u64,
}

impl Layout {
    fn new(target_bits: u32) -> Self {
        Self {
            target_bits,
            target_mask: (1 << target_bits) - 1,
            share_unit: 1 << (2 * target_bits),
        }
    }

    #[inline(always)]
    fn entry(self, own_share: f64, own: Vertex, alias: Vertex) -> u64 {
        // From 1 up to 2, the fraction of a float is its low 52 bits.
        let share = (1.0 + own_share).to_bits().min(2f64.to_bits() - 1) << 12;
        share & !(self.share_unit - 1)
            | (u64::from(alias.0) * (u64::from(self.target_mask) + 1))
            | u64::from(own.0)
    }

    /// Fills the entries of one group, and passes each whole share to `keep`. False if all weights
    /// are 0. It is out of line, so that its loops have the registers to themselves.
    #[inline(never)]
    fn fill(
        self,
        weights: &[f32],
        targets: &[Vertex],
        order: &mut [Share],
        entries: &mut [u64],
        mut keep: impl FnMut(usize, f32),
    ) -> bool {
        let (targets, entries) = (&targets[..weights.len()], &mut entries[..weights.len()]);
        pair_arcs(
            weights,
            |arc| targets[arc],
            order,
            |(arc, own), own_share, (_, alias)| {
                entries[arc] = self.entry(own_share, own, alias);
                keep(arc, own_share as f32);
            },
        )
    }
}

/// The arrays of a [`CompactAlias`].
pub(super) struct CompactTable {
    layout: Layout,
    entries: Array<u64>,
    /// The whole shares of the first positions, which are those of the hubs.
    hub_shares: Array<f32>,
}

impl CompactTable {
    /// The graph has at most `CompactAlias::MAX_VERTICES`. `weights` are by position.
    pub(super) fn new(arcs: &EdgeView<'_>, weights: &[f32]) -> Result<Self> {
        let target_bits = (arcs.vertex_count.max(1).ilog2() + 1).max(*TARGET_BITS.start());
        // Working a share out again then takes at most one arc's work in 64 steps.
        let hub_degree = HUB_DEGREE.min(1 << (64 - 2 * target_bits - 6));
        Self::with(arcs, weights, Layout::new(target_bits), hub_degree)
    }

    fn with(arcs: &EdgeView<'_>, weights: &[f32], layout: Layout, hub_degree: u32) -> Result<Self> {
        let graph = arcs.graph;
        let hub_arcs = graph.span(graph.whole_offsets().first_below(hub_degree)).start;
        let mut entries = Array::zeroed(graph.arc_count(), ALIAS)?;
        let mut hub_shares = Array::zeroed(hub_arcs, ALIAS)?;
        let ranges = graph.csr().offsets.ranges();
        let of_hubs = ranges
            .iter()
            .map(|range| range.arcs.end.min(hub_arcs).saturating_sub(range.arcs.start));
        let pieces = (
            &ranges,
            split_mut(&mut entries, ranges.iter().map(|range| range.arcs.len())),
            split_mut(&mut hub_shares, of_hubs),
        );
        pieces.into_par_iter().try_for_each_init(Vec::new, |order, (range, entries, shares)| {
            arcs.try_for_each_group(range, |span| {
                if order.len() < span.len {
                    try_resize(order, span.len, Share::default(), ALIAS)?;
                }
                let (first, targets) = (span.start - range.arcs.start, &arcs.targets[span.range()]);
                let entries = &mut entries[first..][..targets.len()];
                let weights = &weights[span.range()];
                // Few groups keep their shares, so the others have a loop without that test.
                let has_weight = match shares.get_mut(first..first + span.len) {
                    Some(shares) => layout
                        .fill(weights, targets, order, entries, |arc, share| shares[arc] = share),
                    None => layout.fill(weights, targets, order, entries, |_, _| {}),
                };
                if !has_weight {
                    entries.fill(layout.share_unit - 1);
                }
                Ok(())
            })
        })?;
        Ok(Self { layout, entries, hub_shares })
    }

    /// `arcs` and `weights` must be those that the table was built from.
    pub(super) fn sampler<'a>(
        &'a self,
        arcs: EdgeView<'a>,
        weights: &'a [f32],
    ) -> CompactAlias<'a> {
        let shares = WholeShares { of_hubs: &self.hub_shares, arcs, weights };
        CompactAlias { layout: self.layout, entries: &self.entries, shares }
    }
}

/// What settles a tie.
#[derive(Clone, Copy)]
struct WholeShares<'a> {
    of_hubs: &'a [f32],
    arcs: EdgeView<'a>,
    weights: &'a [f32],
}

impl WholeShares<'_> {
    /// Whether the coin picks the own arc of a column.
    #[cold]
    #[inline(never)]
    fn is_own(&self, column: usize, coin: u64) -> bool {
        let share = self.of_hubs.get(column).copied().unwrap_or_else(|| {
            let (span @ Span { start, len }, mut share) = (self.arcs.group_at(column), 0.0);
            let order = &mut vec![Share::default(); len];
            pair_arcs(
                &self.weights[span.range()],
                |_| Vertex(0),
                order,
                |(arc, _), own_share, _| {
                    share = if start + arc == column { own_share as f32 } else { share };
                },
            );
            share
        });
        fraction(coin) < share.into()
    }
}

/// The compact alias sampler. The position of a pick is always its column, even if the coin took
/// the alias, so it does not identify the arc.
#[derive(Clone, Copy)]
pub(crate) struct CompactAlias<'a> {
    layout: Layout,
    entries: &'a [u64],
    shares: WholeShares<'a>,
}

impl<'a> CompactAlias<'a> {
    /// The most vertices whose numbers fit an entry.
    pub(super) const MAX_VERTICES: usize = (1 << *TARGET_BITS.end()) - 1;

    /// One for each column.
    #[inline(always)]
    pub(crate) fn entries(&self) -> &'a [u64] {
        self.entries
    }

    /// The arc that a coin picks in a column. `None` at a dead end.
    #[inline(always)]
    pub(crate) fn pick(&self, column: usize, coin: u64) -> Option<Pick> {
        let &entry = self.entries.get(column)?;
        let Layout { target_bits, target_mask, share_unit } = self.layout;
        // The share is in the top bits, so the whole entry can be compared with the coin. The low
        // bits matter only in a tie.
        let is_own =
            if coin ^ entry < share_unit { self.shares.is_own(column, coin) } else { coin < entry };
        let target = select(is_own, entry, entry.wrapping_shr(target_bits)) as u32 & target_mask;
        (target != target_mask).then_some(Pick { position: column, target: Vertex(target) })
    }

    /// `pick` for a vector of columns, with the high halves of their coins. It also gives the lanes
    /// that take their own arc. `None` if a coin ties.
    #[inline(always)]
    pub(crate) fn pick_lanes<S: Simd>(
        &self,
        columns: &[u64; VECTOR],
        coins: u32x8<S>,
    ) -> Option<(u32x8<S>, mask32x8<S>)> {
        let (simd, Layout { target_bits, target_mask, .. }) = (coins.token(), self.layout);
        let entries: u64x8<S> = gather(columns, |at| self.entries[at as usize]).simd_into(simd);
        let (low, high) = (narrow(entries), narrow(entries >> 32));
        // A share has at most 30 bits, so it lies in the high half.
        let [coins, shares] = [coins >> (2 * target_bits - 32), high >> (2 * target_bits - 32)];
        if coins.simd_eq(shares).any_true() {
            std::hint::cold_path();
            return None;
        }
        let is_own = coins.cast_signed().simd_lt(shares.cast_signed());
        let targets =
            is_own.select(low, low >> target_bits | high << (32 - target_bits)) & target_mask;
        Some((targets | targets.simd_eq(target_mask).to_vector().cast_unsigned(), is_own))
    }
}

impl StagedSampler for &CompactAlias<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, group: EdgeGroup, random: &mut Random) {
        *draw = Draw::new(group, random);
    }

    #[inline(always)]
    fn prefetch(&self, draw: &Draw) {
        prefetch_at(self.entries, draw.column);
    }

    #[inline(always)]
    fn resume(&self, &mut Draw { column, coin }: &mut Draw, _: &mut Random) -> Poll<Option<Pick>> {
        Poll::Ready(self.pick(column, coin))
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.column
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::super::alias::{Alias, Column, fill_columns};
    use super::*;
    use crate::Generator;
    use crate::simd::portable;

    #[test]
    fn every_coin_picks_the_target_of_the_full_table() {
        let graph = Generator::new(40, 120).build().unwrap();
        let arcs = EdgeView::new(&graph, None);
        for seed in 0..33 {
            let random = &mut Random::new(seed, 0);
            let weight = |_| (random.below(4) as f32).powi(seed as i32 % 30);
            let weights: Vec<f32> = (0..graph.arc_count()).map(weight).collect();
            let mut columns = vec![Column::zeroed(); weights.len()];
            for span in graph.vertices().map(|vertex| graph.span(vertex)) {
                let (weights, columns) = (&weights[span.range()], &mut columns[span.range()]);
                fill_columns(
                    weights,
                    |arc| arcs.targets[span.start + arc],
                    columns,
                    &mut Vec::new(),
                );
            }
            let layout = Layout::new(TARGET_BITS.start() + seed as u32 % 11);
            let table = CompactTable::with(&arcs, &weights, layout, 7).unwrap();
            assert!((1..weights.len()).contains(&table.hub_shares.len()));
            let (full, compact) = (Alias { columns: &columns }, &table.sampler(arcs, &weights));
            for (column, own_share) in columns.iter().map(|column| column.own_share).enumerate() {
                let edge = (f64::from(own_share) * 2f64.powi(64)) as u64;
                // Coins at every distance from the share, on either side.
                let near = (0..64)
                    .flat_map(|bit| [edge.wrapping_add(1 << bit), edge.wrapping_sub(1 << bit)]);
                for coin in near.chain([0, edge, u64::MAX]) {
                    let draw = &mut Draw { column, coin };
                    let picks = [full.resume(draw, random), compact.resume(draw, random)];
                    let [expected, found] = picks
                        .map(|poll| poll.map(|pick| pick.map_or(Vertex::NONE, |pick| pick.target)));
                    assert_eq!(found, expected, "{weights:?} {column} {coin}");
                    let coins = u32x8::splat(portable(), (coin >> 32) as u32);
                    let on_lanes = compact.pick_lanes(&[column as u64; VECTOR], coins);
                    assert!(
                        on_lanes.is_none_or(|(found, _)| Poll::Ready(Vertex(found[3])) == expected)
                    );
                }
            }
        }
    }
}
