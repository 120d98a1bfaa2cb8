//! Numbered strings: vertex ids, label names and type names.
//!
//! The strings lie end to end in one array, so millions of ids need no allocation each and can be
//! stored as they are. The hash index from a string to its number is built only once more than a
//! few have been looked up.

use std::fmt::Display;
use std::hash::BuildHasher;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use crate::memory::{Array, prefetch_at, reserve, reserve_table, try_collect, try_push};
use crate::{Error, Result};

const WHAT: &str = "the ids";
/// So many scans of all names take about as long as building the index.
const MAX_SCANS: usize = 32;

/// Strings packed end to end. Invariant: `ends` ascends and cuts `text` into valid UTF-8.
#[derive(Default)]
pub(crate) struct Names {
    text: Array<u8>,
    ends: Array<u64>,
    lookup: OnceLock<(RandomState, HashTable<u32>)>,
    /// The calls of `find` that had no index.
    scans: AtomicUsize,
}

impl Names {
    /// Checks arrays that come from outside, such as a stored graph's.
    pub(crate) fn new(text: Array<u8>, ends: Array<u64>) -> Result<Self> {
        let cuts_fit = |whole: &str| ends.iter().all(|&end| whole.is_char_boundary(end as usize));
        let is_valid = ends.is_sorted()
            && ends.last().copied().unwrap_or(0) == text.len() as u64
            && std::str::from_utf8(&text).is_ok_and(cuts_fit);
        if !is_valid {
            return Err(Error::input("the table of names is damaged"));
        }
        Ok(Self { text, ends, ..Self::default() })
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        let text = try_collect(self.text.iter().copied(), WHAT)?.into();
        let ends = try_collect(self.ends.iter().copied(), WHAT)?.into();
        Ok(Self { text, ends, ..Self::default() })
    }

    /// Numbers the names in the order given, and fails if two are alike. `what` is their plural,
    /// for errors.
    pub(crate) fn distinct(names: impl IntoIterator<Item: Display>, what: &str) -> Result<Self> {
        let (names, the_names) = (names.into_iter(), format!("the {what}"));
        let (mut text, mut ends, mut name) = (Vec::new(), Vec::new(), Vec::new());
        check_count(names.size_hint().0)?;
        reserve(&mut ends, names.size_hint().0, &the_names)?;
        for value in names {
            name.clear();
            write!(name, "{value}")?;
            reserve(&mut text, name.len(), &the_names)?;
            text.extend_from_slice(&name);
            try_push(&mut ends, text.len() as u64, &the_names)?;
        }
        check_count(ends.len())?;
        let names = Self { text: text.into(), ends: ends.into(), ..Self::default() };
        // Names in order, as 0, 1, 2 and so on are, need no index to be told apart.
        let spellings = (0..names.len()).map(|index| names.bytes(index));
        if spellings.is_sorted_by(|a, b| (a.len(), a) < (b.len(), b)) {
            return Ok(names);
        }
        names.build_index()?;
        match (0..names.len()).find(|&index| names.find(names.get(index)) != Some(index as u32)) {
            Some(duplicate) => Err(Error::input(format!(
                "two {what} are spelled {:?}; rename one of them",
                names.get(duplicate)
            ))),
            None => Ok(Self { lookup: OnceLock::new(), ..names }),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    pub(crate) fn ends(&self) -> &[u64] {
        &self.ends
    }

    /// The name with this number, which is empty if there is none.
    #[inline]
    pub(crate) fn bytes(&self, index: usize) -> &[u8] {
        piece(&self.text, &self.ends, index)
    }

    pub(crate) fn get(&self, index: usize) -> &str {
        std::str::from_utf8(self.bytes(index)).unwrap_or_default()
    }

    /// Call this before many calls of `find`, which has to scan if the index does not fit.
    pub(crate) fn build_index(&self) -> Result<()> {
        self.index().map(drop)
    }

    fn index(&self) -> Result<&(RandomState, HashTable<u32>)> {
        if let Some(index) = self.lookup.get() {
            return Ok(index);
        }
        let (hasher, mut table) = (RandomState::default(), HashTable::new());
        let hash = |index: &u32| hasher.hash_one(self.bytes(*index as usize));
        reserve_table(&mut table, self.len(), hash, "the index of the ids")?;
        Ok(self.lookup.get_or_init(|| {
            for index in 0..self.len() as u32 {
                table.insert_unique(hash(&index), index, hash);
            }
            (hasher.clone(), table)
        }))
    }

    /// The number of a name. The first calls scan the names, and a later one builds the hash index.
    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        let name = name.as_bytes();
        let is_it = |&index: &u32| self.bytes(index as usize) == name;
        let wants_index =
            self.lookup.get().is_some() || self.scans.fetch_add(1, Relaxed) >= MAX_SCANS;
        match wants_index.then(|| self.index()) {
            Some(Ok((hasher, table))) => table.find(hasher.hash_one(name), is_it).copied(),
            _ => (0..self.len() as u32).find(is_it),
        }
    }

    /// The same names, with `order[i]` as number `i`.
    pub(crate) fn reordered(&self, order: &[u32]) -> Result<Self> {
        const TASK: usize = 1 << 14;
        let mut ends = Array::<u64>::zeroed(order.len(), WHAT)?;
        (ends.par_iter_mut().zip(order).with_min_len(TASK))
            .for_each(|(end, &old)| *end = self.bytes(old as usize).len() as u64);
        let mut total = 0;
        let accumulate = |ends: &mut [u64]| {
            let before = total;
            for end in ends {
                total += *end;
                *end = total;
            }
            (total - before) as usize
        };
        let mut text = Array::zeroed(self.text.len(), WHAT)?;
        let pieces = super::split_mut(&mut text, ends.chunks_mut(TASK).map(accumulate));
        pieces.into_par_iter().zip(order.par_chunks(TASK)).for_each(|(piece, order)| {
            let mut start = 0;
            for (at, &old) in order.iter().enumerate() {
                let later = |lead: usize| order.get(at + lead).map_or(0, |&old| old as usize);
                prefetch_at(&self.ends, later(32));
                prefetch_at(&self.text, self.ends[later(16)] as usize);
                let name = self.bytes(old as usize);
                piece[start..start + name.len()].copy_from_slice(name);
                start += name.len();
            }
        });
        Ok(Self { text, ends, ..Self::default() })
    }
}

fn check_count(count: usize) -> Result<()> {
    const LIMIT: usize = super::Vertex::LIMIT;
    match count <= LIMIT {
        true => Ok(()),
        false => Err(Error::input(format!("a graph holds at most {LIMIT} different names"))),
    }
}

#[inline]
fn piece<'a>(text: &'a [u8], ends: &[u64], index: usize) -> &'a [u8] {
    let Some(&end) = ends.get(index) else { return &[] };
    let start = index.checked_sub(1).map_or(0, |before| ends[before]);
    &text[start as usize..end as usize]
}

