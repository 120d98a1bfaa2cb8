//! Building the samplers' tables, and keeping them for later runs.
//!
//! A table takes a pass over all arcs, which can cost more than a short run. So an engine has a
//! [`TableCache`], with one [`Tables`] for each order of the arcs and each set of weights. Each
//! table in it is built in parallel when a run first needs it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::alias::{Alias, Column, fill_columns};
use super::groups::sorted::SortedEdges;
use super::its::fill_sums;
use super::{CompactAlias, EdgeView, GroupWeight, Grouping, Sampler, SamplerDispatch, SimdLevel};
use crate::graph::{CheckedWeights, EdgeWeights, Graph, Span, Vertex, VertexRange, split_mut};
use crate::memory::{Array, try_resize};
use crate::threads::in_pool;
use crate::{Error, Result};

const ALIAS: &str = "the alias table";

/// What decides a run's order of the arcs. Runs with equal keys share the sorted arcs.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TableKey {
    grouping: Grouping,
    /// Whether the sorted arcs keep the map from each position back to its arc number.
    keeps_arcs: bool,
}

impl TableKey {
    /// Sorted arcs need their arc numbers if the walker reads them, to put weights in the same
    /// order, and to find the time of the edge that a temporal walk took last.
    pub(crate) fn new(grouping: Grouping, is_weighted: bool, reads_arcs: bool) -> Self {
        let is_grouped = grouping != Grouping::default();
        Self { grouping, keeps_arcs: is_grouped && (is_weighted || reads_arcs || grouping.by_time) }
    }
}

/// The tables of one graph, for every order of the arcs and set of weights that runs have used.
#[derive(Default)]
pub(crate) struct TableCache(Mutex<Vec<Arc<Tables>>>);

impl TableCache {
    /// The tables for this order and these weights, which may still be unbuilt. It also drops the
    /// tables of weights that no longer exist.
    pub(crate) fn get(&self, key: TableKey, weights: Option<&EdgeWeights>) -> Arc<Tables> {
        let identity = weights.map(EdgeWeights::identity);
        let address = |identity: &Option<Weak<CheckedWeights>>| identity.as_ref().map(Weak::as_ptr);
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|tables| {
            tables.identity.as_ref().is_none_or(|weights| weights.strong_count() > 0)
        });
        let mut same_key = known.iter().filter(|tables| tables.key == key);
        let sorted =
            same_key.clone().next().map(|tables| Arc::clone(&tables.sorted)).unwrap_or_default();
        if let Some(tables) =
            same_key.find(|tables| address(&tables.identity) == address(&identity))
        {
            return Arc::clone(tables);
        }
        let tables = Arc::new(Tables { key, identity, sorted, ..Tables::default() });
        known.push(Arc::clone(&tables));
        tables
    }
}

/// The tables for one order of the arcs and one set of weights. Each is built on first use.
#[derive(Default)]
pub(crate) struct Tables {
    key: TableKey,
    /// Identifies the weights without keeping them alive. `None` for runs without weights.
    identity: Option<Weak<CheckedWeights>>,
    /// Shared by all tables with the same key.
    sorted: Arc<OnceLock<SortedEdges>>,
    /// The weights by position, if the run cannot use the given ones as they are. They are
    /// reordered for sorted arcs, and all 1 if a weighted sampler runs without weights.
    weights: OnceLock<Array<f32>>,
    columns: OnceLock<Array<Column>>,
    /// The entries and the whole shares of the compact alias table.
    compact_columns: OnceLock<(Array<u64>, Array<f32>)>,
    sums: OnceLock<Array<f64>>,
    /// REJ's bound for each group.
    largest: OnceLock<Array<f32>>,
    group_weights: OnceLock<Array<GroupWeight>>,
}

/// The cell's value, built on `threads` threads if it has none. No lock is held meanwhile, so two
/// runs may both build it, and one result is kept.
fn get_or_build<T: Send>(
    cell: &OnceLock<T>,
    threads: usize,
    build: impl FnOnce() -> Result<T> + Send,
) -> Result<&T> {
    if let Some(built) = cell.get() {
        return Ok(built);
    }
    let built = in_pool(threads, build)?;
    Ok(cell.get_or_init(|| built))
}

