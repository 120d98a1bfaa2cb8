//! Numbers ids and labels from many threads at once.
//!
//! A small integer with no sign and no leading zero is its own provisional number, and needs no
//! lookup. Every other name gets a number above those from a sharded hash table. At the end, the
//! numbers in use are made consecutive.

use std::hash::{BuildHasher, Hasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use foldhash::quality::RandomState;
use rayon::prelude::*;

use super::shard::{Request, Shard};
use crate::graph::Names;
use crate::io::read::{excerpt, limits};
use crate::memory::{Array, try_collect};
use crate::{Error, Result};

/// There are few shards, so that each shard of a large graph fills huge pages.
const MIN_SHARDS: usize = 16;
const MAX_DIGITS: usize = 8;
pub(super) const MAX_DIRECT: u32 = if cfg!(fuzzing) { 1000 } else { 10u32.pow(MAX_DIGITS as u32) };
/// Stands for the place of a name that is only registered, and whose number is written nowhere.
pub(super) const NOWHERE: u32 = u32::MAX;

pub(super) struct Numbering {
    /// Integers below this are their own numbers.
    pub(super) direct: u32,
    hasher: RandomState,
    shards: Vec<Mutex<Shard>>,
    named: AtomicU64,
}

/// One thread's names that wait for the shared table.
pub(super) struct Pending<'a> {
    numbering: &'a Numbering,
    text: Vec<u8>,
    /// By shard; their number is a power of two.
    requests: Vec<Vec<Request>>,
}

impl Numbering {
    pub(super) fn new(direct: u32) -> Self {
        let count = (2 * rayon::current_num_threads()).next_power_of_two().max(MIN_SHARDS);
        let shards = (0..count).map(|_| Mutex::new(Shard::new())).collect();
        Self { direct, hasher: RandomState::default(), shards, named: AtomicU64::new(0) }
    }

    pub(super) fn pending(&self) -> Pending<'_> {
        Pending { numbering: self, text: Vec::new(), requests: vec![Vec::new(); self.shards.len()] }
    }

    fn fresh(&self) -> Result<u32> {
        match self.named.fetch_add(1, Relaxed) {
            number @ ..limits::VERTICES => Ok(self.direct + number as u32),
            _ => Err(Error::input(format!(
                "there are more than the limit of {} different ids",
                limits::VERTICES
            ))),
        }
    }

    /// Makes the provisional numbers in `columns` index the names.
    pub(super) fn finish(self, mut columns: [&mut [u32]; 2]) -> Result<Names> {
        let (names, gaps) = self.close(|seen| {
            let chunks = columns.iter().flat_map(|column| column.chunks(1 << 16));
            chunks.par_bridge().for_each(|numbers| seen.mark(numbers));
            Ok(())
        })?;
        for column in columns.iter_mut().filter(|_| gaps.exist) {
            let close = |number: &mut u32| *number = gaps.close(*number);
            column.par_chunks_mut(1 << 16).for_each(|numbers| numbers.iter_mut().for_each(close));
        }
        Ok(names)
    }

    /// Gives the names, and the map from provisional numbers to theirs. `mark` must mark every
    /// provisional number that is in use.
    pub(super) fn close(self, mark: impl FnOnce(Seen<'_>) -> Result<()>) -> Result<(Names, Gaps)> {
        let Self { direct, shards, named, .. } = self;
        let open = |shard: Mutex<Shard>| shard.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut shards: Vec<_> = shards.into_iter().map(open).collect();
        shards.iter_mut().for_each(Shard::close);

        let mut seen = Array::<u64>::zeroed((direct as usize).div_ceil(64), "the ids")?;
        mark(Seen { words: seen.as_atomic(), direct })?;
        let used = &seen[..seen.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)];
        let mut integers = 0;
        let count_before = |word: &u64| {
            integers += word.count_ones();
            integers - word.count_ones()
        };
        let before = try_collect(used.iter().map(count_before), "the ids")?;
        let named = named.into_inner() as usize;
        let end = used.last().map_or(0, |last| used.len() as u32 * 64 - last.leading_zeros());
        let names = collect_names(used, integers as usize, &shards, named, direct)?;
        Ok((names, Gaps { exist: integers < end || named > 0, direct, integers, seen, before }))
    }
}

/// A bit for each integer that is its own provisional number.
#[derive(Clone, Copy)]
pub(super) struct Seen<'a> {
    words: &'a [AtomicU64],
    direct: u32,
}

impl Seen<'_> {
    #[inline]
    pub(super) fn mark(self, numbers: &[u32]) {
        for &number in numbers.iter().filter(|&&number| number < self.direct) {
            let (word, bit) = (&self.words[number as usize / 64], 1 << (number % 64));
            if word.load(Relaxed) & bit == 0 {
                word.fetch_or(bit, Relaxed);
            }
        }
    }
}

