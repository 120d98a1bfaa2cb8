//! The time that a request takes, by the size and the number of the partitions.
//!
//! A long run measures two curves on its own table. Other runs use fixed curves.

use std::time::Instant;

use super::super::lanes::BLOCK_WALKS;
use super::super::layout::{Layout, cell_shift};
use super::super::presample::PresampleBuffer;
use super::super::shuffle::{Requests, Shuffle};
use super::super::table::Table;
use super::super::walker_block::Replies;
use crate::memory::CacheSizes;
use crate::walk::RunContext;
use crate::{Random, Result};

/// The requests of one measurement, at most. All measurements then take well under a second.
const MAX_REQUESTS: usize = 1 << 19;
/// Nanoseconds for a line that is loaded again while its partition is in the L2 or the L3 cache.
const FROM_L2: f64 = 2.0;
const FROM_L3: f64 = 5.0;

/// Points `(x, y)` in ascending order of `x`.
struct Curve(Vec<(usize, f64)>);

impl Curve {
    /// Interpolates linearly in the logarithm of `x`. Beyond either end the curve is flat.
    fn at(&self, x: usize) -> f64 {
        let after = self.0.partition_point(|point| point.0 < x).min(self.0.len() - 1);
        let ((x0, y0), (x1, y1)) = (self.0[after.saturating_sub(1)], self.0[after]);
        if x >= x1 || x <= x0 {
            return y1;
        }
        let log = |x: usize| libm::log(x as f64 / x0 as f64);
        y0 + (y1 - y0) * log(x) / log(x1)
    }
}

/// The cost model. All times are in nanoseconds for one request.
pub(super) struct Costs {
    caches: CacheSizes,
    /// The first load of a line in a round, by the bytes of a partition.
    load: Curve,
    /// Posting a request and collecting its reply, by the number of partitions.
    shuffle: Curve,
}

impl Costs {
    /// Curves measured on a virtual Zen 1, for runs that are too short to measure their own or must
    /// not depend on timing.
    pub(super) fn reference() -> Self {
        Self {
            caches: CacheSizes::MODEST,
            load: Curve(vec![
                (1 << 20, 11.5),
                (8 << 20, 12.0),
                (32 << 20, 14.5),
                (512 << 20, 27.0),
            ]),
            shuffle: Curve(vec![(16, 4.0), (64, 5.0), (256, 8.0), (1024, 12.0)]),
        }
    }

    /// Times rounds of `walks` random requests to the table, for partitions of several `sizes`
    /// in cells, which ascend.
    pub(super) fn measure<T: Table>(
        table: T,
        run: &RunContext<'_>,
        entry_bytes: usize,
        walks: usize,
        sizes: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let arcs = run.tables.arcs.graph.arc_count();
        // Fewer requests go to a part of the table, so that they lie as densely as a batch's.
        let count = walks.min(MAX_REQUESTS).next_multiple_of(BLOCK_WALKS);
        let reach = (arcs as f64 * (count as f64 / walks as f64).min(1.0)) as usize;
        let mut shuffle =
            Shuffle::new(count, super::super::layout::MAX_PARTITIONS, T::HAS_COIN, false)?;
        let mut presample = PresampleBuffer::new(run.tables.arcs, run.key, 0, 0.0, false)?;
        let (mut request_indexes, mut random) = (vec![0; count], Random::new(0, 0));
        let (mut requests, mut replies) = (Requests::NONE, Replies::NONE);
        let (mut load, mut shuffling) = (Vec::new(), Vec::new());
        for size in sizes {
            let layout = Layout::new(arcs, std::iter::repeat(size), 0);
            let mut best = [f64::INFINITY; 2];
            for _ in 0..2 {
                shuffle.clear(&layout);
                let began = Instant::now();
                for request_indexes in request_indexes.chunks_mut(BLOCK_WALKS) {
                    for slot in 0..BLOCK_WALKS {
                        let position = random.below(reach);
                        requests.partitions[slot] = layout.of_arc(position);
                        requests.words[slot] = position as u32;
                    }
                    shuffle.post::<T>(&requests, request_indexes);
                }
                let posted = Instant::now();
                shuffle.answer(table, &layout, &mut presample);
                let loading = posted.elapsed();
                request_indexes
                    .chunks(BLOCK_WALKS)
                    .for_each(|request_indexes| shuffle.collect(request_indexes, &mut replies));
                // Noise only ever adds time.
                for (best, time) in best.iter_mut().zip([loading, began.elapsed() - loading]) {
                    *best = best.min(time.as_secs_f64() * 1e9 / count as f64);
                }
            }
            let size = size << cell_shift(arcs);
            load.push((size * entry_bytes, best[0]));
            shuffling.insert(0, (reach.div_ceil(size), best[1]));
        }
        Ok(Self { caches: CacheSizes::detect(), load: Curve(load), shuffle: Curve(shuffling) })
    }

    /// The mean time of a load in a partition of `bytes`, each of whose lines gets `density`
    /// requests a round. Only the first load of a line comes from memory, if the partition fits a
    /// cache.
    pub(super) fn load(&self, bytes: usize, density: f64) -> f64 {
        let first = self.load.at(bytes);
        let again = match bytes {
            _ if bytes <= self.caches.l2 => FROM_L2,
            _ if bytes <= self.caches.l3 => FROM_L3,
            _ => first,
        };
        // With Poisson arrivals, a line is loaded at all with probability 1 - e^-density.
        let share_of_firsts = if density > 0.0 { -libm::expm1(-density) / density } else { 1.0 };
        share_of_firsts * first + (1.0 - share_of_firsts) * again.min(first)
    }

    /// A lower bound on the time of a request: the cheapest load plus the cheapest shuffle.
    pub(super) fn least(&self) -> f64 {
        let least = |curve: &Curve| curve.0.iter().map(|point| point.1).fold(f64::MAX, f64::min);
        least(&self.load) + least(&self.shuffle)
    }

    /// The time to post a request and collect its reply, with this many partitions.
    pub(super) fn shuffle(&self, partitions: usize) -> f64 {
        self.shuffle.at(partitions)
    }
}
