//! Keys: one number for the label and the target type that a step asks for.
//!
//! A key is `label × number of types + type`, so one index serves runs that select by either or
//! both.

use crate::graph::Graph;
use crate::{Error, Result};

/// The key of arcs that no step can ask for: those into a vertex without a type.
pub(super) const NO_KEY: u32 = u32::MAX;

/// What the steps of a run select arcs by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Grouping {
    pub(crate) by_label: bool,
    pub(crate) by_type: bool,
    pub(crate) by_time: bool,
    /// Whether steps go back in time. The arcs are then sorted latest first.
    pub(crate) is_backward: bool,
    /// Whether a step's times may end before those of its group, in the sorted order.
    pub(crate) has_windows: bool,
    /// The gap over which a weight decays by a factor of e.
    pub(crate) time_decay: Option<f64>,
}

impl Grouping {
    /// The part that decides the order of the arcs.
    pub(in crate::sampler) fn order(self) -> Self {
        Self { has_windows: false, time_decay: None, ..self }
    }
}

/// The numbering of a run's keys. A count is 1 if the run does not group by that property.
#[derive(Clone, Copy)]
pub(super) struct Keys {
    label_count: u32,
    type_count: u32,
}

impl Keys {
    /// Checks that the graph has what the steps select by.
    pub(super) fn new(graph: &Graph, grouping: Grouping) -> Result<Self> {
        let count =
            |is_wanted: bool, found: Option<usize>, what: &str, option: &str| match is_wanted {
                true => found.ok_or_else(|| {
                    Error::input(format!(
                        "the walk needs {what}, and the graph has none; give {option}"
                    ))
                }),
                false => Ok(1),
            };
        let labels = graph.csr().labels.as_ref().map(|labels| labels.names.len());
        let types = graph.csr().types.as_ref().map(|types| types.names.len());
        let labels = count(grouping.by_label, labels, "edge labels", "--label-column")?;
        let types = count(grouping.by_type, types, "vertex types", "--vertex-types")?;
        count(grouping.by_time, graph.edge_times().map(|_| 1), "times", "--time-column")?;
        if labels.saturating_mul(types) >= NO_KEY as usize {
            return Err(Error::input(
                "there are too many labels and types to select by both; use one kind of path",
            ));
        }
        Ok(Self { label_count: labels as u32, type_count: types as u32 })
    }

    /// The number of keys, which count from 0.
    pub(super) fn count(&self) -> usize {
        self.label_count as usize * self.type_count as usize
    }

    /// The number of labels and the number of types.
    #[inline(always)]
    pub(super) fn counts(&self) -> [u64; 2] {
        [self.label_count.into(), self.type_count.into()]
    }

    /// The key of a label and a type, or `NO_KEY` if either is out of range. Pass 0 for a property
    /// that the run does not group by.
    #[inline(always)]
    pub(super) fn key(&self, label: u32, vertex_type: u32) -> u32 {
        if label < self.label_count && vertex_type < self.type_count {
            label * self.type_count + vertex_type
        } else {
            NO_KEY
        }
    }
}
