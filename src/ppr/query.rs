//! One ranking as a future: push, walk, and keep the highest scores.

use std::ops::AddAssign;

use super::chain::Chain;
use super::filter::Filter;
use super::options::{PageRank, walk_share};
use super::power;
use super::push::{Push, Thresholds};
use super::sources::Source;
use super::tally::Tally;
use super::top::Top;
use super::walks::ResidueWalks;
use crate::graph::Graph;
use crate::memory::reserve;
use crate::random::Key;
use crate::{Random, Result};

/// What all queries of a run share.
pub(super) struct Query<'a, C> {
    graph: &'a Graph,
    chain: C,
    options: &'a PageRank,
    filter: &'a Filter<'a>,
    key: Key,
    /// The most of the total score that one walk may stand for.
    walk_share: f64,
    thresholds: Thresholds,
}

/// The memory of one query, which the next one uses again.
pub(super) struct Workspace<'a> {
    tally: Tally,
    push: Push,
    walks: ResidueWalks,
    /// The visits of each state, while those of one vertex are added up.
    by_state: Vec<(u32, f64)>,
    pub(super) top: Top<'a>,
}

/// What a query sampled.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub(super) walks: u64,
    pub(super) steps: u64,
}

impl AddAssign for Effort {
    fn add_assign(&mut self, other: Self) {
        self.walks += other.walks;
        self.steps += other.steps;
    }
}

impl<'a, C: Chain> Query<'a, C> {
    /// `options` have their defaults filled in.
    pub(super) fn new(
        graph: &'a Graph,
        chain: C,
        options: &'a PageRank,
        filter: &'a Filter<'a>,
        key: Key,
    ) -> Self {
        let walk_share = options.tolerance.map_or(1.0, walk_share);
        let thresholds = Thresholds::new(graph, &chain, walk_share);
        Self { graph, chain, options, filter, key, walk_share, thresholds }
    }

    pub(super) fn workspace(&self) -> Workspace<'a> {
        Workspace {
            tally: Tally::new(self.graph.vertex_count() << self.chain.place_bits()),
            push: Push::new(),
            walks: ResidueWalks::new(),
            by_state: Vec::new(),
            top: Top::new(self.filter, self.options.top),
        }
    }

    /// Leaves the ranking in the workspace's `top`. There must be a source.
    pub(super) async fn rank(
        &self,
        sources: &[Source],
        room: &mut Workspace<'a>,
    ) -> Result<Effort> {
        let (chain, Workspace { tally, push, walks, .. }) = (&self.chain, &mut *room);
        let (restart, onward) = (self.options.restart, 1.0 - self.options.restart);
        let size = self.graph.arc_count() + tally.state_count();
        if self.options.walks.is_none() && power::pays(restart, self.options.most_steps(), size) {
            let scores =
                power::scores(chain, tally.state_count(), sources, restart, self.walk_share);
            for (state, &score) in (0..).zip(scores.await?.iter()).filter(|entry| *entry.1 > 0.0) {
                tally.add(state, score)?;
            }
            walks.take_residues(tally)?;
            return self.choose_top(sources, room, 1.0).map(|()| Effort::default());
        }
        for source in sources {
            tally.add(chain.state(source.vertex, 0), source.share)?;
        }
        let pushed = match onward > 0.0 && self.options.walks.is_none() {
            true => push.run(chain, tally, sources, &self.thresholds, onward).await?,
            false => 0.0,
        };
        let residue = walks.take_residues(tally)?;
        // All visits come to this over `restart`. It is below 1 by what dead ends have dropped.
        let total = restart * pushed + residue;
        let count = match self.options.walks {
            Some(count) if onward > 0.0 => count,
            _ if residue < 1e-150 => 0,
            _ => (onward * residue / total / self.walk_share).ceil() as u64,
        };
        // The stream belongs to the source, whose ranking is then the same in any list or shard.
        let mut random = Random::of(self.key, sources[0].vertex.0.into());
        let steps = walks.run(chain, tally, sources, restart, count, &mut random).await?;
        self.choose_top(sources, room, restart / total)?;
        Ok(Effort { walks: count, steps })
    }

    #[inline(never)]
    fn choose_top(&self, sources: &[Source], room: &mut Workspace<'a>, scale: f64) -> Result<()> {
        let (chain, Workspace { tally, by_state, top, .. }) = (&self.chain, room);
        if chain.place_bits() > 0 {
            reserve(by_state, tally.len(), "the scores")?;
            tally.drain(|state, visits| by_state.push((state, visits)));
            for (state, visits) in by_state.drain(..) {
                tally.add(chain.state(chain.vertex(state), 0), visits)?;
            }
        }
        self.filter.excluded_by(sources).for_each(|vertex| tally.forget(chain.state(vertex, 0)));
        top.begin(tally.len())?;
        // The loop is short, so the test for a penalty stays outside it.
        match self.options.degree_penalty == 0.0 {
            true => {
                tally.drain(|state, visits| top.offer_scored(chain.vertex(state), visits, visits))
            }
            false => tally.drain(|state, visits| top.offer(chain.vertex(state), visits)),
        }
        top.finish(scale);
        Ok(())
    }
}
