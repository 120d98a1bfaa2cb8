//! Reads a stored graph.
//!
//! The file is copied and not mapped, so that the arrays get huge pages and no other process can
//! change them after they were checked.

use std::fs::File;
use std::io::{self, Read};

use bytemuck::Pod;

use super::header::{self, ALIGN, Header, Hints, damaged, unreadable};
#[cfg(feature = "cluster")]
use super::on_disk::{Column, OnDiskGraph};
use crate::Result;
use crate::graph::{CategoricalColumn, Csr, EdgeWeights, Names, Offsets};
#[cfg(feature = "cluster")]
use crate::memory::Scratch;
use crate::memory::{Array, ensure_fits};

/// Only `split` leaves arcs on disk.
#[cfg(not(feature = "cluster"))]
type Scratch = std::convert::Infallible;
#[cfg(not(feature = "cluster"))]
type Column = std::convert::Infallible;

const WHAT: &str = "the stored graph";
const WEIGHTS_SECTION: usize = 4;
const LABELS_SECTION: usize = 5;
const TIMES_SECTION: usize = 8;

/// Which values of the arcs are loaded, of those that the file has.
#[derive(Clone, Copy)]
pub(in crate::io) struct ArcValues {
    pub(in crate::io) weights: bool,
    pub(in crate::io) labels: bool,
    pub(in crate::io) times: bool,
}

#[cfg(feature = "cluster")]
impl ArcValues {
    pub(in crate::io) const ALL: Self = Self { weights: true, labels: true, times: true };
}

/// `file` is the same data as `stream`, with its length, if it can be read at any offset. Also
/// gives whether the file has weights that were left out, and its hints.
pub(in crate::io) fn read(
    stream: impl Read,
    file: Option<(File, u64)>,
    wanted: ArcValues,
) -> Result<(Csr, bool, Hints)> {
    let (csr, _, Header { flags, hints, .. }) = read_sections(stream, file, 0, wanted, None)?;
    Ok((csr, flags & header::WEIGHTS != 0 && !wanted.weights, hints))
}

/// Reads a stored graph that begins `offset` bytes into its file, where the stream stands now.
#[cfg(feature = "cluster")]
pub(super) fn read_at(stream: impl Read, file: Option<(File, u64)>, offset: u64) -> Result<Csr> {
    read_sections(stream, file, offset, ArcValues::ALL, None).map(|(csr, ..)| csr)
}

/// Leaves the arcs in the file, or copies them to `scratch` if there is only the stream.
#[cfg(feature = "cluster")]
pub(in crate::io) fn read_on_disk(
    stream: impl Read,
    file: Option<(File, u64)>,
    scratch: &Scratch,
) -> Result<OnDiskGraph> {
    let (csr, mut columns, _) = read_sections(stream, file, 0, ArcValues::ALL, Some(scratch))?;
    let columns = std::array::from_fn(|_| columns.remove(0));
    Ok(OnDiskGraph { csr, columns })
}

/// Gives the graph, the columns that were left on disk, and the header.
fn read_sections(
    mut stream: impl Read,
    file: Option<(File, u64)>,
    offset: u64,
    wanted: ArcValues,
    scratch: Option<&Scratch>,
) -> Result<(Csr, Vec<Column>, Header)> {
    let mut start = Vec::new();
    stream.by_ref().take(size_of::<Header>() as u64).read_to_end(&mut start).map_err(unreadable)?;
    let header = Header::parse(&start)?;
    let expected = header.file_bytes().saturating_add(offset);
    if let Some(&(_, found)) = file.as_ref().filter(|&&(_, found)| found != expected) {
        let cause = if found < expected { "it is cut short, at" } else { "it is too long, with" };
        return Err(damaged(format_args!("{cause} {found} bytes for {expected}")));
    }
    let optional = [
        (WEIGHTS_SECTION, wanted.weights),
        (LABELS_SECTION, wanted.labels),
        (TIMES_SECTION, wanted.times),
    ];
    let skipped =
        optional.iter().filter(|section| !section.1).map(|section| header.lengths[section.0]);
    ensure_fits(
        if scratch.is_some() { 0 } else { skipped.fold(expected, u64::saturating_sub) },
        WHAT,
    )?;
    let file = file.map(|(file, _)| file).filter(|_| cfg!(unix));
    let (offset, columns) = (offset + start.len() as u64, Vec::new());
    let mut sections = Sections { stream, file, header, index: 0, offset, scratch, columns };

    let runs = sections.array::<[u32; 2]>()?;
    let (targets, ids, weights) =
        (sections.of_arcs()?, sections.names()?, sections.of_arcs_if(wanted.weights)?);
    let labels =
        CategoricalColumn { values: sections.of_arcs_if(wanted.labels)?, names: sections.names()? };
    let times = sections.of_arcs_if(wanted.times)?;
    let types = CategoricalColumn { values: sections.array()?, names: sections.names()? };
    if sections.file.is_none() && sections.stream.read(&mut [0]).map_err(unreadable)? > 0 {
        return Err(damaged("it goes on past its end"));
    }
    let has = |flag: u32| header.flags & flag != 0;
    let csr = Csr {
        directed: has(header::DIRECTED),
        offsets: Offsets::new(runs.iter().map(|&run| run.into())).map_err(damaged)?,
        targets,
        ids,
        weights: (has(header::WEIGHTS) && wanted.weights)
            .then(|| EdgeWeights::new(weights))
            .transpose()
            .map_err(damaged)?,
        labels: (has(header::LABELS) && wanted.labels).then_some(labels),
        times: (has(header::TIMES) && wanted.times).then_some(times),
        types: has(header::TYPES).then_some(types),
        repeats: header.repeats,
    };
    Ok((csr, sections.columns, header))
}

