//! Gathering the rows of every format, from any number of threads, into a draft of the graph.

mod batch;
mod numbering;
mod overlap;
mod shard;
#[cfg(feature = "cluster")]
mod spilled;
pub(super) mod texts;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) use batch::{Batch, Values};

use super::fields::time;
use super::fields::weight::WeightRange;
use super::location::counted;
use super::{ReadOptions, Role};
use crate::Result;
use crate::graph::{EdgeList, Rows};
use crate::memory::{reserve, try_resize};
use numbering::{MOST_DIRECT, Numbering};
use overlap::Overlap;

const WHAT: &str = "the edges";

/// What the file says about an edge. One that says nothing is two-way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    TwoWay,
    OneWay,
}

impl Direction {
    pub(super) fn of(is_directed: bool) -> Self {
        if is_directed { Self::OneWay } else { Self::TwoWay }
    }
}

#[derive(Default)]
struct RowBuffer {
    rows: Rows,
    /// The fractions of the times, up to the last one that is not 0.
    fractions: Vec<u128>,
    /// Provisional numbers of vertices that may be in no row.
    vertices: Vec<u32>,
    missing_weights: u64,
    has_wide_weights: bool,
    /// Where the rows go, if not into memory.
    #[cfg(feature = "cluster")]
    spill: Option<crate::memory::Spill<crate::graph::Row>>,
}

impl RowBuffer {
    fn new([weights, labels, times]: [bool; 3]) -> Self {
        let rows = Rows {
            ends: Vec::new(),
            weights: weights.then(Vec::new),
            labels: labels.then(Vec::new),
            times: times.then(Vec::new),
        };
        Self { rows, ..Self::default() }
    }

    fn take_from(&mut self, other: &mut Self) -> Result<()> {
        if !other.fractions.is_empty() {
            try_resize(&mut self.fractions, self.rows.ends.len(), 0, WHAT)?;
            append(Some(&mut self.fractions), Some(&mut other.fractions))?;
        }
        self.missing_weights += std::mem::take(&mut other.missing_weights);
        self.has_wide_weights |= other.has_wide_weights;
        append(Some(&mut self.vertices), Some(&mut other.vertices))?;
        append(Some(&mut self.rows.ends), Some(&mut other.rows.ends))?;
        append(self.rows.weights.as_mut(), other.rows.weights.as_mut())?;
        append(self.rows.labels.as_mut(), other.rows.labels.as_mut())?;
        append(self.rows.times.as_mut(), other.rows.times.as_mut())
    }

    /// Adds the way back of each of the first `count` rows.
    fn mirror(&mut self, count: usize) -> Result<()> {
        let Rows { ends, weights, labels, times } = &mut self.rows;
        let mirrored = &ends[..count];
        weights.iter_mut().try_for_each(|column| repeat_for_mirror(column, mirrored))?;
        labels.iter_mut().try_for_each(|column| repeat_for_mirror(column, mirrored))?;
        times.iter_mut().try_for_each(|column| repeat_for_mirror(column, mirrored))?;
        if !self.fractions.is_empty() {
            try_resize(&mut self.fractions, ends.len(), 0, WHAT)?;
            repeat_for_mirror(&mut self.fractions, mirrored)?;
        }
        reserve(ends, count, WHAT)?;
        for row in 0..count {
            let [source, target] = ends[row];
            ends.extend((source != target).then_some([target, source]));
        }
        Ok(())
    }
}

/// Repeats the values of the first rows, which have these `ends`, except those of self-loops.
fn repeat_for_mirror<T: Copy>(column: &mut Vec<T>, ends: &[[u32; 2]]) -> Result<()> {
    reserve(column, ends.len(), WHAT)?;
    for (row, _) in ends.iter().enumerate().filter(|(_, [source, target])| source != target) {
        column.push(column[row]);
    }
    Ok(())
}

fn append<T>(to: Option<&mut Vec<T>>, from: Option<&mut Vec<T>>) -> Result<()> {
    if let Some((to, from)) = to.zip(from) {
        reserve(to, from.len(), WHAT)?;
        to.append(from);
    }
    Ok(())
}

pub(super) struct Collector {
    /// Whether weights, labels and times are kept.
    kept: [bool; 3],
    prefixes: [String; 2],
    ids: Numbering,
    labels: Numbering,
    /// By direction.
    buffers: [Mutex<RowBuffer>; 2],
    /// Whether a file says so, which matters when it has no edge.
    pub(super) is_declared_directed: bool,
    /// The names of the ends, if they suggest two kinds of vertex.
    pub(super) kinds: Option<[String; 2]>,
}

