//! Runs queries as the tasks of an `Interleave`, and hands their rankings to a sink in order.

use std::ops::Range;

use super::chain::Chain;
use super::query::{Effort, Query, Workspace};
use super::sources::Source;
use crate::graph::Vertex;
use crate::memory::{Buffer, try_collect};
use crate::{Interleave, Random, Result};

const MAX_QUERIES_A_BATCH: usize = 128;
const MAX_SCORES_A_BATCH: usize = 1 << 16;

/// What a query gives. It has `bytes` if the run encodes its rankings, and else `scores`.
pub(super) struct Answer {
    pub(super) position: usize,
    pub(super) scores: Vec<(Vertex, f64)>,
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command encodes"))]
    pub(super) bytes: Buffer<u8>,
    effort: Effort,
}

/// Appends the bytes of the ranking at a position. It runs on the thread that ranked.
type Encode<'a> = dyn Fn(usize, &[(Vertex, f64)], &mut Buffer<u8>) -> Result<()> + Sync + 'a;

/// Replaces the sources with those of the query at a position.
type Fill<'a> = dyn Fn(usize, &mut Vec<Source>) -> Result<()> + Sync + 'a;

/// The queries of a run, and where their answers go.
pub(super) struct Queries<'a> {
    pub(super) positions: Range<usize>,
    pub(super) fill: &'a Fill<'a>,
    pub(super) encode: Option<&'a Encode<'a>>,
    pub(super) sink: &'a mut dyn FnMut(Answer) -> Result<()>,
}

impl Queries<'_> {
    /// The queries that a thread takes at once, if each has up to `top` scores.
    pub(super) fn batch(&self, top: usize, threads: usize, ring: usize) -> usize {
        // Many batches for each thread even out queries of unequal length.
        let batch = (self.positions.len() / (16 * threads)).max(ring).min(MAX_QUERIES_A_BATCH);
        batch.min(MAX_SCORES_A_BATCH / top.max(1)).max(1)
    }

    pub(super) fn run<'q>(
        self,
        query: &Query<'q, impl Chain>,
        ring: &Interleave,
    ) -> Result<Effort> {
        let (Self { positions, fill, encode, sink }, mut total) = (self, Effort::default());
        let rank = async |position, slot: &mut (Vec<Source>, Workspace<'q>), _: &mut Random| {
            let (sources, room) = slot;
            fill(position, sources)?;
            let effort = query.rank(sources, room).await?;
            let (mut scores, mut bytes) = (Vec::new(), Buffer::new("the output"));
            match encode {
                Some(encode) => encode(position, room.top.scores(), &mut bytes)?,
                None => scores = try_collect(room.top.scores().iter().copied(), "the rankings")?,
            }
            Ok(Answer { position, scores, bytes, effort })
        };
        let scratch = || (Vec::new(), query.workspace());
        ring.try_for_each(positions, scratch, rank, |answer: Result<Answer>| {
            let answer = answer?;
            total += answer.effort;
            sink(answer)
        })?;
        Ok(total)
    }
}
