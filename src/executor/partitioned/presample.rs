//! FlashMob's pre-sampling: edges of the hubs, drawn many at a time and each used once.
//!
//! A batch's samples come from the seed and the batch's number, and its walks take them in a fixed
//! order. What a batch leaves is thrown away. So no result depends on which thread ran it.

use std::ops::Range;

use super::table::{RequestBuffer, Table};
use crate::graph::Vertex;
use crate::memory::{Array, CACHE_LINE, prefetch_at};
use crate::random::Key;
use crate::sampler::EdgeView;
use crate::{Random, Result};

/// A refill draws at least a cache line of samples.
const FEWEST_SAMPLES: usize = CACHE_LINE / size_of::<u32>();
/// Requests between the prefetch of a sample and its use.
const AHEAD: usize = 16;

/// The samples of one hub.
#[derive(Clone, Copy)]
struct HubSamples {
    /// The unused samples.
    next: u32,
    end: u32,
    /// A batch's first refill goes up to `end`, and later ones are `refill_len` samples.
    start: u32,
    refill_len: u32,
    refills: u64,
}

pub(super) struct PresampleBuffer<'a> {
    arcs: EdgeView<'a>,
    key: Key,
    batch_key: Key,
    by_hub: Vec<HubSamples>,
    targets: Array<u32>,
    extras: Array<u32>,
}

/// The capacity for a hub that is asked `demand` times in a batch, and the size of a later refill.
/// Samples that a batch leaves are waste, so those are small.
fn capacity(degree: usize, demand: f64) -> (usize, usize) {
    let capacity = (demand as usize).min(degree.max(16 * FEWEST_SAMPLES)).max(FEWEST_SAMPLES);
    (capacity, (demand as usize / 16).clamp(FEWEST_SAMPLES, capacity))
}

impl<'a> PresampleBuffer<'a> {
    /// A batch is expected to take each arc `uses` times.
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

    pub(super) fn clear(&mut self, batch: u64) {
        // No walk has so high a number, so no walk has this stream.
        self.batch_key = Key::new(Random::of(self.key, !batch).bits());
        self.by_hub
            .iter_mut()
            .for_each(|hub_samples| (hub_samples.next, hub_samples.refills) = (hub_samples.end, 0));
    }

    /// Each request names a hub.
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
        requests.answer(table, group.span.start, samples.start..samples.start, samples.clone());
        requests.answer(table, group.span.start, samples, 0..0);
    }
}
