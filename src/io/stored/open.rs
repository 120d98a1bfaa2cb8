//! Reads a stored graph.
//!
//! The file is copied and not mapped, so that the arrays get huge pages and no other process can
//! change them after they were checked.

use std::fs::File;
use std::io::{self, Read};

use bytemuck::Pod;

use super::header::{self, ALIGN, Header, Hints, OF_ARCS, SECTIONS, damaged, unreadable};
use crate::Result;
use crate::graph::{CategoricalColumn, Csr, EdgeWeights, Names, Offsets};
use crate::memory::{Array, ensure_fits};

const WHAT: &str = "the stored graph";

/// Reads the graph, with those of its weights, labels and times that are wanted. Also gives whether
/// it has weights that were left out, and its hints.
pub(in crate::io) fn read(
    stream: impl Read,
    file: Option<(File, u64)>,
    [weights, labels, times]: [bool; 3],
) -> Result<(Csr, bool, Hints)> {
    let (mut csr, header) = read_sections(stream, file, 0, [true, weights, labels, times])?;
    csr.labels.take_if(|_| !labels);
    csr.times.take_if(|_| !times);
    let has_skipped_weights = csr.weights.take_if(|_| !weights).is_some();
    Ok((csr, has_skipped_weights, header.hints))
}

/// Reads a graph that begins `offset` bytes into its file, where the stream stands now. `file` is the
/// same data, with its length, if it can be read at any offset. Those sections of [`OF_ARCS`] that
/// are not `wanted` give empty arrays, and are not checked.
pub(super) fn read_sections(
    mut stream: impl Read,
    file: Option<(File, u64)>,
    offset: u64,
    wanted: [bool; 4],
) -> Result<(Csr, Header)> {
    let mut start = Vec::new();
    stream.by_ref().take(size_of::<Header>() as u64).read_to_end(&mut start).map_err(unreadable)?;
    let header = Header::parse(&start)?;
    let expected = header.start(SECTIONS).saturating_add(offset);
    if let Some(&(_, found)) = file.as_ref().filter(|&&(_, found)| found != expected) {
        let cause = if found < expected { "it is cut short, at" } else { "it is too long, with" };
        return Err(damaged(format_args!("{cause} {found} bytes for {expected}")));
    }
    let skipped: Vec<_> =
        (0..wanted.len()).filter(|&at| !wanted[at]).map(|at| OF_ARCS[at]).collect();
    ensure_fits(
        skipped.iter().map(|&at| header.lengths[at]).fold(expected, u64::saturating_sub),
        WHAT,
    )?;
    let (file, offset) =
        (file.map(|(file, _)| file).filter(|_| cfg!(unix)), offset + header.start(0));
    let mut sections = Sections { stream, file, header, skipped, index: 0, offset };

    let runs = sections.array::<[u32; 2]>()?;
    let (targets, ids, weights) = (sections.array()?, sections.names()?, sections.array()?);
    let labels = CategoricalColumn { values: sections.array()?, names: sections.names()? };
    let times = sections.array()?;
    let types = CategoricalColumn { values: sections.array()?, names: sections.names()? };
    if sections.file.is_none() && sections.stream.read(&mut [0]).map_err(unreadable)? > 0 {
        return Err(damaged("it goes on past its end"));
    }
    let weights = header.has(header::WEIGHTS).then(|| EdgeWeights::new(weights));
    let csr = Csr {
        directed: header.has(header::DIRECTED),
        offsets: Offsets::new(runs.iter().map(|&run| run.into())).map_err(damaged)?,
        targets,
        ids,
        weights: weights.transpose().map_err(damaged)?,
        labels: header.has(header::LABELS).then_some(labels),
        times: header.has(header::TIMES).then_some(times),
        types: header.has(header::TYPES).then_some(types),
        repeats: header.repeats,
    };
    Ok((csr, header))
}

struct Sections<R> {
    stream: R,
    file: Option<File>,
    header: Header,
    skipped: Vec<usize>,
    /// The next section, and where it starts in the file.
    index: usize,
    offset: u64,
}

impl<R: Read> Sections<R> {
    fn array<T: Pod>(&mut self) -> Result<Array<T>> {
        let (index, length) = (self.index, self.header.lengths[self.index]);
        self.index += 1;
        if self.skipped.contains(&index) {
            let padded = length.saturating_add(header::padding(length).len() as u64);
            return self.skip(padded).map(|()| Array::default());
        }
        let bytes = usize::try_from(length).ok().filter(|bytes| bytes % size_of::<T>() == 0);
        let bytes = bytes.ok_or_else(|| header::fails_check(index))?;
        let mut array = Array::<T>::zeroed(bytes / size_of::<T>(), WHAT)?;
        let computed = self.fill(bytemuck::cast_slice_mut(&mut array))?;
        let mut padding = [0; ALIGN as usize];
        self.fill(&mut padding[..header::padding(length).len()])?;
        if !header::matches(self.header.checksums[index], computed)
            || padding != [0; ALIGN as usize]
        {
            return Err(header::fails_check(index));
        }
        Ok(array)
    }

    fn names(&mut self) -> Result<Names> {
        Names::new(self.array()?, self.array()?).map_err(damaged)
    }

    fn skip(&mut self, bytes: u64) -> Result<()> {
        let mut skipped = self.stream.by_ref().take(bytes);
        if self.file.is_none()
            && io::copy(&mut skipped, &mut io::sink()).map_err(unreadable)? < bytes
        {
            return Err(damaged("it is cut short"));
        }
        self.offset += bytes;
        Ok(())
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
