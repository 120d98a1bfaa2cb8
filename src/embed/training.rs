//! A whole training: counting the walks, sizing the work, the epochs, and the check of the result.

use std::f64::consts::LN_2;
use std::time::Instant;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::block::Tally;
use super::matrices::Matrices;
use super::model::Model;
use super::options::Options;
use super::plan::Plan;
use super::refresh::{Refresh, add};
use super::round::Rounds;
use super::row_set::{RowSet, input};
use super::shape::RoundShape;
use super::source::{Counts, Source};
use super::trainer::Trainer;
use super::vocabulary::{Vocabulary, invalid};
use crate::{Control, Error, ErrorKind, HugeArray, Random, Report, Result, ensure_fits};

/// Walks have streams below 2^63, so the trainer's numbers are independent of theirs.
const TRAINER_STREAM: u64 = u64::MAX;
/// A vector is its input plus this part of its output. Inputs alone make vertices similar that have
/// the same contexts. With the output, so are those that are each other's contexts.
const OUTPUT_SHARE: f32 = 0.5;
/// The counts, chances, table of negatives and sets of rows that training needs beside the rows.
const TABLE_BYTES_A_TOKEN: u64 = 48;

/// With fewer, a vertex stays near its random start, whatever the loss of the frequent ones.
const MIN_TYPICAL_PAIRS: f64 = 200.0;

/// What a training reports beside its model.
#[derive(Clone, Debug, Default)]
pub(super) struct Outcome {
    pub(super) pairs: u64,
    pub(super) untrained: usize,
    pub(super) notes: Vec<String>,
    pub(super) report: Report,
}

pub(super) struct Training<'a> {
    pub(super) options: &'a Options,
    pub(super) vocabulary: Vocabulary,
    pub(super) source: &'a mut dyn Source,
    pub(super) seed: u64,
    pub(super) threads: usize,
    pub(super) control: &'a Control,
    pub(super) progress: &'a mut dyn FnMut(u64, u64),
}

impl Training<'_> {
    pub(super) fn run(mut self) -> Result<(Model, Outcome)> {
        let (began, options, tokens) = (Instant::now(), self.options, self.vocabulary.len());
        let (dimensions, old) = (options.dimensions(), options.init.as_deref());
        let refresh = old.map(|old| Refresh::new(old, &self.vocabulary, options.is_frozen));
        let mut refresh = refresh.transpose()?;
        let what = format!("a model of {tokens} vertices and {dimensions} dimensions");
        let rows = (Matrices::stride(tokens, dimensions) as u64 * 8 + TABLE_BYTES_A_TOKEN)
            .saturating_mul(tokens as u64);
        ensure_fits(rows.saturating_add(RoundShape::most_bytes(tokens, dimensions)), &what)?;
        let mut matrices = Matrices::new(tokens, dimensions, &what)?;

        let counts = Counts::new(self.source, tokens, options.window)?;
        let (pool, mut random) =
            (start_pool(self.threads)?, Random::new(self.seed, TRAINER_STREAM));
        pool.install(|| {
            matrices.initialize(random.bits());
            refresh.iter().for_each(|refresh| refresh.copy_rows(&mut matrices));
        });
        if let Some(refresh) = &mut refresh {
            refresh.place_new(&mut matrices, self.source)?;
        }
        let refresh = refresh.as_ref();

        let mut report = counts.report.clone();
        let Plan { epochs, typical_pairs, shape, settings } =
            Plan::new(options, &self.vocabulary, &counts, refresh, self.source.graph())?;
        (report.seed, report.threads) = (self.seed, shape.tasks.min(self.threads));
        report.simd = settings.simd.name();
        let mut trainer = Trainer {
            rounds: Rounds::new(&mut matrices, settings, shape, refresh.map(|old| &old.damping))?,
            round_len: shape.tasks * shape.task_len,
            first_rate: options.learning_rate,
            epochs,
            tokens_an_epoch: counts.tokens,
            random,
            pool: &pool,
            control: self.control,
            last_tally: Tally::default(),
        };
        drop(counts);
        report.prepare_time = began.elapsed();
        let tallies = trainer.run(self.source, &mut report, self.progress)?;

        let (last_tally, used) = (trainer.last_tally, trainer.into_used());
        let output_share = old.map_or(OUTPUT_SHARE, |old| old.output_share);
        pool.install(|| finish(&mut matrices, &used, output_share, refresh))?;
        let [vectors, outputs] = pool.install(|| matrices.into_unpadded());
        let is_untrained = |&vertex: &usize| {
            !used.contains(input(vertex as u32))
                && !refresh.is_some_and(|old| old.is_placed(vertex))
        };
        let untrained = (0..self.vocabulary.ids.len()).filter(is_untrained).count();
        let mut notes = Vec::from_iter(judge(options, last_tally, epochs, typical_pairs)?);
        notes.extend(notes_on_vertices(untrained, refresh.map_or(0, Refresh::dropped)));
        // An error shows each flag as the reader knows it: as a keyword, or as a method.
        let notes = notes.into_iter().map(|note| invalid(note).to_string()).collect();
        report.walk_time = began.elapsed() - report.prepare_time;

        let pairs = tallies.iter().map(|tally| tally.pairs).sum();
        let losses = tallies.into_iter().map(Tally::mean_loss).collect();
        let vocabulary = std::mem::take(&mut self.vocabulary);
        let model = Model {
            vocabulary,
            dimensions,
            vectors,
            outputs,
            output_share,
            losses,
            has_integer_ids: false,
        };
        Ok((model, Outcome { pairs, untrained, notes, report }))
    }
}

