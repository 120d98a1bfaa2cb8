//! Panics, cancelling, failing sinks, and walkers and options that break the rules.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use corowalk::*;

use crate::graph;
use crate::walkers::OneStep;

#[track_caller]
fn assert_refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().unwrap_or_else(|| panic!("no error about {words}"));
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

/// Counts the futures that were begun and dropped.
#[derive(Default)]
struct Census([AtomicUsize; 2]);

struct Alive<'a>(&'a Census);

impl Census {
    fn enter(&self) -> Alive<'_> {
        self.0[0].fetch_add(1, Relaxed);
        Alive(self)
    }

    fn assert_all_dropped_once(&self) {
        let [begun, dropped] = self.0.each_ref().map(|count| count.load(Relaxed));
        assert!(begun > 0 && begun == dropped, "{begun} {dropped}");
    }
}

impl Drop for Alive<'_> {
    fn drop(&mut self) {
        self.0.0[1].fetch_add(1, Relaxed);
    }
}

fn engines(graph: &Graph) -> impl Iterator<Item = Engine> {
    let settings = [(Executor::Coroutine, 1), (Executor::Coroutine, 4), (Executor::Sequential, 3)];
    settings
        .into_iter()
        .map(|(executor, threads)| Engine::new(graph).executor(executor).threads(threads))
}

#[test]
fn a_panic_reaches_the_caller_and_every_future_is_dropped_once() {
    let graph = graph(false, "a b");
    for (engine, fatal) in
        engines(&graph).flat_map(|engine| [3, 2000, 9999].map(|fatal| (engine.clone(), fatal)))
    {
        let census = Census::default();
        let run = || {
            engine.run(Starts::each_vertex(5000), async |walk| {
                let _alive = census.enter();
                walk.propose().await;
                if walk.number() == fatal {
                    std::panic::resume_unwind(Box::new(fatal));
                }
                walk.propose().await;
            })
        };
        assert_eq!(catch_unwind(AssertUnwindSafe(run)).unwrap_err().downcast_ref(), Some(&fatal));
        census.assert_all_dropped_once();
    }
}

#[test]
fn cancelling_ends_walks_that_never_would() {
    let graph = graph(false, "a b");
    for engine in engines(&graph) {
        let (control, census) = (Control::new(), Census::default());
        let result = engine.control(&control).run(Starts::each_vertex(1 << 40), async |walk| {
            let _alive = census.enter();
            for turn in 0u64.. {
                walk.propose().await;
                if turn == 100 {
                    control.cancel();
                }
            }
        });
        assert_refused(result, ErrorKind::Cancelled, "cancelled");
        census.assert_all_dropped_once();
    }
}

#[test]
fn every_executor_heeds_a_cancel_and_a_failing_or_panicking_sink() {
    let graph = graph(false, "a b, b c");
    let endless = || Starts::each_vertex(1 << 40);
    for (&executor, walk) in Executor::ALL
        .iter()
        .flat_map(|executor| [1.0, 2.0].map(|p| (executor, RandomWalk::node2vec(p, 1.0))))
    {
        let control = Control::new();
        let engine = Engine::new(&graph).threads(3).executor(executor).control(&control);
        let mut calls = 0;
        let failing = engine.for_each_batch(&walk, endless(), |_| {
            calls += 1;
            if calls < 3 { Ok(()) } else { Err(Error::new(ErrorKind::Io, "full")) }
        });
        assert_refused(failing, ErrorKind::Io, "full");
        assert_eq!((calls, control.total_walks()), (3, 3 << 40));
        let panicking =
            || engine.for_each_batch(&walk, endless(), |_| std::panic::resume_unwind(Box::new(7)));
        assert_eq!(catch_unwind(AssertUnwindSafe(panicking)).unwrap_err().downcast_ref(), Some(&7));
        assert_refused(
            engine.for_each_value(&walk, endless(), |()| control.cancel()),
            ErrorKind::Cancelled,
            "cancelled",
        );
    }
}

