//! The stored graph: the arrays of a graph as they lie in memory, behind a checksummed header.

mod header;
mod open;
#[cfg(feature = "cluster")]
mod part;
mod save;
#[cfg(feature = "cluster")]
mod unloaded;

pub(super) use header::{MAGIC, PART_MAGIC};
#[cfg(feature = "cluster")]
pub(super) use open::read_unloaded;
pub(super) use open::{ArcValues, read};
#[cfg(feature = "cluster")]
pub(crate) use part::Part;
pub(super) use save::array_bytes;
#[cfg(feature = "cluster")]
pub(super) use unloaded::ArcFiles;
#[cfg(feature = "cluster")]
pub(crate) use unloaded::Unloaded;

/// What one thread reads and sums at a time: a huge page.
const PIECE_BYTES: usize = 2 << 20;

/// The checksum of consecutive pieces.
fn joined(pieces: Vec<crc32fast::Hasher>) -> u32 {
    let mut whole = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| whole.combine(piece));
    whole.finalize()
}