/// Refuses a model that ends worse than an untrained one, and gives a note on one that ends little
/// better.
fn judge(
    options: &Options,
    last: Tally,
    epochs: usize,
    typical_pairs: f64,
) -> Result<Option<String>> {
    let (loss, negatives) = (last.mean_loss(), options.negatives as f64);
    // An untrained model gives every output a chance of a half. One that has only learned how many of
    // them are negatives has the second loss.
    let untrained = (negatives + 1.0) * LN_2;
    let by_chance = (negatives + 1.0).ln() + negatives * (1.0 / negatives).ln_1p();
    let losses = format!("{loss:.2}, and an untrained model has {untrained:.2}");
    // A refresh is slow on purpose, and its walks may be just those that surprise the old model.
    let symptom = if loss > 1.01 * untrained && options.init.is_none() {
        let advice = "give a smaller --learning-rate";
        return Err(invalid(format!("the training ended with a loss of {losses}; {advice}")));
    } else if loss > by_chance.midpoint(untrained).min(0.95 * untrained) {
        format!("the loss is still {losses}")
    } else if typical_pairs < MIN_TYPICAL_PAIRS && options.init.is_none() {
        format!(
            "the walks gave a typical vertex only {typical_pairs:.0} pairs, so its loss has hardly moved"
        )
    } else {
        return Ok(None);
    };
    Ok(Some(format!(
        "{symptom}; for better vectors give more --epochs than {epochs}, or longer walks, as a directed graph has when it is read as undirected"
    )))
}

/// Turns the inputs into the vectors.
fn finish(
    matrices: &mut Matrices,
    used: &RowSet,
    output_share: f32,
    refresh: Option<&Refresh<'_>>,
) -> Result<()> {
    let is_finite = matrices.rows().enumerate().all(|(token, [vector, output])| {
        let is_trained = used.contains(input(token as u32));
        match refresh.and_then(|refresh| refresh.kept_vector(token, is_trained)) {
            Some(old) => vector.copy_from_slice(old),
            None => add(vector, output, output_share),
        }
        vector.iter().fold(true, |all, value| all & (value.is_finite()))
    });
    is_finite
        .then_some(())
        .ok_or_else(|| invalid("the training diverged; give a smaller --learning-rate"))
}

fn notes_on_vertices(untrained: usize, dropped: usize) -> impl Iterator<Item = String> {
    let untrained = match untrained {
        0 => None,
        1 => Some("no walk trained 1 vertex, so its vector is small and random".into()),
        count => Some(format!(
            "no walk trained {} vertices, so their vectors are small and random",
            with_commas(count)
        )),
    };
    let dropped = (dropped > 0).then(|| {
        format!("the graph lacks {} of the ids in --init, which are left out", with_commas(dropped))
    });
    untrained.into_iter().chain(dropped)
}

fn with_commas(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), count % 1000),
    }
}

fn start_pool(threads: usize) -> Result<ThreadPool> {
    /// A thread's stack and its buffers.
    const BYTES_A_THREAD: usize = 4 << 20;
    // Those allocations cannot fail, so under `ulimit -v` this one fails in their place.
    HugeArray::<u8>::zeroed(threads.saturating_mul(BYTES_A_THREAD), "the trainer's threads")?;
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start threads: {cause}")))
}
