//! Async walkers that wait, fail and end early, called from inside each kind of runtime.

use std::collections::HashSet;
use std::future::poll_fn;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier, Mutex, mpsc};
use std::thread;
use std::time::Duration;

use corowalk::{
    AnyAlgorithm, AsyncWalker, Control, Cursor, Edge, Engine, Error, ErrorKind, Flow, Generator,
    Graph, OutputFormat, RandomWalk, Starts, TryWalker, WalkWriter, Walker, load, yield_now,
};
use futures::channel::oneshot;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt, TryStreamExt};
use tokio::runtime::Builder;

fn engine(threads: usize) -> Engine {
    Engine::new(&Generator::new(100, 400).build().unwrap()).seed(1).threads(threads)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Host {
    Futures,
    CurrentThread,
    MultiThread,
    /// A task on the only worker of a multi-thread runtime.
    OnlyWorker,
}

/// Runs `test` under each host, with one thread and with two. A hang fails it.
fn under_each_host<F: Future<Output = ()> + Send + 'static>(test: fn(Engine, Host) -> F) {
    for host in [Host::Futures, Host::CurrentThread, Host::MultiThread, Host::OnlyWorker] {
        for threads in [1, 2] {
            let (test, (done, ended)) = (test(engine(threads), host), mpsc::channel::<()>());
            let caller = thread::spawn(move || {
                let _done = done;
                let multi = || Builder::new_multi_thread().worker_threads(1).enable_all().build();
                match host {
                    Host::Futures => futures::executor::block_on(test),
                    Host::CurrentThread => {
                        Builder::new_current_thread().enable_all().build().unwrap().block_on(test);
                    }
                    Host::MultiThread => multi().unwrap().block_on(test),
                    Host::OnlyWorker => {
                        multi().unwrap().block_on(async { tokio::spawn(test).await.unwrap() });
                    }
                }
            });
            let hangs = Err(mpsc::RecvTimeoutError::Timeout);
            assert_ne!(ended.recv_timeout(Duration::from_secs(120)), hangs, "{host:?} {threads}");
            assert!(caller.join().is_ok(), "{host:?} with {threads} threads");
        }
    }
}

#[test]
fn tokio_locks_and_channels_outlast_its_budget() {
    struct Locked(tokio::sync::RwLock<f32>);

    impl Walker for Locked {
        type State = ();
        const DYNAMIC: bool = true;

        fn start(&self, _: &mut Cursor) {}
        async fn weight(&self, _: &Graph, (): &(), _: Edge) -> f32 {
            *self.0.read().await
        }
        fn update(&self, _: &mut Cursor, (): &mut (), _: Edge) -> Flow {
            Flow::Stop
        }
    }

    under_each_host(|engine, _| async move {
        let (locked, starts) = (Locked(1.0.into()), Starts::each_vertex(10));
        let values = engine.run(starts.clone(), async |_| *locked.0.read().await).unwrap();
        assert_eq!(values, [1.0; 1000]);
        assert_eq!(engine.collect(&locked, starts.clone()).unwrap().steps(), 1000);

        let (sender, mut receiver) = tokio::sync::mpsc::channel(4);
        let sum = thread::spawn(move || std::iter::from_fn(|| receiver.blocking_recv()).sum());
        let send = async |walk: &mut corowalk::Walk<'_>| {
            tokio::task::yield_now().await;
            sender.send(walk.number()).await.unwrap();
        };
        engine.run(starts, send).unwrap();
        drop(sender);
        assert_eq!(sum.join().ok(), Some(999 * 1000 / 2_u64));
    });
}

#[test]
fn tokio_timers_and_threads_work_in_runs_and_in_streams() {
    under_each_host(|engine, host| async move {
        if host == Host::Futures {
            return;
        }
        let walker = AsyncWalker::new(async |walk| {
            tokio::time::sleep(Duration::from_millis(1)).await;
            let number = walk.number();
            tokio::task::spawn_blocking(move || number).await.unwrap()
        });
        let numbers: Vec<_> = (0..200).collect();
        assert_eq!(engine.values(&walker, Starts::each_vertex(2)).unwrap(), numbers);
        let stream = engine.stream_values(walker, Starts::each_vertex(2)).unwrap();
        assert_eq!(stream.try_collect::<Vec<_>>().await.unwrap(), numbers);
    });
}

#[test]
fn a_waiting_walk_is_not_polled_until_it_is_woken() {
    under_each_host(|engine, _| async move {
        let (polls, (gates, waiting)) = (AtomicUsize::new(0), mpsc::channel());
        let opener = thread::spawn(move || {
            let gates: Vec<oneshot::Sender<()>> = waiting.iter().take(40).collect();
            thread::sleep(Duration::from_millis(20));
            gates.into_iter().for_each(|gate| gate.send(()).unwrap());
        });
        let starts = Starts::list(engine.graph().vertices().take(40), 1);
        let steps = engine.run(starts, async |walk| {
            let (gate, mut opened) = oneshot::channel();
            walk.step().await;
            gates.send(gate).unwrap();
            let counted = poll_fn(|context| {
                polls.fetch_add(1, Relaxed);
                opened.poll_unpin(context)
            });
            counted.await.unwrap();
            walk.step().await;
            walk.steps()
        });
        assert_eq!(steps.unwrap(), [2; 40]);
        opener.join().unwrap();
        assert!((41..=80).contains(&polls.into_inner()));
    });
}

