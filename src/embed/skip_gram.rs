//! The options of the training, and its epochs.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::block::block_len;
use super::embedding::Embedding;
use super::model::Model;
use super::negatives::Negatives;
use super::plan::Sharing;
use super::trainer::{Epoch, Schedule, Trainer, tasks_a_round};
use super::windows::Windows;
use crate::{Algorithm, Engine, Error, ErrorKind, HugeArray, Random, Result, Starts};

/// Walks have streams below 2^63, so the trainer's numbers are independent of theirs.
const TRAINER_STREAM: u64 = u64::MAX;

/// Skip-gram with negative sampling, the model of word2vec, DeepWalk and node2vec.
///
/// The engine gives the seed, the threads and the [`Control`](crate::Control) that cancels.
#[derive(Clone, Debug)]
#[must_use]
#[doc(alias = "Word2Vec")]
pub struct SkipGram {
    dimensions: usize,
    window: usize,
    negatives: usize,
    epochs: usize,
    learning_rate: f64,
    subsample: f64,
    typed_negatives: bool,
}

impl Default for SkipGram {
    fn default() -> Self {
        Self {
            dimensions: 128,
            window: 10,
            negatives: 5,
            epochs: 2,
            learning_rate: 0.025,
            subsample: 0.001,
            typed_negatives: false,
        }
    }
}

impl SkipGram {
    /// With the defaults that the methods name.
    pub fn new() -> Self {
        Self::default()
    }

    /// The length of each vector; 128 by default.
    pub fn dimensions(self, dimensions: usize) -> Self {
        Self { dimensions, ..self }
    }

    /// The most contexts on each side of a vertex, up to 10,000; 10 by default. Each window draws
    /// its reach from 1 to this.
    pub fn window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// The random vertices that each pair is contrasted with, up to 1,000; 5 by default.
    pub fn negatives(self, negatives: usize) -> Self {
        Self { negatives, ..self }
    }

    /// How often the walks are taken, each time afresh; 2 by default.
    pub fn epochs(self, epochs: usize) -> Self {
        Self { epochs, ..self }
    }

    /// The first learning rate, at most 1; 0.025 by default. It falls in a straight line.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self { learning_rate, ..self }
    }

    /// word2vec's threshold, as a share of all visits, for dropping some visits of frequent
    /// vertices; 0.001 by default. 0 keeps all.
    pub fn subsample(self, subsample: f64) -> Self {
        Self { subsample, ..self }
    }

    /// Whether negatives have the type of the vertex that is predicted, as in metapath2vec++.
    pub fn typed_negatives(self, typed_negatives: bool) -> Self {
        Self { typed_negatives, ..self }
    }

    /// Checks the options, and gives the number of epochs. Training checks them too.
    ///
    /// # Errors
    ///
    /// If an option is out of its range.
    pub fn checked_epochs(&self) -> Result<usize> {
        check("--dimensions", self.dimensions, 1..=u32::MAX as usize)?;
        check("--window", self.window, 1..=10_000)?;
        check("--negatives", self.negatives, 1..=1000)?;
        check("--epochs", self.epochs, 1..=1_000_000)?;
        check("--learning-rate", self.learning_rate, 1e-9..=1.0)?;
        check("--subsample", self.subsample, 0.0..=1.0)?;
        Ok(self.epochs)
    }

    /// Trains a vector for each vertex of the engine's graph.
    ///
    /// The first epoch has the walks of the engine's seed. They are taken twice, first to count
    /// the visits of each vertex.
    ///
    /// # Errors
    ///
    /// If an option is out of its range, the model does not fit in memory, the walks fail or are
    /// cancelled, or the learning rate is so high that the training diverges.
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
        let (began, epochs, graph) = (Instant::now(), self.checked_epochs()?, engine.graph());
        let types = graph.vertex_types().filter(|_| self.typed_negatives);
        if self.typed_negatives && types.is_none() {
            let advice = "--typed-negatives needs a graph with types; give --vertex-types";
            return Err(Error::new(ErrorKind::Input, advice));
        }
        let mut seeds = Random::new(engine.get_seed(), TRAINER_STREAM);
        let mut model = Model::new(graph.vertex_count(), self.dimensions, seeds.bits())?;

        let mut engine = engine.clone().keep_edges(false);
        let visits = engine.visits(algorithm, starts.clone())?;
        let (counts, mut report) = (visits.counts(), visits.report().clone());
        let pool = &start_pool(engine.get_threads())?;
        pool.install(|| model.initialize());
        let windows = Windows::new(counts, self.subsample, self.window as u16)?;
        let visits_an_epoch = report.walks + report.steps;
        let mut trainer = Trainer {
            model,
            sharing: Sharing {
                table: Negatives::new(counts, types)?,
                negatives: self.negatives,
                // Neighbouring centres differ in type, so they cannot share typed negatives.
                block_len: match self.typed_negatives {
                    true => 1,
                    false => block_len(self.negatives, self.window, self.learning_rate),
                },
            },
            tasks_a_round: tasks_a_round(windows.collision_chance(counts), self.negatives),
            windows,
            schedule: Schedule { first_rate: self.learning_rate, epochs, visits_an_epoch },
            random: Random::new(seeds.bits(), 0),
            pool,
            control: &engine.get_control().clone(),
        };
        drop(visits);
        report.prepare_time = began.elapsed();
        report.threads = trainer.tasks_a_round.min(engine.get_threads());

        let all_walks = report.walks.saturating_mul(epochs as u64);
        let (mut losses, mut pairs) = (Vec::new(), 0);
        (report.walks, report.steps) = (0, 0);
        for number in 0..epochs {
            let mut epoch = Epoch::new(&mut trainer, number);
            let walked = engine.for_each_batch(algorithm, starts.clone(), |walks| {
                progress(report.walks, all_walks);
                report.walks += walks.len() as u64;
                walks.iter().try_for_each(|walk| epoch.add(walk))
            })?;
            let tally = epoch.finish()?;
            report.steps += walked.steps;
            report.weights_evaluated += if number > 0 { walked.weights_evaluated } else { 0 };
            losses.push(tally.mean_loss());
            pairs += tally.pairs;
            engine = engine.seed(seeds.bits());
        }
        let (vectors, untrained) = pool.install(|| trainer.model.finish())?;
        progress(all_walks, all_walks);
        report.walk_time = began.elapsed() - report.prepare_time;
        let (graph, dimensions) = (graph.clone(), self.dimensions);
        Ok(Embedding { graph, vectors, dimensions, losses, pairs, untrained, report })
    }
}

fn start_pool(threads: usize) -> Result<ThreadPool> {
    /// A thread's stack, its plan and its other buffers.
    const BYTES_A_THREAD: usize = 8 << 20;
    // Those allocations cannot fail, so under `ulimit -v` this one fails in their place.
    HugeArray::<u8>::zeroed(threads.saturating_mul(BYTES_A_THREAD), "the trainer's threads")?;
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start threads: {cause}")))
}

fn check<T: PartialOrd + Display>(flag: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    let message = format!("{flag} is {value}, but must be from {least} to {most}");
    Err(Error::new(ErrorKind::Input, message))
}
