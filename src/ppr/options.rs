//! What a ranking by PageRank asks for.

use std::sync::Arc;

use crate::graph::{Graph, Vertex, VertexType};
use crate::walk::{RandomWalk, find_type, ppr_rounds};
use crate::{Error, Result};

/// For one ranking, which usually lists every vertex that it reaches.
const TOLERANCE: f64 = 0.002;
/// For a ranking from each source, where only the highest scores count.
const TOLERANCE_OF_EACH: f64 = 0.008;
const TOP_OF_EACH: usize = 20;

/// The options of [`Engine::ppr`](crate::Engine::ppr) and
/// [`Engine::ppr_each`](crate::Engine::ppr_each).
///
/// A value out of range, or a name that the graph lacks, is an error when it is run.
#[derive(Clone, Debug)]
#[must_use]
pub struct PageRank {
    pub(super) restart: f64,
    pub(super) tolerance: Option<f64>,
    pub(super) walks: Option<u64>,
    pub(super) top: Option<usize>,
    weighted: bool,
    target_type: Option<String>,
    pub(super) excludes_neighbors: bool,
    metapath: Option<Vec<String>>,
    pub(super) is_reverse: bool,
    pub(super) degree_penalty: f64,
    pub(super) excludes_sources: bool,
    pub(super) excluded: Arc<[Vertex]>,
    pub(super) candidates: Option<Arc<[Vertex]>>,
}

impl Default for PageRank {
    fn default() -> Self {
        Self::new()
    }
}

impl PageRank {
    /// Unweighted, with a restart probability of 0.15.
    pub fn new() -> Self {
        Self {
            restart: 0.15,
            tolerance: None,
            walks: None,
            top: None,
            weighted: false,
            target_type: None,
            excludes_neighbors: false,
            metapath: None,
            is_reverse: false,
            degree_penalty: 0.0,
            excludes_sources: false,
            excluded: Arc::default(),
            candidates: None,
        }
    }

    /// The probability of jumping back to a source at each step. A dead end always jumps.
    pub fn restart(self, probability: f64) -> Self {
        Self { restart: probability, ..self }
    }

    /// The accuracy: a score `p` has a standard error of at most `tolerance × √p`. Half of it takes
    /// up to four times as long. The default is 0.002 for one ranking, and 0.008 for one from each
    /// source.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// In place of a [`tolerance`](Self::tolerance): so many walks from each source, and no push.
    pub fn walks(self, walks: u64) -> Self {
        Self { walks: Some(walks), ..self }
    }

    /// Keeps only so many of the highest scores. The default is all for one ranking, and 20 for one
    /// from each source. `usize::MAX` keeps all.
    pub fn top(self, count: usize) -> Self {
        Self { top: Some(count), ..self }
    }

