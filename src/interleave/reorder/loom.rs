//! The reorder buffer under every interleaving that loom finds. A lost wake-up shows as a deadlock.

use loom::sync::Arc;
use loom::thread;

use super::{Claim, Deliver, ReorderBuffer};

/// Works as a ring does: it takes a second chunk before it publishes the first, if it can, and
/// finishes the later one first. It gives up on the chunk `fatal`, as after a panic or a cancel.
fn work(reorder: &ReorderBuffer<u64>, mut sink: Option<&mut Deliver<'_, u64>>, fatal: u64) {
    while let Claim::Chunk(first, _) = reorder.claim(true, sink.as_deref_mut()) {
        let second = match reorder.claim(false, sink.as_deref_mut()) {
            Claim::Chunk(second, _) => Some(second),
            Claim::Later | Claim::Never => None,
        };
        for chunk in second.into_iter().chain([first]) {
            if chunk == fatal {
                return reorder.close();
            }
            reorder.publish(chunk, chunk, sink.as_deref_mut());
        }
    }
}

struct Scenario {
    helpers: usize,
    buffers: usize,
    spare: u64,
    chunks: u64,
    fatal: u64,
    refused: u64,
}

const HEALTHY: Scenario =
    Scenario { helpers: 1, buffers: 2, spare: 0, chunks: 4, fatal: u64::MAX, refused: u64::MAX };

/// `check` gets what the sink saw, and whether the buffer called that complete.
fn explore(scenario: Scenario, check: fn(&[u64], bool)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(if scenario.helpers == 1 { 6 } else { 3 });
    model.check(move || {
        let buffers = vec![u64::MAX; scenario.buffers];
        let reorder = Arc::new(ReorderBuffer::with_spare(scenario.chunks, buffers, scenario.spare));
        let spawn = |_| {
            let reorder = Arc::clone(&reorder);
            thread::spawn(move || work(&reorder, None, scenario.fatal))
        };
        let helpers: Vec<_> = (0..scenario.helpers).map(spawn).collect();
        let mut seen = Vec::new();
        let mut sink = |chunk: &mut u64| {
            seen.push(*chunk);
            *chunk != scenario.refused
        };
        work(&reorder, Some(&mut sink), scenario.fatal);
        let is_complete = reorder.drain(&mut sink);
        helpers.into_iter().for_each(|helper| helper.join().unwrap());
        check(&seen, is_complete);
    });
}

#[test]
fn every_chunk_arrives_once_and_in_order() {
    for (helpers, buffers, spare) in [(1, 1, 0), (1, 2, 0), (1, 3, 0), (1, 3, 2), (2, 2, 0)] {
        explore(Scenario { helpers, buffers, spare, ..HEALTHY }, |seen, is_complete| {
            assert_eq!((seen, is_complete), (&[0, 1, 2, 3][..], true));
        });
    }
}

#[test]
fn a_failing_sink_ends_every_thread_and_is_not_called_again() {
    for helpers in [1, 2] {
        explore(Scenario { helpers, refused: 1, ..HEALTHY }, |seen, is_complete| {
            assert_eq!((seen, is_complete), (&[0, 1][..], false));
        });
    }
}

#[test]
fn a_thread_that_gives_up_ends_the_others() {
    for helpers in [1, 2] {
        explore(Scenario { helpers, fatal: 2, ..HEALTHY }, |seen, is_complete| {
            assert!([0, 1].starts_with(seen) && !is_complete, "{seen:?}");
        });
    }
}

#[test]
fn work_that_ends_before_the_count_ends_every_wait() {
    fn work(reorder: &ReorderBuffer<u64>, mut sink: Option<&mut Deliver<'_, u64>>) {
        while let Claim::Chunk(chunk, _) =
            reorder.claim_if(true, sink.as_deref_mut(), &mut |chunk, _| chunk < 2)
        {
            reorder.publish(chunk, chunk, sink.as_deref_mut());
        }
    }
    for caller_works in [false, true] {
        loom::model(move || {
            let reorder = Arc::new(ReorderBuffer::new(9, vec![u64::MAX]));
            let shared = Arc::clone(&reorder);
            let helper = thread::spawn(move || work(&shared, None));
            let mut seen = Vec::new();
            let mut sink = |chunk: &mut u64| {
                seen.push(*chunk);
                true
            };
            if caller_works {
                work(&reorder, Some(&mut sink));
            }
            assert!(reorder.drain(&mut sink));
            helper.join().unwrap();
            assert_eq!(seen, [0, 1]);
        });
    }
}

#[test]
fn chunks_shared_out_beforehand_arrive_once_and_in_order() {
    fn work(
        reorder: &ReorderBuffer<u64>,
        chunks: [u64; 2],
        mut sink: Option<&mut Deliver<'_, u64>>,
    ) {
        for chunk in chunks {
            reorder.claim_at(chunk, sink.as_deref_mut()).unwrap();
            reorder.publish(chunk, chunk, sink.as_deref_mut());
        }
    }
    for (buffers, own, other) in [(1, [0, 2], [1, 3]), (2, [2, 3], [0, 1]), (3, [0, 1], [2, 3])] {
        loom::model(move || {
            let reorder = Arc::new(ReorderBuffer::new(4, vec![u64::MAX; buffers]));
            let shared = Arc::clone(&reorder);
            let helper = thread::spawn(move || work(&shared, other, None));
            let mut seen = Vec::new();
            let mut sink = |chunk: &mut u64| {
                seen.push(*chunk);
                true
            };
            work(&reorder, own, Some(&mut sink));
            assert!(reorder.drain(&mut sink));
            helper.join().unwrap();
            assert_eq!(seen, [0, 1, 2, 3]);
        });
    }
}
