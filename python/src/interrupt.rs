//! Waits for the engine without the GIL.
//!
//! Python handles signals only on its main thread. So the work runs on another thread, while the
//! caller checks for Ctrl-C.

use std::panic::resume_unwind;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use corowalk::internal::spawn;
use corowalk::{Control, Result};
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// How often signals are looked for and progress is shown.
pub const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work gets to free its memory and files before the caller goes on.
const GRACE: Duration = Duration::from_millis(200);

/// Runs `work` on a thread of its own. An exception from a signal handler or from `on_tick`
/// cancels its control; a phase that cannot be cancelled is then left to end unseen.
pub fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    on_tick: impl Fn(&Control) -> PyResult<()>,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (control, (sender, mut receiver)) = (Control::new(), sync_channel(1));
    let linked = control.clone();
    let worker = spawn(move || drop(sender.send(work(&linked)))).or_raise()?;
    let mut receive = |timeout| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(timeout))
    };
    loop {
        match receive(TICK) {
            Ok(result) => return result.or_raise(),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                resume_unwind(worker.join().expect_err("only a panic sends no result"))
            }
        }
        if let Err(exception) = py.check_signals().and_then(|()| on_tick(&control)) {
            control.cancel();
            drop(receive(GRACE));
            return Err(exception);
        }
    }
}

/// Like `wait_for`, for work with parallel iterators. It gets a pool of its own, since the threads
/// of the global one are gone in a forked child.
pub fn wait_for_pool<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Control) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let in_pool = move |control: &Control| {
        corowalk::internal::in_pool(threads.unwrap_or(0), || work(control))
    };
    wait_for(py, |_| Ok(()), in_pool)
}
