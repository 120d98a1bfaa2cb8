//! How much memory this process may still take.

use sysinfo::System;

use crate::{Error, ErrorKind, Result};

/// Asking the system takes longer than allocating less than this.
const WORTH_CHECKING: u64 = 64 << 20;

/// Free memory and swap, within the container's limit if there is one.
pub(crate) fn available_bytes() -> u64 {
    let mut system = System::new();
    system.refresh_memory();
    if system.total_memory() == 0 {
        return u64::MAX;
    }
    // The container's own "free" figure counts the page cache as used, so subtract RSS alone.
    let in_container =
        system.cgroup_limits().map(|cgroup| cgroup.total_memory.saturating_sub(cgroup.rss));
    system.available_memory().min(in_container.unwrap_or(u64::MAX)) + system.free_swap()
}

/// Refuses an allocation that the system would grant and then kill the process for.
///
/// # Errors
///
/// If fewer bytes are free, container limits included. `what` names them in the message.
pub fn ensure_fits(bytes: u64, what: &str) -> Result<()> {
    if bytes < WORTH_CHECKING {
        return Ok(());
    }
    let available = available_bytes();
    if bytes <= available {
        return Ok(());
    }
    let (bytes, available) = (describe_bytes(bytes), describe_bytes(available));
    let message = format!("not enough memory for {what}: {bytes} needed, {available} free");
    Err(Error::new(ErrorKind::Memory, message))
}

pub(crate) fn describe_bytes(bytes: u64) -> String {
    const UNITS: [&str; 7] = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.max(1).ilog2() / 10 {
        0 => format!("{bytes} bytes"),
        unit => {
            format!("{:.1} {}", bytes as f64 / (1u64 << (10 * unit)) as f64, UNITS[unit as usize])
        }
    }
}
