//! The map from a request to the partition that serves it.
//!
//! The table is cut into at most 1,024 equal *cells*, and a partition is a range of cells. Finding
//! the partition of a position is then a shift and a load from an array that stays in cache.

use std::fmt;

use crate::graph::Vertex;
use crate::memory::describe_bytes;

/// The most partitions of all kinds together.
pub(super) const MAX_PARTITIONS: usize = 1024;
/// The most partitions of hubs.
pub(super) const HUB_PARTITIONS: usize = 63;
/// The most cells in the table.
pub(super) const CELLS: usize = 1024;

/// How a partition answers its requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Partition {
    /// It takes the requests of walks at a dead end, and finds no edge.
    Nowhere,
    /// It loads from the sampler's table, at positions from `first` on.
    Arcs { first: usize },
    /// It hands out pre-sampled edges.
    Hubs,
}

/// The partitions of a run: `Nowhere` first, then those of arcs, then those of hubs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) partitions: Vec<Partition>,
    /// The vertices below this number are pre-sampled.
    pub(super) hubs: u32,
    cell_shift: u32,
    /// A partition of hubs has `1 << hub_shift` of them.
    hub_shift: u32,
    first_of_hubs: u16,
    /// The partition of each cell.
    of_cell: Box<[u16; CELLS]>,
}

/// A cell has `1 << cell_shift(arcs)` arcs.
pub(super) fn cell_shift(arcs: usize) -> u32 {
    arcs.div_ceil(CELLS).next_power_of_two().ilog2()
}

impl Layout {
    /// The number of the partition for dead ends.
    pub(super) const NOWHERE: u16 = 0;

    /// `sizes` gives the number of cells in each partition, and must cover all arcs.
    pub(super) fn new(arcs: usize, sizes: impl IntoIterator<Item = usize>, hubs: u32) -> Self {
        let (cell_shift, mut of_cell) = (cell_shift(arcs), Box::new([Self::NOWHERE; CELLS]));
        let (mut partitions, mut cell) = (vec![Partition::Nowhere], 0);
        for size in sizes {
            if cell << cell_shift >= arcs {
                break;
            }
            of_cell[cell..CELLS.min(cell + size)].fill(partitions.len() as u16);
            partitions.push(Partition::Arcs { first: cell << cell_shift });
            cell += size;
        }
        // The `HubSamples` of 2,048 hubs and one line of samples for each fit any L2 cache.
        let hub_shift = hubs.div_ceil(HUB_PARTITIONS as u32).max(2048).next_power_of_two().ilog2();
        let first_of_hubs = partitions.len() as u16;
        partitions.extend((0..hubs.div_ceil(1 << hub_shift)).map(|_| Partition::Hubs));
        Self { partitions, hubs, cell_shift, hub_shift, first_of_hubs, of_cell }
    }

    /// The partition that holds a position.
    #[inline(always)]
    pub(super) fn of_arc(&self, position: usize) -> u16 {
        self.of_cell[(position >> self.cell_shift) % CELLS]
    }

    /// The partition of a hub. The result means nothing for any other vertex.
    #[inline(always)]
    pub(super) fn of_hub(&self, hub: Vertex) -> u16 {
        self.first_of_hubs.wrapping_add((hub.0 >> self.hub_shift) as u16)
    }

    /// The sizes for a report, such as "8 × 2.0 MiB, 39 × 8.0 MiB". An arc takes `entry_bytes` of
    /// the table.
    pub(super) fn describe(&self, entry_bytes: usize) -> impl fmt::Display {
        let cells = self.of_cell.chunk_by(|a, b| a == b).filter(|cells| cells[0] != Self::NOWHERE);
        let sizes: Vec<usize> = cells.map(<[u16]>::len).collect();
        let mut runs: Vec<String> = (sizes.chunk_by(|a, b| a == b))
            .map(|run| {
                let bytes = (run[0] << self.cell_shift) * entry_bytes;
                format!("{} × {}", run.len(), describe_bytes(bytes as u64))
            })
            .collect();
        if self.hubs > 0 {
            let count = self.partitions.len() - usize::from(self.first_of_hubs);
            runs.push(format!("and {} hubs pre-sampled in {count} more", self.hubs));
        }
        runs.join(", ")
    }
}
