//! An alias table of which a step reads 8 bytes, for walks that need an arc's target and not its
//! number.
//!
//! The array that steps read is half the size of that of `alias.rs`, so more of it stays in the
//! caches and the TLB. An entry has both targets and the top 10 bits of the share. A coin that ties
//! with those bits is compared with the whole share, from a second array. So the targets picked are
//! exactly those of the full table.

use std::hint::{cold_path, select_unpredictable};
use std::task::Poll;

use super::alias::{Column, Draw};
use super::{EdgeGroup, Pick, StagedSampler};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::prefetch_at;
use crate::random::fraction;

const TARGET_BITS: u32 = 27;
/// As a target, it stands for `Vertex::NONE`.
const TARGET_MASK: u32 = (1 << TARGET_BITS) - 1;
/// This leaves 10 bits, so one coin in 1,024 ties.
const SHARE_SHIFT: u32 = 2 * TARGET_BITS;

/// The compact alias sampler. The position of a pick is always its column, even if the coin took
/// the alias, so it does not identify the arc.
#[derive(Clone, Copy, Default)]
pub(crate) struct CompactAlias<'a> {
    /// For each column, from the highest bits down: the top of the share, the alias's target and
    /// the own target.
    pub(super) entries: &'a [u64],
    /// The whole share of each column, which is read only on a tie.
    pub(super) shares: &'a [f32],
}

impl CompactAlias<'_> {
    /// The most vertices whose numbers fit an entry.
    pub(super) const MOST_VERTICES: usize = TARGET_MASK as usize;

    /// Packs a column of the full table.
    #[inline(always)]
    pub(super) fn entry(column: &Column) -> u64 {
        const STEPS: u32 = 1 << (64 - SHARE_SHIFT);
        let share = ((column.own_share * STEPS as f32) as u32).min(STEPS - 1);
        let [own, alias] =
            [column.own_target, column.alias_target].map(|target| target.0 & TARGET_MASK);
        u64::from(share) << SHARE_SHIFT | u64::from(alias) << TARGET_BITS | u64::from(own)
    }
}

impl StagedSampler for CompactAlias<'_> {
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
        let Some(&entry) = self.entries.get(column) else { return Poll::Ready(None) };
        // The share is in the top bits, so the whole entry can be compared with the coin. The low
        // bits decide only in a tie, which is settled below.
        let mut side = select_unpredictable(coin < entry, entry, entry >> TARGET_BITS);
        if (coin ^ entry) >> SHARE_SHIFT == 0 {
            cold_path();
            let is_own = fraction(coin) < self.shares[column].into();
            side = if is_own { entry } else { entry >> TARGET_BITS };
        }
        let target = side as u32 & TARGET_MASK;
        Poll::Ready(
            (target != TARGET_MASK).then_some(Pick { position: column, target: Vertex(target) }),
        )
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.column
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::super::alias::{Alias, fill_columns};
    use super::*;

    #[test]
    fn every_coin_picks_the_target_of_the_full_table() {
        for seed in 0..300 {
            let random = &mut Random::new(seed, 0);
            let weights: Vec<f32> = (0..1 + seed % 9)
                .map(|_| (random.below(4) as f32).powi(seed as i32 % 30))
                .collect();
            let mut columns = vec![Column::zeroed(); weights.len()];
            let target = |arc: usize| Vertex(TARGET_MASK - 1 - arc as u32);
            fill_columns(&weights, target, &mut columns, &mut Vec::new());
            let entries: Vec<u64> = columns.iter().map(CompactAlias::entry).collect();
            let shares: Vec<f32> = columns.iter().map(|column| column.own_share).collect();
            let (full, compact) =
                (Alias { columns: &columns }, CompactAlias { entries: &entries, shares: &shares });
            for (column, &share) in shares.iter().enumerate() {
                let edge = (f64::from(share) * 2f64.powi(64)) as u64;
                // Coins at every distance from the share, on either side.
                let near = (0..64)
                    .flat_map(|bit| [edge.wrapping_add(1 << bit), edge.wrapping_sub(1 << bit)]);
                for coin in near.chain([0, edge, u64::MAX]) {
                    let draw = &mut Draw { column, coin };
                    let picks = [full.resume(draw, random), compact.resume(draw, random)];
                    let [expected, found] =
                        picks.map(|poll| poll.map(|pick| pick.map(|pick| pick.target)));
                    assert_eq!(found, expected, "{weights:?} {column} {coin}");
                }
            }
        }
    }
}
