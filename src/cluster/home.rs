//! The walks that one lane writes: it begins them a chunk at a time, and joins their pieces.

use std::ops::Range;

use super::job::Job;
use super::record::{Outbox, Piece, Record};
use crate::executor::Claim;
use crate::graph::Vertex;
use crate::memory::Buffer;
use crate::{Error, ErrorKind, Result};

/// A piece in a sheet. Its text begins where that of the one before ends.
struct Placed {
    /// A chunk has at most 2^16 walks.
    walk: u16,
    count: u16,
    first: u32,
    text_end: usize,
}

/// One chunk of walks, from its first piece to its bytes.
pub(super) struct Sheet {
    numbers: Range<u64>,
    pieces: Vec<Placed>,
    text: Buffer<u8>,
    /// The vertices of each walk, or 0 before its last piece has come.
    lengths: Vec<u32>,
    unended: usize,
    /// The vertices that have come, and those of the walks that have ended.
    arrived: usize,
    pub(super) vertices: usize,
    pub(super) bytes: Buffer<u8>,
}

impl Sheet {
    pub(super) fn new() -> Self {
        let (text, bytes) = (Buffer::new("the walks under way"), Buffer::new("the output"));
        let (numbers, pieces, lengths, unended, arrived, vertices) = Default::default();
        Self { numbers, pieces, text, lengths, unended, arrived, vertices, bytes }
    }

    pub(super) fn walks(&self) -> usize {
        self.lengths.len()
    }

    fn reset(&mut self, numbers: Range<u64>) {
        self.unended = (numbers.end - numbers.start) as usize;
        self.lengths.clear();
        self.lengths.resize(self.unended, 0);
        self.pieces.clear();
        self.text.clear();
        self.bytes.clear();
        (self.numbers, self.arrived, self.vertices) = (numbers, 0, 0);
    }

    /// `places` is scratch space.
    fn join(&mut self, job: &Job<'_>, places: &mut Vec<usize>) -> Result<()> {
        let misfit = || Error::new(ErrorKind::Io, "the pieces of a walk do not fit together");
        let mut end = 0;
        let offset = |&len: &u32| {
            end += len as usize;
            end - len as usize
        };
        let offsets: Vec<usize> = self.lengths.iter().map(offset).collect();
        places.clear();
        places.resize(self.vertices, usize::MAX);
        for (index, piece) in self.pieces.iter().enumerate() {
            let walk = usize::from(piece.walk);
            if u64::from(piece.first) + u64::from(piece.count) > self.lengths[walk].into() {
                return Err(misfit());
            }
            places[offsets[walk] + piece.first as usize] = index;
        }
        for (&offset, &len) in offsets.iter().zip(&self.lengths) {
            let mut place = offset;
            job.encoder.open_walk(&mut self.bytes)?;
            while place < offset + len as usize {
                let index = places[place];
                let piece = self.pieces.get(index).ok_or_else(misfit)?;
                let start = index.checked_sub(1).map_or(0, |before| self.pieces[before].text_end);
                self.bytes.extend(&self.text[start..piece.text_end])?;
                place += usize::from(piece.count);
            }
            job.encoder.close_walk(len as usize, &mut self.bytes)?;
        }
        job.encoder.compress(&mut self.bytes, &mut self.text)
    }
}

pub(super) struct Home<'a> {
    job: &'a Job<'a>,
    /// With the indexes of their chunks, which ascend.
    sheets: Vec<(u64, Box<Sheet>)>,
    under_way: usize,
    is_exhausted: bool,
    starts: Vec<Vertex>,
    places: Vec<usize>,
}

impl<'a> Home<'a> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let (sheets, under_way, is_exhausted, starts, places) = Default::default();
        Self { job, sheets, under_way, is_exhausted, starts, places }
    }

    pub(super) fn is_done(&self) -> bool {
        self.is_exhausted && self.sheets.is_empty()
    }

    /// True if it would begin more, but all sheets wait for the output.
    pub(super) fn begin_walks(&mut self, outbox: &mut Outbox) -> bool {
        let job = self.job;
        while self.under_way < job.in_flight && !self.is_exhausted {
            match job.hand_off.claim(false, None) {
                Claim::Chunk(index, mut sheet) => {
                    let numbers = job.chunks.numbers_of(index);
                    job.starts.fill(numbers.clone(), &mut self.starts);
                    for (number, &start) in numbers.clone().zip(&self.starts) {
                        outbox.put(job.owner(start), &Record::<()>::Start { number, start });
                    }
                    sheet.reset(numbers);
                    self.under_way += sheet.walks();
                    self.sheets.push((index, sheet));
                }
                Claim::Later => return true,
                Claim::Never => self.is_exhausted = true,
            }
        }
        false
    }

    /// False if no open walk can have this piece.
    #[inline]
    pub(super) fn add(&mut self, piece: Piece, text: &[u8]) -> Result<bool> {
        let Piece { number, first, count, is_last, .. } = piece;
        let place = self.sheets.partition_point(|(_, sheet)| sheet.numbers.end <= number);
        let sheet = self.sheets.get_mut(place).filter(|(_, sheet)| sheet.numbers.start <= number);
        let Some(((_, sheet), end)) = sheet.zip(first.checked_add(count.into())) else {
            return Ok(false);
        };
        let walk = (number - sheet.numbers.start) as usize;
        if !(1..=text.len()).contains(&count.into()) || (is_last && sheet.lengths[walk] != 0) {
            return Ok(false);
        }
        sheet.text.extend(text)?;
        sheet.pieces.push(Placed { walk: walk as u16, count, first, text_end: sheet.text.len() });
        sheet.arrived += usize::from(count);
        if is_last {
            sheet.lengths[walk] = end;
            sheet.vertices += end as usize;
            sheet.unended -= 1;
            self.under_way -= 1;
        }
        // Pieces come from many processes, so the last of a walk may overtake the others.
        if sheet.unended == 0 && sheet.arrived >= sheet.vertices {
            sheet.join(self.job, &mut self.places)?;
            let (index, sheet) = self.sheets.remove(place);
            self.job.hand_off.publish(index, sheet, None);
        }
        Ok(true)
    }
}
