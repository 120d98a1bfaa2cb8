//! Arrays on huge pages, prefetching, and how much memory there is.

mod array;
mod atomic;
mod budget;
mod buffer;
mod caches;
mod growth;
mod prefetch;
#[cfg(feature = "cluster")]
mod spill;

pub(crate) use array::{Array, huge_vec};
pub(crate) use atomic::as_atomic;
pub(crate) use budget::{available_bytes, describe_bytes, ensure_fits};
pub(crate) use buffer::Buffer;
pub(crate) use caches::CacheSizes;
pub(crate) use growth::reserve;
pub(crate) use prefetch::{
    BURST, CACHE_LINE, PrefetchAddr, prefetch, prefetch_at, prefetch_last_byte,
};
#[cfg(feature = "cluster")]
pub(crate) use spill::{Scratch, Spill};
