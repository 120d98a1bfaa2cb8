//! Holds a graph whose arcs are in files, and cuts it into parts.
//!
//! This is how `corowalk split` handles a graph that is larger than the machine's memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use bytemuck::{bytes_of, cast_slice};
use crc32fast::Hasher;

use super::header::{
    Header, OF_ARCS, SECTIONS, damaged, fails_check, matches, padding, unreadable,
};
use super::open::read_sections;
use super::save::{checksum, flags, sections};
use super::{PIECE_BYTES, joined, part};
use crate::Result;
use crate::graph::{Csr, Row, VertexRange};
use crate::io::Output;
use crate::memory::Scratch;
use crate::random::mix;

const ID_TEXT: usize = 2;
const ID_ENDS: usize = 3;

/// A range of a file with four bytes for each arc.
struct Column {
    section: usize,
    file: File,
    bytes: Range<u64>,
    /// What a stored graph states.
    checksum: Option<u32>,
}

impl Column {
    fn read(&self, arcs: &Range<usize>, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let [start, end] = [arcs.start, arcs.end].map(|arc| self.bytes.start + 4 * arc as u64);
        let (mut file, mut piece) = (&self.file, vec![0; PIECE_BYTES.min((end - start) as usize)]);
        file.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        for offset in (start..end).step_by(PIECE_BYTES) {
            let piece = &mut piece[..(end - offset).min(PIECE_BYTES as u64) as usize];
            file.read_exact(piece).map_err(unreadable)?;
            visit(piece)?;
        }
        Ok(())
    }

    /// Checks the column, and gives its checksum and those of its share in each range.
    fn checksums(&self, ranges: &[VertexRange]) -> Result<(u32, Vec<u32>)> {
        let mut shares = vec![Hasher::new(); ranges.len()];
        for (range, share) in ranges.iter().zip(&mut shares) {
            self.read(&range.arcs, |bytes| {
                share.update(bytes);
                Ok(())
            })?;
        }
        let whole = joined(shares.clone());
        if self.checksum.is_some_and(|stated| !matches(stated, whole)) {
            return Err(fails_check(self.section));
        }
        Ok((whole, shares.into_iter().map(Hasher::finalize).collect()))
    }
}

/// Writes arcs to temporary columns.
pub(crate) struct ArcFiles<'a>(&'a Scratch, Vec<Column>);

impl<'a> ArcFiles<'a> {
    pub(in crate::io) fn new(scratch: &'a Scratch, weights: bool, labels: bool) -> Result<Self> {
        let new =
            |section| Ok(Column { section, file: scratch.file()?, bytes: 0..0, checksum: None });
        Ok(Self(scratch, sections_of_arcs(weights, labels).map(new).collect::<Result<_>>()?))
    }

    pub(in crate::io) fn append(&mut self, arcs: &[Row]) -> Result<()> {
        for Column { section, file, bytes, .. } in &mut self.1 {
            let at = OF_ARCS.partition_point(|other| other < section);
            bytes.end += 4 * arcs.len() as u64;
            for arcs in arcs.chunks(1 << 14) {
                let value = |arc: &Row| [arc.ends[1], arc.weight_bits, arc.label][at];
                let values: Vec<u32> = arcs.iter().map(value).collect();
                file.write_all(cast_slice(&values)).map_err(|cause| self.0.failure(cause))?;
            }
        }
        Ok(())
    }

    pub(in crate::io) fn finish(self, csr: Csr) -> OnDiskGraph {
        OnDiskGraph { csr, columns: self.1 }
    }
}

/// The sections that a part keeps of its arcs.
fn sections_of_arcs(weights: bool, labels: bool) -> impl Iterator<Item = usize> {
    [true, weights, labels].into_iter().zip(OF_ARCS).filter_map(|(has, at)| has.then_some(at))
}

pub(crate) struct OnDiskGraph {
    /// The arrays of arcs are empty.
    pub(in crate::io) csr: Csr,
    columns: Vec<Column>,
}

