//! Parses the blocks of one stream on every thread. Only reading a block takes the lock, so this
//! works for pipes and compressed files too.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{Block, Text};
use crate::io::read::collect::Batch;
use crate::{Error, Result};

impl Text<'_> {
    /// For formats with at most one edge a line. `parse` tells whether a line had one, and the
    /// result is their count.
    pub(in crate::io::read) fn parse_lines<'b>(
        &mut self,
        new_batch: impl Fn() -> Batch<'b> + Sync,
        parse: impl Fn(&mut Batch, &str) -> Result<bool> + Sync,
    ) -> Result<u64> {
        let origin = self.origin.clone();
        let workers = self.parse_blocks(
            str::len,
            || (new_batch(), 0),
            |(batch, count), block| {
                for (number, line) in block.lines() {
                    *count += u64::from(
                        parse(batch, line).map_err(|error| origin.locate(number, error))?,
                    );
                }
                batch.flush()
            },
        )?;
        Ok(workers.iter().map(|(_, count)| count).sum())
    }

    /// Each thread makes a worker, takes its turn to read a block, and parses it while others read.
    /// Of several errors the earliest in the file is returned, however the threads ran.
    pub(in crate::io::read) fn parse_blocks<W: Send>(
        &mut self,
        whole: impl Fn(&str) -> usize + Sync,
        new_worker: impl Fn() -> W + Sync,
        parse: impl Fn(&mut W, &Block) -> Result<()> + Sync,
    ) -> Result<Vec<W>> {
        let threads = if self.stream.is_some() { rayon::current_num_threads() } else { 1 };
        // It becomes `None` after an error, which stops the other threads.
        let shared = Mutex::new(Some(self));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let read = |block: &mut Block| {
            let mut text = lock();
            let read = text.as_mut().map_or(Ok(false), |text| text.next_block(block, &whole));
            read.inspect_err(|_| *text = None)
        };
        let work = |_| -> Result<W, (u64, Error)> {
            let (mut worker, mut block) = (new_worker(), Block::default());
            while read(&mut block).map_err(|error| (u64::MAX, error))? {
                parse(&mut worker, &block).map_err(|error| {
                    *lock() = None;
                    (block.first_line, error)
                })?;
            }
            Ok(worker)
        };
        let mut results: Vec<_> = (0..threads).into_par_iter().with_max_len(1).map(work).collect();
        results.sort_by_key(|result| result.as_ref().err().map(|&(line, _)| line));
        results.into_iter().map(|result| result.map_err(|(_, error)| error)).collect()
    }
}
