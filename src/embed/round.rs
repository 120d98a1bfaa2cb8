//! A round: some tasks that may run at once, and the merging of what they have learned.
//!
//! A row that only one task uses is trained in place. A row that several use stays as it is during
//! the round: each trains a copy, and their changes are added afterwards in a fixed order. So no two
//! threads write to one row, and the result does not depend on which thread ran a task, or when.

use std::ops::Range;

use fearless_simd::Simd;
use rayon::prelude::*;

use super::block::Tally;
use super::kernel::{Line, prefetch_after};
use super::matrices::{Addresses, Matrices};
use super::row_set::{RowSet, WORD, bits};
use super::shape::RoundShape;
use super::task::{Settings, Task};
use crate::simd::Kernel;
use crate::{Random, Result};

/// The words of a `RowSet` that one thread takes at a time.
const WORDS_A_JOB: usize = 512;

/// Rows that take only a part of their changes, so that a refresh leaves them near their place.
pub(super) struct Damping {
    pub(super) rows: RowSet,
    pub(super) part: f32,
}

pub(super) struct Rounds<'a> {
    matrices: &'a mut Matrices,
    pub(super) settings: Settings<'a>,
    tasks: Vec<Task>,
    damping: Option<&'a Damping>,
    /// The rows that the latest round has trained as copies.
    copied: RowSet,
    /// The rows that any round has used.
    pub(super) used: RowSet,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        matrices: &'a mut Matrices,
        settings: Settings<'a>,
        shape: RoundShape,
        damping: Option<&'a Damping>,
    ) -> Result<Self> {
        let tokens = settings.paces.len();
        let tasks = (0..shape.tasks).map(|_| Task::new(tokens, shape.task_rows * settings.lines));
        let (tasks, copied, used) =
            (tasks.collect::<Result<_>>()?, RowSet::new(tokens)?, RowSet::new(tokens)?);
        Ok(Self { matrices, settings, tasks, damping, copied, used })
    }

    /// Trains the windows of `walks[own]`, in equal stretches.
    pub(super) fn run(
        &mut self,
        walks: &[u32],
        own: Range<usize>,
        rate: f32,
        seed: u64,
    ) -> Result<Tally> {
        let (settings, count) = (&self.settings, self.tasks.len());
        let bound = |task: usize| own.start + own.len() * task / count;
        self.tasks.par_iter_mut().with_max_len(1).enumerate().try_for_each(|(number, task)| {
            let random = &mut Random::new(seed, number as u64);
            task.plan(walks, bound(number)..bound(number + 1), settings, random)
        })?;
        self.choose_copies();
        self.train(rate)
    }

    /// The tasks must be planned, and their copies chosen.
    fn train(&mut self, rate: f32) -> Result<Tally> {
        let Self { matrices, settings, tasks, damping, copied, .. } = self;
        let matrices = &matrices.addresses();
        // SAFETY: `copied` has every row that two tasks use, and every row that is not padded.
        let train = |task: &mut Task| unsafe { task.train(matrices, copied, settings, rate) };
        let tallies =
            tasks.par_iter_mut().with_max_len(1).map(train).collect::<Result<Vec<_>>>()?;

        let (tasks, damping, lines) = (&tasks[..], *damping, settings.lines);
        // Frequent vertices come first, so the jobs are short enough to share those out.
        let job = copied.len().div_ceil(64).min(WORDS_A_JOB);
        let (paces, safe_weight) = (&settings.paces[..], settings.safe_rate / rate);
        copied.par_chunks(job).with_max_len(1).enumerate().for_each(|(number, words)| {
            let first = number * job;
            settings.simd.run(Merge {
                matrices,
                tasks,
                damping,
                words,
                first,
                lines,
                paces,
                safe_weight,
            });
        });
        Ok(tallies.into_iter().fold(Tally::default(), Tally::add))
    }

    fn choose_copies(&mut self) {
        let Self { matrices, tasks, damping, copied, used, .. } = self;
        let is_padded = matrices.stride.is_multiple_of(Line::LEN);
        let jobs = copied.par_chunks_mut(WORDS_A_JOB).zip(used.par_chunks_mut(WORDS_A_JOB));
        jobs.enumerate().for_each(|(job, (copied, used))| {
            let words = job * WORDS_A_JOB..job * WORDS_A_JOB + copied.len();
            // A row is copied if a task uses it while it is in this set.
            let mut taken = [if is_padded { 0 } else { u64::MAX }; WORDS_A_JOB];
            if let Some(damping) = damping.filter(|_| is_padded) {
                taken[..copied.len()].copy_from_slice(&damping.rows[words.clone()]);
            }
            copied.fill(0);
            for task in tasks.iter() {
                let sets = copied.iter_mut().zip(&mut taken).zip(used.iter_mut());
                for (((copied, taken), used), own) in sets.zip(&task.rows[words.clone()]) {
                    *copied |= *taken & own;
                    *taken |= own;
                    *used |= own;
                }
            }
        });
    }
}

/// Adds the changes of their copies to the rows in some `words` of the copied set.
///
/// Invariant: the tasks have ended, and no other thread uses these rows.
struct Merge<'a> {
    matrices: &'a Addresses<'a>,
    tasks: &'a [Task],
    damping: Option<&'a Damping>,
    words: &'a [u64],
    /// The place of `words` in their set.
    first: usize,
    lines: usize,
    paces: &'a [f32],
    /// Times a row's pace, the weight at which the sum of its changes does not overshoot.
    safe_weight: f32,
}

