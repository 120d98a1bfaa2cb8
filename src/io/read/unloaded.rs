//! Reading a graph whose arcs stay on disk.

use std::path::Path;

use super::load::LoadReport;
use super::loader::Loader;
use super::source::Source;
use super::{ReadOptions, Relation, Role};
use crate::io::stored::{self, ArcFiles, Unloaded};
use crate::memory::Scratch;
use crate::{Error, Result};

impl ReadOptions {
    /// Also gives the notes.
    pub(crate) fn read_unloaded(
        &self,
        path: &Path,
        scratch: &Scratch,
    ) -> Result<(Unloaded, Vec<String>)> {
        if self.has_parts(path) {
            let mut loader = self.spilling_loader(None, scratch)?;
            loader.add_path(path)?;
            return self.finish_unloaded(loader, scratch);
        }
        let source = Source::open(path)?;
        if !self.is_stored(&source) {
            let mut loader =
                self.spilling_loader(source.file.as_ref().map(|file| file.1), scratch)?;
            loader.add(source)?;
            return self.finish_unloaded(loader, scratch);
        }
        let mut report = LoadReport::of_stored(&source);
        let mut graph = stored::read_unloaded(source.stream, source.file, scratch)
            .map_err(|error| source.origin.place(error))?;
        self.check_stored(&graph.csr, &mut report.files[0])?;
        self.add_types(&mut graph.csr, &mut report)?;
        Ok((graph, report.into_notes()))
    }

    pub(crate) fn relations_unloaded(
        &self,
        relations: &[Relation],
        scratch: &Scratch,
    ) -> Result<(Unloaded, Vec<String>)> {
        let mut loader = self.spilling_loader(Some(0), scratch)?;
        loader.add_relations(relations)?;
        self.finish_unloaded(loader, scratch)
    }

    fn spilling_loader(&self, file_bytes: Option<u64>, scratch: &Scratch) -> Result<Loader<'_>> {
        if Role::Time.is_wanted(self) {
            return Err(Error::input("a cluster runs no temporal walks; leave --time-column out"));
        }
        let mut loader = Loader::new(self, file_bytes);
        loader.collector.spill_to(scratch)?;
        Ok(loader)
    }

    fn finish_unloaded(
        &self,
        loader: Loader<'_>,
        scratch: &Scratch,
    ) -> Result<(Unloaded, Vec<String>)> {
        let [weights, labels, _] = Role::ATTRIBUTES.map(|role| role.is_wanted(self));
        let mut files = ArcFiles::new(scratch, weights, labels)?;
        let (csr, report) = loader.finish(|collector, notes| {
            collector.finish_spilled(self, scratch, notes)?.into_csr(|arcs| files.append(arcs))
        })?;
        Ok((files.finish(csr), report.into_notes()))
    }
}
