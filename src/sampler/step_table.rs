//! A sampler's table for a single step of a dynamic walker, as in ThunderRW's Gather.
//!
//! When a dynamic walker runs with `its`, `alias` or `rejection`, each step weighs all of its
//! edges, builds that sampler's table from the weights, and draws from it once. The table is in
//! cache, so the draw does not yield.

use bytemuck::Zeroable;

use super::alias::{Alias, Column, Share, fill_columns};
use super::its::{Its, fill_sums};
use super::rejection::Rejection;
use super::{EdgeGroup, Sampler, StagedSampler};
use crate::graph::{Span, Vertex};
use crate::memory::reserve;
use crate::simd::SimdLevel;
use crate::{Random, Result};

/// The weights of one step, and buffers for its table that are reused from step to step.
#[derive(Default)]
pub(crate) struct StepTable {
    /// The caller pushes the weight of each edge here.
    pub(crate) weights: Vec<f64>,
    /// Placeholders that the samplers require. Only the position of the pick is used.
    targets: Vec<Vertex>,
    sums: Vec<f64>,
    columns: Vec<Column>,
    order: Vec<Share>,
}

impl StepTable {
    /// Empties the table, and makes room for a step that weighs `len` edges.
    pub(crate) fn reset(&mut self, sampler: Sampler, len: usize) -> Result<()> {
        fn grow_to<T>(values: &mut Vec<T>, len: usize) -> Result<()> {
            reserve(values, len.saturating_sub(values.len()), "the weights of one step")
        }
        self.weights.clear();
        match sampler {
            Sampler::Reservoir => return Ok(()),
            Sampler::Alias => {
                grow_to(&mut self.columns, len).and_then(|()| grow_to(&mut self.order, len))?
            }
            Sampler::Rejection => {}
            _ => grow_to(&mut self.sums, len)?,
        }
        grow_to(&mut self.weights, len).and_then(|()| grow_to(&mut self.targets, len))
    }

    /// Builds the table and draws an index into `weights`, which must not be empty. `None` if all
    /// weights are 0.
    pub(crate) fn draw(
        &mut self,
        sampler: Sampler,
        simd: SimdLevel,
        random: &mut Random,
    ) -> Option<usize> {
        let Self { weights, targets, sums, columns, order } = self;
        targets.resize(weights.len(), Vertex(0));
        let group = EdgeGroup { span: Span { start: 0, len: weights.len() }, number: 0 };
        match sampler {
            Sampler::Alias => {
                columns.resize(weights.len(), Column::zeroed());
                fill_columns(weights, |_| Vertex(0), columns, order);
                Alias { columns }.draw_now(group, random)
            }
            Sampler::Rejection => {
                let bound = weights.iter().copied().fold(0.0, f64::max);
                Rejection { targets, weights, bounds: &[], bound, simd }.draw_now(group, random)
            }
            _ => {
                sums.resize(weights.len(), 0.0);
                fill_sums(weights, sums);
                Its { targets, sums }.draw_now(group, random)
            }
        }
    }
}
