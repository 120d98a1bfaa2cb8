//! Runs the parsers of other crates. Some panic at a damaged file, and that must become an error.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::io::read::location::lack_of_memory;
use crate::memory::Reservation;
use crate::{Error, Result};

thread_local! {
    static IS_PARSING: Cell<bool> = const { Cell::new(false) };
    static ROOM: Cell<Option<Reservation>> = const { Cell::new(None) };
}

/// The result of several crates' parsers.
pub(super) type Parsed<T> = Result<T, Box<dyn std::error::Error>>;

/// A failure or a panic of `parse` becomes an error about the file.
pub(super) fn guarded<T, E: Display>(
    title: &str,
    parse: impl FnOnce() -> Result<T, E>,
) -> Result<T> {
    silence_panics_of_parsers();
    IS_PARSING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_PARSING.set(false);
    ROOM.set(None);
    let cause = match result {
        Ok(Ok(parsed)) => return Ok(parsed),
        Ok(Err(cause)) => cause.to_string(),
        Err(panic) => match panic.downcast::<String>() {
            Ok(message) if is_unsupported(&message) => *message,
            _ => "its parts do not fit together".into(),
        },
    };
    let advice = match is_unsupported(&cause) {
        true => "write it again with its library's default settings, or as CSV",
        false => "it may be damaged or cut short, so get a fresh copy",
    };
    let refusal = || format!("cannot read it as {title}: {cause:.200}; {advice}");
    Err(lack_of_memory(&cause).unwrap_or_else(|| Error::input(refusal())))
}

/// Reserves room for what the running parser allocates next, in place of any earlier room.
pub(super) fn reserve_for_parser(bytes: u64) -> Result<()> {
    ROOM.set(None);
    ROOM.set(Some(Reservation::new(bytes, crate::io::read::source::UNPACKING)?));
    Ok(())
}

/// Every other panic still reaches the hook that was set before.
fn silence_panics_of_parsers() {
    static ONCE: Once = Once::new();
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        ONCE.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !IS_PARSING.get() {
                    earlier(panic);
                }
            }));
        });
    }
}

/// Whether a parser says that it lacks a feature, which a sound file may use.
fn is_unsupported(cause: &str) -> bool {
    let cause = cause.to_lowercase();
    ["not supported", "unsupported", "not yet", "nyi", "encrypt"]
        .iter()
        .any(|words| cause.contains(words))
}
