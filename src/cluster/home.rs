//! The walks that one lane writes: it begins them a chunk at a time, and joins their pieces.

use super::job::Job;
use super::record::{Outbox, Piece, Record};
use super::sheet::{Joiner, Sheet};
use crate::Result;
use crate::engine::Claim;
use crate::graph::Vertex;

pub(super) struct Home<'a> {
    job: &'a Job<'a>,
    /// With the indexes of their chunks, which ascend.
    sheets: Vec<(u64, Box<Sheet>)>,
    under_way: usize,
    is_exhausted: bool,
    starts: Vec<Vertex>,
    joiner: Joiner,
}

impl<'a> Home<'a> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let (sheets, under_way, is_exhausted, starts) = Default::default();
        Self { job, sheets, under_way, is_exhausted, starts, joiner: Joiner::new() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.is_exhausted && self.sheets.is_empty()
    }

    /// True if it would begin more, but all sheets wait for the output.
    pub(super) fn begin_walks(&mut self, outbox: &mut Outbox) -> bool {
        let job = self.job;
        while self.under_way < job.in_flight && !self.is_exhausted {
            match job.reorder.claim(false, None) {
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

    /// The piece's text is at the start of `rest`. False if no open walk can have this piece.
    #[inline]
    pub(super) fn add(&mut self, piece: Piece, rest: &[u8]) -> Result<bool> {
        let place = self.sheets.partition_point(|(_, sheet)| sheet.numbers.end <= piece.number);
        let Some((_, sheet)) = self.sheets.get_mut(place) else { return Ok(false) };
        if !sheet.add(piece, rest)? {
            return Ok(false);
        }
        self.under_way -= usize::from(piece.is_last);
        if sheet.is_whole() {
            self.joiner.join(sheet, self.job.encoder)?;
            let (index, sheet) = self.sheets.remove(place);
            self.job.reorder.publish(index, sheet, None);
        }
        Ok(true)
    }
}
