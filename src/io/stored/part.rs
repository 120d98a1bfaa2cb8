//! Reads one part of a split graph, which is what a process of a cluster loads.
//!
//! A part has a header of its own, and then a stored graph with the arcs and the ids of a range of
//! vertices. `docs/stored-graph.md` describes the format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, cast_slice_mut};

use super::header::{ALIGN, PART_MAGIC, damaged, unreadable};
use super::open::read_sections;
use crate::graph::{Graph, Offsets};
use crate::{Error, Result};

const VERSION: u32 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PartHeader {
    magic: [u8; 8],
    version: u32,
    /// Covers all that follows it, up to the stored graph.
    checksum: u32,
    identity: u64,
    index: u32,
    count: u32,
}

pub(super) fn file_name(index: usize, count: usize) -> String {
    format!("part-{index}-of-{count}.cwp")
}

/// All that comes before the stored graph.
pub(super) fn header_bytes(identity: u64, index: usize, vertex_ends: &[u32]) -> Vec<u8> {
    let (index, count) = (index as u32, vertex_ends.len() as u32);
    let header =
        PartHeader { magic: PART_MAGIC, version: VERSION, checksum: 0, identity, index, count };
    let mut bytes = [bytes_of(&header), cast_slice(vertex_ends)].concat();
    bytes.resize(bytes.len().next_multiple_of(ALIGN as usize), 0);
    let checksum = crc32fast::hash(&bytes[std::mem::offset_of!(PartHeader, identity)..]);
    bytes[..size_of::<PartHeader>()].copy_from_slice(bytes_of(&PartHeader { checksum, ..header }));
    bytes
}

pub(crate) struct Part {
    /// It has the arcs of this part's vertices alone. `whole` has the offsets of all.
    pub(crate) graph: Graph,
    pub(crate) whole: Offsets,
    /// A digest of the whole graph, by which the processes see that their parts belong together.
    pub(crate) identity: u64,
    /// The end of each part's range of vertices. The last is the number of vertices.
    pub(crate) vertex_ends: Vec<u32>,
}

impl Part {
    pub(crate) fn open(folder: &Path, index: usize, count: usize) -> Result<Self> {
        let path = folder.join(file_name(index, count));
        let opened = File::open(&path).and_then(|file| Ok((file.metadata()?.len(), file)));
        let part = opened.map_err(|cause| {
            Error::input(format!(
                "cannot read it: {cause}; for {count} hosts, make it with `corowalk split --parts {count}`"
            ))
        });
        part.and_then(|(len, file)| Self::read(&file, len, index, count))
            .map_err(|error| Error::new(error.kind(), format!("{}: {error}", path.display())))
    }

    fn read(mut file: &File, len: u64, index: usize, count: usize) -> Result<Self> {
        let (mut found, mut vertex_ends) =
            (header_bytes(0, index, &vec![0; count]), vec![0u32; count]);
        file.read_exact(&mut found).map_err(unreadable)?;
        let (head, rest) = found.split_at(size_of::<PartHeader>());
        let PartHeader { magic, version, identity, .. } = bytemuck::pod_read_unaligned(head);
        if magic == PART_MAGIC && version > VERSION {
            return Err(Error::input(format!(
                "the part has version {version}, and this corowalk reads version {VERSION}; \
                 use a newer corowalk, or split the graph again"
            )));
        }
        cast_slice_mut(&mut vertex_ends).copy_from_slice(&rest[..4 * count]);
        if found != header_bytes(identity, index, &vertex_ends) {
            return Err(damaged(format_args!("it does not begin as part {index} of {count} does")));
        }
        let positioned = file.try_clone().ok().map(|file| (file, len));
        let (mut csr, _) = read_sections(file, positioned, found.len() as u64, [true; 4])?;
        let ends = || vertex_ends.iter().map(|&end| end as usize);
        if !ends().is_sorted() || ends().next_back() != Some(csr.offsets.vertex_count()) {
            return Err(damaged("its ranges do not cover the vertices"));
        }
        let first = ends().take(index).next_back().unwrap_or(0);
        let clipped = csr.offsets.clipped(first..vertex_ends[index] as usize);
        let whole = std::mem::replace(&mut csr.offsets, clipped);
        Ok(Self { graph: csr.into_graph()?, whole, identity, vertex_ends })
    }
}
