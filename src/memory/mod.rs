//! Memory: arrays on huge pages, prefetching, and allocation that fails with an error.
//!
//! Random loads from a large array miss the TLB as well as the cache, so the graph and its tables
//! are `Array`s on huge pages, and walks prefetch what they will read.
//!
//! An input may also be too large for the machine. Rust aborts when an ordinary allocation fails,
//! and Linux kills a process that touches more than it has. So whatever grows with the input is
//! allocated here, after a check of the free memory (`budget.rs`, `cgroup.rs`) and of the address
//! space (`address_space.rs`). A parameter named `what` is the name of the data in the error.

mod address_space;
mod array;
mod atomic;
mod budget;
mod buffer;
mod caches;
mod cgroup;
mod growth;
mod prefetch;
mod refusal;
#[cfg(feature = "cluster")]
mod spill;

pub use address_space::ensure_room;
pub(crate) use address_space::{Reservation, has_address_limit, share_one_arena};
pub use array::Array;
pub(crate) use array::huge_vec;
pub(crate) use atomic::as_atomic;
pub(crate) use budget::available_bytes;
pub use budget::ensure_fits;
pub(crate) use buffer::Buffer;
pub(crate) use caches::CacheSizes;
#[cfg(feature = "cluster")]
pub(crate) use growth::try_push_back;
pub use growth::{reserve, try_collect};
pub(crate) use growth::{reserve_map, reserve_table, try_filled, try_push, try_resize};
pub use prefetch::prefetch;
pub(crate) use prefetch::{
    BURST, CACHE_LINE, PrefetchAddr, prefetch_at, prefetch_last_byte, prefetch_lines,
};
pub(crate) use refusal::describe_bytes;
#[cfg(feature = "cluster")]
pub(crate) use spill::{Scratch, Spill};