/// Numbers strings from 0, in order of first appearance. They lie end to end in one array.
#[derive(Debug, Default)]
pub struct Interner {
    text: Vec<u8>,
    ends: Vec<u64>,
    hasher: RandomState,
    table: HashTable<u32>,
}

impl Interner {
    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The string with this number, which is empty if there is none.
    pub fn get(&self, number: usize) -> &str {
        str::from_utf8(piece(&self.text, &self.ends, number)).unwrap_or_default()
    }

    /// Every string, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|number| self.get(number))
    }

    /// The number of a string, if it has one.
    pub fn find(&self, name: &str) -> Option<u32> {
        let is_it = |&index: &u32| piece(&self.text, &self.ends, index as usize) == name.as_bytes();
        self.table.find(self.hasher.hash_one(name.as_bytes()), is_it).copied()
    }

    /// The number of a string, which is added if it is new.
    ///
    /// # Errors
    /// If memory runs out, or there are 2^32 - 2 strings already.
    pub fn intern(&mut self, name: &str) -> Result<u32> {
        if let Some(known) = self.find(name) {
            return Ok(known);
        }
        let Self { text, ends, hasher, table } = self;
        let hash = hasher.hash_one(name.as_bytes());
        check_count(ends.len() + 1)?;
        let number = ends.len() as u32;
        reserve_table(table, 1, |&index| hasher.hash_one(piece(text, ends, index as usize)), WHAT)?;
        reserve(text, name.len(), WHAT)?;
        try_push(ends, (text.len() + name.len()) as u64, WHAT)?;
        text.extend_from_slice(name.as_bytes());
        table.insert_unique(hash, number, |&index| {
            hasher.hash_one(piece(text, ends, index as usize))
        });
        Ok(number)
    }

    pub(crate) fn finish(self) -> Names {
        Names { text: self.text.into(), ends: self.ends.into(), ..Names::default() }
    }
}
