//! How much memory this process may still take.
//!
//! Two limits act differently. Past the machine's or the cgroup's memory, an allocation succeeds and
//! the process is killed when it touches the pages. Past `ulimit -v`, the allocation itself fails.

use std::path::Path;

use sysinfo::System;

use super::address_space::{self, Reservation};
use super::cgroup::Free;
use super::refusal::{describe_bytes, refusal};
use crate::Result;

/// Asking the system takes about as long as filling a few megabytes.
const WORTH_CHECKING: u64 = 16 << 20;

/// Free memory and swap, within every limit on this process.
pub(crate) fn available_bytes() -> u64 {
    free_to_touch().min(address_space::free().unwrap_or(u64::MAX))
}

/// The bytes that the process can still write to before the machine or its cgroup runs out.
fn free_to_touch() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    let machine = match system.total_memory() {
        0 => Free::UNLIMITED,
        _ => Free { memory: system.available_memory(), swap: system.free_swap(), both: u64::MAX },
    };
    machine.within_cgroups(Path::new("/")).total()
}

/// Refuses an allocation that the system would grant and then kill the process for.
///
/// # Errors
///
/// If fewer bytes are free, container limits included. `what` names them in the message.
pub fn ensure_fits(bytes: u64, what: &str) -> Result<()> {
    match (bytes >= WORTH_CHECKING).then(free_to_touch).filter(|&free| free < bytes) {
        Some(free) => Err(refusal(what, bytes, describe_bytes(free) + " free")),
        None => Ok(()),
    }
}

/// Runs `attempt`, which allocates `bytes` or gives `None`, unless that would leave too little
/// address space for the allocations that cannot fail.
pub(super) fn allocate<T>(
    bytes: u64,
    what: &str,
    attempt: impl FnOnce() -> Option<T>,
) -> Result<T> {
    let _room = Reservation::new(bytes, what)?;
    attempt().ok_or_else(|| refusal(what, bytes, "which the system refused"))
}
