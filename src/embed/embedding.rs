//! The result of a training.

use std::fmt;
use std::path::Path;

use super::write::{VectorFormat, VectorWriter};
use crate::{Graph, HugeArray, Report, Result, Vertex};

/// A finite vector for each vertex of a graph.
pub struct Embedding {
    pub(super) graph: Graph,
    pub(super) vectors: HugeArray<f32>,
    pub(super) dimensions: usize,
    pub(super) losses: Vec<f64>,
    pub(super) pairs: u64,
    pub(super) untrained: usize,
    pub(super) report: Report,
}

impl Embedding {
    /// The length of each vector.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// All vectors end to end, by [`Vertex::index`].
    pub fn vectors(&self) -> &[f32] {
        &self.vectors
    }

    /// The vector of one vertex.
    ///
    /// # Panics
    ///
    /// If the vertex is from a larger graph.
    pub fn vector(&self, vertex: Vertex) -> &[f32] {
        &self.vectors[vertex.index() * self.dimensions..][..self.dimensions]
    }

    /// The `top` other vertices by the cosine of their vector with that of `vertex`, highest first.
    ///
    /// # Panics
    ///
    /// If the vertex is from a larger graph.
    pub fn most_similar(&self, vertex: Vertex, top: usize) -> Vec<(Vertex, f32)> {
        let dot = |a: &[f32], b: &[f32]| -> f64 {
            a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
        };
        let keep_best = |found: &mut Vec<(Vertex, f32)>| {
            found.sort_by(|a, b| b.1.total_cmp(&a.1));
            found.truncate(top);
        };
        let (own, mut found) = (self.vector(vertex), Vec::new());
        let own_square = dot(own, own);
        for other in self.graph.vertices().filter(|&other| other != vertex) {
            let vector = self.vector(other);
            let lengths = (own_square * dot(vector, vector)).sqrt().max(f64::MIN_POSITIVE);
            found.push((other, (dot(own, vector) / lengths) as f32));
            if found.len() / 2 > top {
                keep_best(&mut found);
            }
        }
        keep_best(&mut found);
        found
    }

    /// For each epoch, the mean loss of a pair with its negatives, measured on a sample of the
    /// windows as they are trained. It is 0 for an epoch with no pairs.
    pub fn losses(&self) -> &[f64] {
        &self.losses
    }

    /// The pairs of a vertex and a context that all epochs trained on.
    pub fn pairs(&self) -> u64 {
        self.pairs
    }

    /// The vertices that no walk trained, such as isolated ones. Their vectors are small and random.
    pub fn untrained_count(&self) -> usize {
        self.untrained
    }

    /// The walks of all epochs. `prepare_time` includes counting the visits, and `walk_time` the
    /// training.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Writes the vectors in the format that the [file's name](VectorFormat::for_path) calls for.
    /// A [`VectorWriter`] can find most faults before the training.
    ///
    /// # Errors
    ///
    /// If the format cannot hold an id, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = VectorFormat::for_path(&path);
        VectorWriter::create(&self.graph, path, format)?.write(&self.vectors, self.dimensions)
    }
}

impl fmt::Debug for Embedding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Embedding")
            .field("graph", &self.graph)
            .field("dimensions", &self.dimensions)
            .field("losses", &self.losses)
            .finish_non_exhaustive()
    }
}
