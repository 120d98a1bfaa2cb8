//! Ending on a signal without leaving unfinished files.

use crate::Result;

/// Ctrl-C and SIGTERM remove unfinished files, and then end the process as they would have.
#[cfg(unix)]
pub fn install() -> Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Once SIGXFSZ is caught, a write past the limit on file sizes fails like any other.
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            crate::io::Output::abandon_all(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    })?;
    Ok(())
}

/// Without Unix signals, Ctrl-C leaves a hidden `.part` file, and nothing under the output's name.
#[cfg(not(unix))]
pub fn install() -> Result<()> {
    Ok(())
}
