//! The vertices that rankings begin at.

use std::ops::Range;
use std::sync::Arc;

use crate::graph::{Graph, Vertex, VertexType};
use crate::memory::{reserve, try_collect, try_push};
use crate::options::Shard;
use crate::{Error, ErrorKind, Random, Result};

const WHAT: &str = "the sources";
/// A smaller share is raised to this, so that no part of it rounds to 0.
const MIN_SHARE: f64 = 1e-100;

/// The sources of [`Engine::ppr`](crate::Engine::ppr) and
/// [`Engine::ppr_each`](crate::Engine::ppr_each).
#[derive(Clone, Debug)]
#[must_use]
pub struct Sources {
    /// `None` for all.
    listed: Option<Arc<Vec<(Vertex, f64)>>>,
    /// If the list is cut into baskets, the end of each.
    ends: Option<Arc<Vec<usize>>>,
    /// False if the list did not fit in memory, which a run then reports.
    is_complete: bool,
    shard: (u64, u64),
}

impl Sources {
    /// Every vertex, in order of [`Vertex::index`]. With a metapath, those of its first type.
    pub fn all() -> Self {
        Self { listed: None, ends: None, is_complete: true, shard: (0, 1) }
    }

    /// These vertices, in this order. In one ranking they count equally.
    pub fn list(vertices: impl IntoIterator<Item = Vertex>) -> Self {
        Self::weighted(vertices.into_iter().map(|vertex| (vertex, 1.0)))
    }

    /// In one ranking, a jump goes to each of these in proportion to its weight. A ranking for each
    /// source takes no notice of the weights.
    pub fn weighted(weights: impl IntoIterator<Item = (Vertex, f64)>) -> Self {
        let listed = try_collect(weights, WHAT).ok().map(Arc::new);
        Self { is_complete: listed.is_some(), listed, ends: None, shard: (0, 1) }
    }

    /// For [`Engine::ppr_each`](crate::Engine::ppr_each): one ranking from each basket of
    /// [`weighted`](Self::weighted) sources. No basket may be empty.
    pub fn baskets(baskets: impl IntoIterator<Item: IntoIterator<Item = (Vertex, f64)>>) -> Self {
        let (mut listed, mut ends) = (Vec::new(), Vec::new());
        let added = baskets.into_iter().try_for_each(|basket| {
            basket.into_iter().try_for_each(|source| try_push(&mut listed, source, WHAT))?;
            try_push(&mut ends, listed.len(), WHAT)
        });
        let (listed, ends) = (Some(Arc::new(listed)), Some(Arc::new(ends)));
        Self { listed, ends, is_complete: added.is_ok(), shard: (0, 1) }
    }

    /// Only part `index` (from 0) of `count`, for a ranking from each source. With one seed, the
    /// parts in order are the whole.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Checks them against a graph, and against the type that a metapath begins with.
    pub(super) fn plan(&self, graph: &Graph, first_type: Option<VertexType>) -> Result<SourcePlan> {
        if !self.is_complete {
            return Err(Error::new(ErrorKind::Memory, format!("not enough memory for {WHAT}")));
        }
        let types = graph.vertex_types().unwrap_or_default();
        let fits = |vertex: Vertex| first_type.is_none_or(|wanted| types[vertex.index()] == wanted);
        let mut listed = self.listed.clone();
        for &(vertex, _) in listed.iter().flat_map(|listed| listed.iter()) {
            if vertex.index() >= graph.vertex_count() {
                return Err(Error::input("a source is a vertex of another graph"));
            }
            if let Some(wanted) = first_type.filter(|_| !fits(vertex)) {
                return Err(Error::input(format!(
                    "the metapath cannot start at {:?}; give sources of the type {}",
                    graph.id(vertex),
                    graph.type_name(wanted)
                )));
            }
        }
        if listed.is_none() && first_type.is_some() {
            let (of_type, mut all) = (|| graph.vertices().filter(|&at| fits(at)), Vec::new());
            reserve(&mut all, of_type().count(), WHAT)?;
            all.extend(of_type().map(|vertex| (vertex, 1.0)));
            listed = Some(Arc::new(all));
        }
        let total = listed.as_ref().map_or(graph.vertex_count(), |listed| listed.len());
        let total = self.ends.as_ref().map_or(total, |ends| ends.len());
        let Range { start, end } = Shard(self.shard.into()).part_of(total as u64)?;
        let plan = SourcePlan {
            listed,
            ends: self.ends.clone(),
            positions: start as usize..end as usize,
            is_whole: self.shard.1 == 1,
        };
        // A bad basket is refused before any ranking is given out.
        plan.positions
            .clone()
            .filter_map(|position| plan.basket(position))
            .try_for_each(|basket| largest_weight(basket.iter().copied()).map(drop))?;
        Ok(plan)
    }
}

