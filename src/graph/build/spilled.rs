//! The same graph as `assemble` makes, from rows that stay on disk.
//!
//! Rows are dealt into buckets by a hash of their ends, so that repeats meet. What is left of them
//! is dealt again, as arcs, by ranges of sources, and each range is sorted.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::assemble::degree_counts;
use super::ranking::{inverse, name_order, too_many_edges};
use super::{EdgeList, Rows};
use crate::Result;
use crate::graph::{CategoricalColumn, Csr, EdgeWeights, Offsets};
use crate::memory::{Array, Scratch, Spill, reserve};
use crate::random::mix;

const WHAT: &str = "the edges";

/// A row or an arc. The order is that of a graph's arcs, since weights are not negative.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Row {
    pub(crate) ends: [u32; 2],
    pub(crate) label: u32,
    pub(crate) weight_bits: u32,
}

impl Row {
    /// `None` for a self-loop.
    pub(crate) fn reversed(self) -> Option<Self> {
        let [source, target] = self.ends;
        (source != target).then_some(Self { ends: [target, source], ..self })
    }
}

impl Rows {
    /// Takes every row out. Times are not kept.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(Row) -> Result<()>) -> Result<()> {
        for (index, ends) in self.ends.drain(..).enumerate() {
            let label = self.labels.as_ref().map_or(0, |labels| labels[index]);
            let weight_bits = self.weights.as_ref().map_or(0, |weights| weights[index].to_bits());
            take(Row { ends, label, weight_bits })?;
        }
        self.labels.iter_mut().for_each(Vec::clear);
        self.weights.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    fn load(&mut self, spill: &mut Spill<Row>, bucket: usize) -> Result<()> {
        let len = spill.len(bucket);
        reserve(&mut self.ends, len, WHAT)?;
        self.labels.iter_mut().try_for_each(|labels| reserve(labels, len, WHAT))?;
        self.weights.iter_mut().try_for_each(|weights| reserve(weights, len, WHAT))?;
        spill.read(bucket, |rows| {
            self.ends.extend(rows.iter().map(|row| row.ends));
            self.labels
                .iter_mut()
                .for_each(|labels| labels.extend(rows.iter().map(|row| row.label)));
            let weights = || rows.iter().map(|row| f32::from_bits(row.weight_bits));
            self.weights.iter_mut().for_each(|column| column.extend(weights()));
            Ok(())
        })
    }
}

/// An edge list whose rows are in a temporary file.
pub(crate) struct SpilledEdgeList {
    /// The names and the settings. Its columns are empty, and only show which ones the rows have.
    edge_list: EdgeList,
    rows: Spill<Row>,
    scratch: Scratch,
}

impl SpilledEdgeList {
    /// For about `rows` rows.
    pub(crate) fn new(edge_list: EdgeList, rows: usize, scratch: &Scratch) -> Result<Self> {
        let rows = Spill::new(scratch, scratch.buckets_for::<Row>(rows))?;
        Ok(Self { edge_list, rows, scratch: scratch.clone() })
    }

    #[inline]
    pub(crate) fn push(&mut self, row: Row) -> Result<()> {
        let [a, b] = row.ends.map(u64::from);
        let hash = mix(mix(a.min(b) << 32 | a.max(b)) ^ u64::from(row.label));
        self.rows.push((hash % self.rows.bucket_count() as u64) as usize, row)
    }

    /// `sink` gets the arcs in order, and the result has empty arrays in their place.
    pub(crate) fn into_csr(self, mut sink: impl FnMut(&[Row]) -> Result<()>) -> Result<Csr> {
        let Self { mut edge_list, mut rows, scratch } = self;
        let (directed, mut repeats, mut merged) = (edge_list.directed, 0, Spill::new(&scratch, 1)?);
        let arcs_of =
            |row: Row| [Some(row), row.reversed().filter(|_| !directed)].into_iter().flatten();
        let mut degrees = Array::<u32>::zeroed(edge_list.ids.len(), "the vertices")?;
        for bucket in 0..rows.bucket_count() {
            edge_list.rows.load(&mut rows, bucket)?;
            repeats += edge_list.merge_repeats()?;
            edge_list.rows.drain(|row| {
                for arc in arcs_of(row) {
                    let degree = &mut degrees[arc.ends[0] as usize];
                    *degree = degree.checked_add(1).ok_or_else(too_many_edges)?;
                }
                merged.push(0, row)
            })?;
        }
        let (weighted, labelled) =
            (edge_list.rows.weights.is_some(), edge_list.rows.labels.is_some());
        drop((rows, edge_list.rows));

        let order = name_order(&edge_list.ids, |vertex| degrees[vertex])?;
        let offsets = Offsets::new(degree_counts(&order, &degrees))?;
        drop(degrees);
        let label_order = name_order(&edge_list.label_names, |_| 0)?;
        let (ranks, label_ranks) = (inverse(&order)?, inverse(&label_order)?);
        let ranges = offsets.divide(scratch.buckets_for::<Row>(offsets.arc_count() + order.len()));
        let mut arcs = Spill::new(&scratch, ranges.len())?;
        merged.read(0, |rows| {
            let ranked = rows.iter().map(|&Row { ends, label, weight_bits }| Row {
                ends: ends.map(|end| ranks[end as usize]),
                label: label_ranks.get(label as usize).copied().unwrap_or(0),
                weight_bits,
            });
            // Collected first, so that the loads of the ranks overlap.
            ranked.collect::<Vec<_>>().into_iter().flat_map(arcs_of).try_for_each(|arc| {
                let source = arc.ends[0] as usize;
                arcs.push(ranges.partition_point(|range| range.vertices.end <= source), arc)
            })
        })?;
        drop((merged, ranks));

        for bucket in 0..ranges.len() {
            let (mut sorted, mut len) = (Array::<Row>::zeroed(arcs.len(bucket), WHAT)?, 0);
            arcs.read(bucket, |block| {
                sorted[len..][..block.len()].copy_from_slice(block);
                len += block.len();
                Ok(())
            })?;
            sorted.par_sort_unstable();
            sink(&sorted)?;
        }
        let names = edge_list.label_names.reordered(&label_order)?;
        Ok(Csr {
            directed,
            offsets,
            targets: Array::default(),
            ids: edge_list.ids.reordered(&order)?,
            weights: weighted.then(|| EdgeWeights::new(Array::default())).transpose()?,
            labels: labelled.then_some(CategoricalColumn { values: Array::default(), names }),
            times: None,
            types: None,
            repeats,
        })
    }
}
