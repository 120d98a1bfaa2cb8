//! Reads a graph and leaves its arcs on disk, so that `corowalk split` can cut one that exceeds
//! memory.

use std::path::Path;

use super::load_report::LoadReport;
use super::loader::Loader;
use super::source::Source;
use super::{ReadOptions, Relation, Role};
use crate::io::stored::{self, ArcFiles, OnDiskGraph};
use crate::memory::Scratch;
use crate::{Error, Result};

impl ReadOptions {
    /// Like [`read`](Self::read), with the arcs in files. It gives the graph and the notes.
    pub(crate) fn read_on_disk(
        &self,
        path: &Path,
        scratch: &Scratch,
    ) -> Result<(OnDiskGraph, Vec<String>)> {
        if self.has_parts(path) {
            let mut loader = self.spilling_loader(None, scratch)?;
            loader.add_path(path)?;
            return self.finish_on_disk(loader, scratch);
        }
        let source = Source::open(path)?;
        if !self.is_stored(&source) {
            let mut loader =
                self.spilling_loader(source.file.as_ref().map(|file| file.1), scratch)?;
            loader.add(source)?;
            return self.finish_on_disk(loader, scratch);
        }
        let mut report = LoadReport::of_stored(&source);
        let mut graph = stored::read_on_disk(source.stream, source.file, scratch)
            .map_err(|error| source.origin.place(error))?;
        self.check_stored(&graph.csr, &mut report.files[0])?;
        report.add_types(&mut graph.csr, self)?;
        Ok((graph, report.into_notes()))
    }

    pub(crate) fn read_relations_on_disk(
        &self,
        relations: &[Relation],
        scratch: &Scratch,
    ) -> Result<(OnDiskGraph, Vec<String>)> {
        let mut loader = self.spilling_loader(Some(0), scratch)?;
        loader.add_relations(relations)?;
        self.finish_on_disk(loader, scratch)
    }

    fn spilling_loader(&self, file_bytes: Option<u64>, scratch: &Scratch) -> Result<Loader<'_>> {
        if Role::Time.is_wanted(self) {
            return Err(Error::input("a cluster runs no temporal walks; leave --time-column out"));
        }
        let mut loader = Loader::new(self, file_bytes);
        loader.collector.spill_to(scratch)?;
        Ok(loader)
    }

    fn finish_on_disk(
        &self,
        loader: Loader<'_>,
        scratch: &Scratch,
    ) -> Result<(OnDiskGraph, Vec<String>)> {
        let [weights, labels, _] = Role::ATTRIBUTES.map(|role| role.is_wanted(self));
        let mut files = ArcFiles::new(scratch, weights, labels)?;
        let (csr, report) = loader.finish(|collector, report| {
            collector
                .finish_spilled(self, scratch, &mut report.notes)?
                .into_csr(|arcs| files.append(arcs))
        })?;
        Ok((files.finish(csr), report.into_notes()))
    }
}
