//! Training on a stream of walks, in rounds whose bounds depend on the walks alone.

use rayon::ThreadPool;
use rayon::prelude::*;

use super::block::Tally;
use super::model::Model;
use super::plan::{Plan, Sharing, TASK_LEN};
use super::windows::Windows;
use crate::{Control, Random, Result, Vertex};

/// Windows are collected until there are so many.
const BATCH_LEN: usize = 1 << 18;
/// How often a typical centre may occur again in its round.
const COLLISIONS_A_ROUND: f64 = 4.0;
const MAX_TASKS: usize = 128;
/// Tasks times negatives, which bounds the memory of a plan.
const MAX_NEGATIVES: usize = 2048;
/// The rate falls to this part of its first value.
const LAST_RATE: f64 = 1e-4;

/// The tasks of a round. They do not see each other's changes, so a small graph gets few.
pub(super) fn tasks_a_round(collision_chance: f64, negatives: usize) -> usize {
    let tasks = (COLLISIONS_A_ROUND / collision_chance / TASK_LEN as f64) as usize;
    1 << tasks.min(MAX_NEGATIVES / negatives).clamp(1, MAX_TASKS).ilog2()
}

/// A learning rate that falls in a straight line with the visits trained on.
pub(super) struct Schedule {
    pub(super) first_rate: f64,
    pub(super) epochs: usize,
    /// Of the first epoch. The others may have more or fewer.
    pub(super) visits_an_epoch: u64,
}

impl Schedule {
    fn rate(&self, epoch: usize, visits: f64) -> f32 {
        let done = epoch as f64 + (visits / self.visits_an_epoch as f64).min(1.0);
        let rate = self.first_rate * (1.0 - done / self.epochs as f64).max(LAST_RATE);
        (rate as f32).max(f32::MIN_POSITIVE)
    }
}

/// What all epochs share.
pub(super) struct Trainer<'a> {
    pub(super) model: Model,
    pub(super) windows: Windows,
    pub(super) sharing: Sharing<'a>,
    pub(super) tasks_a_round: usize,
    pub(super) schedule: Schedule,
    pub(super) random: Random,
    pub(super) pool: &'a ThreadPool,
    pub(super) control: &'a Control,
}

/// One pass over fresh walks.
pub(super) struct Epoch<'a, 't> {
    trainer: &'a mut Trainer<'t>,
    number: usize,
    /// One for each thread, since rounds are planned side by side.
    plans: Vec<Plan>,
    trained_visits: u64,
    waiting_visits: u64,
    tally: Tally,
}

impl<'a, 't> Epoch<'a, 't> {
    pub(super) fn new(trainer: &'a mut Trainer<'t>, number: usize) -> Self {
        let plans = (0..trainer.pool.current_num_threads()).map(|_| Plan::default()).collect();
        Self {
            trainer,
            number,
            plans,
            trained_visits: 0,
            waiting_visits: 0,
            tally: Tally::default(),
        }
    }

    pub(super) fn add(&mut self, walk: &[Vertex]) -> Result<()> {
        let Trainer { windows, random, .. } = self.trainer;
        windows.add(walk, random)?;
        self.waiting_visits += walk.len() as u64;
        if windows.all().len() >= BATCH_LEN { self.train() } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Result<Tally> {
        self.train()?;
        let Trainer { model, pool, .. } = self.trainer;
        pool.install(|| model.check())?;
        Ok(self.tally)
    }

    fn train(&mut self) -> Result<()> {
        let Trainer { model, windows, sharing, schedule, random, pool, control, .. } = self.trainer;
        let (all, seed) = (windows.all(), random.bits());
        let round_len = self.trainer.tasks_a_round * TASK_LEN;
        let visits_a_window = self.waiting_visits as f64 / all.len() as f64;
        let rate = |window: usize| {
            schedule.rate(self.number, self.trained_visits as f64 + window as f64 * visits_a_window)
        };
        pool.install(|| -> Result<()> {
            for first in (0..all.len()).step_by(round_len * self.plans.len()) {
                let starts = (first..all.len()).step_by(round_len).take(self.plans.len());
                let mut rounds: Vec<_> = starts.zip(&mut self.plans).collect();
                rounds.par_iter_mut().for_each(|(start, plan)| {
                    let round = *start..all.len().min(*start + round_len);
                    plan.fill(all, round, sharing, &mut Random::new(seed, *start as u64));
                });
                for (start, plan) in rounds {
                    control.check()?;
                    let tally = model.train(plan, |window| rate(start + window))?;
                    self.tally = self.tally.add(tally);
                }
            }
            Ok(())
        })?;
        windows.clear();
        self.trained_visits += std::mem::take(&mut self.waiting_visits);
        Ok(())
    }
}
