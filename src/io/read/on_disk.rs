//! Reads a graph and leaves its arcs on disk, so that `corowalk split` can cut one that exceeds
//! memory.

use std::path::Path;

use super::load_report::LoadReport;
use super::loader::{Input, Loader};
use super::{ReadOptions, Relation, Role};
use crate::io::stored::{ArcFiles, OnDiskGraph};
use crate::memory::Scratch;
use crate::{Error, Result};

impl ReadOptions {
    /// Like [`read`](Self::read), with the arcs in files. It gives the graph and the notes.
    pub(crate) fn read_on_disk(
        &self,
        path: &Path,
        scratch: &Scratch,
    ) -> Result<(OnDiskGraph, Vec<String>)> {
        self.load_on_disk(Input::of_path(path, self)?, scratch)
    }

    pub(crate) fn read_relations_on_disk(
        &self,
        relations: &[Relation],
        scratch: &Scratch,
    ) -> Result<(OnDiskGraph, Vec<String>)> {
        self.load_on_disk(Input::Relations(relations), scratch)
    }

    fn load_on_disk(&self, input: Input, scratch: &Scratch) -> Result<(OnDiskGraph, Vec<String>)> {
        if let Input::Stored(source, file) = input {
            let mut graph = OnDiskGraph::open(source.stream, source.file, scratch)
                .map_err(|error| source.origin.place(error))?;
            let notes = LoadReport::of_stored(&mut graph.csr, file, self)?.into_notes();
            return Ok((graph, notes));
        }
        let [weights, labels, times] = Role::ATTRIBUTES.map(|role| role.is_wanted(self));
        if times {
            return Err(Error::input("a cluster runs no temporal walks; leave --time-column out"));
        }
        let (mut loader, mut files) =
            (Loader::new(self, &input), ArcFiles::new(scratch, weights, labels)?);
        loader.context.collector.spill_to(scratch)?;
        let (csr, report) = loader.load(input, |collector, report| {
            let edges = collector.finish_spilled(self, scratch, &mut report.notes)?;
            edges.into_csr(|arcs| files.append(arcs))
        })?;
        Ok((files.finish(csr), report.into_notes()))
    }
}
