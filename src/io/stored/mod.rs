//! The stored graph: the arrays of a graph as they lie in memory, behind a checksummed header.

mod header;
mod open;
mod part;
mod save;
mod unloaded;

pub(super) use header::MAGIC;
pub(super) use open::{ArcValues, read, read_unloaded};
pub(super) use part::PART_MAGIC;
pub(crate) use part::Part;
pub(super) use save::array_bytes;
pub(super) use unloaded::ArcFiles;
pub(crate) use unloaded::Unloaded;

/// What one thread reads and sums at a time: a huge page.
const PIECE_BYTES: usize = 2 << 20;

/// The checksum of consecutive pieces.
fn joined(pieces: Vec<crc32fast::Hasher>) -> u32 {
    let mut whole = crc32fast::Hasher::new();
    pieces.iter().for_each(|piece| whole.combine(piece));
    whole.finalize()
}
