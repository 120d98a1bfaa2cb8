//! The steps from rows to the arrays of a graph.

use super::EdgeList;
use super::layout::ArcColumns;
use super::ranking::{count_degrees, name_order, renumber};
use crate::Result;
use crate::graph::{CategoricalColumn, Csr, EdgeWeights, Graph, Offsets};
use crate::memory::Array;

impl EdgeList {
    pub(crate) fn build(self) -> Result<Graph> {
        self.into_csr()?.into_graph()
    }

    pub(crate) fn into_csr(self) -> Result<Csr> {
        Ok(self.into_ordered_csr()?.0)
    }

    /// Builds the arrays, and also gives the number that each vertex had in this list. The ids are
    /// reordered last, so that their second copy is never in memory together with the rows.
    pub(super) fn into_ordered_csr(mut self) -> Result<(Csr, Array<u32>)> {
        let repeats = self.merge_repeats()?;
        let Self { directed, mut rows, ids, label_names, types, .. } = self;

        let degrees = count_degrees(&rows.ends, ids.len(), directed)?;
        let order = name_order(&ids, |vertex| degrees[vertex])?;
        let offsets = Offsets::new(degree_counts(&order, &degrees))?;
        drop(degrees);
        let types = types.map(|(types, names)| {
            CategoricalColumn::of_vertices(order.iter().map(|&old| types[old as usize]), &names)
        });
        renumber(&order, rows.ends.as_flattened_mut())?;
        let label_order = name_order(&label_names, |_| 0)?;
        renumber(&label_order, rows.labels.as_deref_mut().unwrap_or_default())?;
        let names = label_names.reordered(&label_order)?;

        let (weighted, labelled, timed) =
            (rows.weights.is_some(), rows.labels.is_some(), rows.times.is_some());
        let ArcColumns { targets, weights, labels, times } =
            ArcColumns::new(rows, &offsets, directed)?;
        let csr = Csr {
            directed,
            offsets,
            targets,
            ids: ids.reordered(&order)?,
            weights: weighted.then(|| EdgeWeights::new(weights)).transpose()?,
            labels: labelled.then_some(CategoricalColumn { values: labels, names }),
            times: timed.then_some(times),
            types: types.transpose()?,
            repeats,
        };
        Ok((csr, order))
    }
}

/// The `(degree, number of vertices)` pairs of vertices that `order` lists by falling degree.
pub(super) fn degree_counts(
    mut order: &[u32],
    degrees: &[u32],
) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let degree = degrees[*order.first()? as usize];
        let count = order.partition_point(|&vertex| degrees[vertex as usize] == degree);
        order = &order[count..];
        Some((degree, count as u32))
    })
}
