//! Building the samplers' tables, and keeping them for later runs.
//!
//! A table takes a pass over all arcs, which can cost more than a short run. So an engine has a
//! [`TableCache`], with one [`Tables`] for each order of the arcs and each set of weights. Each
//! table in it is built in parallel when a run first needs it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use bytemuck::Pod;
use rayon::prelude::*;

use super::alias::{ALIAS, Alias, Column, Share, fill_columns};
use super::compact_alias::CompactTable;
use super::groups::sorted::SortedEdges;
use super::its::fill_sums;
use super::timeline::{Decay, Mass, Timeline};
use super::{CompactAlias, EdgeView, GroupWeights, Grouping, Sampler, SamplerDispatch, ShareBound};
use crate::graph::{CheckedWeights, EdgeWeights, Graph, Span, Vertex, WeightFactors, split_mut};
use crate::memory::{Array, try_resize};
use crate::simd::SimdLevel;
use crate::threads::in_pool;
use crate::{Error, Result};

/// A cache keeps the tables of so many decays, and of so many sets of factors. Their values are
/// endless, so a search for good ones would otherwise fill the memory.
const MAX_VARIANTS: usize = 3;

/// What decides a run's tables, apart from its weights.
#[derive(Clone, Copy, Default, PartialEq)]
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

    /// Runs with equal orders share the sorted arcs.
    fn order(self) -> Self {
        Self { grouping: self.grouping.order(), ..self }
    }
}

/// The tables of one graph, for every order of the arcs and set of weights that runs have used.
#[derive(Default)]
pub(crate) struct TableCache {
    tables: Mutex<Vec<Arc<Tables>>>,
    /// The weights that runs have made from factors, the latest last.
    products: Mutex<Vec<(WeightFactors, EdgeWeights)>>,
    /// The cache of the reversed graph.
    pub(crate) reversed: OnceLock<Arc<TableCache>>,
}

