//! The result of a training, or of loading one.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::model::Model;
use super::nearest::Search;
use super::read::read;
use super::training::Outcome;
use super::write::{VectorFormat, VectorWriter};
use crate::{Control, Report, Result, Vertex};

/// A finite vector for each vertex, with the vertices' ids and types. A clone shares all memory.
///
/// One that was trained on a graph has that graph's [`Vertex`] numbers. One that was loaded or
/// trained on a corpus has numbers of its own: [`vertex`](Self::vertex) and [`id`](Self::id) go
/// between them and the ids.
#[derive(Clone)]
pub struct Embedding {
    pub(super) model: Arc<Model>,
    pub(super) outcome: Outcome,
}

impl Embedding {
    /// Reads a file of any [format](VectorFormat), which its content tells. word2vec's formats may
    /// come from any program. The file may be compressed, and `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is damaged, an id has two vectors, or a value is not finite.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_until(path.as_ref(), &Control::new())
    }

    /// Like `load`, and `control` can cancel it.
    #[doc(hidden)]
    pub fn load_until(path: &Path, control: &Control) -> Result<Self> {
        let (model, notes) = read(path, control)?;
        Ok(Self { model: Arc::new(model), outcome: Outcome { notes, ..Outcome::default() } })
    }

    /// For the Python package. The parts must have the lengths that they document.
    #[doc(hidden)]
    pub fn from_model(model: Model) -> Self {
        Self { model: Arc::new(model), outcome: Outcome::default() }
    }

    /// For the Python package. It gives `None` if there is a clone.
    #[doc(hidden)]
    pub fn into_model(self) -> Option<Model> {
        Arc::into_inner(self.model)
    }

    /// The length of each vector.
    pub fn dimensions(&self) -> usize {
        self.model.dimensions
    }

    /// Every vertex, in order of [`Vertex::index`].
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = Vertex> + use<> {
        (0..self.model.vocabulary.ids.len() as u32).map(bytemuck::cast)
    }

    /// The vertex with this id.
    pub fn vertex(&self, id: &str) -> Option<Vertex> {
        self.model.vocabulary.ids.find(id).map(bytemuck::cast)
    }

    /// The id of a vertex. Empty for one that this embedding lacks.
    pub fn id(&self, vertex: Vertex) -> &str {
        self.model.vocabulary.ids.get(vertex.index())
    }

    /// The name of a vertex's type, if it has one.
    pub fn type_of(&self, vertex: Vertex) -> Option<&str> {
        self.model.vocabulary.type_of(vertex.index())
    }

    /// All vectors end to end, by [`Vertex::index`].
    pub fn vectors(&self) -> &[f32] {
        self.model.vertex_vectors()
    }

    /// The vector of one vertex.
    ///
    /// # Panics
    ///
    /// If the vertex is from a larger graph.
    pub fn vector(&self, vertex: Vertex) -> &[f32] {
        &self.vectors()[vertex.index() * self.dimensions()..][..self.dimensions()]
    }

    /// Each edge label with its vector. There are some if the training
    /// [showed labels](super::SkipGram::show_labels).
    pub fn label_vectors(&self) -> impl ExactSizeIterator<Item = (&str, &[f32])> {
        let names = &self.model.vocabulary;
        names
            .labels
            .iter()
            .enumerate()
            .map(|(at, name)| (name, self.model.vector(names.ids.len() + at)))
    }

    /// The `top` other vertices by the cosine of their vector with that of `vertex`, highest first.
    ///
    /// # Panics
    ///
    /// If the vertex is from a larger graph, or as [`most_similar_to`](Self::most_similar_to) fails.
    pub fn most_similar(&self, vertex: Vertex, top: usize) -> Vec<(Vertex, f32)> {
        let found = self.most_similar_to(self.vector(vertex), top, |_, other| other != vertex);
        found.unwrap_or_else(|error| panic!("{error}")).swap_remove(0)
    }

    /// For each of the `queries`, which lie end to end, the `top` vertices by cosine, highest first.
    /// `accepts` is given a query's position and a vertex, and says whether that may be a result.
    ///
    /// Many queries run on rayon's threads, and cost far less each than one alone.
    ///
    /// # Errors
    ///
    /// If a query is not finite or has another length, the results do not fit in memory, or
    /// `COROWALK_SIMD` names no instructions.
    pub fn most_similar_to(
        &self,
        queries: &[f32],
        top: usize,
        accepts: impl Fn(usize, Vertex) -> bool + Sync,
    ) -> Result<Vec<Vec<(Vertex, f32)>>> {
        let vertex = |row: usize| bytemuck::cast(row as u32);
        let accepts = &|query, row| accepts(query, vertex(row));
        let search =
            Search { vectors: self.vectors(), dimensions: self.dimensions(), top, accepts };
        let all = search.run(queries)?.into_iter();
        Ok(all
            .map(|found| found.into_iter().map(|(row, cosine)| (vertex(row), cosine)).collect())
            .collect())
    }

    /// For each epoch, the mean loss of a pair with its negatives, measured on a sample of the
    /// windows as they are trained. It is 0 for an epoch with no pairs.
    pub fn losses(&self) -> &[f64] {
        &self.model.losses
    }

    /// The pairs of a vertex and a context that all epochs trained on; 0 if it was loaded.
    pub fn pairs(&self) -> u64 {
        self.outcome.pairs
    }

    /// The vertices that no walk trained, such as isolated ones. Their vectors are small and random.
    pub fn untrained_count(&self) -> usize {
        self.outcome.untrained
    }

    /// What the training or the loading has guessed, left out or found weak, as sentences safe to
    /// print.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.outcome.notes.iter().map(String::as_str)
    }

    /// The walks of all epochs. `prepare_time` includes counting the visits, and `walk_time` the
    /// training. What does not apply to a corpus or a loaded embedding has its default.
    pub fn report(&self) -> &Report {
        &self.outcome.report
    }

    /// Writes the file in the format that its [name](VectorFormat::for_path) calls for. A
    /// [`VectorWriter`] can find most faults before the training.
    ///
    /// # Errors
    ///
    /// If the format cannot hold an id, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        VectorWriter::new(&path, VectorFormat::for_path(&path))?.write_embedding(self)
    }
}

impl VectorWriter {
    /// Writes an embedding with its own ids, and gives the file its name.
    ///
    /// # Errors
    ///
    /// If the format cannot hold an id, or the writing fails or is cancelled.
    pub fn write_embedding(self, embedding: &Embedding) -> Result<()> {
        self.write_model(&embedding.model)
    }
}

impl fmt::Debug for Embedding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Embedding")
            .field("vertices", &self.vertices().len())
            .field("dimensions", &self.dimensions())
            .field("losses", &self.losses())
            .finish_non_exhaustive()
    }
}
