//! Going on from an older model: old tokens keep their rows, and new ones start among their
//! neighbours.

use rayon::prelude::*;

use super::matrices::Matrices;
use super::model::Model;
use super::round::Damping;
use super::row_set::{RowSet, input, output};
use super::source::Source;
use super::vocabulary::Vocabulary;
use crate::{Graph, HugeArray, Result};

const WHAT: &str = "the matching of the old vectors";
const NEW: u32 = u32::MAX;
/// The part of its changes that an old row takes. With all, the noise of training alone would move
/// it far.
const OLD_ROWS_PART: f32 = 0.1;
/// The same where the outputs are not known. Until they are learned, they pull all inputs astray.
const OLD_VECTORS_PART: f32 = 0.03;

pub(super) struct Refresh<'a> {
    old: &'a Model,
    /// For each token, its number in `old`, or `NEW`.
    matches: HugeArray<u32>,
    /// For each new vertex, how many old neighbours it has started from.
    neighbours: HugeArray<u32>,
    vertices: usize,
    pub(super) damping: Damping,
}

impl<'a> Refresh<'a> {
    pub(super) fn new(old: &'a Model, vocabulary: &Vocabulary, is_frozen: bool) -> Result<Self> {
        let (tokens, vertices) = (vocabulary.len(), vocabulary.ids.len());
        let (mut matches, mut rows) = (HugeArray::zeroed(tokens, WHAT)?, RowSet::new(tokens)?);
        for (token, found) in (0..).zip(matches.iter_mut()) {
            *found =
                vocabulary.token_in(&old.vocabulary, token as usize).map_or(NEW, |at| at as u32);
            if *found != NEW {
                rows.insert(input(token));
                // Saved vectors come without outputs, which then have all to learn.
                if !old.outputs.is_empty() {
                    rows.insert(output(token));
                }
            }
        }
        let part = if old.outputs.is_empty() { OLD_VECTORS_PART } else { OLD_ROWS_PART };
        let damping = Damping { rows, part: if is_frozen { 0.0 } else { part } };
        Ok(Self { old, matches, neighbours: HugeArray::zeroed(tokens, WHAT)?, vertices, damping })
    }

    pub(super) fn is_new(&self, token: usize) -> bool {
        self.matches[token] == NEW
    }

    /// Whether the token starts with more than random values.
    pub(super) fn is_placed(&self, token: usize) -> bool {
        !self.is_new(token) || self.neighbours[token] > 0
    }

    /// The old vertices that are not among the new ones.
    pub(super) fn dropped(&self) -> usize {
        self.old.vocabulary.ids.len() - (0..self.vertices).filter(|&at| !self.is_new(at)).count()
    }

    /// Copies the old rows into fresh matrices.
    pub(super) fn copy_rows(&self, matrices: &mut Matrices) {
        let old = self.old;
        let rows = matrices.rows().zip(&self.matches[..]).filter(|(_, found)| **found != NEW);
        rows.for_each(|([input, output], &found)| {
            input.copy_from_slice(old.vector(found as usize));
            if let Some(known) = old.output(found as usize) {
                output.copy_from_slice(known);
                add(input, known, -old.output_share);
            }
        });
    }

    /// Moves each new vertex to the mean of its old neighbours, in either direction. Its random
    /// values stay on top, so that two with the same neighbours differ.
    pub(super) fn place_new(
        &mut self,
        matrices: &mut Matrices,
        source: &mut dyn Source,
    ) -> Result<()> {
        let Self { old, matches, neighbours, vertices, .. } = self;
        let mut for_each_link = |visit: &mut dyn FnMut(usize, usize)| -> Result<()> {
            let mut link = |a: usize, b: usize| match [matches[a], matches[b]] {
                [NEW, NEW] => {}
                [NEW, found] => visit(a, found as usize),
                [found, NEW] => visit(b, found as usize),
                _ => {}
            };
            if let Some(graph) = source.graph() {
                let edges = graph.vertices().flat_map(|vertex| graph.edges(vertex));
                let once = edges.filter(|edge| graph.is_directed() || edge.source < edge.target);
                once.for_each(|edge| link(edge.source.index(), edge.target.index()));
                return Ok(());
            }
            let steps = source.for_each_walk(0, &mut |walk| {
                let path =
                    walk.iter().map(|&token| token as usize).filter(|token| token < vertices);
                path.clone().zip(path.skip(1)).for_each(|(a, b)| link(a, b));
                Ok(())
            });
            steps.map(drop)
        };
        for_each_link(&mut |new, _| neighbours[new] = neighbours[new].saturating_add(1))?;
        for_each_link(&mut |new, found| {
            let ([input, output], part) = (matrices.row(new), 1.0 / neighbours[new] as f32);
            add(input, old.vector(found), part);
            if let Some(known) = old.output(found) {
                add(output, known, part);
                add(input, known, -part * old.output_share);
            }
        })
    }

    /// The token's old vector, if it must not change by so much as a rounding.
    pub(super) fn kept_vector(&self, token: usize, is_trained: bool) -> Option<&[f32]> {
        let is_kept = !self.is_new(token) && (self.damping.part == 0.0 || !is_trained);
        is_kept.then(|| self.old.vector(self.matches[token] as usize))
    }
}

/// The visits by which a refresh draws its negatives.
///
/// Its walks may keep to one corner of the graph, and negatives from there alone would push a new
/// vertex out of its own community. So what the visits lack of a whole epoch's is shared out among all
/// vertices, by degree if that is known.
pub(super) fn filled_up(
    visits: &[u64],
    vertices: usize,
    graph: Option<&Graph>,
) -> Result<HugeArray<u64>> {
    /// Of the default walks.
    const VISITS_A_VERTEX: u64 = 800;
    let missing = (VISITS_A_VERTEX * vertices as u64).saturating_sub(visits.iter().sum());
    let share = missing as f64 / (vertices + graph.map_or(0, Graph::arc_count)) as f64;
    let mut filled = HugeArray::zeroed(visits.len(), WHAT)?;
    filled.copy_from_slice(visits);
    for (vertex, count) in (0u32..).zip(&mut filled[..vertices]) {
        let degree = graph.map_or(0, |graph| graph.degree(bytemuck::cast(vertex)));
        *count += (share * (1 + degree) as f64) as u64;
    }
    Ok(filled)
}

/// Adds `scale` times `values` to a row.
pub(super) fn add(row: &mut [f32], values: &[f32], scale: f32) {
    row.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}