#[test]
fn a_walk_that_waits_and_yields_at_once_goes_on() {
    let values = engine(2).run(Starts::each_vertex(1), async |walk| {
        let (gate, opened) = oneshot::channel();
        let steps = async {
            for _ in 0..5 {
                walk.step().await;
            }
            gate.send(walk.steps()).unwrap();
        };
        let (steps, ()) = futures::join!(opened, steps);
        // This keeps no waker and wakes none.
        futures::pending!();
        let loads: FuturesUnordered<_> = [&1, &2, &3].map(load).into_iter().collect();
        steps.unwrap() + loads.fold(0, async |sum, value| sum + value).await
    });
    assert_eq!(values.unwrap(), [11; 100]);
}

#[test]
fn a_sleeping_thread_heeds_a_cancel_and_delivers_what_others_finish() {
    under_each_host(|engine, _| async move {
        let control = Control::new();
        let stuck = AsyncWalker::new(async |walk| {
            if walk.number() >= 50 {
                let (_gate, never) = oneshot::channel::<()>();
                never.await.unwrap();
            }
        });
        let error = engine.control(&control).for_each_value(&stuck, Starts::each_vertex(1), |()| {
            let control = control.clone();
            thread::spawn(move || control.cancel());
        });
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn a_stream_is_polled_and_dropped_while_its_run_is_blocked() {
    under_each_host(|engine, _| async move {
        for of_values in [false, true] {
            // The first walk blocks its thread until the stream is gone.
            let meeting = Arc::new(Barrier::new(2));
            let ((alive, dropped), held) = (mpsc::channel::<()>(), Arc::clone(&meeting));
            let walker = AsyncWalker::new(async move |walk| {
                let _ = &alive;
                if walk.number() == 0 {
                    held.wait();
                    held.wait();
                }
            });
            let starts = Starts::each_vertex(1 << 40);
            let mut stream = match of_values {
                true => engine.stream_values(walker, starts).unwrap().boxed(),
                false => engine.stream(walker, starts).unwrap().map_ok(drop).boxed(),
            };
            meeting.wait();
            assert!(stream.next().now_or_never().is_none());
            drop(stream);
            meeting.wait();
            // The run ends, and drops its walker.
            dropped.recv().unwrap_err();
        }
    });
}

#[derive(Debug, PartialEq)]
enum Failure {
    Walk(u64),
    Engine(ErrorKind),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error.kind())
    }
}

#[test]
fn an_error_ends_the_run_however_its_results_are_taken() {
    under_each_host(|engine, _| async move {
        let begun = Arc::new(AtomicUsize::new(0));
        let count = Arc::clone(&begun);
        let body = async move |walk: &mut corowalk::Walk<'_>| {
            count.fetch_add(1, Relaxed);
            walk.step().await;
            if walk.number() == 2 { Err(Failure::Walk(2)) } else { Ok(()) }
        };
        let (walker, starts) = (TryWalker::new(body.clone()), || Starts::each_vertex(10_000));
        let writer = WalkWriter::new(OutputFormat::Text);
        let errors = [
            engine.collect(&walker, starts()).err(),
            engine.visits(&walker, starts()).err(),
            engine.values(&walker, starts()).err(),
            writer.write(&engine, &walker, starts(), std::io::sink()).err(),
            engine.stream(walker.clone(), starts()).unwrap().find_map(Result::err),
            engine.stream_values(walker, starts()).unwrap().try_collect::<Vec<()>>().await.err(),
        ];
        for error in errors.map(Option::unwrap) {
            assert_eq!((error.kind(), error.to_string()), (ErrorKind::Walker, "Walk(2)".into()));
            let error = error.downcast::<String>().unwrap_err();
            assert_eq!(error.downcast::<Failure>().unwrap(), Failure::Walk(2));
        }
        assert_eq!(engine.try_run(starts(), body.clone()), Err(Failure::Walk(2)));
        assert!(begun.load(Relaxed) <= 7 * 640, "{begun:?}");
        let refused = engine.clone().threads(0).try_run(starts(), body);
        assert_eq!(refused, Err(Failure::Engine(ErrorKind::Input)));
    });
}

