//! The sizes of the CPU's caches, from which the partitioned executor estimates the cost of a load.

use std::sync::OnceLock;

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CacheSizes {
    pub(crate) l2: usize,
    pub(crate) l3: usize,
}

impl CacheSizes {
    /// What is assumed where the system does not say.
    pub(crate) const MODEST: Self = Self { l2: 512 << 10, l3: 8 << 20 };

    pub(crate) fn detect() -> Self {
        static SIZES: OnceLock<CacheSizes> = OnceLock::new();
        *SIZES.get_or_init(|| Self {
            l2: size_of_level("2").unwrap_or(Self::MODEST.l2),
            l3: size_of_level("3").unwrap_or(Self::MODEST.l3),
        })
    }
}

/// From Linux's description of the first CPU, which has sizes such as `512K`.
fn size_of_level(level: &str) -> Option<usize> {
    let read = |index: usize, name: &str| {
        std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}"))
            .ok()
    };
    let index =
        (0..8).find(|&index| read(index, "level").is_some_and(|found| found.trim() == level))?;
    read(index, "size")?.trim().strip_suffix('K')?.parse::<usize>().ok()?.checked_mul(1024)
}