struct Sections<'a, R> {
    stream: R,
    file: Option<File>,
    header: Header,
    index: usize,
    offset: u64,
    /// Present if the arcs go to `columns`, and not into memory.
    scratch: Option<&'a Scratch>,
    columns: Vec<Column>,
}

impl<R: Read> Sections<'_, R> {
    fn array<T: Pod>(&mut self) -> Result<Array<T>> {
        let (length, checksum) =
            (self.header.lengths[self.index], self.header.checksums[self.index]);
        self.index += 1;
        let fails = |index: usize| damaged(format_args!("section {index} fails its check"));
        let bytes = usize::try_from(length)
            .ok()
            .filter(|bytes| bytes % size_of::<T>() == 0)
            .ok_or_else(|| fails(self.index))?;
        let mut array = Array::<T>::zeroed(bytes / size_of::<T>(), WHAT)?;
        let computed = self.fill(bytemuck::cast_slice_mut(&mut array))?;
        let mut padding = [0; ALIGN as usize];
        self.fill(&mut padding[..bytes.wrapping_neg() % ALIGN as usize])?;
        if !header::matches(checksum, computed) || padding != [0; ALIGN as usize] {
            return Err(fails(self.index));
        }
        Ok(array)
    }

    fn names(&mut self) -> Result<Names> {
        Names::new(self.array()?, self.array()?).map_err(damaged)
    }

    /// Reads a section with a value for each arc, or skips it without checking its checksum.
    fn of_arcs_if<T: Pod>(&mut self, is_wanted: bool) -> Result<Array<T>> {
        if is_wanted {
            return self.of_arcs();
        }
        let length = self.header.lengths[self.index];
        let padded = length.saturating_add(header::padding(length).len() as u64);
        if self.file.is_none()
            && io::copy(&mut self.stream.by_ref().take(padded), &mut io::sink())
                .map_err(unreadable)?
                < padded
        {
            return Err(damaged("it is cut short"));
        }
        (self.index, self.offset) = (self.index + 1, self.offset + padded);
        Ok(Array::default())
    }

    #[cfg(not(feature = "cluster"))]
    fn of_arcs<T: Pod>(&mut self) -> Result<Array<T>> {
        self.scratch.map_or_else(|| self.array(), |&never| match never {})
    }

    #[cfg(feature = "cluster")]
    fn of_arcs<T: Pod>(&mut self) -> Result<Array<T>> {
        let Some(scratch) = self.scratch else { return self.array() };
        let (length, checksum) =
            (self.header.lengths[self.index], self.header.checksums[self.index]);
        let padded = length.saturating_add(header::padding(length).len() as u64);
        let (file, start) = match &self.file {
            Some(file) => (file.try_clone().map_err(unreadable)?, self.offset),
            None => (self.copy_out(padded, scratch)?, 0),
        };
        (self.index, self.offset) = (self.index + 1, self.offset + padded);
        self.columns.push(Column { file, bytes: start..start + length, checksum });
        Ok(Array::default())
    }

    #[cfg(feature = "cluster")]
    fn copy_out(&mut self, length: u64, scratch: &Scratch) -> Result<File> {
        let (mut file, mut piece) = (scratch.file()?, vec![0; 1 << 16]);
        for done in (0..length).step_by(piece.len()) {
            let len = (length - done).min(piece.len() as u64) as usize;
            self.stream.read_exact(&mut piece[..len]).map_err(unreadable)?;
            io::Write::write_all(&mut file, &piece[..len])
                .map_err(|cause| scratch.failure(cause))?;
        }
        Ok(file)
    }

    /// Reads the next bytes, and gives their checksum.
    fn fill(&mut self, bytes: &mut [u8]) -> Result<u32> {
        let checksum = match &self.file {
            #[cfg(unix)]
            Some(file) => fill_in_parallel(file, self.offset, bytes),
            _ => self.stream.read_exact(bytes).map(|()| crc32fast::hash(bytes)),
        };
        self.offset += bytes.len() as u64;
        checksum.map_err(unreadable)
    }
}

#[cfg(unix)]
fn fill_in_parallel(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<u32> {
    use std::os::unix::fs::FileExt;

    use rayon::prelude::*;

    /// The checksum follows each read of this size, while the bytes are still in cache.
    const STEP_BYTES: usize = 1 << 18;
    let fill = |(index, piece): (usize, &mut [u8])| {
        let mut hasher = crc32fast::Hasher::new();
        let offsets = (offset + (index * super::PIECE_BYTES) as u64..).step_by(STEP_BYTES);
        for (step, offset) in piece.chunks_mut(STEP_BYTES).zip(offsets) {
            file.read_exact_at(step, offset)?;
            hasher.update(step);
        }
        Ok(hasher)
    };
    bytes
        .par_chunks_mut(super::PIECE_BYTES)
        .enumerate()
        .map(fill)
        .collect::<io::Result<_>>()
        .map(super::joined)
}
