//! The options of a training, and their checks.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::corpus::Corpus;
use super::embedding::Embedding;
use super::options::Options;
use super::plan::MIN_DEFAULT_EPOCHS;
use super::source::Walking;
use super::training::Training;
use super::vocabulary::{Vocabulary, invalid};
use crate::{Algorithm, Engine, Result, Starts};

/// Skip-gram with negative sampling, the model of word2vec, DeepWalk and node2vec.
///
/// The engine gives the seed, the threads and the [`Control`](crate::Control) that cancels.
#[derive(Clone, Debug, Default)]
#[must_use]
#[doc(alias = "Word2Vec")]
pub struct SkipGram(Options);

impl SkipGram {
    /// With the defaults that the methods name.
    pub fn new() -> Self {
        Self::default()
    }

    /// The length of each vector; by default 128, or that of [`init`](Self::init).
    pub fn dimensions(self, dimensions: usize) -> Self {
        Self(Options { dimensions: Some(dimensions), ..self.0 })
    }

    /// The most contexts on each side of a vertex, up to 10,000; 10 by default. Each window draws
    /// its reach from 1 to this.
    pub fn window(self, window: usize) -> Self {
        Self(Options { window, ..self.0 })
    }

    /// The random vertices that each pair is contrasted with, up to 1,000; 5 by default.
    pub fn negatives(self, negatives: usize) -> Self {
        Self(Options { negatives, ..self.0 })
    }

    /// How often the walks are taken, each time afresh. By default it is 2, and up to 200 where
    /// the walks are so short or few that they give a vertex few pairs.
    pub fn epochs(self, epochs: usize) -> Self {
        Self(Options { epochs: Some(epochs), ..self.0 })
    }

