//! The wake-up under every interleaving that loom finds. Its waits never time out, so a lost wake-up
//! shows as a deadlock.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;
use std::time::Duration;

use loom::sync::atomic::AtomicUsize;
use loom::thread;

use super::{Signal, SlotWaker};

/// Each slot has a thread that counts to `events` and wakes the slot after each. The ring reads a
/// count only after a wake-up, and sleeps after a turn without one.
fn explore(slots: usize, events: usize) {
    loom::model(move || {
        let signal = Arc::<Signal>::default();
        let slot = |_| (SlotWaker::new(&signal), Arc::new(AtomicUsize::new(0)));
        let mut parked: Vec<_> = (0..slots).map(slot).collect();
        let spawn = |(waker, count): &(Arc<SlotWaker>, Arc<AtomicUsize>)| {
            let (waker, count) = (Waker::from(Arc::clone(waker)), Arc::clone(count));
            thread::spawn(move || {
                for event in 1..=events {
                    count.store(event, Relaxed);
                    waker.wake_by_ref();
                }
            })
        };
        let threads: Vec<_> = parked.iter().map(spawn).collect();
        while !parked.is_empty() {
            let mut is_idle = true;
            parked.retain(|(waker, count)| {
                let is_woken = waker.take_wake();
                is_idle &= !is_woken;
                !is_woken || count.load(Relaxed) < events
            });
            if is_idle {
                signal.sleep(Duration::MAX);
            }
        }
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
}

#[test]
fn a_slot_sees_the_last_of_its_events() {
    explore(1, 2);
}

#[test]
fn one_wake_up_does_not_hide_that_of_another_slot() {
    explore(2, 1);
}
