//! Bundles what the loader lends to the reader of a format, so that all readers have one signature.

use rayon::prelude::*;

use super::collect::Collector;
use super::formats::FirstPart;
use super::{FileReport, ReadOptions};
use crate::graph::{Csr, Vertex};

/// What the reader of a format works with.
pub(super) struct ReadContext<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) collector: &'a mut Collector,
    pub(super) report: &'a mut FileReport,
    pub(super) possible_headers: &'a mut Vec<PossibleHeader>,
    /// The value of `--member`, for a workbook's sheet. `None` if it has chosen a file of an
    /// archive.
    pub(super) member: Option<&'a str>,
    /// Whether the file is one of several, so that it may be empty.
    pub(super) is_part: bool,
    pub(super) first_part: &'a mut Option<FirstPart>,
}

impl ReadContext<'_> {
    /// The same context under other options, for a reader that hands its file on to another.
    #[cfg(feature = "excel")]
    pub(super) fn with_options<'b>(&'b mut self, options: &'b ReadOptions) -> ReadContext<'b> {
        let Self { collector, report, possible_headers, member, is_part, first_part, .. } = self;
        let (member, is_part) = (*member, *is_part);
        ReadContext { options, collector, report, possible_headers, member, is_part, first_part }
    }
}

/// A first row that was read as an edge, and may have been a header. Only the finished graph can
/// tell, so the note is kept until then.
pub(super) struct PossibleHeader {
    pub(super) ids: [String; 2],
    pub(super) note: String,
}

impl PossibleHeader {
    /// Whether no other edge of the graph touches the two ids.
    pub(super) fn is_isolated(&self, Csr { ids, offsets, directed, .. }: &Csr) -> bool {
        let find = |id: &String| {
            (0..ids.len()).into_par_iter().position_any(|vertex| ids.bytes(vertex) == id.as_bytes())
        };
        let degree = |id| find(id).map_or(0, |vertex| offsets.get(Vertex(vertex as u32)).len);
        degree(&self.ids[0]) <= 1 && degree(&self.ids[1]) <= usize::from(!directed)
    }
}
