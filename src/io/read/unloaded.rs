//! Reading a graph whose arcs stay on disk.

use std::path::Path;

use super::load::{Account, Loader};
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
        let source = Source::open(path)?;
        if !self.is_stored(&source) {
            let mut loader =
                self.spilling_loader(source.file.as_ref().map(|file| file.1), scratch)?;
            loader.add(source)?;
            return self.finish_unloaded(loader, scratch);
        }
        let mut account = Account::of_stored(&source);
        let mut graph = stored::read_unloaded(source.stream, source.file, scratch)
            .map_err(|error| source.origin.place(error))?;
        self.check_stored(&graph.csr, &mut account.files[0])?;
        self.add_types(&mut graph.csr, &mut account)?;
        Ok((graph, account.into_notes()))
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
        let (csr, account) = loader.finish(|collector, notes| {
            collector.finish_spilled(self, scratch, notes)?.into_csr(|arcs| files.append(arcs))
        })?;
        Ok((files.finish(csr), account.into_notes()))
    }
}
