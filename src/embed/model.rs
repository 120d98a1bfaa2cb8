//! The two matrices, and running a planned round on them.
//!
//! Threads reach the rows through pointers. That is free of races by the rule of `plan.rs`: during
//! the tasks a row is either one task's alone or only read, and during the merge it is one thread's.

use std::marker::PhantomData;

use rayon::prelude::*;

use super::block::{BlockTrainer, Tally};
use super::kernel::{Kernel, Line};
use super::plan::{Block, Plan, Side, Slot, SlotIndex, Task};
use crate::simd::SimdLevel;
use crate::{Error, ErrorKind, HugeArray, Random, Result, ensure_fits, prefetch};

/// Rows are prefetched so many merges ahead.
const MERGES_AHEAD: usize = 3;
/// Rows that a thread merges at a time.
const MERGES_A_JOB: usize = 128;
/// The changes of a row's copies count for at most so many together. Each may have gone all the way
/// to a hub's best value, and their plain sum would overshoot it further with every round.
const MAX_WEIGHT: f32 = 2.0;
/// A vector is its input plus this part of its output. Inputs alone liken vertices that have the
/// same contexts, and the sum also those that are each other's contexts.
const OUTPUT_SHARE: f32 = 0.5;
/// Trained values are around 1. Only a training that diverges gets this far.
const LARGEST_VALUE: f32 = 1e4;
/// The counts, chances and table of negatives that training needs beside the rows.
const TABLE_BYTES_A_VERTEX: u64 = 32;

pub(super) struct Model {
    inputs: HugeArray<Line>,
    outputs: HugeArray<Line>,
    copies: HugeArray<Line>,
    dimensions: usize,
    /// The length of a row.
    lines: usize,
    seed: u64,
    kernel: Kernel,
}

impl Model {
    /// Refuses a model that does not fit, and touches no memory yet.
    pub(super) fn new(vertices: usize, dimensions: usize, seed: u64) -> Result<Self> {
        let what = format!("a model of {vertices} vertices and {dimensions} dimensions");
        let lines = dimensions.div_ceil(Line::LEN);
        let rows = (lines as u64).saturating_mul(2 * size_of::<Line>() as u64);
        let bytes = rows.saturating_add(TABLE_BYTES_A_VERTEX).saturating_mul(vertices as u64);
        ensure_fits(bytes, &what)?;
        let matrix = || HugeArray::zeroed(vertices.saturating_mul(lines), &what);
        let (inputs, outputs, copies) = (matrix()?, matrix()?, HugeArray::default());
        let kernel = Kernel(SimdLevel::chosen()?);
        Ok(Self { inputs, outputs, copies, dimensions, lines, seed, kernel })
    }

    /// Small random inputs, and outputs of 0.
    pub(super) fn initialize(&mut self) {
        let Self { dimensions, seed, .. } = *self;
        self.inputs.par_chunks_mut(self.lines).enumerate().for_each(|(vertex, row)| {
            let values = bytemuck::cast_slice_mut::<_, f32>(row).iter_mut();
            values.zip(first_values(seed, vertex, dimensions)).for_each(|(to, from)| *to = from);
        });
        // A prefetch does nothing on a page that was never touched.
        self.outputs.par_iter_mut().for_each(|line| line.0.fill(0.0));
    }

    /// Trains the windows of `plan`. `rate` is given a task's first window.
    pub(super) fn train(
        &mut self,
        plan: &Plan,
        rate: impl Fn(usize) -> f32 + Sync,
    ) -> Result<Tally> {
        let needed = plan.copies.saturating_mul(self.lines);
        if needed > self.copies.len() {
            self.copies = HugeArray::zeroed(needed.saturating_add(needed / 4), "copies of rows")?;
        }
        let vertices = self.inputs.len() / self.lines;
        assert!(plan.slots.iter().all(|slot| (slot.vertex as usize) < vertices));
        let round = Round {
            matrices: [self.inputs.as_mut_ptr(), self.outputs.as_mut_ptr()],
            copies: self.copies.as_mut_ptr(),
            lines: self.lines,
            kernel: self.kernel,
            plan,
            model: PhantomData,
        };
        let tasks = plan.tasks.par_iter().with_max_len(1);
        // SAFETY: each task runs once, and the merge waits for all of them.
        let run = |task: &Task| unsafe {
            round.run(task, rate(plan.blocks[task.blocks.start].windows.start))
        };
        let tallies: Vec<Tally> = tasks.map(run).collect();
        // SAFETY: the tasks have ended, and each shared row is listed once.
        plan.shared.par_chunks(MERGES_A_JOB).for_each(|shared| unsafe { round.merge(shared) });
        Ok(tallies.into_iter().fold(Tally::default(), Tally::add))
    }

    /// Refuses to go on with a training that has diverged.
    pub(super) fn check(&self) -> Result<()> {
        check_bounded(&self.inputs)
    }

    /// The vectors with no padding, and the number of vertices that no pair has trained.
    pub(super) fn finish(self) -> Result<(HugeArray<f32>, usize)> {
        let Self { mut inputs, outputs, copies, dimensions, lines, seed, .. } = self;
        let rows = inputs.par_chunks_mut(lines).zip(outputs.par_chunks(lines)).enumerate();
        let untrained = rows.map(|(vertex, (input, output))| {
            let input = &mut bytemuck::cast_slice_mut::<_, f32>(input)[..dimensions];
            // Its output may still have changed, as a negative.
            let is_untrained = input.iter().copied().eq(first_values(seed, vertex, dimensions));
            if !is_untrained {
                let pairs = input.iter_mut().zip(bytemuck::cast_slice::<_, f32>(output));
                pairs.for_each(|(input, output)| *input += OUTPUT_SHARE * output);
            }
            usize::from(is_untrained)
        });
        let untrained = untrained.sum();
        drop((outputs, copies));
        check_bounded(&inputs)?;
        let mut vectors = HugeArray::zeroed(inputs.len() / lines * dimensions, "the vectors")?;
        let rows = vectors.par_chunks_mut(dimensions).zip(inputs.par_chunks(lines));
        rows.for_each(|(to, from)| to.copy_from_slice(&bytemuck::cast_slice(from)[..dimensions]));
        Ok((vectors, untrained))
    }
}

