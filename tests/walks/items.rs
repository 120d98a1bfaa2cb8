//! `interleave`, with no graph.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use corowalk::{Control, Error, ErrorKind, Interleave, Random, interleave, yield_now};

/// Takes a number of turns that its stream decides.
async fn draw(item: String, random: &mut Random) -> (String, u64) {
    for _ in 0..random.below(20) {
        yield_now().await;
    }
    (item, random.bits())
}

#[test]
fn results_come_in_order_from_the_stream_of_each_item() {
    let mut settings = fastrand::Rng::with_seed(1);
    for case in 0..60 {
        let count = settings.u64(..1 << (case % 13));
        // A filter hides the number of items, and `take_while` overstates it.
        let items = || {
            let items = (0..count + case % 2 * 5000).take_while(|&item| item < count);
            items.filter(|item| case % 3 != 0 || item % 5 != 0).map(|item| item.to_string())
        };
        let one_by_one = items().zip(0..).map(|(item, stream)| {
            futures::executor::block_on(draw(item, &mut Random::new(case, stream)))
        });
        let tuned = (Interleave::new().seed(case).threads(settings.usize(1..4)))
            .ring(1 << settings.u32(..10))
            .batch(settings.usize(1..300));
        let results =
            tuned.collect(items(), || (), async |item, (), random| draw(item, random).await);
        assert!(results.unwrap().into_iter().eq(one_by_one), "{tuned:?} {count}");
    }
}

#[test]
fn scratch_space_is_made_once_for_each_slot_and_need_not_be_send() {
    let made = AtomicUsize::new(0);
    let scratch = || (made.fetch_add(1, Relaxed), Rc::new(0));
    let uses = Interleave::new().threads(1).ring(4).collect(0..100, scratch, async |_, slot, _| {
        slot.1 = Rc::new(*slot.1 + 1);
        yield_now().await;
        (slot.0, *slot.1)
    });
    let mut uses = uses.unwrap();
    uses.sort_unstable();
    assert!(uses.into_iter().eq((0..4).flat_map(|slot| (1..=25).map(move |use_| (slot, use_)))));
}

#[test]
fn a_failure_of_any_part_ends_the_run_and_drops_every_item() {
    for (part, threads) in ["items", "task", "sink"].into_iter().flat_map(|at| [(at, 1), (at, 2)]) {
        let (token, check) = (Arc::new(()), |at, number| assert!(at != part || number != 700));
        let items = (0..).inspect(|&number| check("items", number)).map(|at| (at, token.clone()));
        let task = async |item: (u64, Arc<()>), (): &mut (), _: &mut Random| {
            yield_now().await;
            check("task", item.0);
            item
        };
        let sink = |(number, _)| {
            check("sink", number);
            Ok::<(), Error>(())
        };
        let run = || Interleave::new().threads(threads).try_for_each(items, || (), task, sink);
        assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
        assert_eq!(Arc::strong_count(&token), 1);
    }
}

#[test]
fn a_control_ends_items_that_never_would() {
    for keeps_results in [false, true] {
        let control = Control::new();
        let settings = Interleave::new().control(&control).threads(2);
        let results = settings.collect(
            0_usize..,
            || (),
            async |item, (), _| {
                match (item, keeps_results) {
                    (5000, true) => control.finish_early(),
                    (5000, false) => control.cancel(),
                    _ => {}
                }
                item
            },
        );
        match results {
            Ok(kept) => assert!(keeps_results && kept.last() == Some(&(kept.len() - 1))),
            Err(error) => assert!(!keeps_results && error.kind() == ErrorKind::Cancelled),
        }
    }
}

#[test]
fn settings_out_of_range_are_errors() {
    let new = Interleave::new;
    for (settings, name) in
        [(new().threads(0), "threads"), (new().ring(0), "ring"), (new().batch(0), "batch")]
    {
        let error = settings.collect([1], || (), async |item, (), _| item).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(name), "{error}");
    }
    assert_eq!(interleave(["a", "b"], || (), async |item, (), _| item).unwrap(), ["a", "b"]);
}
