//! Tells the caller what was read and how. Most settings are guessed, so the user must be able to
//! check them.

use std::fmt::Display;

use super::{Format, Origin, Role, Separator};
use crate::graph::Graph;
use crate::io::stored::Hints;

/// A graph, with an account of its reading.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub(super) graph: Graph,
    pub(super) files: Vec<FileReport>,
    pub(super) notes: Vec<String>,
    pub(crate) hints: Hints,
}

impl Loaded {
    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph alone.
    pub fn into_graph(self) -> Graph {
        self.graph
    }

    pub(crate) fn files(&self) -> &[FileReport] {
        &self.files
    }

    /// Every guess that was made and everything that was left out, as sentences safe to print.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.files.iter().flat_map(|file| &file.notes).chain(&self.notes).map(String::as_str)
    }
}

/// How one file was read.
#[derive(Clone, Debug, Default)]
pub struct FileReport {
    pub(super) origin: Origin,
    /// `None` for a file of vertex types.
    pub(crate) format: Option<Format>,
    /// `gzip`, `zstd`, `bzip2`, `xz` or `zip`.
    pub compression: Option<&'static str>,
    /// The name of its encoding, if it is text.
    pub(crate) encoding: Option<&'static str>,
    /// Its separator, if it is a table.
    pub(crate) separator: Option<Separator>,
    pub(crate) has_header: bool,
    pub(super) columns: Vec<(Role, String)>,
    pub(super) notes: Vec<String>,
    /// The ends of a first row that was read as an edge, and the note for the case that no other edge
    /// has them. It may then have been a header, which only the finished graph can tell.
    pub(super) possible_header: Option<([String; 2], String)>,
}

impl FileReport {
    pub(super) fn new(origin: Origin, compression: Option<&'static str>) -> Self {
        Self { origin, compression, ..Self::default() }
    }

    pub(super) fn note(&mut self, text: impl Display) {
        self.notes.push(self.origin.fault(text).to_string());
    }

    pub(super) fn note_at(&mut self, line: u64, text: impl Display) {
        self.notes.push(self.origin.fault_at(line, text).to_string());
    }

    pub(super) fn note_unused_weights(&mut self, place: impl Display) {
        self.note(format_args!(
            "{place} may hold weights, which are not used; --weighted uses them"
        ));
    }

    /// Its path, or "standard input".
    pub fn name(&self) -> &str {
        &self.origin.0
    }

    /// What was read from where, such as `("weight", "column 3")`.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.columns.iter().map(|(role, place)| (role.name(), place.as_str()))
    }
}

/// Counts that take a pass over a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Vertices with no edge in or out.
    pub isolated: usize,
    /// Vertices that an edge enters and none leaves.
    pub dead_ends: usize,
    /// The most ways out of one vertex.
    pub largest_degree: usize,
    /// Input rows that named an edge again.
    pub repeats: u64,
    /// Different edge labels.
    pub labels: usize,
    /// Different vertex types.
    pub vertex_types: usize,
    /// The size of the graph's arrays.
    pub bytes: u64,
}

impl Graph {
    /// Counts isolated vertices, dead ends and more.
    pub fn summary(&self) -> Summary {
        let csr = self.csr();
        let runs = || csr.offsets.degree_counts().map(|(degree, count)| (degree, count as usize));
        let stuck: usize = runs().filter(|run| run.0 == 0).map(|run| run.1).sum();
        // In a reversed graph, vertices with edges may follow the first one without.
        let last = runs().skip_while(|run| run.0 > 0).map(|run| run.1).sum();
        let dead_ends = if self.is_directed() { self.count_entered(last) } else { 0 };
        Summary {
            isolated: stuck - dead_ends,
            dead_ends,
            largest_degree: csr.offsets.degree_bounds[1] as usize,
            repeats: csr.repeats,
            labels: csr.labels.as_ref().map_or(0, |labels| labels.names.len()),
            vertex_types: csr.types.as_ref().map_or(0, |types| types.names.len()),
            bytes: crate::io::stored::array_bytes(csr),
        }
    }

    /// How many of the last `count` vertices have an edge into them and none out.
    fn count_entered(&self, count: usize) -> usize {
        // If one flag for each vertex does not fit, this takes several passes over the edges.
        let mut is_entered = crate::memory::try_filled(false, count.max(1), "the dead ends")
            .unwrap_or_else(|_| vec![false; 1 << 20]);
        let firsts = (self.vertex_count() - count..self.vertex_count()).step_by(is_entered.len());
        let count_from = |first: usize| {
            is_entered.fill(false);
            for target in self.csr().targets.iter() {
                if let Some(mark) = is_entered.get_mut(target.index().wrapping_sub(first)) {
                    *mark = self.degree(*target) == 0;
                }
            }
            is_entered.iter().filter(|&&entered| entered).count()
        };
        firsts.map(count_from).sum()
    }
}
