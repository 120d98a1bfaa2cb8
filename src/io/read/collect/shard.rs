//! Implements one shard of the hash table that numbers names.
//!
//! A lookup is two dependent loads, a slot and then a record. A batch prefetches both ahead, which
//! a general hash table gives no way to do.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::memory::{Array, Buffer, prefetch_at};

/// A record is a number (4 bytes), a length (2 bytes) and the name, at a multiple of `ALIGN`.
const RECORD_HEAD: usize = 6;
const ALIGN: usize = 4;
/// How many lookups ahead each of the two loads starts.
const LEAD: usize = 12;
const WHAT: &str = "the ids";

/// A name that waits for its number.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) hash: u32,
    /// Where the name lies in the batch's text.
    pub(super) start: u32,
    pub(super) len: u16,
    /// Where the number goes.
    pub(super) place: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    hash: u32,
    /// The record's offset over `ALIGN`, plus one; 0 in a free slot.
    record: u32,
}

/// Open addressing with linear probing, at most three quarters full.
pub(super) struct Shard {
    slots: Array<Slot>,
    records: Buffer<u8>,
    len: usize,
}

impl Shard {
    pub(super) fn new() -> Self {
        Self { slots: Array::default(), records: Buffer::new(WHAT), len: 0 }
    }

    /// Gives `found` the place and the number of each request. `fresh` numbers a new name.
    pub(super) fn resolve(
        &mut self,
        requests: &[Request],
        text: &[u8],
        mut fresh: impl FnMut() -> Result<u32>,
        mut found: impl FnMut(u32, u32),
    ) -> Result<()> {
        if self.slots.is_empty() {
            self.grow()?;
        }
        for (at, request) in requests.iter().enumerate() {
            let home = |request: &Request| request.hash as usize & (self.slots.len() - 1);
            if let Some(far) = requests.get(at + 2 * LEAD) {
                prefetch_at(&self.slots, home(far));
            }
            if let Some(near) = requests.get(at + LEAD) {
                let slot = self.slots[self.probe(near.hash, near.hash as usize)];
                let record = (slot.record as usize).saturating_sub(1) * ALIGN;
                prefetch_at(&self.records, record);
                prefetch_at(&self.records, record + RECORD_HEAD + usize::from(near.len));
                prefetch_at(text, near.start as usize);
            }
            let name = &text[request.start as usize..][..request.len.into()];
            let mut index = home(request);
            let number = loop {
                index = self.probe(request.hash, index);
                let Some(record) = self.slots[index].record.checked_sub(1) else {
                    break self.insert(index, request.hash, name, fresh()?)?;
                };
                match self.record(record as usize * ALIGN) {
                    (number, known) if is_same(known, name) => break number,
                    _ => index += 1,
                }
            };
            found(request.place, number);
        }
        Ok(())
    }

    /// The first slot from `index` on that is free or has this hash.
    #[inline]
    fn probe(&self, hash: u32, mut index: usize) -> usize {
        loop {
            index &= self.slots.len() - 1;
            let slot = self.slots[index];
            if slot.hash == hash || slot.record == 0 {
                return index;
            }
            index += 1;
        }
    }

    #[inline]
    fn record(&self, offset: usize) -> (u32, &[u8]) {
        let (head, rest) = self.records[offset..].split_at(RECORD_HEAD);
        let number = u32::from_le_bytes([head[0], head[1], head[2], head[3]]);
        (number, &rest[..u16::from_le_bytes([head[4], head[5]]).into()])
    }

    fn insert(&mut self, index: usize, hash: u32, name: &[u8], number: u32) -> Result<u32> {
        let record = u32::try_from(self.records.len() / ALIGN + 1)
            .map_err(|_| crate::Error::input("the ids take more than the limit of 256 GiB"))?;
        self.slots[index] = Slot { hash, record };
        let record = self.records.append((RECORD_HEAD + name.len()).next_multiple_of(ALIGN))?;
        record[..4].copy_from_slice(&number.to_le_bytes());
        record[4..RECORD_HEAD].copy_from_slice(&(name.len() as u16).to_le_bytes());
        record[RECORD_HEAD..][..name.len()].copy_from_slice(name);
        self.len += 1;
        if self.len * 4 > self.slots.len() * 3 {
            self.grow()?;
        }
        Ok(number)
    }

    fn grow(&mut self) -> Result<()> {
        let size = (self.slots.len() * 2).max(16);
        let mut slots = Array::<Slot>::zeroed(size, WHAT)?;
        for &slot in self.slots.iter().filter(|slot| slot.record != 0) {
            let mut index = slot.hash as usize & (size - 1);
            while slots[index].record != 0 {
                index = (index + 1) & (size - 1);
            }
            slots[index] = slot;
        }
        self.slots = slots;
        Ok(())
    }

    /// Frees the slots, after which only [`names`](Self::names) works.
    pub(super) fn close(&mut self) {
        self.slots = Array::default();
    }

    pub(super) fn names(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let mut offset = 0;
        (0..self.len).map(move |_| {
            let (number, name) = self.record(offset);
            offset += (RECORD_HEAD + name.len()).next_multiple_of(ALIGN);
            (number, name)
        })
    }
}

/// Most ids are two overlapping words at most, which is quicker to compare than to call `memcmp`.
#[inline]
fn is_same(a: &[u8], b: &[u8]) -> bool {
    fn ends<const N: usize>(name: &[u8]) -> Option<(&[u8; N], &[u8; N])> {
        name.first_chunk().zip(name.last_chunk())
    }
    a.len() == b.len()
        && match a.len() {
            4..8 => ends::<4>(a) == ends(b),
            8..=16 => ends::<8>(a) == ends(b),
            _ => a == b,
        }
}
