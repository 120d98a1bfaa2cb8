//! Drawing negatives: vertices by their visits to the power 0.75, as word2vec does.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::{HugeArray, Random, Result, VertexType};

const WHAT: &str = "the table of negatives";

/// An alias table for each type of vertex, or one for all.
pub(super) struct Negatives<'a> {
    types: Option<&'a [VertexType]>,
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
    /// With `types`, a negative has the type of the vertex that it stands against.
    pub(super) fn new(visits: &[u64], types: Option<&'a [VertexType]>) -> Result<Self> {
        let group_of = |vertex: u32| types.map_or(0, |types| types[vertex as usize].index());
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
            groups.resize(group_of(group[0].vertex), 0..0);
            groups.push(start..start + group.len());
            start += group.len();
        }
        Ok(Self { types, groups, entries })
    }

    /// A negative to stand against `centre`.
    #[inline]
    pub(super) fn draw(&self, centre: u32, random: &mut Random) -> u32 {
        let group = self.types.map_or(0, |types| types[centre as usize].index());
        let entries = &self.entries[self.groups[group].clone()];
        let Entry { share, vertex, alias } = entries[random.below(entries.len())];
        std::hint::select_unpredictable(random.chance(share.into()), vertex, alias)
    }
}

/// Walker's method, with one cursor over the light entries and one over the heavy. If all weights
/// are 0, the entries stay uniform.
fn fill_aliases(entries: &mut [Entry], weights: &mut [f64]) {
    let mean = weights.iter().sum::<f64>() / weights.len() as f64;
    let mut heavy = 0;
    for first in 0..weights.len() {
        let mut light = first;
        // A heavy entry that turns light behind the cursor is served at once.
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
    fn typed_negatives_keep_to_the_type_even_if_no_walk_reached_it() {
        let mut builder = GraphBuilder::new();
        for (id, kind) in [("a", "x"), ("b", "y"), ("c", "x"), ("d", "y"), ("e", "z")] {
            builder.add_typed_vertex(id, kind).unwrap();
        }
        let graph = builder.build().unwrap();
        let negatives = Negatives::new(&[1, 0, 16, 0, 5], graph.vertex_types()).unwrap();
        let mut random = Random::new(1, 0);
        for (vertex, expected) in
            [(0, [1000, 0, 8000, 0, 0]), (3, [0, 4500, 0, 4500, 0]), (4, [0, 0, 0, 0, 9000])]
        {
            let mut counts = [0usize; 5];
            for _ in 0..9000 {
                counts[negatives.draw(vertex, &mut random) as usize] += 1;
            }
            for (count, expected) in counts.into_iter().zip(expected) {
                assert!(count.abs_diff(expected) <= expected / 10, "{counts:?}");
            }
        }
    }
}