impl Kernel for Merge<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { matrices, tasks, lines, .. } = self;
        let mut copies: Vec<&[Line]> = vec![&[]; WORD * tasks.len()];
        let words = (self.first..).zip(self.words).filter(|(_, rows)| **rows != 0);
        let (mut originals, mut done) = (Vec::new(), 0);
        for (word, &rows) in words.clone() {
            originals.extend(bits(rows).map(|bit| matrices.of(word * WORD + bit)));
        }
        for (word, &rows) in words {
            let mut counts = [0; WORD];
            for task in tasks {
                for (bit, copy) in task.copies(word, lines) {
                    copies[bit * tasks.len() + counts[bit]] = copy;
                    counts[bit] += 1;
                }
            }
            for bit in bits(rows) {
                // SAFETY: the type's invariant.
                let values = unsafe {
                    prefetch_after(&originals, done, matrices.stride);
                    std::slice::from_raw_parts_mut(originals[done], matrices.stride)
                };
                done += 1;
                let row = word * WORD + bit;
                let copies = &copies[bit * tasks.len()..][..counts[bit]];
                // Each copy of a frequent row may have gone all the way to its best value. Then the
                // mean of the changes is right, and their sum would overshoot.
                let weight =
                    (self.safe_weight * self.paces[row / 2]).clamp(1.0 / copies.len() as f32, 1.0);
                let damping = self.damping.filter(|damping| damping.rows.contains(row));
                let weight = weight * damping.map_or(1.0, |damping| damping.part);
                let (whole, rest) = values.as_chunks_mut::<{ Line::LEN }>();
                for (line, values) in whole.iter_mut().enumerate() {
                    add_changes(values, copies, line, weight);
                }
                if !rest.is_empty() {
                    add_changes(rest, copies, whole.len(), weight);
                }
            }
        }
    }
}

/// `values` are one `line` of a row, or its first part.
#[inline(always)]
fn add_changes(values: &mut [f32], copies: &[&[Line]], line: usize, weight: f32) {
    let (mut old, mut sums) = ([0.0; Line::LEN], [0.0; Line::LEN]);
    old[..values.len()].copy_from_slice(values);
    for copy in copies {
        let Line(trained) = copy[line];
        (0..Line::LEN).for_each(|at| sums[at] += trained[at] - old[at]);
    }
    values.iter_mut().zip(sums).for_each(|(value, sum)| *value += weight * sum);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::embed::options::Options;
    use crate::embed::plan::Plan;
    use crate::embed::source::Counts;
    use crate::embed::vocabulary::Vocabulary;

    /// What the threads' safety rests on, and that the merge loses no change.
    #[test]
    fn a_round_copies_the_shared_rows_and_adds_up_what_its_tasks_do_alone() {
        const TOKENS: usize = 5000;
        let random = &mut Random::new(1, 0);
        let walks: Vec<_> = (0..1200).map(|_| random.below(TOKENS) as u32).collect();
        // The second has too much padding, so that every row is copied.
        for (dimensions, stride) in [(16, 16), (5, 5)] {
            let first: Vec<_> =
                (0..TOKENS * stride).map(|_| random.fraction() as f32 - 0.5).collect();
            let (vocabulary, options) = (
                Vocabulary::default(),
                Options { dimensions: Some(dimensions), ..Options::default() },
            );
            // Trains one task, or else all three.
            let changes = |only: Option<usize>| {
                let counts = Counts {
                    visits: vec![1; TOKENS].into(),
                    tokens: 1 << 30,
                    pairs: 1e4,
                    report: Default::default(),
                };
                let Plan { settings, .. } =
                    Plan::new(&options, &vocabulary, &counts, None, None).unwrap();
                let [inputs, outputs] = [first.clone().into(), first.clone().into()];
                let mut matrices = Matrices { inputs, outputs, dimensions, stride };
                let shape = RoundShape { tasks: 3, task_len: 400, task_rows: 2000 };
                let mut rounds = Rounds::new(&mut matrices, settings, shape, None).unwrap();
                for (number, task) in rounds.tasks.iter_mut().enumerate() {
                    let is_used = only.is_none_or(|only| only == number);
                    let (walks, own) = if is_used {
                        (&walks[..], 400 * number..400 * (number + 1))
                    } else {
                        (&[][..], 0..0)
                    };
                    task.plan(walks, own, &rounds.settings, &mut Random::new(1, number as u64))
                        .unwrap();
                }
                rounds.choose_copies();
                for row in 0..2 * TOKENS {
                    let users = rounds.tasks.iter().filter(|task| task.rows.contains(row)).count();
                    assert_eq!(rounds.copied.contains(row), users > usize::from(stride == 16));
                }
                rounds.train(0.01).unwrap();
                let all = matrices.inputs.iter().chain(&matrices.outputs[..]);
                all.zip(first.iter().cycle()).map(|(new, old)| new - old).collect::<Vec<_>>()
            };
            let (together, alone) = (changes(None), [0, 1, 2].map(Some).map(changes));
            assert!(together.iter().filter(|change| change.abs() > 1e-3).count() > 1000 * stride);
            for (at, change) in together.iter().enumerate() {
                assert!((change - alone.iter().map(|all| all[at]).sum::<f32>()).abs() < 1e-6);
            }
        }
    }
}
