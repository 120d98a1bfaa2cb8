//! The samplers' tables: built on first use, in parallel, and kept for later runs.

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

/// What a run's order of the arcs depends on.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct TableKey {
    grouping: Grouping,
    /// Whether the way back from a position to its arc is kept.
    keeps_arcs: bool,
}

impl TableKey {
    /// Weights are put in order through the arcs, and a temporal step finds its time by the arc.
    pub(crate) fn new(grouping: Grouping, is_weighted: bool, reads_arcs: bool) -> Self {
        let is_grouped = grouping != Grouping::default();
        Self { grouping, keeps_arcs: is_grouped && (is_weighted || reads_arcs || grouping.by_time) }
    }
}

/// The tables of one graph, by grouping and weights.
#[derive(Default)]
pub(crate) struct TableCache(Mutex<Vec<Arc<Tables>>>);

impl TableCache {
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

#[derive(Default)]
pub(crate) struct Tables {
    key: TableKey,
    identity: Option<Weak<CheckedWeights>>,
    sorted: Arc<OnceLock<SortedEdges>>,
    /// By position, where the weights themselves are not: reordered, or all 1.
    weights: OnceLock<Array<f32>>,
    columns: OnceLock<Array<Column>>,
    compact_columns: OnceLock<(Array<u64>, Array<f32>)>,
    sums: OnceLock<Array<f64>>,
    largest: OnceLock<Array<f32>>,
    group_weights: OnceLock<Array<GroupWeight>>,
}

/// No lock is held while building, so two runs may both build; one result is kept.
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
    /// `weights` are the ones these tables were fetched for, and `sampler` is not `Auto`.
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

    /// For a weighted dispatch whose groups are in order of target.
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

/// A table with an entry for each position. `fill` gets one group at a time, and scratch space.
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
