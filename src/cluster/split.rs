//! Cuts a graph into the parts that the processes load, so that no machine ever holds all arcs.

use std::path::Path;

use super::hosts::MAX_PROCESSES;
use crate::io::OnDiskGraph;
use crate::memory::{Scratch, available_bytes};
use crate::{Error, ReadOptions, Relation, Result};

/// Cuts a graph into ranges of vertices, balanced by vertices plus arcs. The arcs stay on disk.
#[derive(Clone, Debug)]
#[must_use]
pub struct Splitter {
    parts: usize,
    options: ReadOptions,
    memory: Option<u64>,
}

impl Splitter {
    /// For a cluster of this many processes.
    pub fn new(parts: usize) -> Self {
        Self { parts, options: ReadOptions::new(), memory: None }
    }

    /// How to read the graph.
    pub fn read_options(self, options: ReadOptions) -> Self {
        Self { options, ..self }
    }

    /// Bytes for arcs. The ids and about 30 bytes a vertex come on top. The default is half of the
    /// free memory.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Writes the parts of a graph in any format to `folder`, and gives the notes of its reading.
    ///
    /// # Errors
    ///
    /// If the parts are not from 1 to 4,096, the graph cannot be read, or the folder written.
    pub fn split(&self, graph: impl AsRef<Path>, folder: impl AsRef<Path>) -> Result<Vec<String>> {
        self.write(folder.as_ref(), |scratch| self.options.read_on_disk(graph.as_ref(), scratch))
    }

    /// Like [`split`](Self::split), from one file a relation.
    ///
    /// # Errors
    ///
    /// As for `split`.
    pub fn split_relations(
        &self,
        relations: &[Relation],
        folder: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        self.write(folder.as_ref(), |scratch| {
            self.options.read_relations_on_disk(relations, scratch)
        })
    }

    fn write(
        &self,
        folder: &Path,
        read: impl FnOnce(&Scratch) -> Result<(OnDiskGraph, Vec<String>)>,
    ) -> Result<Vec<String>> {
        if !(1..=MAX_PROCESSES).contains(&self.parts) {
            return Err(Error::input(format!("the parts must be from 1 to {MAX_PROCESSES}")));
        }
        let is_new = !folder.exists();
        std::fs::create_dir_all(folder)
            .map_err(|cause| Error::io(format_args!("cannot make {}", folder.display()), cause))?;
        let scratch = Scratch::new(folder, self.memory.unwrap_or_else(|| available_bytes() / 2));
        let notes = read(&scratch)
            .and_then(|(graph, notes)| graph.save_parts(folder, self.parts).map(|()| notes));
        if notes.is_err() && is_new {
            let _ = std::fs::remove_dir(folder);
        }
        notes
    }
}