#[test]
fn a_stream_ends_when_dropped_and_passes_on_errors_and_panics() {
    let engine = Engine::new(&graph(false, "a b"));
    let mut endless = engine.stream(RandomWalk::deepwalk(), Starts::each_vertex(1 << 40)).unwrap();
    assert_eq!(endless.next().unwrap().unwrap()[0].len(), 81);
    drop(endless);
    let mut failing =
        engine.stream(RandomWalk::node2vec(0.0, 1.0), Starts::each_vertex(1)).unwrap();
    assert_refused(failing.next().unwrap(), ErrorKind::Input, "p must be");
    assert!(failing.next().is_none());
    let panicking = AsyncWalker::new(async |_| std::panic::resume_unwind(Box::new(7)));
    let mut batches = futures::executor::block_on_stream(
        engine.stream(panicking, Starts::each_vertex(1)).unwrap(),
    );
    assert_eq!(
        catch_unwind(AssertUnwindSafe(|| batches.next())).unwrap_err().downcast_ref(),
        Some(&7)
    );
}

#[test]
fn a_bad_weight_is_an_error_with_every_sampler_and_executor() {
    let graph = graph(false, "a b, b c, c a");
    let faults = [
        (f32::NAN, "NaN"),
        (-1.0, "not negative"),
        (f32::INFINITY, "finite"),
        (2.5, "above the bound of 2"),
        (0.25, "below the lower"),
    ];
    for (weight, words) in faults {
        let walker = OneStep { max: Some(2.0), min: 0.5, ..OneStep::new(&graph, |_| weight) };
        for &sampler in Sampler::ALL.iter().filter(|&&sampler| sampler != Sampler::Naive) {
            for executor in [Executor::Sequential, Executor::Coroutine, Executor::ExplicitRing] {
                let engine = Engine::new(&graph).seed(1).sampler(sampler).executor(executor);
                let result = engine.for_each_batch(&walker, Starts::each_vertex(20), |_| {
                    panic!("a cut walk was delivered")
                });
                assert_refused(result, ErrorKind::Walker, words);
            }
        }
    }
    let refuse = |walker: OneStep, words| {
        assert_refused(
            Engine::new(&graph).collect(&walker, Starts::each_vertex(20)),
            ErrorKind::Walker,
            words,
        )
    };
    let walker = OneStep { max: Some(2.0), ..OneStep::new(&graph, |_| 1.0) };
    refuse(OneStep { max: Some(f32::NAN), ..walker.clone() }, "max_weight");
    refuse(OneStep { envelope: Some(Envelope::new(f32::NAN)), ..walker.clone() }, "bound of NaN");
    refuse(OneStep { min: 3.0, ..walker }, "lower bound");
    for (bad, words) in [(-1.0, "-1"), (f32::NAN, "NaN"), (f32::INFINITY, "inf")] {
        let weight = |edge: Edge| if edge.index() == 2 { bad } else { f32::MAX };
        assert_refused(EdgeWeights::from_fn(&graph, weight), ErrorKind::Input, words);
    }
}

#[test]
fn things_of_another_graph_are_errors() {
    let (small, large) = (graph(false, "a b"), Generator::new(50, 100).build().unwrap());
    let (engine, foreign) = (Engine::new(&small), large.vertices().last().unwrap());
    assert_refused(
        engine.collect(&RandomWalk::deepwalk(), Starts::one(foreign, 1)),
        ErrorKind::Input,
        "another graph",
    );
    assert_refused(
        engine.run(Starts::each_vertex(1), async |walk| walk.jump(foreign)),
        ErrorKind::Walker,
        "another graph",
    );
    assert_refused(
        engine.run(Starts::each_vertex(1), async |walk| walk.propose_from(foreign).await),
        ErrorKind::Walker,
        "another graph",
    );
    let walker =
        AsyncWalker::new(async |_| ()).needs(Needs::new().static_weights(large.weights().unwrap()));
    assert_refused(
        engine.values(&walker, Starts::each_vertex(1)),
        ErrorKind::Input,
        "another graph",
    );
}

