//! Takes the last steps of reading: it adds the vertex types, and the notes that only the finished
//! graph can give.

use std::collections::HashMap;

use rayon::prelude::*;

use super::fields::number::is_missing;
use super::{FileReport, Loaded, ReadOptions, Role, excerpt, vertex_types};
use crate::graph::{Csr, Names, Vertex};
use crate::io::stored::Hints;
use crate::{Error, Result};

pub(super) const UNUSED_WEIGHTS: &str =
    "the graph has weights, which a walk uses only with --weighted";

/// How each file was read, and the notes on the graph as a whole.
#[derive(Default)]
pub(super) struct LoadReport {
    pub(super) files: Vec<FileReport>,
    pub(super) notes: Vec<String>,
    pub(super) hints: Hints,
}

impl LoadReport {
    /// Refuses the options that contradict how a graph was stored, and notes those with no effect.
    pub(super) fn of_stored(
        csr: &mut Csr,
        mut file: FileReport,
        options: &ReadOptions,
    ) -> Result<Self> {
        let refuse = |cause: &str, option: &str| {
            Err(file.origin.fault(format_args!(
                "the graph was stored {cause}; convert its source again with {option}"
            )))
        };
        let lacks = |role: Role, is_stored: bool| role.is_wanted(options) && !is_stored;
        if options.directed == Some(true) && !csr.directed {
            return refuse("undirected", "--directed");
        } else if options.directed == Some(false) && csr.directed {
            return refuse("directed", "--undirected");
        } else if lacks(Role::Weight, csr.weights.is_some()) {
            return refuse("without weights", "--weighted");
        } else if lacks(Role::Label, csr.labels.is_some()) {
            return refuse("without labels", "--label-column");
        } else if lacks(Role::Time, csr.times.is_some()) {
            return refuse("without times", "--time-column");
        }
        if csr.weights.is_some() && !Role::Weight.is_wanted(options) {
            file.note(UNUSED_WEIGHTS);
        }
        if options.given_end().is_some() || options.multigraph {
            file.note("a stored graph keeps the edges that it was converted with, whatever the columns and --multigraph say now");
        }
        if options.bipartite || options.id_attribute.is_some() {
            file.note("a stored graph keeps the ids that it was converted with, whatever --bipartite and --id-attribute say now");
        }
        let mut report = Self { files: vec![file], ..Self::default() };
        report.add_types(csr, options).map(|()| report)
    }

    pub(super) fn into_notes(self) -> Vec<String> {
        self.files.into_iter().flat_map(|file| file.notes).chain(self.notes).collect()
    }

    pub(super) fn with_graph(self, csr: Csr) -> Result<Loaded> {
        let Self { files, notes, hints } = self;
        let graph = csr.into_graph().map_err(|error| files[0].origin.place(error))?;
        graph.set_time_unit(hints.time_unit());
        let notes = notes.into_iter().map(|note| Error::input(note).to_string()).collect();
        Ok(Loaded { graph, files, notes, hints })
    }

    /// Notes a database's mark for a missing value among the ids, since all its rows meet at one
    /// vertex. A word such as `NA` may be a real id, unless the others are numbers.
    pub(super) fn note_null_ids(&mut self, ids: &Names) {
        let is_word = |at: &usize| !ids.bytes(*at).last().is_some_and(u8::is_ascii_digit);
        let Some(first) = (0..ids.len()).find(is_word) else { return };
        let without_type = |at| ids.get(at).rsplit(':').next().filter(|own| !own.is_empty());
        let words = || (first..ids.len()).filter(is_word).filter_map(without_type);
        let is_null = |id: &str| is_missing(id) || id.eq_ignore_ascii_case("nan");
        let is_there = |mark: &&str| {
            memchr::memmem::find(ids.text(), mark.as_bytes()).is_some()
                && words().any(|id| id == *mark)
        };
        let among_numbers =
            || words().next().filter(|_| words().all(is_null) && words().count() < ids.len());
        if let Some(id) = ["\\N", "#N/A", "<NA>"].into_iter().find(is_there).or_else(among_numbers)
        {
            self.notes.push(format!(
                "{id} was read as one vertex; if it marks a missing id, remove its rows"
            ));
        }
    }

    /// Notes each first row whose ends no other edge has.
    pub(super) fn note_possible_headers(&mut self, Csr { ids, offsets, directed, .. }: &Csr) {
        let degree = |id: &str| {
            let found =
                (0..ids.len()).into_par_iter().position_any(|at| ids.bytes(at) == id.as_bytes());
            found.map_or(0, |vertex| offsets.get(Vertex(vertex as u32)).len)
        };
        for ([source, target], note) in self.files.iter().flat_map(|file| &file.possible_header) {
            if degree(source) <= 1 && degree(target) <= usize::from(!directed) {
                self.notes.push(note.clone());
            }
        }
    }

    /// Gives the graph the types of `--vertex-types`, and notes labels and types that look alike.
    pub(super) fn add_types(&mut self, csr: &mut Csr, options: &ReadOptions) -> Result<()> {
        let Self { files, notes, .. } = self;
        if let Some(path) = &options.vertex_types {
            let (types, report) = vertex_types::read(path, &csr.ids, options)?;
            csr.types = Some(types);
            files.push(report);
        }
        notes.extend(csr.labels.as_ref().and_then(|labels| look_alikes(&labels.names, "labels")));
        notes.extend(csr.types.as_ref().and_then(|types| look_alikes(&types.names, "types")));
        Ok(())
    }
}

/// Gives a note if two names differ only in letter case or a closing full stop, which is usually a
/// typing mistake.
fn look_alikes(names: &Names, what: &str) -> Option<String> {
    const MAX_COMPARED: usize = 1000;
    let mut seen = HashMap::new();
    let (first, second) =
        (0..names.len().min(MAX_COMPARED)).map(|index| names.get(index)).find_map(|name| {
            Some((seen.insert(name.trim_end_matches('.').to_lowercase(), name)?, name))
        })?;
    Some(format!(
        "{} and {} are two {what}; if they are meant as one, spell them alike",
        excerpt(first),
        excerpt(second)
    ))
}
