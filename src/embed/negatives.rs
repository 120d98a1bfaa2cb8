//! Drawing negatives: vertices by their visits to the power 0.75, as word2vec does.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::vocabulary::Vocabulary;
use super::windows::Windows;
use crate::{HugeArray, Random, Result, reserve};

const WHAT: &str = "the table of negatives";

/// An alias table for each type of vertex, or one for all.
pub(super) struct Negatives<'a> {
    types: Option<&'a Vocabulary>,
    /// The entries of each type.
    groups: Vec<Range<usize>>,
    entries: HugeArray<Entry>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// The chance of `vertex`, and not `alias`.
    share: f32,
    vertex: u32,
    alias: u32,
}

impl<'a> Negatives<'a> {
    /// With `types`, a negative has the type of the centre of its window.
    pub(super) fn new(visits: &[u64], types: Option<&'a Vocabulary>) -> Result<Self> {
        let group_of = |vertex: u32| types.map_or(0, |types| types.group(vertex));
        let mut entries = HugeArray::<Entry>::zeroed(visits.len(), WHAT)?;
        for (vertex, entry) in (0..).zip(entries.iter_mut()) {
            *entry = Entry { share: 1.0, vertex, alias: vertex };
        }
        entries.sort_unstable_by_key(|entry| (group_of(entry.vertex), entry.vertex));

        let (mut groups, mut start) = (Vec::new(), 0);
        let mut weights = HugeArray::<f64>::zeroed(visits.len(), WHAT)?;
        for group in entries.chunk_by_mut(|a, b| group_of(a.vertex) == group_of(b.vertex)) {
            let weights = &mut weights[..group.len()];
            for (weight, entry) in weights.iter_mut().zip(&*group) {
                let root = (visits[entry.vertex as usize] as f64).sqrt();
                *weight = root * root.sqrt();
            }
            fill_aliases(group, weights);
            let missing = group_of(group[0].vertex) + 1 - groups.len();
            reserve(&mut groups, missing, WHAT)?;
            groups.resize(group_of(group[0].vertex), 0..0);
            groups.push(start..start + group.len());
            start += group.len();
        }
        Ok(Self { types, groups, entries })
    }

    /// The groups that have vertices.
    pub(super) fn group_count(&self) -> usize {
        self.groups.iter().filter(|entries| !entries.is_empty()).count()
    }

    /// The group from which a centre's negatives come.
    #[inline(always)]
    pub(super) fn group(&self, centre: u32) -> u32 {
        self.types.map_or(0, |types| types.group(centre) as u32)
    }

    #[inline]
    fn draw(&self, group: u32, random: &mut Random) -> u32 {
        let entries = &self.entries[self.groups[group as usize].clone()];
        let Entry { share, vertex, alias } = entries[random.below(entries.len())];
        std::hint::select_unpredictable(random.chance(share.into()), vertex, alias)
    }
}

/// How many negatives a block has.
#[derive(Clone, Copy, Default)]
pub(super) struct Batch {
    /// Those that it takes over from the block before, which cost no cache miss.
    pub(super) kept: usize,
    pub(super) fresh: usize,
}

impl Batch {
    /// A batch has more than the `negatives` of a pair, and each counts for less. That makes up for
    /// the noise of sharing them among all pairs of a context.
    pub(super) fn new(negatives: usize, window: usize, rate: f64, is_typed: bool) -> Self {
        /// A draw takes the gradient of a whole block in one step. With a wider window or a higher
        /// rate than this product, the kernel would often clip that.
        const MAX_RATE_A_DRAW: f64 = 0.4;
        let draws =
            negatives * ((window as f64 * rate / MAX_RATE_A_DRAW).ceil() as usize).clamp(1, window);
        let half = (3 * draws).div_ceil(4);
        if is_typed { Self { kept: 0, fresh: draws } } else { Self { kept: half, fresh: half } }
    }

    pub(super) fn len(self) -> usize {
        self.kept + self.fresh
    }
}

/// The negatives of a task. Each block has a batch of them for each type among its centres.
#[derive(Default)]
pub(super) struct Drawn {
    /// Batch by batch.
    pub(super) tokens: Vec<u32>,
    pub(super) batch: Batch,
    /// Of each batch.
    groups: Vec<u32>,
    /// The first batch of each block, and then their number.
    firsts: Vec<usize>,
}