#[test]
fn a_walker_fails_through_its_cursor() {
    struct Picky;

    impl Walker for Picky {
        type State = ();
        const DYNAMIC: bool = false;

        fn start(&self, _: &mut Cursor) {}
        fn update(&self, cursor: &mut Cursor, (): &mut (), _: Edge) -> Flow {
            cursor.fail(Failure::Walk(cursor.steps() as u64));
            Flow::Continue
        }
    }

    let error = engine(2).collect(&Picky, Starts::each_vertex(9)).unwrap_err();
    assert_eq!(error.downcast::<Failure>().unwrap(), Failure::Walk(1));
    let own = Error::custom(Error::new(ErrorKind::Io, "full"));
    assert_eq!(own.kind(), ErrorKind::Io);
}

#[test]
fn a_few_heavy_walks_are_shared_between_the_threads() {
    under_each_host(|engine, _| async move {
        for (walks, yields) in [(2, true), (64, true), (16, false)] {
            // No walk ends before every thread has one.
            let seen = Mutex::new(HashSet::new());
            let walker = AsyncWalker::new(async |_| {
                seen.lock().unwrap().insert(thread::current().id());
                while seen.lock().unwrap().len() < engine.get_threads() {
                    thread::yield_now();
                    if yields {
                        yield_now().await;
                    }
                }
            });
            let starts = Starts::list(engine.graph().vertices().take(walks), 1);
            let report = engine.for_each_value(&walker, starts.clone(), drop).unwrap();
            assert_eq!(report.threads, engine.get_threads());
            seen.lock().unwrap().clear();
            assert_eq!(engine.collect(&walker, starts).unwrap().len(), walks);
        }
    });
}

#[test]
fn a_sink_that_stops_has_begun_few_walks_more_than_it_saw() {
    under_each_host(|engine, _| async move {
        let begun = AtomicUsize::new(0);
        let walker = AsyncWalker::new(async |walk| {
            begun.fetch_add(1, Relaxed);
            walk.step().await;
            walk.number()
        });
        let stop = |number| if number < 400 { Ok(()) } else { Err(Failure::Walk(number)) };
        let outcome = engine.try_for_each_value(&walker, Starts::each_vertex(10_000), stop);
        assert_eq!(outcome.unwrap_err(), Failure::Walk(400));
        assert!(begun.load(Relaxed) <= 1200, "{begun:?}");
    });
}

#[test]
fn a_run_that_is_finished_early_keeps_its_first_results() {
    under_each_host(|engine, _| async move {
        let whole = engine.collect(&RandomWalk::deepwalk().steps(1), Starts::each_vertex(50));
        let (control, starts) = (Control::new(), Starts::each_vertex(50));
        let (engine, whole) = (engine.control(&control), whole.unwrap());
        let walker = AsyncWalker::new(async |walk| {
            // By then the buffers have made it wait for the first results.
            if walk.number() == 3000 {
                control.finish_early();
            }
            walk.step().await;
        });
        let kept = engine.collect(&walker, starts.clone()).unwrap();
        assert!((1..=3000).contains(&kept.len()) && kept.iter().eq(whole.iter().take(kept.len())));
        assert_eq!(control.finished_walks(), kept.len() as u64);
        assert_eq!(engine.visits(&walker, starts.clone()).unwrap().report().walks, 0);

        let writer = WalkWriter::new(OutputFormat::Text);
        let written = writer.write(&engine, &walker, starts.clone(), std::io::sink());
        assert_eq!(written.unwrap_err().kind(), ErrorKind::Cancelled);
        control.cancel();
        control.finish_early();
        assert_eq!(engine.collect(&walker, starts).unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn preparing_checks_the_walk_and_takes_none() {
    let has_walked = AtomicBool::new(false);
    let walker = AsyncWalker::new(async |_| has_walked.store(true, Relaxed));
    engine(2).prepare(&walker).unwrap();
    assert!(!has_walked.into_inner());
    let error = engine(2).prepare(&RandomWalk::deepwalk().temporal(true)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
}

#[test]
fn an_erased_algorithm_gives_the_paths_and_the_values_of_the_one_inside() {
    let (engine, starts) = (engine(2), || Starts::each_vertex(30));
    let walker = AsyncWalker::new(async |walk| walk.step().await.map(|edge| edge.target));
    let (paths, ends) = engine.collect_with_values(&walker, starts()).unwrap();
    let erased = AnyAlgorithm::new(walker).map(|end| end.unwrap().index());
    let (same_paths, indexes) = engine.collect_with_values(&erased, starts()).unwrap();
    assert_eq!(paths, same_paths);
    assert!(ends.iter().map(|end| end.unwrap().index()).eq(indexes));

    let text = |algorithm: &AnyAlgorithm| {
        let mut bytes = Vec::new();
        let writer = WalkWriter::new(OutputFormat::Text);
        assert_eq!(writer.write(&engine, algorithm, starts(), &mut bytes).unwrap().steps, 3000);
        bytes
    };
    assert_eq!(text(&erased.map(drop)), text(&AnyAlgorithm::new(RandomWalk::deepwalk().steps(1))));
}
