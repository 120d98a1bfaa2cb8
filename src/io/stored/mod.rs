//! Saves and opens the stored graph (`.cwg`).
//!
//! The file holds a graph's arrays as they lie in memory, behind a header with checksums, so
//! opening it needs no parsing. `docs/stored-graph.md` describes the format.

mod header;
#[cfg(feature = "cluster")]
mod on_disk;
mod open;
#[cfg(feature = "cluster")]
mod part;
mod save;

pub use header::Hints;
pub(super) use header::{MAGIC, PART_MAGIC};
#[cfg(feature = "cluster")]
pub(crate) use on_disk::{ArcFiles, OnDiskGraph};
pub(super) use open::read;
#[cfg(feature = "cluster")]
pub(crate) use part::Part;
pub(super) use save::array_bytes;

/// One thread reads and checksums this much at a time, which is one huge page.
const PIECE_BYTES: usize = 2 << 20;

/// The checksum of consecutive pieces.
fn joined(pieces: Vec<crc32fast::Hasher>) -> u32 {
    let mut whole = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| whole.combine(piece));
    whole.finalize()
}