fn check_bounded(matrix: &[Line]) -> Result<()> {
    let advice = "the training diverged; give a smaller --learning-rate";
    match matrix.par_iter().all(|line| line.0.iter().all(|value| value.abs() < LARGEST_VALUE)) {
        true => Ok(()),
        false => Err(Error::new(ErrorKind::Input, advice)),
    }
}

fn first_values(seed: u64, vertex: usize, dimensions: usize) -> impl Iterator<Item = f32> {
    let mut random = Random::new(seed, vertex as u64);
    (0..dimensions).map(move |_| ((2.0 * random.fraction() - 1.0) / dimensions as f64) as f32)
}

/// Invariant: the row and the copy of each slot of `plan` lie in the model, which is borrowed.
struct Round<'a> {
    /// By `Side`.
    matrices: [*mut Line; 2],
    copies: *mut Line,
    lines: usize,
    kernel: Kernel,
    plan: &'a Plan,
    model: PhantomData<&'a mut Model>,
}

// SAFETY: only the unsafe methods use the pointers, and they say what may run at once.
unsafe impl Sync for Round<'_> {}

impl Round<'_> {
    #[inline(always)]
    fn row(&self, Slot { vertex, side, .. }: Slot) -> *mut Line {
        let matrix = self.matrices[usize::from(side == Side::Output)];
        matrix.wrapping_add(vertex as usize * self.lines)
    }

    #[inline(always)]
    fn copy(&self, copy: usize) -> *mut Line {
        self.copies.wrapping_add(copy * self.lines)
    }

    /// # Safety
    ///
    /// `row` must be a row or a copy of the plan that no other thread writes to.
    #[inline(always)]
    unsafe fn prefetch(&self, row: *mut Line) {
        // SAFETY: by the invariant it lies in the model.
        unsafe { std::slice::from_raw_parts(row, self.lines) }.iter().for_each(prefetch);
    }

    /// # Safety
    ///
    /// `task` must be one of the plan's. Only its other tasks may run meanwhile.
    unsafe fn run(&self, task: &Task, rate: f32) -> Tally {
        let blocks = &self.plan.blocks[task.blocks.clone()];
        let new_slots = |block: &Block| &self.plan.slots[block.new_slots.clone()];
        let mut trainer = BlockTrainer::new(self.plan, self.kernel, self.lines, rate);
        let (mut rows, mut upcoming) = (Vec::with_capacity(task.slots.len()), Vec::new());
        for (index, block) in blocks.iter().enumerate() {
            for &slot in new_slots(block) {
                let (row, copy) = (self.row(slot), slot.copy().map(|copy| self.copy(copy)));
                if let Some(copy) = copy {
                    // SAFETY: no task writes to a shared row, and this copy is the slot's alone.
                    unsafe { copy.copy_from_nonoverlapping(row, self.lines) };
                }
                rows.push(copy.unwrap_or(row));
            }
            upcoming.clear();
            for &slot in blocks.get(index + 1).map_or(&[][..], new_slots) {
                upcoming.push(self.row(slot));
                upcoming.extend(slot.copy().map(|copy| self.copy(copy)));
            }
            let row = |slot: SlotIndex| rows[slot as usize - task.slots.start];
            // SAFETY: `rows` has only this task's copies, and rows that no other task has. Nor
            // does another write to the upcoming ones.
            unsafe { trainer.train(block, row, &upcoming) };
        }
        trainer.tally
    }

    /// Adds the changes of their copies to some shared rows.
    ///
    /// # Safety
    ///
    /// Only merges of other rows may run meanwhile.
    unsafe fn merge(&self, shared: &[SlotIndex]) {
        let row = |last: SlotIndex| self.row(self.plan.slots[last as usize]);
        let mut copies = Vec::new();
        for (index, &last) in shared.iter().enumerate() {
            if let Some(&later) = shared.get(index + MERGES_AHEAD) {
                // SAFETY: the caller has this row too, and nothing writes to the copies now.
                unsafe {
                    self.prefetch(row(later));
                    self.plan.copies_of(later).for_each(|copy| self.prefetch(self.copy(copy)));
                }
            }
            copies.clear();
            copies.extend(self.plan.copies_of(last).map(|copy| self.copy(copy)));
            let weight = (MAX_WEIGHT / copies.len() as f32).min(1.0);
            for line in 0..self.lines {
                // SAFETY: by the invariant the line is in the model, and the caller has its row.
                let Line(values) = unsafe { &mut *row(last).add(line) };
                let mut changes = [0.0; Line::LEN];
                for copy in &copies {
                    // SAFETY: as above, and nothing writes to the copies now.
                    let Line(trained) = unsafe { &*copy.add(line) };
                    (0..Line::LEN).for_each(|at| changes[at] += trained[at] - values[at]);
                }
                (0..Line::LEN).for_each(|at| values[at] += weight * changes[at]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_that_has_diverged_gives_no_vectors() {
        for value in [f32::NAN, f32::INFINITY, -1e9] {
            let mut model = Model::new(3, 20, 1).unwrap();
            model.outputs[3].0[1] = value;
            assert!(model.finish().is_err_and(|error| error.to_string().contains("diverged")));
        }
    }
}
