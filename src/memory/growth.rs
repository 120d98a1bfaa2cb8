//! Growing vectors and hash tables without the risk of ending the process.
//!
//! In each function, `what` names the contents in the error if they do not fit.

use std::collections::HashMap;
#[cfg(feature = "cluster")]
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use super::budget::{allocate, ensure_fits};
use crate::Result;

/// Up to this size, the allocator may grow a vector by copying it, and needs room for both copies.
/// It remaps the pages of a larger one.
const LARGEST_COPY: u64 = 32 << 20;

fn bytes_of<T>(count: usize) -> u64 {
    (count as u64).saturating_mul(size_of::<T>() as u64)
}

/// Makes room for `more` values, where [`Vec::reserve`] might end the process.
///
/// # Errors
/// If they do not fit. `what` names them in the message.
#[inline]
pub fn reserve<T>(values: &mut Vec<T>, more: usize, what: &str) -> Result<()> {
    if more <= values.capacity() - values.len() { Ok(()) } else { grow(values, more, what) }
}

#[cold]
fn grow<T>(values: &mut Vec<T>, more: usize, what: &str) -> Result<()> {
    let more = more.max(values.len() / 2);
    ensure_fits(bytes_of::<T>(more), what)?;
    let copied = Some(bytes_of::<T>(values.len())).filter(|&bytes| bytes <= LARGEST_COPY);
    let bytes = bytes_of::<T>(more).saturating_add(copied.unwrap_or(0));
    allocate(bytes, what, || values.try_reserve_exact(more).ok())
}

#[inline]
pub(crate) fn try_push<T>(values: &mut Vec<T>, value: T, what: &str) -> Result<()> {
    reserve(values, 1, what).map(|()| values.push(value))
}

#[cfg(feature = "cluster")]
#[inline]
pub(crate) fn try_push_back<T>(queue: &mut VecDeque<T>, value: T, what: &str) -> Result<()> {
    #[cold]
    fn double<T>(queue: &mut VecDeque<T>, what: &str) -> Result<()> {
        let more = queue.len().max(1);
        ensure_fits(bytes_of::<T>(more), what)?;
        allocate(bytes_of::<T>(2 * more), what, || queue.try_reserve_exact(more).ok())
    }
    if queue.len() == queue.capacity() {
        double(queue, what)?;
    }
    queue.push_back(value);
    Ok(())
}

#[inline]
pub(crate) fn try_resize<T: Clone>(
    values: &mut Vec<T>,
    len: usize,
    value: T,
    what: &str,
) -> Result<()> {
    reserve(values, len.saturating_sub(values.len()), what).map(|()| values.resize(len, value))
}

/// `vec![value; len]`.
pub(crate) fn try_filled<T: Clone>(value: T, len: usize, what: &str) -> Result<Vec<T>> {
    try_collect(std::iter::repeat_n(value, len), what)
}

/// The items in a vector.
///
/// # Errors
/// If they do not fit.
pub fn try_collect<T>(items: impl IntoIterator<Item = T>, what: &str) -> Result<Vec<T>> {
    let (mut items, mut values) = (items.into_iter(), Vec::new());
    let (least, most) = items.size_hint();
    reserve(&mut values, least, what)?;
    match most == Some(least) {
        true => values.extend(items),
        false => items.try_for_each(|item| try_push(&mut values, item, what))?,
    }
    Ok(values)
}

/// Runs `attempt`, which grows a hash table to `len` entries, if that fits. Such a table has a
/// power of two of slots, an eighth of them free, and a control byte for each.
fn grow_table<T>(len: usize, what: &str, attempt: impl FnOnce() -> bool) -> Result<()> {
    let slots = len.saturating_add(len / 7).checked_next_power_of_two().unwrap_or(usize::MAX);
    let bytes = bytes_of::<T>(slots).saturating_add(slots as u64);
    ensure_fits(bytes, what)?;
    allocate(bytes, what, || attempt().then_some(()))
}

/// Makes room for `more` entries.
#[inline]
pub(crate) fn reserve_table<T>(
    table: &mut HashTable<T>,
    more: usize,
    hash: impl Fn(&T) -> u64,
    what: &str,
) -> Result<()> {
    match table.len().saturating_add(more) {
        len if len <= table.capacity() => Ok(()),
        len => grow_table::<T>(len, what, || table.try_reserve(more, hash).is_ok()),
    }
}

/// Makes room for `more` entries.
#[inline]
pub(crate) fn reserve_map<K: Eq + Hash, V>(
    map: &mut HashMap<K, V, impl BuildHasher>,
    more: usize,
    what: &str,
) -> Result<()> {
    match map.len().saturating_add(more) {
        len if len <= map.capacity() => Ok(()),
        len => grow_table::<(K, V)>(len, what, || map.try_reserve(more).is_ok()),
    }
}