impl OnDiskGraph {
    /// Opens a stored graph, and leaves its arcs in the file. A mere stream is first copied to one.
    pub(in crate::io) fn open(
        mut stream: impl Read,
        file: Option<(File, u64)>,
        scratch: &Scratch,
    ) -> Result<Self> {
        let (mut file, len) = file.map_or_else(|| copy(&mut stream, scratch), Ok)?;
        file.rewind().map_err(unreadable)?;
        let again = || file.try_clone().map_err(unreadable);
        let (csr, header) = read_sections(&file, Some((again()?, len)), 0, [false; 4])?;
        let column = |section: usize| {
            let bytes = header.start(section)..header.start(section) + header.lengths[section];
            Ok(Column { section, file: again()?, bytes, checksum: Some(header.checksums[section]) })
        };
        let columns = sections_of_arcs(csr.weights.is_some(), csr.labels.is_some()).map(column);
        Ok(Self { columns: columns.collect::<Result<_>>()?, csr })
    }

    /// Each file appears whole or not at all, and none before the columns have passed their check.
    pub(crate) fn save_parts(mut self, folder: &Path, count: usize) -> Result<()> {
        self.csr.times = None;
        let Self { csr, columns } = &self;
        let (vertices, arcs) = (csr.offsets.vertex_count(), csr.offsets.arc_count());
        let fits =
            |Column { bytes, .. }: &Column| u128::from(bytes.end - bytes.start) == 4 * arcs as u128;
        if csr.ids.len() != vertices || !columns.iter().all(fits) {
            return Err(damaged("its arrays do not match each other"));
        }
        let mut ranges = csr.offsets.divide(count);
        ranges.resize(count, VertexRange { vertices: vertices..vertices, arcs: arcs..arcs });
        let sums: Vec<_> =
            columns.iter().map(|column| column.checksums(&ranges)).collect::<Result<_>>()?;

        let runs: Vec<[u32; 2]> = csr.offsets.degree_counts().map(Into::into).collect();
        let sections = sections(csr, &runs);
        let mut checksums = sections.map(checksum);
        columns.iter().zip(&sums).for_each(|(column, sums)| checksums[column.section] = sums.0);
        let identity =
            checksums.iter().fold(u64::from(flags(csr)), |all, &one| mix(!all ^ u64::from(one)));
        let vertex_ends: Vec<u32> = ranges.iter().map(|range| range.vertices.end as u32).collect();
        for (index, range) in ranges.iter().enumerate() {
            let text_at =
                |vertex: usize| vertex.checked_sub(1).map_or(0, |last| csr.ids.ends()[last]);
            let text = text_at(range.vertices.start)..text_at(range.vertices.end);
            let ends = csr.ids.ends()[range.vertices.clone()].iter();
            let ends: Vec<u64> = ends.map(|end| end - text.start).collect();
            let mut sections = sections;
            sections[ID_TEXT] = &csr.ids.text()[text.start as usize..text.end as usize];
            sections[ID_ENDS] = cast_slice(&ends);
            let mut lengths = sections.map(|bytes| bytes.len() as u64);
            [ID_TEXT, ID_ENDS].into_iter().for_each(|at| checksums[at] = checksum(sections[at]));
            for (&Column { section, .. }, (_, shares)) in columns.iter().zip(&sums) {
                (lengths[section], checksums[section]) =
                    (4 * range.arcs.len() as u64, shares[index]);
            }

            let header =
                Header::new(flags(csr), csr.repeats, lengths, checksums, Default::default())?;
            let mut output = Output::create(folder.join(part::file_name(index, count)))?;
            output.write_all(&part::header_bytes(identity, index, &vertex_ends))?;
            output.write_all(bytes_of(&header))?;
            for at in 0..SECTIONS {
                match columns.iter().find(|column| column.section == at) {
                    Some(column) => {
                        column.read(&range.arcs, |bytes| Ok(output.write_all(bytes)?))?
                    }
                    None => output.write_all(sections[at])?,
                }
                output.write_all(padding(lengths[at]))?;
            }
            output.finish()?;
        }
        Ok(())
    }
}

/// Copies a stream to a temporary file, and gives that with its length.
fn copy(stream: &mut impl Read, scratch: &Scratch) -> Result<(File, u64)> {
    let (mut file, mut len, mut piece) = (scratch.file()?, 0, vec![0; 1 << 16]);
    while let bytes @ 1.. = stream.read(&mut piece).map_err(unreadable)? {
        file.write_all(&piece[..bytes]).map_err(|cause| scratch.failure(cause))?;
        len += bytes as u64;
    }
    Ok((file, len))
}
