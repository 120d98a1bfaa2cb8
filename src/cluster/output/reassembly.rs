//! Puts the segments of one chunk of walks in order. They come from many processes in any order, so
//! they are appended as they come and sorted once.

use std::ops::Range;

use bytemuck::{Pod, Zeroable, bytes_of, pod_read_unaligned};

use super::WHAT;
use crate::cluster::net::message::{PathSegment, SLACK, append_front};
use crate::io::Encoder;
use crate::memory::{Buffer, prefetch_at, reserve, try_resize};
use crate::{Error, ErrorKind, Result};

/// Vertices between the prefetch of a segment and its use.
const AHEAD: usize = 24;

/// What precedes the text of a segment in a buffer.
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
pub(crate) struct ReassemblyBuffer {
    pub(crate) numbers: Range<u64>,
    /// The segments as they came, and once they are joined, the output. It is not on huge pages,
    /// which would double the memory of the many buffers.
    pub(crate) bytes: Vec<u8>,
    /// The vertices of each walk, or 0 before its last segment has come.
    lengths: Vec<u32>,
    unended: usize,
    /// The vertices that have come, and those of the walks that have ended.
    arrived: usize,
    pub(crate) vertices: usize,
}

impl ReassemblyBuffer {
    pub(crate) fn walks(&self) -> usize {
        self.lengths.len()
    }

    pub(crate) fn reset(&mut self, numbers: Range<u64>) -> Result<()> {
        self.unended = (numbers.end - numbers.start) as usize;
        self.lengths.clear();
        self.bytes.clear();
        (self.numbers, self.arrived, self.vertices) = (numbers, 0, 0);
        try_resize(&mut self.lengths, self.unended, 0, WHAT)
    }

    /// The segment's text is at the start of `rest`. False if no walk here can have this segment.
    #[inline(always)]
    pub(crate) fn add(&mut self, segment: PathSegment, rest: &[u8]) -> Result<bool> {
        let PathSegment { number, first, count, is_last, bytes } = segment;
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
        // There are too many buffers for the hardware's prefetcher.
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

    /// Segments come from many processes, so the last of a walk may overtake the others.
    #[inline(always)]
    pub(crate) fn is_whole(&self) -> bool {
        self.unended == 0 && self.arrived >= self.vertices
    }

    /// The segment that begins at `place`, and its text with all that follows.
    #[inline(always)]
    fn segment(&self, place: usize) -> Option<(Header, &[u8])> {
        let (header, rest) = self.bytes.get(place..)?.split_first_chunk::<HEADER>()?;
        Some((pod_read_unaligned(header), rest))
    }
}

/// The scratch space in which a worker puts the segments of a buffer in order.
pub(crate) struct Reassembler {
    /// Where each walk's vertices begin among the places.
    offsets: Vec<usize>,
    /// Where in the buffer the segment lies that begins with each vertex.
    places: Vec<usize>,
    output: Buffer<u8>,
    spare: Buffer<u8>,
}

fn misfit() -> Error {
    Error::new(ErrorKind::Io, "the segments of a walk do not fit together")
}

impl Reassembler {
    pub(crate) fn new() -> Self {
        let (output, spare) = (Buffer::new("the output"), Buffer::new("the output"));
        Self { offsets: Vec::new(), places: Vec::new(), output, spare }
    }

    fn index(&mut self, buffer: &ReassemblyBuffer) -> Result<()> {
        self.offsets.clear();
        let offset =
            |end: &mut usize, &len: &u32| Some(std::mem::replace(end, *end + len as usize));
        self.offsets.extend(buffer.lengths.iter().scan(0, offset));
        self.places.clear();
        try_resize(&mut self.places, buffer.vertices, usize::MAX, WHAT)?;
        let mut place = 0;
        while let Some((Header { walk, count, first, bytes }, _)) = buffer.segment(place) {
            if first + u32::from(count) > buffer.lengths[usize::from(walk)] {
                return Err(misfit());
            }
            self.places[self.offsets[usize::from(walk)] + first as usize] = place;
            place += HEADER + bytes as usize;
        }
        Ok(())
    }

    /// Replaces the segments of a whole buffer with its output.
    #[inline(never)]
    pub(crate) fn join(
        &mut self,
        buffer: &mut ReassemblyBuffer,
        encoder: &Encoder<'_>,
    ) -> Result<()> {
        self.index(buffer)?;
        let (output, mut fetched) = (&mut self.output, 0);
        output.clear();
        for (&offset, &len) in self.offsets.iter().zip(&buffer.lengths) {
            let (mut vertex, end) = (offset, offset + len as usize);
            for &place in &self.places[fetched..(end + AHEAD).min(buffer.vertices)] {
                // `usize::MAX` marks a vertex that begins no segment. To prefetch it would cost a
                // page walk.
                prefetch_at(&buffer.bytes, place.min(buffer.bytes.len()));
                fetched += 1;
            }
            encoder.open_walk(output)?;
            while vertex < end {
                let (header, rest) = buffer.segment(self.places[vertex]).ok_or_else(misfit)?;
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
        buffer.bytes.clear();
        reserve(&mut buffer.bytes, output.len(), WHAT)?;
        buffer.bytes.extend_from_slice(output);
        Ok(())
    }
}
