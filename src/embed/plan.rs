//! What follows from the counts of visits: the epochs, each row's rate, and the tables to draw from.

use super::kernel::{INPUTS, Line};
use super::negatives::{Batch, Negatives};
use super::options::Options;
use super::refresh::{Refresh, filled_up};
use super::shape::{RoundShape, Workload};
use super::source::Counts;
use super::task::Settings;
use super::vocabulary::Vocabulary;
use super::windows::Subsampling;
use crate::simd::SimdLevel;
use crate::{Graph, HugeArray, Result};

pub(super) const MIN_DEFAULT_EPOCHS: usize = 2;
const MAX_DEFAULT_EPOCHS: usize = 200;
/// By default, the epochs are enough to give a typical vertex so many pairs.
const WANTED_PAIRS: f64 = 2000.0;
/// But they give no more on average than two epochs of the default walks at their full length.
const MAX_MEAN_PAIRS: f64 = 17_000.0;
/// So many pairs are trained in about a second, and are never too many.
const FEW_PAIRS: f64 = 3e7;
/// A token with more pairs than this in all epochs learns more slowly, by the square root of the
/// ratio. That is its *pace*. At the full rate it would gather more noise and learn no more.
const MAX_PAIRS_AT_FULL_RATE: f64 = 12_000.0;
/// A row's pairs in one round, times its rate, up to which the sum of its changes does not overshoot.
const MAX_RATE_A_ROUND: f64 = 0.75;

pub(super) struct Plan<'a> {
    pub(super) epochs: usize,
    /// What a typical token gets in all epochs.
    pub(super) typical_pairs: f64,
    pub(super) shape: RoundShape,
    pub(super) settings: Settings<'a>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        options: &Options,
        vocabulary: &'a Vocabulary,
        Counts { visits, tokens, pairs, .. }: &Counts,
        refresh: Option<&Refresh<'_>>,
        graph: Option<&Graph>,
    ) -> Result<Self> {
        let Options { window, negatives, typed_negatives, .. } = *options;
        let subsampling = Subsampling::new(visits, options.subsample)?;
        let kept = subsampling.kept(visits);
        let all_kept: f64 = kept.clone().sum();
        let spread = all_kept * all_kept / kept.clone().map(|count| count * count).sum::<f64>();
        let pairs_a_visit = pairs / visits.iter().sum::<u64>() as f64;
        let pairs = kept.map(|kept| kept * pairs_a_visit);

        let [mean, typical] = means(pairs.clone());
        let epochs = options.epochs.unwrap_or_else(|| {
            let needed = if let Some(refresh) = refresh {
                // It is enough that the new vertices get their pairs.
                let of_new = pairs.clone().enumerate().filter(|&(token, _)| refresh.is_new(token));
                let [of_new, _] = means(of_new.map(|(_, pairs)| pairs));
                if of_new.is_nan() { 0.0 } else { WANTED_PAIRS / mean.max(of_new) }
            } else {
                // A few long walks may give most pairs, so the mean only limits the time.
                let most = (MAX_MEAN_PAIRS / mean).max(FEW_PAIRS / (all_kept * pairs_a_visit));
                (WANTED_PAIRS / typical).min(most.floor())
            };
            (needed.ceil() as usize).clamp(MIN_DEFAULT_EPOCHS, MAX_DEFAULT_EPOCHS)
        });
        let mut paces = HugeArray::zeroed(visits.len(), "the learning rates")?;
        for (pace, pairs) in paces.iter_mut().zip(pairs) {
            *pace = (MAX_PAIRS_AT_FULL_RATE / (pairs * epochs as f64)).sqrt().min(1.0) as f32;
        }

        let batch = Batch::new(negatives, window, options.learning_rate, typed_negatives);
        let filled = refresh.map(|_| filled_up(visits, vocabulary.ids.len(), graph)).transpose()?;
        let table = Negatives::new(
            filled.as_ref().unwrap_or(visits),
            typed_negatives.then_some(vocabulary),
        )?;
        let work = Workload {
            vocabulary: visits.len(),
            spread,
            tokens: tokens.saturating_mul(epochs as u64),
            draws_a_block: table.group_count().min(INPUTS + 2 * window) * batch.fresh,
            window,
            dimensions: options.dimensions(),
        };
        let shape = RoundShape::new(&work);
        // A row's pairs times its pace are at most `MAX_PAIRS_AT_FULL_RATE` over its pace.
        let rounds = work.tokens as f64 / (shape.tasks * shape.task_len) as f64;
        let settings = Settings {
            subsampling,
            table,
            paces,
            safe_rate: (MAX_RATE_A_ROUND * rounds / MAX_PAIRS_AT_FULL_RATE) as f32,
            window,
            negatives,
            batch,
            // A short training is measured more often, so that its losses are not noise.
            loss_interval: (all_kept as usize / INPUTS / 1000).clamp(1, 64),
            lines: work.dimensions.div_ceil(Line::LEN),
            simd: SimdLevel::chosen()?,
        };
        Ok(Self { epochs, typical_pairs: typical * epochs as f64, shape, settings })
    }
}

/// The arithmetic and the geometric mean of the positive values, or NaN if there are none.
fn means(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let add =
        |[count, sum, logs]: [f64; 3], value| [count + 1.0, sum + value, logs + libm::log(value)];
    let [count, sum, logs] = values.filter(|&value| value > 0.0).fold([0.0; 3], add);
    [sum / count, libm::exp(logs / count)]
}
