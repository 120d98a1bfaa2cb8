//! The uniform and alias samplers, cut into the request that a walk makes and the reply of a
//! partition.
//!
//! Only these two fit the partitioned executor, since their draws take exactly one load. A request
//! is a 32-bit *word* and perhaps a 32-bit *extra*, and the reply overwrites both:
//!
//! | | a request | its reply |
//! |---|---|---|
//! | word | the low 32 bits of a position | the target |
//! | extra | an alias table's coin | the low 32 bits of the arc, if the walker reads it |

use std::ops::Range;

use crate::Random;
use crate::graph::Vertex;
use crate::memory::PrefetchAddr;
use crate::sampler::{Alias, AliasDraw, EdgeGroup, Naive, Pick, StagedSampler};

/// Requests between a prefetch and its load.
const AHEAD: usize = 32;

/// A sampler whose draw needs all of its random bits before its one load.
pub(super) trait Table: StagedSampler {
    /// Whether a request carries a coin beside its position.
    const HAS_COIN: bool;

    /// The position of a draw, and its coin.
    fn request(draw: Self::Draw) -> (usize, u32);

    /// Draws the position and the coin of a request, from a group that is not empty.
    #[inline(always)]
    fn draw(&self, group: EdgeGroup, random: &mut Random) -> (usize, u32) {
        let mut draw = Self::Draw::default();
        self.begin(&mut draw, group, random);
        Self::request(draw)
    }

    /// The cache line that `find` reads.
    fn line(&self, position: usize) -> PrefetchAddr;

    /// The arc that a request picks. `None` if all weights of its group are 0.
    fn find(&self, position: usize, coin: u32) -> Option<Pick>;
}

impl Table for Naive<'_> {
    const HAS_COIN: bool = false;

    #[inline(always)]
    fn request(draw: Self::Draw) -> (usize, u32) {
        (Self::position(&draw), 0)
    }

    #[inline(always)]
    fn line(&self, position: usize) -> PrefetchAddr {
        Naive::line(self, position)
    }

    #[inline(always)]
    fn find(&self, position: usize, _: u32) -> Option<Pick> {
        self.pick(position)
    }
}

impl Table for Alias<'_> {
    const HAS_COIN: bool = true;

    #[inline(always)]
    fn request(draw: AliasDraw) -> (usize, u32) {
        (draw.column, draw.short_coin().to_bits())
    }

    #[inline(always)]
    fn line(&self, column: usize) -> PrefetchAddr {
        Alias::line(self, column)
    }

    #[inline(always)]
    fn find(&self, column: usize, coin: u32) -> Option<Pick> {
        self.side(column, f32::from_bits(coin).into())
    }
}

/// The arrays in which requests are overwritten by their replies.
pub(super) struct RequestBuffer<'p> {
    pub(super) words: &'p mut [u32],
    /// Empty if there are neither coins nor arcs.
    pub(super) extras: &'p mut [u32],
    pub(super) wants_arcs: bool,
}

impl RequestBuffer<'_> {
    /// Answers the requests in `block`, whose positions are less than 2^32 past `base`. It also
    /// prefetches for the first requests of the `following` block, so that the loads never pause.
    #[inline(always)]
    pub(super) fn answer<T: Table>(
        &mut self,
        table: T,
        base: usize,
        block: Range<usize>,
        following: Range<usize>,
    ) {
        let position = |word: u32| base + word.wrapping_sub(base as u32) as usize;
        let has_extras = T::HAS_COIN || self.wants_arcs;
        let tail = block.end.saturating_sub(AHEAD).max(block.start);
        let words = &mut self.words[..];
        let mut reply = |word: &mut u32, request_index: usize| {
            let coin = if T::HAS_COIN { self.extras[request_index] } else { 0 };
            let pick = table.find(position(*word), coin);
            let (arc, target) = pick.map_or((0, Vertex::NONE), |pick| (pick.position, pick.target));
            *word = target.0;
            if has_extras {
                self.extras[request_index] = arc as u32;
            }
        };
        // Each reply prefetches for the request `AHEAD` places on. Before the last replies, the
        // prefetches go on into the following block.
        let within = &mut words[block.clone()];
        for index in 0..within.len().saturating_sub(AHEAD) {
            table.line(position(within[index + AHEAD])).fetch();
            reply(&mut within[index], block.start + index);
        }
        following
            .take(AHEAD)
            .for_each(|request_index| table.line(position(words[request_index])).fetch());
        (tail..block.end).for_each(|request_index| reply(&mut words[request_index], request_index));
    }
}
