//! Choosing the sizes of the partitions, as FlashMob does.
//!
//! The table is cut into at most 16 *groups* of cells, and each group into equal partitions. A
//! group that gets many requests gains most from small partitions, but every partition makes the
//! shuffle dearer. A knapsack finds the sizes with the least total cost.

use super::super::layout::{CELLS, HUB_PARTITIONS, MAX_PARTITIONS, cell_shift};
use super::costs::Costs;
use super::knapsack::{Item, choose};
use crate::graph::Graph;
use crate::memory::CACHE_LINE;

/// The cells of a group, and so of the largest partition.
const GROUP_CELLS: usize = 64;
/// Arcs that are followed to estimate where the walks of a directed graph go.
const PROBES: usize = 1 << 14;

/// The sizes that a partition may have, in cells, ascending. A request carries 32 bits of its
/// position, so none holds more than 2^32 arcs.
pub(super) fn candidates(arcs: usize) -> impl Iterator<Item = usize> + Clone {
    let most = 32u32.saturating_sub(cell_shift(arcs)).min(GROUP_CELLS.ilog2());
    (0..=most).map(|power| 1 << power)
}

/// Estimates the share of all requests that falls in each group. Requests to pre-sampled hubs do
/// not read the table, and are left out.
fn traffic(graph: &Graph, hubs: u32, group_arcs: usize) -> Vec<f64> {
    let (targets, arcs) = (&graph.csr().targets, graph.arc_count());
    let mut shares = vec![0.0; arcs.div_ceil(group_arcs)];
    let (probes, first_direct) = (PROBES.min(arcs), graph.span(crate::Vertex(hubs)).start);
    for probe in 0..probes {
        let arc = (probe as u128 * arcs as u128 / probes as u128) as usize;
        // In the long run a walk on an undirected graph takes all arcs equally often.
        let next =
            if graph.is_directed() { graph.span(targets[arc]).range() } else { arc..arc + 1 };
        if !next.is_empty() && next.start >= first_direct {
            shares[next.start / group_arcs] += 1.0 / probes as f64;
        }
    }
    shares
}

/// The number of cells in each partition, for rounds of `walks` requests.
pub(super) fn plan(
    graph: &Graph,
    entry_bytes: usize,
    walks: usize,
    hubs: u32,
    costs: &Costs,
) -> Vec<usize> {
    let (arcs, shift) = (graph.arc_count(), cell_shift(graph.arc_count()));
    let lines = ((GROUP_CELLS << shift) * entry_bytes) as f64 / CACHE_LINE as f64;
    let class = |share: f64| {
        let item = |size: usize| Item {
            weight: GROUP_CELLS / size,
            cost: share * costs.load((size << shift) * entry_bytes, share * walks as f64 / lines),
        };
        candidates(arcs).map(item).collect()
    };
    let classes: Vec<_> =
        traffic(graph, hubs, GROUP_CELLS << shift).into_iter().map(class).collect();
    let limit = MAX_PARTITIONS - HUB_PARTITIONS - 1;
    // The slope breaks ties towards fewer partitions.
    let surcharge = |partitions: usize| costs.shuffle(partitions) + partitions as f64 * 1e-3;
    let Some(chosen) = choose(&classes, limit, surcharge) else { return vec![2; CELLS / 2] };
    chosen.into_iter().flat_map(|power| vec![1 << power; GROUP_CELLS >> power]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Generator, GraphBuilder, NewEdge};

    #[test]
    fn a_large_table_is_cut_finer_where_the_traffic_is() {
        // All edges lead to the 20 vertices of the highest degree, which hold a sixteenth of them.
        let mut builder = GraphBuilder::new().directed(true).multigraph(true);
        for source in 0..3860 {
            for edge in 0..if source < 20 { 200 } else { 16 } {
                let (source, target) = (source.to_string(), (edge % 20).to_string());
                builder.add(NewEdge::new(&source, &target)).unwrap();
            }
        }
        // An entry this large makes the table 512 MiB.
        let sizes = |graph: &Graph| plan(graph, 8192, 1 << 20, 0, &Costs::reference());
        let directed = sizes(&builder.build().unwrap());
        assert!(directed[0] <= 2 && directed.ends_with(&[GROUP_CELLS; 15]), "{directed:?}");
        assert_eq!(directed.iter().sum::<usize>(), CELLS);
        let even = sizes(&Generator::new(4000, 32_768).build().unwrap());
        assert!(even.iter().all(|&size| (8..=32).contains(&size)), "{even:?}");
    }
}
