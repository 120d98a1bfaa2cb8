//! Holds a graph whose arcs are in files, and cuts it into parts.
//!
//! This is how `corowalk split` handles a graph that is larger than the machine's memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use bytemuck::{bytes_of, cast_slice};
use crc32fast::Hasher;

use super::header::{Header, SECTIONS, damaged, matches, padding, unreadable};
use super::save::{checksum, flags, sections};
use super::{PIECE_BYTES, part};
use crate::Result;
use crate::graph::{Csr, Row, Vertex, VertexRange};
use crate::io::Output;
use crate::memory::Scratch;
use crate::random::mix;

/// The sections of the targets, the weights and the labels, counted from 0.
const OF_ARCS: [usize; 3] = [1, 4, 5];
const ID_TEXT: usize = 2;
const ID_ENDS: usize = 3;

/// A range of a file with four bytes for each arc. It is empty if the graph lacks that column.
pub(super) struct Column {
    pub(super) file: File,
    pub(super) bytes: Range<u64>,
    pub(super) checksum: u32,
}

impl Column {
    fn read(&self, arcs: &Range<usize>, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let [start, end] =
            [arcs.start, arcs.end].map(|arc| self.bytes.end.min(self.bytes.start + 4 * arc as u64));
        let (mut file, mut piece) = (&self.file, vec![0; PIECE_BYTES.min((end - start) as usize)]);
        file.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        for offset in (start..end).step_by(PIECE_BYTES) {
            let piece = &mut piece[..(end - offset).min(PIECE_BYTES as u64) as usize];
            file.read_exact(piece).map_err(unreadable)?;
            visit(piece)?;
        }
        Ok(())
    }
}

/// Writes arcs to temporary columns.
pub(in crate::io) struct ArcFiles<'a> {
    scratch: &'a Scratch,
    columns: [(File, Hasher); 3],
    are_kept: [bool; 3],
    arcs: u64,
}

impl<'a> ArcFiles<'a> {
    pub(in crate::io) fn new(scratch: &'a Scratch, weights: bool, labels: bool) -> Result<Self> {
        let columns = [scratch.file()?, scratch.file()?, scratch.file()?];
        let columns = columns.map(|file| (file, Hasher::new()));
        Ok(Self { scratch, columns, are_kept: [true, weights, labels], arcs: 0 })
    }

    pub(in crate::io) fn append(&mut self, arcs: &[Row]) -> Result<()> {
        self.arcs += arcs.len() as u64;
        let columns = self.columns.iter_mut().enumerate().filter(|(at, _)| self.are_kept[*at]);
        for (at, (file, hasher)) in columns {
            for arcs in arcs.chunks(1 << 14) {
                let value = |arc: &Row| [arc.ends[1], arc.weight_bits, arc.label][at];
                let values: Vec<u32> = arcs.iter().map(value).collect();
                hasher.update(cast_slice(&values));
                file.write_all(cast_slice(&values)).map_err(|cause| self.scratch.failure(cause))?;
            }
        }
        Ok(())
    }

    pub(in crate::io) fn finish(self, csr: Csr) -> OnDiskGraph {
        let mut are_kept = self.are_kept.into_iter();
        let columns = self.columns.map(|(file, hasher)| {
            let len = if are_kept.next() == Some(true) { 4 * self.arcs } else { 0 };
            Column { file, bytes: 0..len, checksum: hasher.finalize() }
        });
        OnDiskGraph { csr, columns }
    }
}

pub(crate) struct OnDiskGraph {
    /// The arrays of arcs are empty.
    pub(in crate::io) csr: Csr,
    /// The targets, the weights and the labels.
    pub(super) columns: [Column; 3],
}

