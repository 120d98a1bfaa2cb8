//! A growing array whose growth can fail without ending the process.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use super::Array;
use crate::Result;

/// Like a `Vec` of plain data, on an [`Array`]. All of `room` is initialised, so appending need not
/// write the values first.
pub(crate) struct Buffer<T> {
    room: Array<T>,
    len: usize,
    what: &'static str,
}

impl<T: Pod> Buffer<T> {
    /// `what` names the contents in the error if they do not fit.
    pub(crate) fn new(what: &'static str) -> Self {
        Self { room: Array::default(), len: 0, what }
    }

    /// With room for `len` values, which costs no memory until it is used.
    pub(crate) fn with_room(len: usize, what: &'static str) -> Result<Self> {
        Ok(Self { room: Array::reserved(len, what)?, len: 0, what })
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Makes room for `more` values.
    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) -> Result<()> {
        match more <= self.room.len() - self.len {
            true => Ok(()),
            false => self.grow(more),
        }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let capacity = self.len.saturating_add(more).max(self.room.len() * 2);
        let mut room = Array::zeroed(capacity, self.what)?;
        room[..self.len].copy_from_slice(self);
        self.room = room;
        Ok(())
    }

    /// Appends `count` values of unspecified content, for the caller to fill.
    #[inline]
    pub(crate) fn append(&mut self, count: usize) -> Result<&mut [T]> {
        self.reserve(count)?;
        self.len += count;
        Ok(&mut self.room[self.len - count..self.len])
    }

    #[inline]
    pub(crate) fn extend(&mut self, values: &[T]) -> Result<()> {
        self.append(values.len())?.copy_from_slice(values);
        Ok(())
    }

    /// Appends the first `len` values of `padded`. It copies all `N`, since a copy of fixed size
    /// has no branch to mispredict.
    #[inline(always)]
    pub(crate) fn extend_short<const N: usize>(
        &mut self,
        padded: &[T; N],
        len: usize,
    ) -> Result<()> {
        match self.room.get_mut(self.len..).and_then(<[T]>::first_chunk_mut) {
            Some(room) => *room = *padded,
            None => {
                self.grow(N)?;
                self.room[self.len..][..N].copy_from_slice(padded);
            }
        }
        self.len += len.min(N);
        Ok(())
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) -> Result<()> {
        self.append(1)?[0] = value;
        Ok(())
    }

    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.room[..self.len]
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.room[..self.len]
    }
}