/// Maps provisional numbers to final ones, by leaving out the integers that never occurred.
pub(super) struct Gaps {
    exist: bool,
    direct: u32,
    integers: u32,
    seen: Array<u64>,
    /// The bits before each word of `seen`.
    before: Vec<u32>,
}

impl Gaps {
    #[inline]
    pub(super) fn close(&self, number: u32) -> u32 {
        let word = number as usize / 64;
        match number.checked_sub(self.direct) {
            Some(rank) => self.integers + rank,
            None => self.before[word] + (self.seen[word] & !(!0 << (number % 64))).count_ones(),
        }
    }
}

/// The integers in `seen`, and then the names of the shards in order of their numbers.
fn collect_names(
    seen: &[u64],
    integers: usize,
    shards: &[Shard],
    named: usize,
    direct: u32,
) -> Result<Names> {
    let values = || {
        seen.iter().zip((0u32..).step_by(64)).flat_map(|(&word, first)| {
            let rest = |word: u64| Some(word).filter(|&word| word != 0);
            std::iter::successors(rest(word), move |word| rest(word & (word - 1)))
                .map(move |word| first + word.trailing_zeros())
        })
    };
    let names = || {
        shards
            .iter()
            .flat_map(Shard::names)
            .map(|(number, name)| (integers + (number - direct) as usize, name))
    };
    let mut ends = Array::<u64>::zeroed(integers + named, "the ids")?;
    values().enumerate().for_each(|(at, value)| ends[at] = u64::from(value.max(1).ilog10()) + 1);
    names().for_each(|(at, name)| ends[at] = name.len() as u64);
    let mut total = 0;
    for end in ends.iter_mut() {
        total += *end;
        *end = total;
    }
    let mut text = Array::<u8>::zeroed(total as usize, "the ids")?;
    let mut put = |at: usize, name: &[u8]| {
        text[ends[at] as usize - name.len()..][..name.len()].copy_from_slice(name)
    };
    values()
        .enumerate()
        .for_each(|(at, value)| put(at, itoa::Buffer::new().format(value).as_bytes()));
    names().for_each(|(at, name)| put(at, name));
    Names::new(text, ends)
}

impl Pending<'_> {
    /// The provisional number of `prefix` + `name`, or none if [`resolve`](Self::resolve) will
    /// write it at `place`. A prefix ends with a colon.
    #[inline(always)]
    pub(super) fn number(&mut self, prefix: &str, name: &str, place: u32) -> Result<Option<u32>> {
        if prefix.is_empty()
            && let Some(value) =
                plain_integer(name.as_bytes()).filter(|&value| value < self.numbering.direct)
        {
            return Ok(Some(value));
        }
        self.request(prefix, name, place).map(|()| None)
    }

    fn request(&mut self, prefix: &str, name: &str, place: u32) -> Result<()> {
        let len = prefix.len() + name.len();
        if len > limits::NAME_BYTES {
            return Err(too_long(name));
        }
        let start = self.text.len();
        if !prefix.is_empty() {
            self.text.extend_from_slice(prefix.as_bytes());
        }
        self.text.extend_from_slice(name.as_bytes());
        let mut hasher = self.numbering.hasher.build_hasher();
        hasher.write(if prefix.is_empty() { name.as_bytes() } else { &self.text[start..] });
        let hash = hasher.finish();
        let request = Request { hash: hash as u32, start: start as u32, len: len as u16, place };
        let shard = (hash >> 32) as usize & (self.requests.len() - 1);
        self.requests[shard].push(request);
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub(super) fn resolve(&mut self, numbers: &mut [u32]) -> Result<()> {
        let Self { numbering, text, requests } = self;
        let mut found = |place: u32, number| {
            if place != NOWHERE {
                numbers[place as usize] = number;
            }
        };
        // A shard that another thread holds waits for the second round.
        for may_wait in [false, true] {
            for (requests, shard) in requests
                .iter_mut()
                .zip(&numbering.shards)
                .filter(|(requests, _)| !requests.is_empty())
            {
                let held = if may_wait {
                    Some(shard.lock().unwrap_or_else(PoisonError::into_inner))
                } else {
                    shard.try_lock().ok()
                };
                if let Some(mut shard) = held {
                    shard.resolve(requests, text, || numbering.fresh(), &mut found)?;
                    requests.clear();
                }
            }
        }
        text.clear();
        Ok(())
    }
}

/// Parses `7`, but not `007` or `+7`, which are other ids.
#[inline]
fn plain_integer(name: &[u8]) -> Option<u32> {
    if !matches!(name, [b'0'] | [b'1'..=b'9', ..]) || name.len() > MAX_DIGITS {
        return None;
    }
    name.iter().try_fold(0, |value, &byte| {
        byte.is_ascii_digit().then(|| value * 10 + u32::from(byte - b'0'))
    })
}

#[cold]
fn too_long(name: &str) -> Error {
    let limit = limits::NAME_BYTES;
    Error::input(format!(
        "{} is longer than the limit of {limit} bytes for an id or a label; check --separator",
        excerpt(name)
    ))
}
