//! Holds what the readers of a graph's files share, so that all readers have one signature.

use super::collect::Collector;
use super::formats::FirstPart;
use super::{FileReport, ReadOptions};

/// What the reader of a format works with.
pub(super) struct ReadContext<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) collector: Collector,
    /// The report on the file that is being read.
    pub(super) report: FileReport,
    /// The value of `--member`, for a workbook's sheet. `None` if it has chosen a file of an
    /// archive.
    pub(super) member: Option<&'a str>,
    /// Whether the file is one of several, so that it may be empty.
    pub(super) is_part: bool,
    pub(super) first_part: Option<FirstPart>,
}

impl ReadContext<'_> {
    /// Keeps the rows and the columns of a matrix apart if the caller asks, or their numbers must be.
    pub(super) fn separate_rows_and_columns(&mut self, is_rectangle: bool) {
        self.collector.separate_sides(self.options, None);
        if is_rectangle && !self.collector.is_typed() {
            self.collector.set_types(["row", "column"]);
            self.report.note(
                "the matrix is not square, so the graph is bipartite and ids are row:N and column:N",
            );
        }
    }
}
