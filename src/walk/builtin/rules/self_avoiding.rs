//! `--self-avoiding`: no step goes to a vertex that the walk has passed.
//!
//! A walker's state is `Copy`, so it cannot own a set that grows. It holds the number of one of its
//! thread's sets instead, since a walk never changes threads.

use std::cell::RefCell;

use hashbrown::HashTable;

use super::rule::Rule;
use crate::memory::reserve_table;
use crate::{Cursor, Edge, Next, Result, Vertex};

/// A table that has grown past this is not kept, since clearing it would slow the short walks.
const MAX_KEPT: usize = 1 << 12;
/// The vertices that a set lists before it moves them to its table.
const MAX_RECENT: usize = 128;

/// The vertices of one walk. Most walks are short, and a list with a filter of one cache line takes
/// fewer instructions and lines than a hash table.
#[derive(Default)]
struct Set {
    /// A Bloom filter of `recent`.
    filter: [u64; 8],
    recent: Vec<Vertex>,
    older: HashTable<Vertex>,
}

impl Set {
    /// The word and the bit of a vertex in the filter.
    #[inline(always)]
    fn place(vertex: Vertex) -> (usize, u64) {
        let bits = hash(&vertex) >> 55;
        (bits as usize / 64, 1 << (bits % 64))
    }

    #[inline(always)]
    fn insert(&mut self, vertex: Vertex) -> Result<()> {
        if self.recent.len() == MAX_RECENT {
            self.move_recent()?;
        }
        let (word, bit) = Self::place(vertex);
        self.filter[word] |= bit;
        self.recent.push(vertex);
        Ok(())
    }

    #[cold]
    fn move_recent(&mut self) -> Result<()> {
        reserve_table(&mut self.older, MAX_RECENT, hash, "the vertices of one walk")?;
        for vertex in self.recent.drain(..) {
            self.older.insert_unique(hash(&vertex), vertex, hash);
        }
        self.filter = Default::default();
        Ok(())
    }

    #[inline(always)]
    fn contains(&self, vertex: Vertex) -> bool {
        let (word, bit) = Self::place(vertex);
        // With no early end, the search of the list runs on vectors.
        let is_recent = || self.recent.iter().fold(false, |found, &seen| found | (seen == vertex));
        let is_older = || self.older.find(hash(&vertex), |&seen| seen == vertex).is_some();
        (self.filter[word] & bit != 0 && is_recent()) || (!self.older.is_empty() && is_older())
    }

    fn clear(&mut self) {
        self.filter = Default::default();
        self.recent.clear();
        match self.older.len() > MAX_KEPT {
            true => self.older = HashTable::new(),
            false => self.older.clear(),
        }
    }
}

#[derive(Default)]
struct Sets {
    all: Vec<Set>,
    /// The numbers of those that no walk has. They are empty.
    free: Vec<usize>,
}

thread_local! {
    static SETS: RefCell<Sets> = const { RefCell::new(Sets { all: Vec::new(), free: Vec::new() }) };
}

pub(crate) struct SelfAvoiding;

impl SelfAvoiding {
    /// Runs one ring with sets of its own. They are freed even if its walks never end, and those of
    /// a ring whose sink has started this one stay as they are.
    pub(crate) fn scope(run_ring: impl FnOnce()) {
        struct Restore(Sets);
        impl Drop for Restore {
            fn drop(&mut self) {
                SETS.set(std::mem::take(&mut self.0));
            }
        }
        let _outer = Restore(SETS.take());
        run_ring();
    }
}

#[inline(always)]
fn hash(vertex: &Vertex) -> u64 {
    // The table reads the top bits and the bottom ones, and a product is best at its top.
    let product = (vertex.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

impl Rule for SelfAvoiding {
    /// The number of the walk's set.
    type State = usize;
    const DYNAMIC: bool = true;

    fn start(&self) -> usize {
        SETS.with_borrow_mut(|Sets { all, free }| {
            free.pop().unwrap_or_else(|| {
                all.push(Set::default());
                all.len() - 1
            })
        })
    }

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, &mut set: &mut usize, next: Next) -> Next {
        let added = SETS.with_borrow_mut(|sets| sets.all[set].insert(cursor.at()));
        added.unwrap_or_else(|error| cursor.run.fail(error));
        next
    }

    #[inline(always)]
    fn allows(&self, &set: &usize, Edge { target, .. }: Edge) -> bool {
        SETS.with_borrow(|sets| !sets.all[set].contains(target))
    }

    fn end(&self, set: usize) {
        SETS.with_borrow_mut(|Sets { all, free }| {
            all[set].clear();
            free.push(set);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_exactly_its_vertices_at_any_size() {
        let mut set = Set::default();
        for len in [3, MAX_RECENT as u32, 300, 5000, 0] {
            (0..len).for_each(|at| set.insert(Vertex(3 * at)).unwrap());
            assert!(
                (0..20_000).all(|at| set.contains(Vertex(at)) == (at % 3 == 0 && at < 3 * len))
            );
            set.clear();
        }
    }
}
