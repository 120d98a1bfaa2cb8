//! Writes a stored graph: the header, and then each of the graph's arrays as a section.

use std::io::Write;
use std::path::Path;

use bytemuck::cast_slice;
use rayon::prelude::*;

use super::header::{self, Header, Hints, SECTIONS, padding};
use super::{PIECE_BYTES, joined};
use crate::Result;
use crate::graph::{Csr, Graph, Names};
use crate::io::Output;

impl Graph {
    /// Stores the graph with all that it holds, for [`open`](Self::open) to read with no parsing.
    /// The usual extension is `.cwg`. The file appears whole or not at all.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, or this is only one process's part of a cluster's graph.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_to(Output::create(path)?)
    }

    /// Like [`save`](Self::save), to an output that is already open.
    pub(crate) fn save_to(&self, mut output: Output) -> Result<()> {
        self.write_to(&mut output)?;
        output.finish()
    }

    /// Writes the bytes of [`save`](Self::save) to any sink, for
    /// [`read_from`](crate::ReadOptions::read_from) to read.
    ///
    /// # Errors
    ///
    /// If the sink fails, or this is only one process's part of a cluster's graph.
    pub fn write_to(&self, sink: impl Write) -> Result<()> {
        self.write_with_hints(Hints::of_unit(self.time_unit()), sink)
    }

    pub(crate) fn write_with_hints(&self, hints: Hints, mut sink: impl Write) -> Result<()> {
        self.check_whole()?;
        if !self.original_arcs().is_empty() {
            return Err(crate::Error::input(
                "a reversed graph cannot be stored; store its original",
            ));
        }
        let csr = self.csr();
        let runs: Vec<[u32; 2]> = csr.offsets.degree_counts().map(Into::into).collect();
        let sections = sections(csr, &runs);
        let lengths = sections.map(|bytes| bytes.len() as u64);
        let header = Header::new(flags(csr), csr.repeats, lengths, sections.map(checksum), hints)?;
        sink.write_all(bytemuck::bytes_of(&header))?;
        for bytes in sections {
            sink.write_all(bytes)?;
            sink.write_all(padding(bytes.len() as u64))?;
        }
        Ok(())
    }
}

pub(super) fn flags(csr: &Csr) -> u32 {
    let flags = [
        (csr.directed, header::DIRECTED),
        (csr.weights.is_some(), header::WEIGHTS),
        (csr.labels.is_some(), header::LABELS),
        (csr.times.is_some(), header::TIMES),
        (csr.types.is_some(), header::TYPES),
    ];
    flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum()
}

pub(in crate::io) fn array_bytes(csr: &Csr) -> u64 {
    sections(csr, &[]).iter().map(|bytes| bytes.len() as u64).sum()
}

pub(super) fn sections<'a>(csr: &'a Csr, runs: &'a [[u32; 2]]) -> [&'a [u8]; SECTIONS] {
    let text = |names: Option<&'a Names>| names.map_or(&[][..], Names::text);
    let ends = |names: Option<&'a Names>| cast_slice(names.map_or(&[][..], Names::ends));
    let (labels, types) = (csr.labels.as_ref(), csr.types.as_ref());
    [
        cast_slice(runs),
        cast_slice(&csr.targets),
        text(Some(&csr.ids)),
        ends(Some(&csr.ids)),
        cast_slice(csr.weights.as_deref().unwrap_or_default()),
        labels.map_or(&[], |labels| cast_slice(&labels.values)),
        text(labels.map(|labels| &labels.names)),
        ends(labels.map(|labels| &labels.names)),
        cast_slice(csr.times.as_deref().unwrap_or_default()),
        types.map_or(&[], |types| cast_slice(&types.values)),
        text(types.map(|types| &types.names)),
        ends(types.map(|types| &types.names)),
    ]
}

pub(super) fn checksum(bytes: &[u8]) -> u32 {
    let sum = |piece: &[u8]| {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(piece);
        hasher
    };
    joined(bytes.par_chunks(PIECE_BYTES).map(sum).collect())
}
