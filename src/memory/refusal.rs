//! The error for what does not fit in memory.

use std::fmt::Display;

use crate::{Error, ErrorKind};

/// The error for `bytes` that `what` cannot get. `free` ends the message, and reads like "2.0 GiB
/// free".
pub(super) fn refusal(what: impl Display, bytes: u64, free: impl Display) -> Error {
    let needed = describe_bytes(bytes);
    Error::new(ErrorKind::Memory, format!("not enough memory for {what}: {needed} needed, {free}"))
}

/// A size in binary units, such as "1.5 GiB".
pub(crate) fn describe_bytes(bytes: u64) -> String {
    const UNITS: [&str; 7] = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.max(1).ilog2() / 10 {
        0 => format!("{bytes} bytes"),
        unit => {
            format!("{:.1} {}", bytes as f64 / (1u64 << (10 * unit)) as f64, UNITS[unit as usize])
        }
    }
}
