//! One chunk of walks, from its first piece to its bytes.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};

use super::record::{Piece, SLACK, append_front};
use crate::io::Encoder;
use crate::memory::{Buffer, prefetch_at, reserve};
use crate::{Error, ErrorKind, Result};

const WHAT: &str = "the walks under way";
/// Vertices between the prefetch of a piece and its use.
const AHEAD: usize = 24;

/// What precedes the text of a piece in a sheet.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    /// A chunk has at most 2^16 walks.
    walk: u16,
    count: u16,
    first: u32,
    bytes: u32,
}

const HEADER: usize = size_of::<Header>();

#[derive(Default)]
pub(super) struct Sheet {
    pub(super) numbers: Range<u64>,
    /// The pieces as they came, and once they are joined, the output. It is not on huge pages,
    /// which would double the memory of the many sheets.
    pub(super) bytes: Vec<u8>,
    /// The vertices of each walk, or 0 before its last piece has come.
    lengths: Vec<u32>,
    unended: usize,
    /// The vertices that have come, and those of the walks that have ended.
    arrived: usize,
    pub(super) vertices: usize,
}

impl Sheet {
    pub(super) fn walks(&self) -> usize {
        self.lengths.len()
    }

    pub(super) fn reset(&mut self, numbers: Range<u64>) {
        self.unended = (numbers.end - numbers.start) as usize;
        self.lengths.clear();
        self.lengths.resize(self.unended, 0);
        self.bytes.clear();
        (self.numbers, self.arrived, self.vertices) = (numbers, 0, 0);
    }

    /// The piece's text is at the start of `rest`. False if no walk here can have this piece.
    #[inline(always)]
    pub(super) fn add(&mut self, piece: Piece, rest: &[u8]) -> Result<bool> {
        let Piece { number, first, count, is_last, bytes } = piece;
        let end = first.checked_add(count.into()).filter(|_| self.numbers.contains(&number));
        let Some(end) = end else { return Ok(false) };
        let (walk, len) = ((number - self.numbers.start) as usize, bytes as usize);
        if count == 0
            || len < count.into()
            || len > rest.len()
            || (is_last && self.lengths[walk] != 0)
        {
            return Ok(false);
        }
        reserve(&mut self.bytes, HEADER + len + SLACK, WHAT)?;
        // There are too many sheets for the hardware's prefetcher.
        prefetch_at(&self.bytes, self.bytes.len() + 128);
        self.bytes.extend_from_slice(bytes_of(&Header { walk: walk as u16, count, first, bytes }));
        append_front(&mut self.bytes, rest, len);
        self.arrived += usize::from(count);
        if is_last {
            self.lengths[walk] = end;
            self.vertices += end as usize;
            self.unended -= 1;
        }
        Ok(true)
    }

    /// Pieces come from many processes, so the last of a walk may overtake the others.
    #[inline(always)]
    pub(super) fn is_whole(&self) -> bool {
        self.unended == 0 && self.arrived >= self.vertices
    }

    /// The piece that begins at `place`, and its text with all that follows.
    #[inline(always)]
    fn piece(&self, place: usize) -> Option<(Header, &[u8])> {
        let (header, rest) = self.bytes.get(place..)?.split_first_chunk::<HEADER>()?;
        Some((pod_read_unaligned(header), rest))
    }
}

/// The room in which a lane puts the pieces of a sheet in order.
pub(super) struct Joiner {
    /// Where each walk's vertices begin among the places.
    offsets: Vec<usize>,
    /// Where in the sheet the piece lies that begins with each vertex.
    places: Vec<usize>,
    output: Buffer<u8>,
    spare: Buffer<u8>,
}

fn misfit() -> Error {
    Error::new(ErrorKind::Io, "the pieces of a walk do not fit together")
}

impl Joiner {
    pub(super) fn new() -> Self {
        let (output, spare) = (Buffer::new("the output"), Buffer::new("the output"));
        Self { offsets: Vec::new(), places: Vec::new(), output, spare }
    }

    fn index(&mut self, sheet: &Sheet) -> Result<()> {
        self.offsets.clear();
        let offset =
            |end: &mut usize, &len: &u32| Some(std::mem::replace(end, *end + len as usize));
        self.offsets.extend(sheet.lengths.iter().scan(0, offset));
        self.places.clear();
        reserve(&mut self.places, sheet.vertices, WHAT)?;
        self.places.resize(sheet.vertices, usize::MAX);
        let mut place = 0;
        while let Some((Header { walk, count, first, bytes }, _)) = sheet.piece(place) {
            if first + u32::from(count) > sheet.lengths[usize::from(walk)] {
                return Err(misfit());
            }
            self.places[self.offsets[usize::from(walk)] + first as usize] = place;
            place += HEADER + bytes as usize;
        }
        Ok(())
    }

    /// Replaces the pieces of a whole sheet with its output.
    #[inline(never)]
    pub(super) fn join(&mut self, sheet: &mut Sheet, encoder: &Encoder<'_>) -> Result<()> {
        self.index(sheet)?;
        let (output, mut fetched) = (&mut self.output, 0);
        output.clear();
        for (&offset, &len) in self.offsets.iter().zip(&sheet.lengths) {
            let (mut vertex, end) = (offset, offset + len as usize);
            for &place in &self.places[fetched..(end + AHEAD).min(sheet.vertices)] {
                // A prefetch of the marker would walk the page tables.
                prefetch_at(&sheet.bytes, place.min(sheet.bytes.len()));
                fetched += 1;
            }
            encoder.open_walk(output)?;
            while vertex < end {
                let (header, rest) = sheet.piece(self.places[vertex]).ok_or_else(misfit)?;
                let (before, len) = (output.len(), header.bytes as usize);
                match rest.first_chunk::<SLACK>().filter(|_| len <= SLACK) {
                    Some(padded) => output.extend(padded)?,
                    None => output.extend(&rest[..len])?,
                }
                output.truncate(before + len);
                vertex += usize::from(header.count);
            }
            encoder.close_walk(len as usize, output)?;
        }
        encoder.compress(output, &mut self.spare)?;
        sheet.bytes.clear();
        reserve(&mut sheet.bytes, output.len(), WHAT)?;
        sheet.bytes.extend_from_slice(output);
        Ok(())
    }
}