impl Tables {
    /// Builds what `sampler` needs and lends it to a run. `weights` must be those that these tables
    /// were fetched for, and `sampler` must not be `Auto`.
    pub(crate) fn dispatch<'a>(
        &'a self,
        graph: &'a Graph,
        weights: Option<&'a EdgeWeights>,
        sampler: Sampler,
        reads_arcs: bool,
        simd: SimdLevel,
        threads: usize,
    ) -> Result<SamplerDispatch<'a>> {
        let TableKey { grouping, keeps_arcs } = self.key;
        let is_grouped = grouping != Grouping::default();
        // Sorted arcs and alias columns store distances as `i32`. Vertex 0 has the highest degree.
        if (is_grouped || sampler == Sampler::Alias) && graph.degree(Vertex(0)) > i32::MAX as usize
        {
            return Err(Error::input(format!(
                "this walk takes at most {} edges at one vertex",
                i32::MAX
            )));
        }
        let sort_arcs = || {
            get_or_build(&self.sorted, threads, || SortedEdges::new(graph, grouping, keeps_arcs))
        };
        let arcs = EdgeView::new(graph, is_grouped.then(sort_arcs).transpose()?);
        let largest_weight = weights.map_or(1.0, EdgeWeights::largest).into();
        let weights: &[f32] = match (weights, arcs.sorted) {
            (Some(weights), None) => weights,
            (Some(weights), Some(order)) => get_or_build(&self.weights, threads, || {
                order.reordered(weights, "the grouped weights")
            })?,
            (None, _) if sampler == Sampler::Naive => &[],
            (None, _) => get_or_build(&self.weights, threads, || ones(graph.arc_count()))?,
        };
        let mut dispatch = SamplerDispatch {
            arcs,
            sampler,
            simd,
            weights,
            largest_weight,
            alias: Alias::default(),
            compact_alias: None,
            sums: &[],
            largest: &[],
            group_weights: &[],
        };
        match sampler {
            Sampler::Its => {
                let fill = |span: Span, sums: &mut [f64], _: &mut Vec<u32>| {
                    fill_sums(&weights[span.range()], sums);
                    Ok(())
                };
                dispatch.sums = get_or_build(&self.sums, threads, || {
                    by_position(&arcs, "the ITS table", fill)
                })?;
            }
            Sampler::Alias
                if !reads_arcs && graph.vertex_count() <= CompactAlias::MOST_VERTICES =>
            {
                let (entries, shares) =
                    get_or_build(&self.compact_columns, threads, || compact_alias(&arcs, weights))?;
                dispatch.compact_alias = Some(CompactAlias { entries, shares });
            }
            Sampler::Alias => {
                let fill = |span: Span, columns: &mut [Column], order: &mut Vec<u32>| {
                    let targets = &arcs.targets[span.range()];
                    try_resize(order, span.len, 0, ALIAS)?;
                    fill_columns(&weights[span.range()], |arc| targets[arc], columns, order);
                    Ok(())
                };
                dispatch.alias.columns =
                    get_or_build(&self.columns, threads, || by_position(&arcs, ALIAS, fill))?;
            }
            Sampler::Rejection => {
                let largest =
                    |span: Span| weights[span.range()].iter().copied().fold(0.0, f32::max);
                dispatch.largest = get_or_build(&self.largest, threads, || {
                    by_group(&arcs, "the rejection bounds", largest)
                })?;
            }
            Sampler::Auto | Sampler::Naive | Sampler::BoundedRejection | Sampler::Reservoir => {}
        }
        Ok(dispatch)
    }

    /// The [`GroupWeight`] of each group. Groups must be in order of target, so that parallel arcs
    /// are next to each other.
    pub(crate) fn group_weights(
        &self,
        dispatch: &SamplerDispatch<'_>,
        threads: usize,
    ) -> Result<&[GroupWeight]> {
        let group_weight = |span: Span| {
            let (mut group_weight, mut last_target, mut parallel) =
                (GroupWeight::zeroed(), Vertex::NONE, 0.0);
            for position in span.range() {
                let (target, weight) =
                    (dispatch.arcs.targets[position], dispatch.static_weight(position));
                parallel = if std::mem::replace(&mut last_target, target) == target {
                    parallel + weight
                } else {
                    weight
                };
                group_weight = GroupWeight {
                    total: group_weight.total + weight,
                    heaviest: group_weight.heaviest.max(parallel),
                };
            }
            group_weight
        };
        Ok(get_or_build(&self.group_weights, threads, || {
            by_group(&dispatch.arcs, "the outlier table", group_weight)
        })?)
    }
}

