//! Gathers the rows of every format, from any number of threads, into one edge list.
//!
//! Each thread fills a `Batch` of its own, and takes the shared locks once for all its rows. Ids
//! get provisional numbers as they come, and their final ones when all files are read.

mod batch;
mod numbering;
mod overlap;
mod row_buffer;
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
use crate::graph::EdgeList;
use crate::io::stored::Hints;
use crate::memory::try_resize;
use numbering::{MAX_DIRECT, Numbering};
use row_buffer::{RowBuffer, WHAT};

/// The direction that the file gives an edge. An edge for which it gives none is two-way.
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

pub(super) struct Collector {
    /// Whether weights, labels and times are kept.
    kept: [bool; 3],
    prefixes: [String; 2],
    ids: Numbering,
    labels: Numbering,
    /// The rows of each `Direction`.
    buffers: [Mutex<RowBuffer>; 2],
    /// Whether a file declares its graph directed. That matters when it has no edge to show it.
    pub(super) is_declared_directed: bool,
    /// The names of the ends, if they suggest two kinds of vertex.
    pub(super) kinds: Option<[String; 2]>,
    /// Whether binary ids are spelled in hex, once a file has had some.
    pub(super) has_hex_ids: Option<bool>,
    /// How many files of RDF have had blank nodes.
    pub(super) blank_scopes: u32,
}

impl Collector {
    /// The file's size bounds the integer ids that skip the hash table, since each possible one
    /// takes a bit.
    pub(super) fn new(options: &ReadOptions, file_bytes: Option<u64>) -> Self {
        let kept = Role::ATTRIBUTES.map(|role| role.is_wanted(options));
        let direct =
            file_bytes.unwrap_or(u64::MAX).saturating_mul(4).max(1 << 16).min(MAX_DIRECT.into());
        Self {
            kept,
            prefixes: Default::default(),
            ids: Numbering::new(direct as u32),
            labels: Numbering::new(1 << 10),
            buffers: [(); 2].map(|()| Mutex::new(RowBuffer::new(kept))),
            is_declared_directed: false,
            kinds: None,
            has_hex_ids: None,
            blank_scopes: 0,
        }
    }

    fn buffer(&self, direction: Direction) -> MutexGuard<'_, RowBuffer> {
        self.buffers[direction as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From now on ids are `type:id`, by the types of sources and targets.
    pub(super) fn set_types(&mut self, types: [&str; 2]) {
        self.prefixes = types.map(|name| format!("{name}:"));
    }

    pub(super) fn types(&self) -> Option<[String; 2]> {
        self.is_typed().then(|| self.prefixes.clone().map(|prefix| prefix.replace(':', "")))
    }

    /// Gives the two sides these types if the caller wants them apart, and they have none yet.
    pub(super) fn separate_sides(&mut self, options: &ReadOptions, types: Option<[String; 2]>) {
        if options.bipartite && !self.is_typed() {
            self.set_types(types.as_ref().map_or(["left", "right"], |[left, right]| [left, right]));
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

    /// Whether the graph is directed, and whether its two-way rows then need their way back. It notes
    /// those rows, and the ones with no weight.
    fn choose_direction(&self, options: &ReadOptions, notes: &mut Vec<String>) -> (bool, bool) {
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
        if let zeros @ 1.. = buffers[0].zero_weights + buffers[1].zero_weights {
            let count = counted(zeros, "row", "rows");
            notes.push(format!("left out {count} of weight 0; the ends stay as vertices"));
        }
        (directed, mirrors)
    }

    pub(super) fn finish(
        self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
        hints: &mut Hints,
    ) -> Result<EdgeList> {
        let (directed, mirrors) = self.choose_direction(options, notes);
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
        let RowBuffer { mut rows, mut fractions, mut vertices, has_dates, .. } = buffer;
        let mut decimals = Some(0);
        if let Some(times) = rows.times.as_mut().filter(|_| !fractions.is_empty()) {
            try_resize(&mut fractions, times.len(), 0, WHAT)?;
            decimals = time::absorb_fractions(times, &fractions)?;
        }
        *hints = Hints::of_times(has_dates, decimals);
        drop(fractions);
        let ids = self.ids.finish([rows.ends.as_flattened_mut(), &mut vertices])?;
        if let Some(kinds) = self.kinds {
            let mut edges = rows.ends[..given_rows].iter().copied();
            notes.extend(overlap::note(kinds, &ids, |visit| {
                edges.any(visit);
                Ok(())
            })?);
        }
        let label_names =
            self.labels.finish([rows.labels.as_deref_mut().unwrap_or_default(), &mut []])?;
        let multigraph = options.multigraph;
        Ok(EdgeList { directed, multigraph, rows, ids, label_names, types: None })
    }
}
