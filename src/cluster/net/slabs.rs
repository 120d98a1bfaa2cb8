//! Accounts for the memory that timely takes.
//!
//! It copies frames into slabs, whose allocation cannot fail. Each worker fills one for each peer,
//! and so does each thread that reads. Room for the next slab of each stays reserved during a run,
//! and all bytes are checked here before timely gets them.

use crate::Result;
use crate::memory::Reservation;

pub(super) const WHAT: &str = "the messages between processes";
/// timely's size, which it keeps to while every frame fits.
pub(super) const SLAB_BYTES: usize = 1 << 20;
pub(super) const LONGEST_FRAME: usize = SLAB_BYTES / 4;

/// Room for `bytes` of frames. The end of a slab stays empty if the next frame does not fit.
pub(super) fn room_in_slabs(bytes: usize) -> Result<Reservation> {
    Reservation::new((bytes + bytes / (SLAB_BYTES / LONGEST_FRAME - 1)) as u64, WHAT)
}
