//! Training on a stream of walks, in rounds whose bounds depend on the walks and the options alone.

use rayon::ThreadPool;

use super::block::Tally;
use super::round::Rounds;
use super::row_set::RowSet;
use super::source::Source;
use super::windows::END;
use crate::{Control, Random, Report, Result, reserve};

/// The rate falls to this part of its first value.
const LAST_RATE: f64 = 1e-4;

/// Cuts the walks into rounds, and runs each at its learning rate.
pub(super) struct Trainer<'a> {
    pub(super) rounds: Rounds<'a>,
    pub(super) round_len: usize,
    pub(super) first_rate: f64,
    pub(super) epochs: usize,
    /// Of the first epoch. The others may have more or fewer.
    pub(super) tokens_an_epoch: u64,
    pub(super) random: Random,
    pub(super) pool: &'a ThreadPool,
    pub(super) control: &'a Control,
    /// Of the last part of the training, where the rate is too low to change the model much.
    pub(super) last_tally: Tally,
}

impl Trainer<'_> {
    /// Trains all epochs, and gives the tally of each. `report` has the walks of one, and gets
    /// those of all.
    pub(super) fn run(
        &mut self,
        source: &mut dyn Source,
        report: &mut Report,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<Vec<Tally>> {
        let (all_walks, mut tallies) =
            (report.walks.saturating_mul(self.epochs as u64), Vec::new());
        (report.walks, report.steps, report.weights_evaluated) = (0, 0, 0);
        report.left_out = 0;
        for number in 0..self.epochs {
            let (mut epoch, mut shown) = (Epoch::new(self, number)?, None);
            let walked = source.for_each_walk(number, &mut |walk| {
                if shown.replace(epoch.trained) != Some(epoch.trained) {
                    progress(report.walks, all_walks);
                }
                report.walks += 1;
                if walk.len() > 1 { epoch.add(walk) } else { Ok(()) }
            })?;
            reserve(&mut tallies, 1, "the losses")?;
            tallies.push(epoch.finish()?);
            report.steps += walked.steps;
            report.left_out += walked.left_out;
            report.weights_evaluated += walked.weights_evaluated;
        }
        progress(all_walks, all_walks);
        Ok(tallies)
    }

    /// The rows that were trained. It frees all else.
    pub(super) fn into_used(self) -> RowSet {
        self.rounds.used
    }
}

/// One pass over the walks.
struct Epoch<'a, 't> {
    trainer: &'a mut Trainer<'t>,
    number: usize,
    /// The walks that wait for their round. The first `behind` tokens are left from the last, as
    /// contexts.
    walks: Vec<u32>,
    behind: usize,
    trained: u64,
    tally: Tally,
}

impl<'a, 't> Epoch<'a, 't> {
    fn new(trainer: &'a mut Trainer<'t>, number: usize) -> Result<Self> {
        let (mut walks, window) = (Vec::new(), trainer.rounds.settings.window);
        reserve(&mut walks, trainer.round_len + 2 * window, "the walks of a round")?;
        Ok(Self { trainer, number, walks, behind: 0, trained: 0, tally: Tally::default() })
    }

    fn add(&mut self, walk: &[u32]) -> Result<()> {
        for mut rest in [walk, &[END]] {
            while !rest.is_empty() {
                let Trainer { round_len, ref rounds, .. } = *self.trainer;
                let room = self.behind + round_len + rounds.settings.window - self.walks.len();
                let (now, later) = rest.split_at(room.min(rest.len()));
                self.walks.extend_from_slice(now);
                if now.len() == room {
                    self.train(round_len)?;
                }
                rest = later;
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Tally> {
        while self.walks.len() > self.behind {
            self.train(self.trainer.round_len.min(self.walks.len() - self.behind))?;
        }
        Ok(self.tally)
    }

    fn train(&mut self, len: usize) -> Result<()> {
        let Trainer { rounds, random, pool, control, last_tally, .. } = self.trainer;
        control.check()?;
        let [middle, end] = [len / 2, len].map(|more| {
            let part = (self.trained + more as u64) as f64 / self.trainer.tokens_an_epoch as f64;
            (self.number as f64 + part.min(1.0)) / self.trainer.epochs as f64
        });
        let rate = (self.trainer.first_rate * (1.0 - middle).max(LAST_RATE)) as f32;
        let (own, seed) = (self.behind..self.behind + len, random.bits());
        let tally = pool.install(|| rounds.run(&self.walks, own.clone(), rate, seed))?;
        self.tally = self.tally.add(tally);
        if end > 0.9 {
            *last_tally = last_tally.add(tally);
        }
        self.trained += len as u64;
        self.behind = own.end.min(rounds.settings.window);
        self.walks.drain(..own.end - self.behind);
        Ok(())
    }
}
