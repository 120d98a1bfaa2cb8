//! The two samplers with one miss a step, cut into what a walk asks and what a partition answers.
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

pub(super) trait Table: StagedSampler {
    const HAS_COIN: bool;

    /// The position of a draw, and its coin.
    fn request(draw: Self::Draw) -> (usize, u32);

    /// The group is not empty.
    #[inline(always)]
    fn draw(&self, group: EdgeGroup, random: &mut Random) -> (usize, u32) {
        let mut draw = Self::Draw::default();
        self.begin(&mut draw, group, random);
        Self::request(draw)
    }

    fn line(&self, position: usize) -> PrefetchAddr;

    /// `None` if all weights are 0.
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

/// Requests, which become their replies.
pub(super) struct RequestBuffer<'p> {
    pub(super) words: &'p mut [u32],
    /// Empty if there are neither coins nor arcs.
    pub(super) extras: &'p mut [u32],
    pub(super) wants_arcs: bool,
}

impl RequestBuffer<'_> {
    /// Answers a block whose positions are less than 2^32 past `base`, and prefetches for the
    /// start of the `following` one.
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
