//! From vertices to the bytes of a format, a chunk or a piece of a walk at a time.

use super::compress::Compression;
use super::lines::Lines;
use super::npy::Npy;
use crate::memory::Buffer;
use crate::{Result, Vertex, Walks};

pub(super) enum Layout<'a> {
    Lines(Lines<'a>),
    Npy(Npy),
}

pub(crate) struct Encoder<'a> {
    pub(super) layout: Layout<'a>,
    pub(super) compression: Option<Compression>,
}

impl Encoder<'_> {
    /// The bytes before the first of this many walks.
    pub(crate) fn header(&self, walks: u64) -> Result<Buffer<u8>> {
        let mut header = Buffer::new("the output");
        if let Layout::Npy(npy) = &self.layout {
            npy.header(walks, &mut header)?;
        }
        // A compressed file needs at least one member.
        if !header.is_empty() || walks == 0 {
            self.compress(&mut header, &mut Buffer::new("the output"))?;
        }
        Ok(header)
    }

    /// The memory of the walks, if it is their encoding already.
    pub(super) fn as_they_are<'w>(&self, walks: &'w Walks) -> Option<&'w [u8]> {
        match &self.layout {
            Layout::Npy(npy) if self.compression.is_none() => npy.rows_of(walks),
            _ => None,
        }
    }

    pub(super) fn encode(&self, walks: &Walks, bytes: &mut Buffer<u8>) -> Result<()> {
        bytes.clear();
        for range in walks.ranges() {
            let from_here = &walks.all_vertices()[range.start..];
            self.open_walk(bytes)?;
            self.spell(from_here, range.len(), walks.arcs_within(&range), bytes)?;
            self.close_walk(range.len(), bytes)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn open_walk(&self, bytes: &mut Buffer<u8>) -> Result<()> {
        match &self.layout {
            Layout::Lines(lines) => lines.open_walk(bytes),
            Layout::Npy(_) => Ok(()),
        }
    }

    /// Starts the loads for the first of the vertices that `spell` will get.
    #[cfg(feature = "cluster")]
    pub(crate) fn prefetch(&self, vertices: &[Vertex]) {
        if let Layout::Lines(lines) = &self.layout {
            lines.prefetch(vertices);
        }
    }

    /// Appends the first `count` vertices, each with the label of its arc if `arcs` has one. It
    /// prefetches for the vertices after them.
    #[inline(always)]
    pub(crate) fn spell(
        &self,
        vertices: &[Vertex],
        count: usize,
        arcs: &[usize],
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        match &self.layout {
            Layout::Lines(lines) => lines.spell(vertices, count, arcs, bytes),
            Layout::Npy(npy) => npy.spell(&vertices[..count], bytes),
        }
    }

    /// After a walk of `len` vertices.
    #[inline(always)]
    pub(crate) fn close_walk(&self, len: usize, bytes: &mut Buffer<u8>) -> Result<()> {
        match &self.layout {
            Layout::Lines(lines) => lines.close_walk(bytes),
            Layout::Npy(npy) => npy.pad(len, bytes),
        }
    }

    pub(crate) fn compress(&self, bytes: &mut Buffer<u8>, spare: &mut Buffer<u8>) -> Result<()> {
        self.compression.map_or(Ok(()), |compression| compression.apply(bytes, spare))
    }
}