    /// The first learning rate, at most 1; 0.025 by default. It falls in a straight line.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self(Options { learning_rate, ..self.0 })
    }

    /// word2vec's threshold, as a share of all visits, for dropping some visits of frequent
    /// vertices; 0.001 by default. 0 keeps all.
    pub fn subsample(self, subsample: f64) -> Self {
        Self(Options { subsample, ..self.0 })
    }

    /// Whether negatives have the type of the vertex that is predicted, as in metapath2vec++.
    pub fn typed_negatives(self, typed_negatives: bool) -> Self {
        Self(Options { typed_negatives, ..self.0 })
    }

    /// Whether each edge's label is a token between its ends, as in RDF2Vec. A corpus has
    /// [its own switch](Corpus::show_labels).
    pub fn show_labels(self, shows_labels: bool) -> Self {
        Self(Options { shows_labels, ..self.0 })
    }

    /// Goes on from an older embedding, whose vertices are matched by id. They learn slowly, and so
    /// keep their place. A new vertex starts at the mean of its old neighbours.
    pub fn init(self, old: &Embedding) -> Self {
        Self(Options { init: Some(Arc::clone(&old.model)), ..self.0 })
    }

    /// Whether the vertices of [`init`](Self::init) keep their vectors, bit for bit.
    pub fn freeze(self, is_frozen: bool) -> Self {
        Self(Options { is_frozen, ..self.0 })
    }

    /// Checks the options, and gives the number of epochs, or by default the fewest. Training checks
    /// them too.
    ///
    /// # Errors
    ///
    /// If an option is out of its range.
    pub fn checked_epochs(&self) -> Result<usize> {
        let (options, epochs) = (&self.0, self.0.epochs.unwrap_or(MIN_DEFAULT_EPOCHS));
        let dimensions = options.dimensions();
        check("--dimensions", dimensions, 1..=u32::MAX as usize)?;
        check("--window", options.window, 1..=10_000)?;
        check("--negatives", options.negatives, 1..=1000)?;
        check("--epochs", epochs, 1..=1_000_000)?;
        check("--learning-rate", options.learning_rate, 1e-9..=1.0)?;
        check("--subsample", options.subsample, 0.0..=1.0)?;
        match options.init.as_ref().map(|old| old.dimensions) {
            Some(old) if old != dimensions => Err(invalid(format!(
                "--dimensions is {dimensions}, but the vectors of --init are {old} long; leave it out"
            ))),
            None if options.is_frozen => {
                Err(invalid("--freeze needs vectors to keep; give --init"))
            }
            _ => Ok(epochs),
        }
    }

    /// Trains a vector for each vertex of the engine's graph.
    ///
    /// The first epoch has the walks of the engine's seed. They are taken twice, first to count
    /// the visits of each vertex.
    ///
    /// # Errors
    ///
    /// If an option is out of its range, the model does not fit in memory, the walks fail or are
    /// cancelled, the model ends worse than an untrained one, or [`init`](Self::init) has no id of
    /// the graph.
    pub fn train(
        &self,
        engine: &Engine,
        algorithm: &impl Algorithm,
        starts: Starts,
    ) -> Result<Embedding> {
        self.train_with_progress(engine, algorithm, starts, |_, _| {})
    }

    /// The same, and calls `progress` now and then with the walks done and those of all epochs.
    ///
    /// # Errors
    ///
    /// Those of [`train`](Self::train).
    pub fn train_with_progress(
        &self,
        engine: &Engine,
        algorithm: &impl Algorithm,
        starts: Starts,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<Embedding> {
        self.checked_epochs()?;
        let (graph, shows_labels) = (engine.graph(), self.0.shows_labels);
        if shows_labels && graph.edge_labels().is_none() {
            return Err(invalid("--show-labels needs a graph with labels; give --label-column"));
        }
        if let Some(old) = &self.0.init {
            old.vocabulary.check_shares_an_id(graph.vertices().map(|vertex| graph.id(vertex)))?;
        }
        Self::run(Training {
            options: &self.0,
            vocabulary: Vocabulary::of_graph(graph, shows_labels)?,
            source: &mut Walking { engine, algorithm, starts, shows_labels },
            seed: engine.get_seed(),
            threads: engine.get_threads(),
            control: engine.get_control(),
            progress: &mut progress,
        })
    }

    /// Trains a vector for each id of a corpus, in the order in which they first appear. The ids
    /// that only [`init`](Self::init) has follow, with their old vectors.
    ///
    /// # Errors
    ///
    /// If no walk has two ids, or as for [`train`](Self::train).
    pub fn train_corpus(&self, corpus: &mut Corpus) -> Result<Embedding> {
        self.train_corpus_with_progress(corpus, |_, _| {})
    }

    /// The same, and calls `progress` now and then with the walks done and those of all epochs.
    ///
    /// # Errors
    ///
    /// Those of [`train_corpus`](Self::train_corpus).
    pub fn train_corpus_with_progress(
        &self,
        corpus: &mut Corpus,
        mut progress: impl FnMut(u64, u64),
    ) -> Result<Embedding> {
        self.checked_epochs()?;
        let vocabulary = corpus.vocabulary(self.0.init.as_deref())?;
        let vertices = vocabulary.ids.len();
        if let Some(old) = &self.0.init {
            old.vocabulary.check_shares_an_id(corpus.ids())?;
        }
        Self::run(Training {
            options: &self.0,
            vocabulary,
            seed: corpus.seed,
            threads: corpus.threads,
            control: &corpus.control.clone(),
            source: &mut corpus.source(vertices),
            progress: &mut progress,
        })
    }

    fn run(training: Training<'_>) -> Result<Embedding> {
        if training.options.typed_negatives && training.vocabulary.types.is_empty() {
            return Err(invalid("--typed-negatives needs a graph with types; give --vertex-types"));
        }
        let (model, outcome) = training.run()?;
        Ok(Embedding { model: Arc::new(model), outcome })
    }
}

fn check<T: PartialOrd + Display>(flag: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    let message = format!("{flag} is {value}, but must be from {least} to {most}");
    Err(invalid(message))
}
