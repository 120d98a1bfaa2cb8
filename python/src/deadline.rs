//! Cancels a call that runs on Python's own thread, if it takes much longer than was expected.
//!
//! Such a call cannot look for Ctrl-C. A thread watches it instead, and ends when calls stop coming.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};

use corowalk::Control;
use corowalk::internal::spawn;
use pyo3::Python;

use crate::interrupt::TICK;

/// The process that started the watching thread, and the way to that thread. It is locked only with
/// the GIL held, so never during a fork.
static WATCHER: Mutex<Option<(u32, Sender<CancelOnDrop>)>> = Mutex::new(None);

struct CancelOnDrop(Control);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// A control that is cancelled after one or two `TICK`s, and at once if nothing can watch it.
pub fn control(_: Python<'_>) -> Control {
    let (mut watcher, process) =
        (WATCHER.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    // After a fork the thread is gone, and may have left its channel half changed.
    std::mem::forget(watcher.take_if(|(owner, _)| *owner != process));
    let send = |sender: &Sender<CancelOnDrop>| {
        let control = Control::new();
        sender.send(CancelOnDrop(control.clone())).map(|()| control)
    };
    if let Some(Ok(control)) = watcher.as_ref().map(|(_, sender)| send(sender)) {
        return control;
    }
    let (sender, calls) = channel();
    let control = send(&sender).unwrap_or_default();
    drop(spawn(move || watch(&calls)));
    *watcher = Some((process, sender));
    control
}

/// It sleeps and never waits on the channel, so a call pays for no wake-up.
fn watch(calls: &Receiver<CancelOnDrop>) {
    loop {
        let due: Vec<_> = calls.try_iter().collect();
        if due.is_empty() {
            return;
        }
        std::thread::sleep(TICK);
    }
}
