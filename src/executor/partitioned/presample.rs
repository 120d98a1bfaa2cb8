//! FlashMob's pre-sampling: the edges out of a hub are drawn many at a time, and each is used once.
//!
//! A *hub* is a vertex of such high degree that it gets several requests a round. Those then read
//! consecutive samples from one cache line, where each would have loaded a random arc.
//!
//! The samples do not come from a walk's own random stream, so pre-sampling changes the walks that
//! a seed gives. They come from the seed and the batch's number, the batch's walks take them in a
//! fixed order, and what a batch leaves is thrown away. So no result depends on which thread ran
//! it.

use std::ops::Range;

use super::table::{RequestBuffer, Table};
use crate::graph::Vertex;
use crate::memory::{Array, CACHE_LINE, prefetch_at};
use crate::random::Key;
use crate::sampler::EdgeView;
use crate::{Random, Result};

/// A refill draws at least a cache line of samples.
const MIN_SAMPLES: usize = CACHE_LINE / size_of::<u32>();
/// Requests between the prefetch of a sample and its use.
const AHEAD: usize = 16;

/// One hub's range `start..end` of the sample arrays.
#[derive(Clone, Copy)]
struct HubSamples {
    /// The unused samples are `next..end`.
    next: u32,
    end: u32,
    /// A batch's first refill draws all of `start..end`. Later ones draw only the last
    /// `refill_len`.
    start: u32,
    refill_len: u32,
    /// The refills in this batch. With the hub, it numbers the random stream of the next one.
    refills: u64,
}

/// The samples of all hubs, for one thread.
pub(super) struct PresampleBuffer<'a> {
    arcs: EdgeView<'a>,
    /// The run's key, from which each batch derives its `batch_key`.
    key: Key,
    batch_key: Key,
    by_hub: Vec<HubSamples>,
    targets: Array<u32>,
    /// The arc of each sample, if the walker reads it. During a refill it holds the coins.
    extras: Array<u32>,
}

/// How many samples to hold for a hub that expects `demand` requests in a batch, and how many a
/// later refill draws. Later refills are small, since what a batch leaves is wasted.
fn capacity(degree: usize, demand: f64) -> (usize, usize) {
    let capacity = (demand as usize).min(degree.max(16 * MIN_SAMPLES)).max(MIN_SAMPLES);
    (capacity, (demand as usize / 16).clamp(MIN_SAMPLES, capacity))
}

impl<'a> PresampleBuffer<'a> {
    /// The hubs are the vertices below `hubs`. A batch is expected to take each arc `uses` times.
    pub(super) fn new(
        arcs: EdgeView<'a>,
        key: Key,
        hubs: u32,
        uses: f64,
        has_extras: bool,
    ) -> Result<Self> {
        let mut end = 0;
        let hub_samples = |hub: u32| {
            let degree = arcs.all_of(Vertex(hub)).span.len;
            let (start, (capacity, refill_len)) = (end, capacity(degree, degree as f64 * uses));
            end += capacity as u32;
            HubSamples { next: end, end, start, refill_len: refill_len as u32, refills: 0 }
        };
        let (by_hub, what) = ((0..hubs).map(hub_samples).collect(), "the pre-sampled edges");
        let targets = Array::zeroed(end as usize, what)?;
        let extras = Array::zeroed(if has_extras { end as usize } else { 0 }, what)?;
        Ok(Self { arcs, key, batch_key: key, by_hub, targets, extras })
    }

    /// Discards all samples, and seeds those of the batch with this number.
    pub(super) fn clear(&mut self, batch: u64) {
        // No walk has so high a number, so no walk has this stream.
        self.batch_key = Key::new(Random::of(self.key, !batch).bits());
        self.by_hub
            .iter_mut()
            .for_each(|hub_samples| (hub_samples.next, hub_samples.refills) = (hub_samples.end, 0));
    }

    /// Answers each request of `block`, whose word is a hub, with that hub's next sample.
    #[inline(always)]
    pub(super) fn answer(
        &mut self,
        table: impl Table,
        requests: &mut RequestBuffer<'_>,
        block: Range<usize>,
    ) {
        for request_index in block.clone() {
            let later = requests.words[(request_index + AHEAD).min(block.end - 1)];
            prefetch_at(&self.targets, self.by_hub[later as usize].next as usize);
            let hub = requests.words[request_index] as usize;
            if self.by_hub[hub].next == self.by_hub[hub].end {
                self.refill(table, hub, requests.wants_arcs);
            }
            let sample = self.by_hub[hub].next as usize;
            self.by_hub[hub].next += 1;
            requests.words[request_index] = self.targets[sample];
            if requests.wants_arcs {
                requests.extras[request_index] = self.extras[sample];
            }
        }
    }

    /// Draws new samples for a hub that has none left.
    #[inline(never)]
    fn refill<T: Table>(&mut self, table: T, hub: usize, wants_arcs: bool) {
        let (hub_samples, group) = (&mut self.by_hub[hub], self.arcs.all_of(Vertex(hub as u32)));
        hub_samples.next = if hub_samples.refills == 0 {
            hub_samples.start
        } else {
            hub_samples.end - hub_samples.refill_len
        };
        let mut random = Random::of(self.batch_key, hub_samples.refills << 32 | hub as u64);
        hub_samples.refills += 1;
        let samples = hub_samples.next as usize..hub_samples.end as usize;
        for sample in samples.clone() {
            let (position, coin) = table.draw(group, &mut random);
            self.targets[sample] = position as u32;
            if T::HAS_COIN {
                self.extras[sample] = coin;
            }
        }
        let mut requests =
            RequestBuffer { words: &mut self.targets, extras: &mut self.extras, wants_arcs };
        // The first call answers nothing, and only prefetches for the second.
        requests.answer(table, group.span.start, samples.start..samples.start, samples.clone());
        requests.answer(table, group.span.start, samples, 0..0);
    }
}