impl Collector {
    /// Integers far above the size of the file are too sparse to be worth a bit each.
    pub(super) fn new(options: &ReadOptions, file_bytes: Option<u64>) -> Self {
        let kept = Role::ATTRIBUTES.map(|role| role.is_wanted(options));
        let direct =
            file_bytes.unwrap_or(u64::MAX).saturating_mul(4).max(1 << 16).min(MOST_DIRECT.into());
        Self {
            kept,
            prefixes: Default::default(),
            ids: Numbering::new(direct as u32),
            labels: Numbering::new(1 << 10),
            buffers: [(); 2].map(|()| Mutex::new(RowBuffer::new(kept))),
            is_declared_directed: false,
            kinds: None,
        }
    }

    pub(super) fn batch(&self, direction: Direction) -> Batch<'_> {
        Batch::new(self, direction)
    }

    /// A batch for each direction, to be indexed by it.
    pub(super) fn batches(&self) -> [Batch<'_>; 2] {
        [Direction::TwoWay, Direction::OneWay].map(|direction| self.batch(direction))
    }

    fn buffer(&self, direction: Direction) -> MutexGuard<'_, RowBuffer> {
        self.buffers[direction as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From now on ids are `type:id`, by the types of sources and targets.
    pub(super) fn set_types(&mut self, types: [&str; 2]) {
        self.prefixes = types.map(|name| format!("{name}:"));
    }

    /// Gives the two sides these types if the caller wants them apart, and they have none yet.
    pub(super) fn separate_sides(&mut self, options: &ReadOptions, types: Option<[&str; 2]>) {
        if options.bipartite && !self.is_typed() {
            self.set_types(types.unwrap_or(["left", "right"]));
        }
    }

    /// The ids that the graph gives to a source and a target.
    pub(super) fn full_ids(&self, ids: [String; 2]) -> [String; 2] {
        [0, 1].map(|side| self.prefixes[side].clone() + &ids[side])
    }

    pub(super) fn is_bipartite(&self) -> bool {
        self.prefixes[0] != self.prefixes[1]
    }

    pub(super) fn is_typed(&self) -> bool {
        !self.prefixes[0].is_empty()
    }

    /// Whether the graph is directed, and whether its two-way rows then need their way back.
    fn settle(&self, options: &ReadOptions, notes: &mut Vec<String>) -> (bool, bool) {
        let buffers =
            [Direction::TwoWay, Direction::OneWay].map(|direction| self.buffer(direction));
        let [two_way, one_way] = buffers.each_ref().map(|buffer| {
            let rows = buffer.rows.ends.len();
            #[cfg(feature = "cluster")]
            let rows = rows + buffer.spill.as_ref().map_or(0, |spill| spill.len(0));
            rows
        });
        let directed = options.directed.unwrap_or(self.is_declared_directed || one_way > 0);
        let mirrors = directed && options.directed.is_none() && two_way > 0;
        if mirrors {
            let count = counted(two_way as u64, "undirected edge", "undirected edges");
            notes.push(format!("the graph is directed, so its {count} became an edge each way; --undirected makes all edges two-way"));
        }
        let missing = buffers[0].missing_weights + buffers[1].missing_weights;
        if missing > 0 {
            let count = counted(missing, "row has", "rows have");
            notes.push(format!("{count} no weight, which counts as 1"));
        }
        (directed, mirrors)
    }

    pub(super) fn finish(self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<EdgeList> {
        let (directed, mirrors) = self.settle(options, notes);
        let [mut buffer, mut one_way] =
            self.buffers.map(|buffer| buffer.into_inner().unwrap_or_else(PoisonError::into_inner));
        let two_way_rows = buffer.rows.ends.len();
        if two_way_rows == 0 {
            std::mem::swap(&mut buffer, &mut one_way);
        }
        buffer.take_from(&mut one_way)?;
        drop(one_way);
        if let Some(weights) = buffer.rows.weights.as_mut().filter(|_| buffer.has_wide_weights) {
            let mut scale =
                weights.iter().copied().fold(WeightRange::EMPTY, WeightRange::with).scale();
            weights.iter_mut().for_each(|weight| *weight = scale.apply(*weight));
            scale.note(notes);
        }
        let given_rows = buffer.rows.ends.len();
        if mirrors {
            buffer.mirror(two_way_rows)?;
        }
        let RowBuffer { mut rows, mut fractions, mut vertices, .. } = buffer;
        if let Some(times) = rows.times.as_mut().filter(|_| !fractions.is_empty()) {
            try_resize(&mut fractions, times.len(), 0, WHAT)?;
            time::absorb_fractions(times, &fractions)?;
        }
        drop(fractions);
        let ids = self.ids.finish([rows.ends.as_flattened_mut(), &mut vertices])?;
        if let Some(mut overlap) = self.kinds.map(|kinds| Overlap::new(kinds, &ids)).transpose()? {
            rows.ends[..given_rows].iter().any(|&ends| overlap.see(ends));
            notes.extend(overlap.note());
        }
        let label_names =
            self.labels.finish([rows.labels.as_deref_mut().unwrap_or_default(), &mut []])?;
        Ok(EdgeList {
            directed,
            multigraph: options.multigraph,
            rows,
            ids,
            label_names,
            types: None,
        })
    }
}
