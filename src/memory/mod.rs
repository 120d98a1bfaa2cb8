//! Arrays on huge pages, prefetching, and how much memory there is.

mod array;
mod atomic;
mod budget;
mod buffer;
mod caches;
mod growth;
mod prefetch;
mod spill;

pub use array::Array;
pub(crate) use array::huge_vec;
pub(crate) use atomic::as_atomic;
pub use budget::ensure_fits;
pub(crate) use budget::{available_bytes, describe_bytes};
pub(crate) use buffer::Buffer;
pub(crate) use caches::CacheSizes;
pub(crate) use growth::reserve;
pub use prefetch::prefetch;
pub(crate) use prefetch::{BURST, CACHE_LINE, PrefetchAddr, prefetch_at, prefetch_last_byte};
pub(crate) use spill::{Scratch, Spill};
