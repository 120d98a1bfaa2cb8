//! Parses the blocks of one stream on every thread. Only reading a block takes the lock, so this
//! works for pipes and compressed files too.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Block, Text};
use crate::Result;
use crate::io::read::collect::{Batch, Collector, Direction};

impl Text<'_> {
    /// For formats with no row of several lines. `parse` tells whether a line had an edge, and the
    /// result is their count.
    pub(in crate::io::read) fn parse_lines(
        &mut self,
        collector: &Collector,
        direction: Direction,
        parse: impl Fn(&str, &mut Batch) -> Result<bool> + Sync,
    ) -> Result<u64> {
        let total = AtomicU64::new(0);
        self.parse_blocks(collector, direction, str::len, |block, batch| {
            let mut count = 0;
            block.for_each_line(|_, line| parse(line, batch).map(|is| count += u64::from(is)))?;
            total.fetch_add(count, Relaxed);
            Ok(())
        })?;
        Ok(total.into_inner())
    }

    /// Each thread takes its turn to read a block, and parses it while others read. `whole` is as for
    /// [`next_block`](Self::next_block).
    pub(in crate::io::read) fn parse_blocks(
        &mut self,
        collector: &Collector,
        direction: Direction,
        whole: impl Fn(&str) -> usize + Sync,
        parse: impl Fn(&Block, &mut Batch) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = if self.stream.is_some() { rayon::current_num_threads() } else { 1 };
        // It becomes `None` after an error, which stops the other threads.
        let shared = Mutex::new(Some(self));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let read = |block: &mut Block| {
            let mut text = lock();
            let read = text.as_mut().map_or(Ok(false), |text| text.next_block(block, &whole));
            read.inspect_err(|_| *text = None)
        };
        collector.fill_in_parallel(threads, direction, |batch| {
            let mut block = Block::default();
            while read(&mut block).map_err(|error| (u64::MAX, error))? {
                let parsed = parse(&block, batch).and_then(|()| batch.flush());
                parsed
                    .inspect_err(|_| *lock() = None)
                    .map_err(|error| (block.first_line, error))?;
            }
            Ok(())
        })
    }
}
