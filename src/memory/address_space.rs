//! Keeping clear of `ulimit -v` and `ulimit -d`, at which an ordinary allocation aborts the process.
//!
//! What grows with the input is allocated fallibly. That alone is not enough: a large array may just
//! fit, and the next `Box` or error message then does not. So each such allocation must also leave
//! `HEADROOM` free, and whatever other code has reserved for allocations that cannot fail.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::refusal::{describe_bytes, refusal};
use crate::Result;

/// For buffers of fixed size, messages and the growth of the main stack.
const HEADROOM: u64 = 8 << 20;
/// Small requests are summed up to this before the system is asked.
const CHECK_EVERY: u64 = 1 << 20;

/// The bytes of all live reservations. It is an atomic and not behind a lock, since a fork may copy
/// the process while another thread holds that lock.
static RESERVED: AtomicU64 = AtomicU64::new(0);
/// The bytes of small requests since the system was last asked.
static UNCHECKED: AtomicU64 = AtomicU64::new(0);

/// Address space that fallible allocations leave alone until this is dropped.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Reservation(u64);

impl Reservation {
    /// Reserves `bytes`, or fails if the limit leaves less. With no limit it holds nothing. `what`
    /// names the purpose in the error.
    pub(crate) fn new(bytes: u64, what: &str) -> Result<Self> {
        if bytes < CHECK_EVERY && UNCHECKED.fetch_add(bytes, Relaxed) + bytes < CHECK_EVERY {
            return Ok(Self(0));
        }
        let held = loop {
            // In this order, an allocation that ends meanwhile is counted twice and never missed.
            let reserved = RESERVED.load(SeqCst);
            let Some(free) = free_beside(reserved) else { break 0 };
            if bytes > free {
                let free = describe_bytes(free);
                let free = format_args!("{free} free under the limit on address space (ulimit)");
                return Err(refusal(what, bytes, free));
            }
            if RESERVED.compare_exchange(reserved, reserved + bytes, SeqCst, SeqCst).is_ok() {
                break bytes;
            }
        };
        UNCHECKED.store(0, Relaxed);
        Ok(Self(held))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0 > 0 {
            RESERVED.fetch_sub(self.0, SeqCst);
        }
    }
}

/// Call this just before code that allocates up to `bytes` and cannot fail, such as another crate's.
///
/// # Errors
/// If that much is not left under `ulimit -v`. `what` names it in the message.
pub fn ensure_room(bytes: u64, what: &str) -> Result<()> {
    Reservation::new(bytes, what).map(drop)
}

pub(crate) fn has_address_limit() -> bool {
    system::limits() != [None; 2]
}

/// What a fallible allocation may take; `None` if there is no limit.
pub(super) fn free() -> Option<u64> {
    free_beside(RESERVED.load(SeqCst))
}

/// The bytes left under the tighter limit, less the headroom and `reserved`.
fn free_beside(reserved: u64) -> Option<u64> {
    let limits = Some(system::limits()).filter(|limits| *limits != [None; 2])?;
    let left = |(limit, used): (Option<u64>, u64)| Some(limit?.saturating_sub(used));
    let least = limits.into_iter().zip(system::used()?).filter_map(left).min()?;
    Some(least.saturating_sub(HEADROOM + reserved))
}

/// Call this before starting a thread. glibc would give it an arena, which takes 64 MiB of address
/// space at a moment of its own choosing, so under a limit all threads share one.
pub(crate) fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if has_address_limit() {
        // SAFETY: `mallopt` takes the allocator's lock, and this setting affects later arenas alone.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// The limits and their use, in bytes. In each pair, the whole address space comes first and the
/// data segment second.
#[cfg(target_os = "linux")]
mod system {
    use std::io::Read;

    pub(super) fn limits() -> [Option<u64>; 2] {
        [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
            let mut limit = libc::rlimit64 { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: the call writes one `rlimit64`, and `limit` is one.
            let is_read = unsafe { libc::getrlimit64(resource, &raw mut limit) } == 0;
            Some(limit.rlim_cur).filter(|&bytes| is_read && bytes != u64::MAX)
        })
    }

    /// It allocates nothing, since there may be no room left.
    pub(super) fn used() -> Option<[u64; 2]> {
        let mut text = [0; 160];
        let len = std::fs::File::open("/proc/self/statm").ok()?.read(&mut text).ok()?;
        let bytes = |column: usize| {
            let pages = str::from_utf8(&text[..len]).ok()?.split(' ').nth(column)?;
            Some(pages.parse::<u64>().ok()? * rustix::param::page_size() as u64)
        };
        Some([bytes(0)?, bytes(5)?])
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) fn limits() -> [Option<u64>; 2] {
        [None; 2]
    }

    pub(super) fn used() -> Option<[u64; 2]> {
        None
    }
}