impl OnDiskGraph {
    /// Each file appears whole or not at all, and none before the columns have passed their check.
    pub(crate) fn save_parts(mut self, folder: &Path, count: usize) -> Result<()> {
        self.csr.times = None;
        let Self { csr, columns } = &self;
        let (vertices, arcs) = (csr.offsets.vertex_count(), csr.offsets.arc_count());
        let are_kept = [true, csr.weights.is_some(), csr.labels.is_some()];
        let fits = |(column, is_kept): (&Column, bool)| {
            u128::from(column.bytes.end - column.bytes.start)
                == 4 * arcs as u128 * u128::from(is_kept)
        };
        if csr.ids.len() != vertices || !columns.iter().zip(are_kept).all(fits) {
            return Err(damaged("its arrays do not match each other"));
        }
        let mut ranges = csr.offsets.divide(count);
        ranges.resize(count, VertexRange { vertices: vertices..vertices, arcs: arcs..arcs });
        let sums = self.sum(&ranges)?;

        let runs: Vec<[u32; 2]> = csr.offsets.degree_counts().map(Into::into).collect();
        let mut sections = sections(csr, &runs);
        let mut checksums = sections.map(checksum);
        OF_ARCS.iter().zip(columns).for_each(|(&at, column)| checksums[at] = column.checksum);
        let identity =
            checksums.iter().fold(u64::from(flags(csr)), |all, &one| mix(!all ^ u64::from(one)));
        let vertex_ends: Vec<u32> = ranges.iter().map(|range| range.vertices.end as u32).collect();
        for (index, (range, sums)) in ranges.iter().zip(sums).enumerate() {
            let text_at =
                |vertex: usize| vertex.checked_sub(1).map_or(0, |last| csr.ids.ends()[last]);
            let text = text_at(range.vertices.start)..text_at(range.vertices.end);
            let ends = csr.ids.ends()[range.vertices.clone()].iter();
            let ends: Vec<u64> = ends.map(|end| end - text.start).collect();
            sections[ID_TEXT] = &csr.ids.text()[text.start as usize..text.end as usize];
            let mut sections = sections;
            sections[ID_ENDS] = cast_slice(&ends);
            let mut lengths = sections.map(|bytes| bytes.len() as u64);
            [ID_TEXT, ID_ENDS].into_iter().for_each(|at| checksums[at] = checksum(sections[at]));
            for (column, at) in OF_ARCS.into_iter().enumerate() {
                lengths[at] =
                    (size_of::<Vertex>() * range.arcs.len() * usize::from(are_kept[column])) as u64;
                checksums[at] = sums[column];
            }

            let header =
                Header::new(flags(csr), csr.repeats, lengths, checksums, Default::default())?;
            let mut output = Output::create(folder.join(part::file_name(index, count)))?;
            output.write_all(&part::header_bytes(identity, index, &vertex_ends))?;
            output.write_all(bytes_of(&header))?;
            self.write_sections(&mut output, range, sections, lengths)?;
            output.finish()?;
        }
        Ok(())
    }

    /// Writes one part's sections. Those in `OF_ARCS` are copied from the columns on disk.
    fn write_sections(
        &self,
        output: &mut Output,
        range: &VertexRange,
        sections: [&[u8]; SECTIONS],
        lengths: [u64; SECTIONS],
    ) -> Result<()> {
        for at in 0..SECTIONS {
            match OF_ARCS.iter().position(|&of_arcs| of_arcs == at) {
                Some(column) => {
                    self.columns[column].read(&range.arcs, |bytes| Ok(output.write_all(bytes)?))?
                }
                None => output.write_all(sections[at])?,
            }
            output.write_all(padding(lengths[at]))?;
        }
        Ok(())
    }

    /// Checks each column, and gives the checksums of its share in each range.
    fn sum(&self, ranges: &[VertexRange]) -> Result<Vec<[u32; 3]>> {
        let mut sums = vec![[0; 3]; ranges.len()];
        for (at, column) in self.columns.iter().enumerate() {
            let mut whole = Hasher::new();
            for (range, sums) in ranges.iter().zip(&mut sums) {
                let mut hasher = Hasher::new();
                column.read(&range.arcs, |bytes| {
                    hasher.update(bytes);
                    Ok(())
                })?;
                whole.combine(&hasher);
                sums[at] = hasher.finalize();
            }
            if !matches(column.checksum, whole.finalize()) {
                return Err(damaged(format_args!("section {} fails its check", OF_ARCS[at] + 1)));
            }
        }
        Ok(sums)
    }
}