fn ones(len: usize) -> Result<Array<f32>> {
    let mut ones = Array::zeroed(len, "the weights")?;
    ones.fill(1.0);
    Ok(ones)
}

/// Visits the groups of a range of vertices until one fails.
fn try_for_each_group(
    arcs: &EdgeView<'_>,
    range: &VertexRange,
    mut visit: impl FnMut(Span) -> Result<()>,
) -> Result<()> {
    let mut result = Ok(());
    arcs.for_each_group(range, |span| {
        if result.is_ok() {
            result = visit(span);
        }
    });
    result
}

/// Builds a table with an entry for each position, in parallel. `fill` gets one group at a time:
/// its span, its part of the table and scratch space.
fn by_position<T: Pod + Send>(
    arcs: &EdgeView<'_>,
    what: &str,
    fill: impl Fn(Span, &mut [T], &mut Vec<u32>) -> Result<()> + Sync,
) -> Result<Array<T>> {
    let mut table = Array::zeroed(arcs.graph.arc_count(), what)?;
    let ranges = arcs.graph.csr().offsets.ranges();
    let pieces = split_mut(&mut table, ranges.iter().map(|range| range.arcs.len()));
    pieces.into_par_iter().zip(&ranges).try_for_each_init(
        Vec::new,
        |scratch, (piece, range)| {
            try_for_each_group(arcs, range, |span| {
                fill(span, &mut piece[span.start - range.arcs.start..][..span.len], scratch)
            })
        },
    )?;
    Ok(table)
}

/// The entries and the shares of a [`CompactAlias`]. Full columns exist for only one group at a
/// time on each thread.
fn compact_alias(arcs: &EdgeView<'_>, weights: &[f32]) -> Result<(Array<u64>, Array<f32>)> {
    let mut entries = Array::zeroed(arcs.graph.arc_count(), ALIAS)?;
    let mut shares = Array::zeroed(arcs.graph.arc_count(), ALIAS)?;
    let ranges = arcs.graph.csr().offsets.ranges();
    let lengths = || ranges.iter().map(|range| range.arcs.len());
    let pieces = (&ranges, split_mut(&mut entries, lengths()), split_mut(&mut shares, lengths()));
    let scratch = || (Vec::new(), Vec::new());
    pieces.into_par_iter().try_for_each_init(
        scratch,
        |(columns, order), (range, entries, shares)| {
            try_for_each_group(arcs, range, |span| {
                try_resize(columns, columns.len().max(span.len), Column::zeroed(), ALIAS)?;
                try_resize(order, span.len, 0, ALIAS)?;
                let (columns, targets) = (&mut columns[..span.len], &arcs.targets[span.range()]);
                fill_columns(&weights[span.range()], |arc| targets[arc], columns, order);
                let first = span.start - range.arcs.start;
                for ((column, entry), share) in
                    columns.iter().zip(&mut entries[first..]).zip(&mut shares[first..])
                {
                    (*entry, *share) = (CompactAlias::entry(column), column.own_share);
                }
                Ok(())
            })
        },
    )?;
    Ok((entries, shares))
}

/// A table with an entry for each group number.
fn by_group<T: Pod + Send>(
    arcs: &EdgeView<'_>,
    what: &str,
    entry: impl Fn(Span) -> T + Sync,
) -> Result<Array<T>> {
    let mut table = Array::zeroed(arcs.group_count(), what)?;
    table
        .par_iter_mut()
        .enumerate()
        .for_each(|(number, slot)| *slot = entry(arcs.numbered_group(number)));
    Ok(table)
}