/// [`Sources`] that fit a graph.
pub(super) struct SourcePlan {
    listed: Option<Arc<Vec<(Vertex, f64)>>>,
    ends: Option<Arc<Vec<usize>>>,
    /// Those of the shard: sources, or else baskets.
    pub(super) positions: Range<usize>,
    is_whole: bool,
}

impl SourcePlan {
    /// The source at a position, or the first of its basket, and its weight.
    pub(super) fn get(&self, position: usize) -> (Vertex, f64) {
        match (self.basket(position), &self.listed) {
            (Some(basket), _) => basket[0],
            (None, Some(listed)) => listed[position],
            (None, None) => (Vertex(position as u32), 1.0),
        }
    }

    fn basket(&self, position: usize) -> Option<&[(Vertex, f64)]> {
        let (listed, ends) = self.listed.as_ref().zip(self.ends.as_ref())?;
        Some(&listed[position.checked_sub(1).map_or(0, |before| ends[before])..ends[position]])
    }

    /// Replaces `sources` with those of the ranking at a position.
    pub(super) fn fill(&self, position: usize, sources: &mut Vec<Source>) -> Result<()> {
        match self.basket(position) {
            Some(basket) => share_out(basket.iter().copied(), sources),
            None => share_out([(self.get(position).0, 1.0)].into_iter(), sources),
        }
    }

    /// The sources of one ranking from all of them.
    pub(super) fn blend(&self) -> Result<Vec<Source>> {
        if !self.is_whole || self.ends.is_some() {
            return Err(Error::input("only a ranking for each source has shards or baskets"));
        }
        let mut sources = Vec::new();
        share_out(self.positions.clone().map(|position| self.get(position)), &mut sources)?;
        Ok(sources)
    }
}

/// Checks the sources of one ranking.
fn largest_weight(mut all: impl ExactSizeIterator<Item = (Vertex, f64)> + Clone) -> Result<f64> {
    if all.len() == 0 {
        return Err(Error::input("ppr needs at least one source"));
    }
    let largest = all.clone().map(|(_, weight)| weight).fold(0.0, f64::max);
    if largest == 0.0 || all.any(|(_, weight)| !(0.0..=f64::MAX).contains(&weight)) {
        return Err(Error::input(
            "the weights of the sources must be finite, not negative and not all 0",
        ));
    }
    Ok(largest)
}

/// Replaces `sources` with those that have weight, each with its share.
fn share_out(
    all: impl ExactSizeIterator<Item = (Vertex, f64)> + Clone,
    sources: &mut Vec<Source>,
) -> Result<()> {
    // In parts of the largest, the sum cannot overflow.
    let (largest, mut running_sum) = (largest_weight(all.clone())?, 0.0);
    let total: f64 = all.clone().map(|(_, weight)| weight / largest).sum();
    sources.clear();
    reserve(sources, all.len(), WHAT)?;
    for (vertex, weight) in all.filter(|&(_, weight)| weight > 0.0) {
        let share = (weight / largest / total).max(MIN_SHARE);
        running_sum += share;
        sources.push(Source { vertex, share, running_sum });
    }
    Ok(())
}

/// A source of one ranking, with its share of the jumps.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) vertex: Vertex,
    pub(super) share: f64,
    running_sum: f64,
}

impl Source {
    /// Where a jump leads. There must be a source.
    #[inline]
    pub(super) fn draw(sources: &[Self], random: &mut Random) -> Vertex {
        let (mark, others) = (random.fraction(), &sources[..sources.len() - 1]);
        sources[others.partition_point(|source| source.running_sum <= mark)].vertex
    }
}
