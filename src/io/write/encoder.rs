//! Turns vertices into the bytes of an output format.
//!
//! One machine encodes whole chunks of walks. A cluster encodes each segment of a walk where its
//! ids are, so opening, continuing and closing a walk are separate calls.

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

    /// Gives the memory of the walks if the file would hold the same bytes, which saves a copy.
    pub(super) fn as_raw_bytes<'w>(&self, walks: &'w Walks) -> Option<&'w [u8]> {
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
            self.encode_vertices(from_here, range.len(), walks.arcs_within(&range), bytes)?;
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

    /// Starts the loads for the first of the vertices that `encode_vertices` will get.
    #[cfg(feature = "cluster")]
    pub(crate) fn prefetch(&self, vertices: &[Vertex]) {
        if let Layout::Lines(lines) = &self.layout {
            lines.prefetch(vertices);
        }
    }

    /// Appends the first `count` vertices, each with the label of its arc if `arcs` has one. It
    /// prefetches for the vertices after them.
    #[inline(always)]
    pub(crate) fn encode_vertices(
        &self,
        vertices: &[Vertex],
        count: usize,
        arcs: &[usize],
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        match &self.layout {
            Layout::Lines(lines) => lines.encode_vertices(vertices, count, arcs, bytes),
            Layout::Npy(npy) => npy.encode_vertices(&vertices[..count], bytes),
        }
    }

    /// Ends a walk of `len` vertices.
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