impl Drawn {
    pub(super) fn fill(
        &mut self,
        windows: &Windows,
        table: &Negatives<'_>,
        batch: Batch,
        random: &mut Random,
    ) -> Result<()> {
        let Self { tokens, groups, firsts, .. } = self;
        tokens.clear();
        groups.clear();
        firsts.clear();
        reserve(firsts, windows.blocks().len() + 1, WHAT)?;
        for block in windows.blocks() {
            let first = groups.len();
            firsts.push(first);
            let centres = if table.types.is_some() { windows.near(&block) } else { 0..1 };
            for group in windows.tokens[centres].iter().map(|&token| table.group(token)) {
                if !groups[first..].contains(&group) {
                    reserve(groups, 1, WHAT)?;
                    groups.push(group);
                }
            }
        }
        firsts.push(groups.len());
        // In a loop of their own, the cache misses of the draws overlap.
        reserve(tokens, batch.kept + groups.len() * batch.fresh, WHAT)?;
        tokens.extend(
            (0..batch.kept * usize::from(!groups.is_empty())).map(|_| table.draw(0, random)),
        );
        for &group in &*groups {
            tokens.extend((0..batch.fresh).map(|_| table.draw(group, random)));
        }
        self.batch = batch;
        Ok(())
    }

    /// The places in `tokens` of a block's fresh negatives. There are none past the last block.
    #[inline(always)]
    pub(super) fn fresh(&self, block: usize) -> Range<usize> {
        let first = |block: usize| self.firsts[block.min(self.firsts.len() - 1)];
        let start = |block| self.batch.kept + first(block) * self.batch.fresh;
        start(block)..start(block + 1)
    }

    /// Each group of a block, with the places of its batch.
    #[inline(always)]
    pub(super) fn batches(
        &self,
        block: usize,
    ) -> impl ExactSizeIterator<Item = (u32, Range<usize>)> {
        (self.firsts[block]..self.firsts[block + 1]).map(|at| {
            let start = at * self.batch.fresh;
            (self.groups[at], start..start + self.batch.len())
        })
    }
}

/// Walker's method, with one cursor over the light entries and one over the heavy. If all weights
/// are 0, the entries stay uniform.
fn fill_aliases(entries: &mut [Entry], weights: &mut [f64]) {
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let mut heavy = 0;
    for first in 0..weights.len() {
        let mut light = first;
        // A heavy entry may fall below the mean after `first` has passed it. It gets its alias now.
        while light <= first && weights[light] < mean {
            let Some(ahead) = weights[heavy..].iter().position(|&weight| weight >= mean) else {
                return;
            };
            heavy += ahead;
            entries[light].share = (weights[light] / mean) as f32;
            entries[light].alias = entries[heavy].vertex;
            weights[heavy] -= mean - weights[light];
            light = heavy;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::GraphBuilder;

    #[test]
    fn the_table_gives_each_vertex_its_visits_to_the_power_of_three_quarters() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 1..200 {
            let mut visits: Vec<u64> =
                (0..len).map(|_| random.u64(..1 << 20) >> random.u32(..24)).collect();
            visits[random.usize(..len)] += 1;
            let mut chances = vec![0.0; len];
            for entry in Negatives::new(&visits, None).unwrap().entries.iter() {
                chances[entry.vertex as usize] += f64::from(entry.share) / len as f64;
                chances[entry.alias as usize] += (1.0 - f64::from(entry.share)) / len as f64;
            }
            let weights = visits.iter().map(|&count| (count as f64).powf(0.75));
            let total: f64 = weights.clone().sum();
            for (chance, weight) in chances.iter().zip(weights) {
                assert!((chance - weight / total).abs() < 1e-7, "{visits:?}");
            }
        }
    }

    #[test]
    fn typed_negatives_keep_to_a_type_that_no_walk_reached_and_to_having_none() {
        let mut builder = GraphBuilder::new();
        for (id, kind) in [("a", "x"), ("b", "y"), ("c", "x"), ("d", "y")] {
            builder.add_typed_vertex(id, kind).unwrap();
        }
        builder.add_vertex("e").unwrap();
        let graph = builder.build().unwrap();
        let vocabulary = Vocabulary::of_graph(&graph, false).unwrap();
        let negatives = Negatives::new(&[1, 0, 16, 0, 5], Some(&vocabulary)).unwrap();
        let mut random = Random::new(1, 0);
        for (vertex, expected) in
            [(0, [1000, 0, 8000, 0, 0]), (3, [0, 4500, 0, 4500, 0]), (4, [0, 0, 0, 0, 9000])]
        {
            let mut counts = [0usize; 5];
            for _ in 0..9000 {
                counts[negatives.draw(negatives.group(vertex), &mut random) as usize] += 1;
            }
            for (count, expected) in counts.into_iter().zip(expected) {
                assert!(count.abs_diff(expected) <= expected / 10, "{counts:?}");
            }
        }
    }
}
