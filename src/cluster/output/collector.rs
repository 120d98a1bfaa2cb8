//! Tracks the walks that one worker writes. It begins them a chunk at a time, which bounds memory,
//! and publishes each chunk once all its segments have come.

use super::reassembly::{Reassembler, ReassemblyBuffer};
use crate::Result;
use crate::cluster::job::Job;
use crate::cluster::net::message::{Message, Outbox, PathSegment};
use crate::graph::Vertex;
use crate::interleave::Claim;

pub(crate) struct OutputCollector<'a> {
    job: &'a Job<'a>,
    /// The open buffers, with the indexes of their chunks, which ascend.
    buffers: Vec<(u64, Box<ReassemblyBuffer>)>,
    under_way: usize,
    is_exhausted: bool,
    starts: Vec<Vertex>,
    reassembler: Reassembler,
}

impl<'a> OutputCollector<'a> {
    pub(crate) fn new(job: &'a Job<'a>) -> Self {
        let (buffers, under_way, is_exhausted, starts) = Default::default();
        Self { job, buffers, under_way, is_exhausted, starts, reassembler: Reassembler::new() }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.is_exhausted && self.buffers.is_empty()
    }

    /// Begins walks until enough are under way. It gives true if it would begin more, but all
    /// buffers wait for the output.
    pub(crate) fn begin_walks(&mut self, outbox: &mut Outbox) -> Result<bool> {
        let job = self.job;
        while self.under_way < job.in_flight && !self.is_exhausted {
            match job.reorder.claim(false, None) {
                Claim::Chunk(index, mut buffer) => {
                    let numbers = job.chunks.numbers_of(index);
                    job.starts.fill(numbers.clone(), &mut self.starts);
                    for (number, &start) in numbers.clone().zip(&self.starts) {
                        outbox.put(job.owner(start), &Message::<()>::Start { number, start });
                    }
                    buffer.reset(numbers)?;
                    self.under_way += buffer.walks();
                    self.buffers.push((index, buffer));
                }
                Claim::Later => return Ok(true),
                Claim::Never => self.is_exhausted = true,
            }
        }
        Ok(false)
    }

    /// The segment's text is at the start of `rest`. False if no open walk can have this segment.
    #[inline]
    pub(crate) fn add(&mut self, segment: PathSegment, rest: &[u8]) -> Result<bool> {
        let place =
            self.buffers.partition_point(|(_, buffer)| buffer.numbers.end <= segment.number);
        let Some((_, buffer)) = self.buffers.get_mut(place) else { return Ok(false) };
        if !buffer.add(segment, rest)? {
            return Ok(false);
        }
        self.under_way -= usize::from(segment.is_last);
        if buffer.is_whole() {
            self.reassembler.join(buffer, self.job.encoder)?;
            let (index, buffer) = self.buffers.remove(place);
            self.job.reorder.publish(index, buffer, None);
        }
        Ok(true)
    }
}
