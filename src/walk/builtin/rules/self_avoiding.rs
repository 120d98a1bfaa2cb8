//! `--self-avoiding`: no step goes to a vertex that the walk has passed.
//!
//! A walker's state is `Copy`, so it cannot own a set that grows. It holds the number of one of its
//! thread's sets instead, since a walk never changes threads.

use std::cell::RefCell;

use hashbrown::HashTable;

use super::rule::Rule;
use crate::memory::reserve_table;
use crate::{Cursor, Edge, Next, Vertex};

/// A set that has grown past this is not kept, since clearing it would slow the short walks.
const MAX_KEPT: usize = 1 << 12;

#[derive(Default)]
struct Sets {
    all: Vec<HashTable<Vertex>>,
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
                all.push(HashTable::new());
                all.len() - 1
            })
        })
    }

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, &mut set: &mut usize, next: Next) -> Next {
        let at = cursor.at();
        let added = SETS.with_borrow_mut(|Sets { all, .. }| {
            reserve_table(&mut all[set], 1, hash, "the vertices of one walk")?;
            all[set].insert_unique(hash(&at), at, hash);
            Ok(())
        });
        added.unwrap_or_else(|error| cursor.run.fail(error));
        next
    }

    #[inline(always)]
    fn allows(&self, &set: &usize, Edge { target, .. }: Edge) -> bool {
        SETS.with_borrow(|sets| sets.all[set].find(hash(&target), |&seen| seen == target).is_none())
    }

    fn end(&self, set: usize) {
        SETS.with_borrow_mut(|Sets { all, free }| {
            match all[set].len() > MAX_KEPT {
                true => all[set] = HashTable::new(),
                false => all[set].clear(),
            }
            free.push(set);
        });
    }
}
