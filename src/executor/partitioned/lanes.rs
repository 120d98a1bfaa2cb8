//! The size of a block of walks, and the numbering of the walks within it.
//!
//! A walk's *lane* is its index in its block, in order of walk number, and never changes. Its
//! *slot* is its index in the block's arrays, which changes as other walks end.

/// The walks in a block. A set of slots is the bits of one `u64`.
pub(super) const BLOCK_WALKS: usize = 64;

/// The lane of each slot in a block whose walks have not changed slots.
pub(super) const IN_ORDER: [u8; BLOCK_WALKS] = {
    let (mut lanes, mut lane) = ([0; BLOCK_WALKS], 0);
    while lane < BLOCK_WALKS {
        lanes[lane] = lane as u8;
        lane += 1;
    }
    lanes
};
