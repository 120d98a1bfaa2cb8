//! Where the trainer's walks come from, and what a first pass over them finds.

use super::windows::expected_pairs;
use crate::{Algorithm, Engine, Graph, HugeArray, Random, Report, Result, Starts, reserve};

/// Takes one walk, as numbers of tokens.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u32]) -> Result<()>;

/// The engine, or a corpus.
pub(super) trait Source {
    /// Gives the same walks whenever it is called for the same epoch.
    fn for_each_walk(&mut self, epoch: usize, sink: Sink<'_>) -> Result<Report>;

    /// The graph of the walks, if it is known.
    fn graph(&self) -> Option<&Graph> {
        None
    }
}

/// Fresh walks for each epoch. The first has those of the engine's seed.
pub(super) struct Walking<'a, A> {
    pub(super) engine: &'a Engine,
    pub(super) algorithm: &'a A,
    pub(super) starts: Starts,
    pub(super) shows_labels: bool,
}

impl<A: Algorithm> Source for Walking<'_, A> {
    fn for_each_walk(&mut self, epoch: usize, sink: Sink<'_>) -> Result<Report> {
        let (graph, seed) = (self.engine.graph(), self.engine.get_seed());
        // Walks have streams below 2^63, and the trainer has the highest.
        let seed = if epoch == 0 { seed } else { Random::new(seed, !(epoch as u64)).bits() };
        let engine = self.engine.clone().seed(seed).keep_edges(self.shows_labels);
        let (labels, mut tokens) = (graph.edge_labels().unwrap_or_default(), Vec::new());
        engine.for_each_batch(self.algorithm, self.starts.clone(), |walks| {
            for (index, walk) in walks.iter().map(bytemuck::cast_slice::<_, u32>).enumerate() {
                let Some(edges) = walks.edges(index).filter(|_| self.shows_labels) else {
                    sink(walk)?;
                    continue;
                };
                tokens.clear();
                reserve(&mut tokens, 2 * walk.len(), "a walk with its labels")?;
                tokens.push(walk[0]);
                for (edge, &target) in edges.zip(&walk[1..]) {
                    // A jump has no label.
                    let label =
                        edge.map(|edge| graph.vertex_count() + labels[edge.index()].index());
                    tokens.extend(label.map(|label| label as u32));
                    tokens.push(target);
                }
                sink(&tokens)?;
            }
            Ok(())
        })
    }

    fn graph(&self) -> Option<&Graph> {
        Some(self.engine.graph())
    }
}

/// The counts of one epoch, without the walks that are too short for a pair.
pub(super) struct Counts {
    /// Of each token.
    pub(super) visits: HugeArray<u64>,
    /// All visits, and an `END` for each walk.
    pub(super) tokens: u64,
    /// As expected with no subsampling.
    pub(super) pairs: f64,
    pub(super) report: Report,
}

impl Counts {
    pub(super) fn new(source: &mut dyn Source, vocabulary: usize, window: usize) -> Result<Self> {
        let mut visits = HugeArray::<u64>::zeroed(vocabulary, "the counts of visits")?;
        let (mut tokens, mut pairs) = (0, 0.0);
        let report = source.for_each_walk(0, &mut |walk| {
            if walk.len() > 1 {
                walk.iter().for_each(|&token| visits[token as usize] += 1);
                tokens += walk.len() as u64 + 1;
                pairs += expected_pairs(walk.len(), window);
            }
            Ok(())
        })?;
        Ok(Self { visits, tokens, pairs, report })
    }
}