#[test]
fn a_step_must_select_edges_as_its_needs_say() {
    let graph = Generator::new(50, 100).build().unwrap();
    let labeled = Among::ALL.labeled(graph.label("0").unwrap());
    for (among, by_label) in [(labeled, false), (Among::ALL, true)] {
        let walker = AsyncWalker::new(async |walk| walk.propose_among(among).await)
            .needs(Needs::new().by_label(by_label));
        assert_refused(
            Engine::new(&graph).values(&walker, Starts::each_vertex(1)),
            ErrorKind::Walker,
            "Needs",
        );
    }
}

#[test]
fn bad_options_name_the_way_out() {
    let graph = graph(false, "a b");
    let (engine, deepwalk) = (Engine::new(&graph), RandomWalk::deepwalk);
    let walks = [
        (RandomWalk::node2vec(1.0, f64::NAN), "q must be"),
        (deepwalk().node2vec_plus(0.0), "`weighted(true)`"),
        (deepwalk().weighted(true).node2vec_plus(f64::NAN), "gamma must be"),
        (RandomWalk::ppr(0.0), "`RandomWalk::steps`"),
        (RandomWalk::ppr(-0.0), "`RandomWalk::steps`"),
        (deepwalk().restart(1.5), "from 0 to 1"),
        (deepwalk().steps(usize::MAX), "at most"),
        (deepwalk().weighted(true), "`weighted(true)`"),
        (deepwalk().temporal(true), "`ReadOptions::time_column`"),
        (deepwalk().metapath(["A"]), "`ReadOptions::vertex_types`"),
        (deepwalk().edge_path(["x"]), "`ReadOptions::label_column`"),
        (deepwalk().edge_path([""; 0]), "at least one"),
    ];
    for (walk, words) in walks {
        assert_refused(engine.collect(&walk, Starts::each_vertex(1)), ErrorKind::Input, words);
    }
    let vertex = graph.vertex("a").unwrap();
    let starts = [
        (Starts::each_vertex(u64::MAX), "fewer"),
        (Starts::each_vertex(1).shard(2, 2), "from 0"),
        (Starts::drawn([(vertex, 0.0)], 1), "not all 0"),
        (Starts::drawn([(vertex, 2.0), (vertex, -1.0)], 1), "negative"),
    ];
    for (starts, words) in starts {
        assert_refused(engine.collect(&deepwalk(), starts), ErrorKind::Input, words);
    }
    let once = || Starts::each_vertex(1);
    assert_refused(
        engine.clone().threads(0).collect(&deepwalk(), once()),
        ErrorKind::Input,
        "threads",
    );
    assert_refused(engine.clone().ring(0).collect(&deepwalk(), once()), ErrorKind::Input, "ring");
    let naive = engine.clone().sampler(Sampler::Naive);
    assert_refused(
        naive.collect(&RandomWalk::node2vec(2.0, 1.0), once()),
        ErrorKind::Input,
        "use the reservoir",
    );
    let partitioned = engine.clone().executor(Executor::Partitioned);
    for engine in [partitioned.clone().keep_edges(true), partitioned.sampler(Sampler::Its)] {
        assert_refused(engine.collect(&deepwalk(), once()), ErrorKind::Input, "use the coroutine");
    }
    let explicit = engine.clone().executor(Executor::ExplicitRing);
    assert_refused(explicit.run(once(), async |_| ()), ErrorKind::Input, "use the coroutine");
    assert_refused(
        engine.collect(&deepwalk(), Starts::each_vertex(1 << 40)),
        ErrorKind::Memory,
        "648.0 TiB needed",
    );
}