impl TableCache {
    /// The weights of these factors, which are built unless a recent run had the same.
    pub(crate) fn weights(
        &self,
        factors: &WeightFactors,
        graph: &Graph,
        threads: usize,
    ) -> Result<EdgeWeights> {
        let known = || self.products.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, weights)) = known().iter().find(|product| product.0 == *factors) {
            return Ok(weights.clone());
        }
        let (weights, mut known) = (in_pool(threads, || factors.weights(graph))?, known());
        if known.len() == MAX_VARIANTS {
            known.remove(0);
        }
        known.push((factors.clone(), weights.clone()));
        Ok(weights)
    }

    /// The tables for this order and these weights, which may still be unbuilt. It also drops the
    /// tables of weights that no longer exist.
    pub(crate) fn get(&self, key: TableKey, weights: Option<&EdgeWeights>) -> Arc<Tables> {
        let identity = weights.map(EdgeWeights::identity);
        let address = |identity: &Option<Weak<CheckedWeights>>| identity.as_ref().map(Weak::as_ptr);
        let mut known = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|tables| {
            tables.identity.as_ref().is_none_or(|weights| weights.strong_count() > 0)
        });
        let is_same = |tables: &&Arc<Tables>| {
            tables.key == key && address(&tables.identity) == address(&identity)
        };
        if let Some(tables) = known.iter().find(is_same) {
            return Arc::clone(tables);
        }
        let same_order = known.iter().find(|tables| tables.key.order() == key.order());
        let sorted = same_order.map(|tables| Arc::clone(&tables.sorted)).unwrap_or_default();
        let decays = |tables: &Arc<Tables>| tables.key.grouping.time_decay.is_some();
        if key.grouping.time_decay.is_some()
            && known.iter().filter(|tables| decays(tables)).count() >= MAX_VARIANTS
            && let Some(oldest) = known.iter().position(decays)
        {
            known.remove(oldest);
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
    /// Shared by all tables with the same order.
    sorted: Arc<OnceLock<SortedEdges>>,
    /// The weights by position, if the run cannot use the given ones as they are. They are
    /// reordered for sorted arcs, and all 1 if a weighted sampler runs without weights.
    weights: OnceLock<Array<f32>>,
    columns: OnceLock<Array<Column>>,
    compact_columns: OnceLock<CompactTable>,
    sums: OnceLock<Array<f64>>,
    /// The sums and the tree of the `Timeline`.
    timeline: OnceLock<[Array<Mass>; 2]>,
    /// REJ's bound for each group.
    largest: OnceLock<Array<f32>>,
    group_weights: OnceLock<(Array<f64>, Array<ShareBound>)>,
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
        // Sorted arcs and alias columns store distances as `i32`.
        let [_, highest_degree] = graph.whole_offsets().degree_bounds;
        if (is_grouped || sampler == Sampler::Alias) && highest_degree > i32::MAX as u32 {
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
        let (times, decay) =
            (arcs.sorted.map_or(&[][..], |sorted| &sorted.times), Decay::new(grouping.time_decay));
        let timeline =
            Timeline { targets: arcs.targets, weights, times, decay, sums: &[], tree: &[] };
        let mut dispatch = SamplerDispatch {
            arcs,
            sampler,
            simd,
            weights,
            largest_weight,
            alias: Alias::default(),
            compact_alias: None,
            sums: &[],
            timeline,
            largest: &[],
            group_weights: GroupWeights::default(),
        };
        match sampler {
            Sampler::Its => {
                let fill = |span: Span, sums: &mut [f64], _: &mut Vec<Share>| {
                    fill_sums(&weights[span.range()], sums);
                    Ok(())
                };
                dispatch.sums = get_or_build(&self.sums, threads, || {
                    by_position(&arcs, "the ITS table", fill)
                })?;
                if grouping.has_windows || decay.is_used() {
                    let fill = |span: Span, sums: &mut [Mass], _: &mut Vec<Share>| {
                        timeline.fill_sums(span.start, sums);
                        Ok(())
                    };
                    let [sums, tree] = get_or_build(&self.timeline, threads, || {
                        Ok([by_position(&arcs, "the ITS table", fill)?, timeline.build_tree()?])
                    })?;
                    dispatch.timeline = Timeline { sums, tree, ..timeline };
                }
            }
            Sampler::Alias if !reads_arcs && graph.vertex_count() <= CompactAlias::MAX_VERTICES => {
                let build = || CompactTable::new(&arcs, weights);
                let table = get_or_build(&self.compact_columns, threads, build)?;
                dispatch.compact_alias = Some(table.sampler(arcs, weights));
            }
            Sampler::Alias => {
                let fill = |span: Span, columns: &mut [Column], order: &mut Vec<Share>| {
                    let targets = &arcs.targets[span.range()];
                    try_resize(order, order.len().max(span.len), Share::default(), ALIAS)?;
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

    /// The [`GroupWeights`] of a run. Groups must be in order of target, so that parallel arcs
    /// are next to each other.
    pub(crate) fn group_weights(
        &self,
        dispatch: &SamplerDispatch<'_>,
        threads: usize,
    ) -> Result<GroupWeights<'_>> {
        let group_weight = |span: Span| {
            let (mut total, mut heaviest, mut parallel) = (0.0, 0.0, 0.0);
            let mut last_target = Vertex::NONE;
            for position in span.range() {
                let (target, weight) =
                    (dispatch.arcs.targets[position], dispatch.static_weight(position));
                let is_parallel = std::mem::replace(&mut last_target, target) == target;
                parallel = if is_parallel { parallel + weight } else { weight };
                (total, heaviest) = (total + weight, f64::max(heaviest, parallel));
            }
            (total, ShareBound::of(heaviest / total))
        };
        let (totals, most_shares) = get_or_build(&self.group_weights, threads, || {
            let (arcs, what) = (&dispatch.arcs, "the outlier table");
            let mut totals = Array::<f64>::zeroed(arcs.group_count(), what)?;
            let mut most_shares = Array::<ShareBound>::zeroed(arcs.group_count(), what)?;
            let entries = totals.par_iter_mut().zip(&mut most_shares[..]).enumerate();
            entries.for_each(|(number, (total, most_share))| {
                (*total, *most_share) = group_weight(arcs.numbered_group(number));
            });
            Ok((totals, most_shares))
        })?;
        Ok(GroupWeights { totals, most_shares })
    }
}

fn ones(len: usize) -> Result<Array<f32>> {
    let mut ones = Array::zeroed(len, "the weights")?;
    ones.fill(1.0);
    Ok(ones)
}

/// Builds a table with an entry for each position, in parallel. `fill` gets one group at a time:
/// its span, its part of the table and scratch space.
fn by_position<T: Pod + Send>(
    arcs: &EdgeView<'_>,
    what: &str,
    fill: impl Fn(Span, &mut [T], &mut Vec<Share>) -> Result<()> + Sync,
) -> Result<Array<T>> {
    let mut table = Array::zeroed(arcs.graph.arc_count(), what)?;
    let ranges = arcs.graph.csr().offsets.ranges();
    let pieces = split_mut(&mut table, ranges.iter().map(|range| range.arcs.len()));
    pieces.into_par_iter().zip(&ranges).try_for_each_init(
        Vec::new,
        |scratch, (piece, range)| {
            arcs.try_for_each_group(range, |span| {
                fill(span, &mut piece[span.start - range.arcs.start..][..span.len], scratch)
            })
        },
    )?;
    Ok(table)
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
