//! Handles the signals that end a process, so that they leave no unfinished files.

use crate::Result;

/// Ctrl-C, SIGTERM and SIGHUP remove unfinished files, and then end the process as they would have.
#[cfg(unix)]
pub fn install() -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Once SIGXFSZ is caught, a write past the limit on file sizes fails like any other.
    let caught =
        [SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(caught)?;
    crate::threads::spawn(move || {
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            crate::io::Output::abandon_all(|| {
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            });
        }
    })
    .map(drop)
}

/// `nohup` and a shell's `&` start a process with signals ignored, so that it outlives them.
#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`. With no new action, the call only fills that in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Without Unix signals, Ctrl-C leaves a hidden `.part` file, and nothing under the output's name.
#[cfg(not(unix))]
pub fn install() -> Result<()> {
    Ok(())
}
