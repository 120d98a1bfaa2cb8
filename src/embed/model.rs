//! What a training leaves, and a `.cwe` file holds.

use super::vocabulary::Vocabulary;
use crate::HugeArray;

/// The parts of an [`Embedding`](super::Embedding), which the Python package keeps as arrays.
#[derive(Default)]
pub struct Model {
    /// Names the rows.
    pub vocabulary: Vocabulary,
    /// The length of a row; at least 1.
    pub dimensions: usize,
    /// A row for each token, end to end. Values of no meaning may follow.
    pub vectors: HugeArray<f32>,
    /// The same for the output rows. It is empty if only the vectors are known.
    pub outputs: HugeArray<f32>,
    /// A vector is its input row plus this part of its output row.
    pub output_share: f32,
    /// Of each epoch.
    pub losses: Vec<f64>,
    /// Whether Python shows the ids as integers.
    pub has_integer_ids: bool,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} vectors of {} dimensions", self.vocabulary.len(), self.dimensions)
    }
}

impl Model {
    /// The vectors without those of the labels.
    pub(super) fn vertex_vectors(&self) -> &[f32] {
        &self.vectors[..self.vocabulary.ids.len() * self.dimensions]
    }

    pub(super) fn vector(&self, token: usize) -> &[f32] {
        &self.vectors[token * self.dimensions..][..self.dimensions]
    }

    pub(super) fn output(&self, token: usize) -> Option<&[f32]> {
        self.outputs.get(token * self.dimensions..(token + 1) * self.dimensions)
    }
}