    /// Whether steps follow the graph's weights.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weighted, ..self }
    }

    /// Ranks only the vertices of this type. Their scores stay as they are.
    pub fn target_type(self, name: impl Into<String>) -> Self {
        Self { target_type: Some(name.into()), ..self }
    }

    /// Whether to leave out the sources, and every vertex that one of them has an edge to.
    pub fn exclude_neighbors(self, excludes: bool) -> Self {
        Self { excludes_neighbors: excludes, ..self }
    }

    /// Whether to leave out the sources.
    pub fn exclude_sources(self, excludes: bool) -> Self {
        Self { excludes_sources: excludes, ..self }
    }

    /// Leaves these vertices out of every ranking. Walks still pass through them.
    pub fn exclude(self, vertices: impl IntoIterator<Item = Vertex>) -> Self {
        Self { excluded: vertices.into_iter().collect(), ..self }
    }

    /// Ranks only these vertices. Their scores stay as they are.
    pub fn candidates(self, vertices: impl IntoIterator<Item = Vertex>) -> Self {
        Self { candidates: Some(vertices.into_iter().collect()), ..self }
    }

    /// Divides each score by max(1, degree) to this power, from -10 to 10, before the highest are
    /// chosen. The degree counts the edges that a step could take out of the vertex, so with
    /// [`reverse`](Self::reverse) those into it. The default is 0.
    pub fn degree_penalty(self, exponent: f64) -> Self {
        Self { degree_penalty: exponent, ..self }
    }

    /// Whether steps go against the direction of the edges, as on the
    /// [reversed](crate::Graph::reversed) graph.
    pub fn reverse(self, reverse: bool) -> Self {
        Self { is_reverse: reverse, ..self }
    }

    /// Steps follow these vertex types, as those of [`RandomWalk::metapath`] do. Sources have the
    /// first type, which is also the default [`target_type`](Self::target_type).
    pub fn metapath(self, types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { metapath: Some(types.into_iter().map(Into::into).collect()), ..self }
    }

    /// With the defaults of one ranking filled in, or else those of a ranking from `each` source.
    pub(super) fn with_defaults(&self, each: bool) -> Result<Self> {
        self.check()?;
        let tolerance = self.tolerance.or(Some(if each { TOLERANCE_OF_EACH } else { TOLERANCE }));
        let top = self.top.or(each.then_some(TOP_OF_EACH));
        Ok(Self { tolerance: tolerance.filter(|_| self.walks.is_none()), top, ..self.clone() })
    }

    /// Checks what needs no graph.
    pub(crate) fn check(&self) -> Result<()> {
        ppr_rounds(self.restart, self.walks, 1)?;
        match self.tolerance {
            _ if !(-10.0..=10.0).contains(&self.degree_penalty) => Err(Error::input(format!(
                "--degree-penalty must be from -10 to 10, not {}",
                self.degree_penalty
            ))),
            Some(_) if self.walks.is_some() => {
                Err(Error::input("tolerance and walks both set the accuracy; give one of them"))
            }
            Some(bad) if !(1e-12..=1.0).contains(&bad) => {
                Err(Error::input(format!("tolerance must be from 1e-12 to 1, not {bad}")))
            }
            _ => Ok(()),
        }
    }

    /// About the most that one source takes. A pushed arc counts as a step.
    pub(super) fn most_steps(&self) -> f64 {
        let by_tolerance = 1.0 / walk_share(self.tolerance.unwrap_or(TOLERANCE));
        self.walks.map_or(by_tolerance, |walks| walks as f64) / self.restart
    }

    /// The walk whose visits are the scores, on the graph that the steps follow.
    pub(super) fn walk(&self) -> RandomWalk {
        let walk = RandomWalk::ppr(self.restart).weighted(self.weighted);
        self.metapath.iter().fold(walk, RandomWalk::metapath)
    }

    /// The types along one round of the metapath, from the source's on. Empty without one.
    pub(super) fn cycle(&self, graph: &Graph) -> Result<Vec<VertexType>> {
        let names = match self.metapath.as_deref().unwrap_or_default() {
            all @ [first, .., last] if first == last => &all[..all.len() - 1],
            all => all,
        };
        names.iter().map(|name| find_type(graph, name)).collect()
    }

    /// The only type that is ranked, if there is one.
    pub(super) fn ranked_type(&self, graph: &Graph) -> Result<Option<VertexType>> {
        let Some(name) = &self.target_type else { return Ok(self.cycle(graph)?.first().copied()) };
        let wanted = find_type(graph, name)?;
        if self.metapath.is_some() && !self.cycle(graph)?.contains(&wanted) {
            return Err(Error::input(format!(
                "--target-type is {name:?}, which the metapath never reaches; give one of its types"
            )));
        }
        Ok(Some(wanted))
    }
}

/// The most of the total score that one walk may stand for.
///
/// Walks that each stand for a share w give a score p a variance of at most 2 w p. That is reached
/// where every walk that comes to a vertex stays there.
pub(super) fn walk_share(tolerance: f64) -> f64 {
    tolerance * tolerance / 2.0
}
