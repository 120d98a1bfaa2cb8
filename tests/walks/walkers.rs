//! Walkers of a user's own: bounds, static weights, groups of edges, and what they may await.

use std::cell::RefCell;

use corowalk::*;
use futures::StreamExt;
use futures::stream::FuturesUnordered;

use crate::statistics::assert_fits;
use crate::{graph, spelled};

/// One step, with a dynamic weight for each target.
#[derive(Clone, Default)]
pub struct OneStep {
    pub weights: Vec<f32>,
    pub needs: Needs,
    pub max: Option<f32>,
    pub min: f32,
    pub envelope: Option<Envelope>,
}

impl OneStep {
    pub fn new(graph: &Graph, weight: impl Fn(&str) -> f32) -> Self {
        Self {
            weights: graph.vertices().map(|vertex| weight(graph.id(vertex))).collect(),
            ..Self::default()
        }
    }
}

impl Walker for OneStep {
    type State = Option<Vertex>;
    const DYNAMIC: bool = true;

    fn needs(&self) -> Needs {
        self.needs.clone()
    }
    fn start(&self, _: &mut Cursor) -> Self::State {
        None
    }
    async fn weight(&self, _: &Graph, _: &Self::State, edge: Edge) -> f32 {
        load(&self.weights[edge.target.index()]).await
    }
    fn max_weight(&self) -> Option<f32> {
        self.max
    }
    fn envelope(&self, _: &Graph, _: &Self::State) -> Option<Envelope> {
        self.envelope
    }
    fn min_weight(&self, _: &Self::State, _: Edge) -> f32 {
        self.min
    }
    fn update(&self, _: &mut Cursor, state: &mut Self::State, edge: Edge) -> Flow {
        *state = Some(edge.target);
        Flow::Stop
    }
}

#[test]
fn declared_bounds_save_evaluations_and_keep_the_distribution() {
    let leaves: String = (0..60).map(|leaf| format!(", v leaf{leaf} 1")).collect();
    let graph = graph(true, &format!("v far 2, v far 1, v near 3{leaves}"));
    let weight = |id: &str| {
        [("far", 20.0), ("near", 0.8)]
            .iter()
            .find(|known| known.0 == id)
            .map_or(1.0, |known| known.1)
    };
    let start = graph.vertex("v").unwrap();
    for weighted in [false, true] {
        let plain =
            OneStep { needs: Needs::new().weighted(weighted), ..OneStep::new(&graph, weight) };
        let bounded = OneStep { max: Some(20.0), ..plain.clone() };
        let envelope = Some(Envelope::new(1.0).except(graph.vertex("far").unwrap(), 20.0));
        let folded =
            OneStep { envelope, needs: plain.needs.clone().outliers(true), ..bounded.clone() };
        let floored = OneStep { min: 0.8, ..folded.clone() };
        let mut evaluations = Vec::new();
        for walker in [plain, bounded, folded, floored] {
            let (mut ends, engine) = (Vec::new(), Engine::new(&graph).seed(1));
            let report = engine
                .for_each_value(&walker, Starts::one(start, 10_000), |end| ends.push(end))
                .unwrap();
            let others = engine
                .executor(Executor::ExplicitRing)
                .values(&walker, Starts::one(start, 500))
                .unwrap();
            assert_eq!(others, ends[..500]);
            let batched = Engine::new(&graph)
                .seed(1)
                .executor(Executor::Partitioned)
                .values(&walker, Starts::one(start, 500));
            assert_eq!(batched.ok(), walker.max.map(|_| others));
            let fixed =
                |edge: Edge| if weighted { graph.weights().unwrap()[edge.index()] } else { 1.0 };
            let exact = graph.edges(start).map(|edge| {
                (Some(edge.target), f64::from(fixed(edge) * weight(graph.id(edge.target))))
            });
            assert_fits(ends, exact, weighted);
            evaluations.push(report.weights_evaluated);
        }
        assert!(evaluations.is_sorted_by(|a, b| *a as f64 > 1.4 * *b as f64), "{evaluations:?}");
    }
}

#[test]
fn weights_that_are_all_zero_end_the_walk() {
    let graph = graph(true, "v a, v b, v c");
    let starts = || Starts::one(graph.vertex("v").unwrap(), 3);
    let zeros = Needs::new().static_weights(&EdgeWeights::from_fn(&graph, |_| 0.0).unwrap());
    for &sampler in Sampler::ALL.iter().filter(|&&sampler| sampler != Sampler::Naive) {
        let engine = Engine::new(&graph).sampler(sampler);
        let dynamic = OneStep { max: Some(1.0), ..OneStep::new(&graph, |_| 0.0) };
        assert_eq!(engine.values(&dynamic, starts()).unwrap(), [None; 3]);
        let fixed = AsyncWalker::new(async |walk| walk.propose().await).needs(zeros.clone());
        assert_eq!(engine.values(&fixed, starts()).unwrap(), [None; 3]);
    }
}

#[test]
fn each_set_of_static_weights_has_its_own_tables() {
    let graph = graph(true, "v 1 9, v 0 9, v 5 9");
    let engine = Engine::new(&graph).seed(1);
    for (power, sampler) in [1, 2]
        .into_iter()
        .flat_map(|power| Sampler::ALL[2..].iter().map(move |&sampler| (power, sampler)))
    {
        let weight = |edge: Edge| graph.id(edge.target).parse::<f32>().unwrap().powi(power);
        let needs = Needs::new().static_weights(&EdgeWeights::from_fn(&graph, weight).unwrap());
        let (start, walker) = (
            graph.vertex("v").unwrap(),
            AsyncWalker::new(async |walk| walk.propose().await.unwrap()).needs(needs),
        );
        let edges =
            engine.clone().sampler(sampler).values(&walker, Starts::one(start, 5000)).unwrap();
        assert_fits(
            edges,
            graph.edges(start).map(|edge| (edge, weight(edge).into())),
            (power, sampler),
        );
    }
}

#[test]
fn an_async_deepwalk_is_the_built_in_one() {
    let graph = Generator::new(200, 700).build().unwrap();
    let label = graph.label("3").unwrap();
    let engine = Engine::new(&graph).seed(9);
    let walker = AsyncWalker::new(async |walk| {
        while walk.steps() < 80
            && let Some(edge) = walk.propose_among(Among::ALL.labeled(label)).await
        {
            walk.take(edge);
        }
    });
    let own = engine
        .collect(&walker.needs(Needs::new().weighted(true).by_label(true)), Starts::each_vertex(2))
        .unwrap();
    assert_eq!(
        own,
        engine
            .collect(
                &RandomWalk::deepwalk().weighted(true).edge_path(["3"]),
                Starts::each_vertex(2)
            )
            .unwrap()
    );
    assert!(own.steps() > 1000);
}

#[test]
fn thousands_of_labels_need_no_table_of_vertices_by_labels() {
    // Such a table would take 10 GB.
    let mut builder = GraphBuilder::new().directed(true);
    for number in 0..50_000 {
        builder
            .add(
                NewEdge::new(&number.to_string(), &(number + 1).to_string())
                    .label(&format!("r{number}")),
            )
            .unwrap();
    }
    let graph = builder.build().unwrap();
    let walk = (0..2000).fold(RandomWalk::deepwalk(), |walk, first| {
        walk.edge_path([format!("r{first}"), format!("r{}", first + 1)])
    });
    let starts = Starts::list(["7", "1999", "2000"].map(|id| graph.vertex(id).unwrap()), 1);
    let walks = Engine::new(&graph).collect(&walk, starts).unwrap();
    assert_eq!(spelled(&graph, &walks), ["7 8 9", "1999 2000 2001", "2000"]);
}

#[test]
fn joined_loads_share_one_turn_of_the_ring() {
    thread_local!(static LOG: RefCell<String> = const { RefCell::new(String::new()) });
    let graph = graph(false, "a b");
    let values = [1, 2];
    let engine = Engine::new(&graph).threads(1).executor(Executor::Coroutine).ring(2);
    let sums = engine.run(Starts::each_vertex(1), async |walk| {
        let (name, (first, second)) = match walk.number() {
            0 => ("apart ", (load(&values[0]).await, load(&values[1]).await)),
            _ => ("joined ", futures::join!(load(&values[0]), load(&values[1]))),
        };
        LOG.with_borrow_mut(|log| log.push_str(name));
        first + second
    });
    assert_eq!(sums.unwrap(), [3, 3]);
    assert_eq!(LOG.take(), "joined apart ");
}

#[test]
fn foreign_futures_and_combinators_that_need_wakers_work() {
    let graph = graph(false, "a b");
    let values: Vec<u64> = (0..100).collect();
    let sums = Engine::new(&graph).run(Starts::each_vertex(2), async |walk| {
        let (sender, receiver) = futures::channel::oneshot::channel();
        let number = walk.number();
        std::thread::spawn(move || sender.send(number));
        let loads: FuturesUnordered<_> = values.iter().map(load).collect();
        receiver.await.unwrap() + loads.fold(0, async |sum, value| sum + value).await
    });
    assert_eq!(sums.unwrap(), [4950, 4951, 4952, 4953]);
}

#[test]
fn a_partitioned_walker_sees_the_number_of_each_edge() {
    struct SumOfEdges;

    impl Walker for SumOfEdges {
        type State = usize;
        const DYNAMIC: bool = false;

        fn needs(&self) -> Needs {
            Needs::new().weighted(true).expected_steps(5)
        }
        fn start(&self, _: &mut Cursor) -> usize {
            0
        }
        fn update(&self, cursor: &mut Cursor, sum: &mut usize, edge: Edge) -> Flow {
            assert!(cursor.graph().edges(edge.source).any(|known| known == edge));
            *sum += edge.index();
            Flow::stop_if(cursor.steps() == 5)
        }
    }

    let engine = Engine::new(&Generator::new(500, 4000).build().unwrap()).seed(2);
    let sums = |engine: Engine| engine.values(&SumOfEdges, Starts::each_vertex(9)).unwrap();
    let expected = sums(engine.clone().executor(Executor::Coroutine));
    assert_eq!(sums(engine.clone().executor(Executor::Partitioned)), expected);
    assert_ne!(sums(engine.presample(true)), expected);
}

#[test]
fn a_path_is_whole_however_far_it_outgrows_what_was_expected() {
    /// Walk n takes 7n steps, and sums the numbers of its vertices.
    struct Growing(Needs);

    impl Walker for Growing {
        type State = usize;
        const DYNAMIC: bool = false;

        fn needs(&self) -> Needs {
            self.0.clone()
        }
        fn start(&self, cursor: &mut Cursor) -> usize {
            cursor.at().index()
        }
        fn gather(&self, cursor: &mut Cursor, _: &mut usize) -> Next {
            if cursor.steps() as u64 == 7 * cursor.number() {
                Next::Stop
            } else {
                Next::Move(Among::ALL)
            }
        }
        fn update(&self, _: &mut Cursor, sum: &mut usize, edge: Edge) -> Flow {
            *sum += edge.target.index();
            Flow::Continue
        }
    }

    let graph = Generator::new(300, 2000).build().unwrap();
    let (engine, starts) = (Engine::new(&graph).seed(1), || Starts::each_vertex(1));
    let closure = engine.run(starts(), async |walk| {
        for _ in 0..7 * walk.number() {
            let edge = walk.propose().await.unwrap();
            walk.take(edge);
        }
        walk.path().to_vec()
    });
    let closure = closure.unwrap();
    let short = Needs::new().expected_steps(2);
    for walker in [Needs::new(), short.clone(), short.max_steps(3)].map(Growing) {
        let sums = engine.values(&walker, starts()).unwrap();
        for keeps_edges in [false, true] {
            let walks = engine.clone().keep_edges(keeps_edges).collect(&walker, starts()).unwrap();
            assert!(walks.iter().eq(&closure));
            for (number, path) in walks.iter().enumerate() {
                assert_eq!(
                    (path.len(), path.iter().map(|vertex| vertex.index()).sum()),
                    (7 * number + 1, sums[number])
                );
                let mut edges = walks.edges(number).into_iter().flatten().flatten();
                assert!(edges.all(|edge| graph.edges(edge.source).any(|known| known == edge)));
            }
        }
    }
}

#[test]
fn a_typed_walker_sees_the_number_of_each_edge_with_every_sampler() {
    struct Along(Label, bool);

    impl Walker for Along {
        type State = ();
        const DYNAMIC: bool = false;

        fn needs(&self) -> Needs {
            Needs::new().by_label(true).weighted(self.1)
        }
        fn start(&self, _: &mut Cursor) {}
        fn gather(&self, _: &mut Cursor, (): &mut ()) -> Next {
            Next::Move(Among::ALL.labeled(self.0))
        }
        fn update(&self, cursor: &mut Cursor, (): &mut (), edge: Edge) -> Flow {
            assert!(cursor.graph().edges(edge.source).any(|known| known == edge));
            assert_eq!(cursor.graph().edge_labels().unwrap()[edge.index()], self.0);
            Flow::stop_if(cursor.steps() == 9)
        }
    }

    let graph = Generator::new(400, 40_000).build().unwrap();
    for &sampler in Sampler::ALL {
        let (engine, weighted) =
            (Engine::new(&graph).seed(1).sampler(sampler), sampler != Sampler::Naive);
        let built_in = RandomWalk::deepwalk().weighted(weighted).edge_path(["2"]).steps(9);
        // The built-in walk goes first, so that its smaller tables are there to be taken by mistake.
        let expected = engine.collect(&built_in, Starts::each_vertex(1)).unwrap();
        let walker = Along(graph.label("2").unwrap(), weighted);
        assert_eq!(engine.collect(&walker, Starts::each_vertex(1)).unwrap(), expected);
    }
}

#[test]
fn find_edge_gives_the_first_edge_with_and_without_the_index() {
    let hub: String = (0..90).map(|leaf| format!("hub {leaf}, hub {}, ", leaf / 2 * 2)).collect();
    for directed in [false, true] {
        let graph = graph(directed, &format!("{hub} 3 3, 4 7, 9 hub"));
        for edge_tests in [false, true] {
            let walker = AsyncWalker::new(async |walk| {
                for target in graph.vertices() {
                    let first = graph.edges(walk.at()).find(|edge| edge.target == target);
                    assert_eq!(graph.find_edge(walk.at(), target).await, first);
                }
            });
            let walker = walker.needs(Needs::new().edge_tests(edge_tests));
            assert_eq!(
                Engine::new(&graph).values(&walker, Starts::each_vertex(1)).unwrap().len(),
                91
            );
        }
    }
}

#[test]
fn a_closure_follows_the_weights_only_if_its_needs_say_so() {
    let graph = graph(true, "a x 1, a y 4");
    let (engine, starts) = (Engine::new(&graph).seed(1), Starts::list(graph.vertex("a"), 5000));
    let step = async |walk: &mut Walk<'_>| graph.id(walk.propose().await.unwrap().target);
    let weighted = engine.run_with(Needs::new().weighted(true), starts.clone(), step);
    assert_fits(weighted.unwrap(), [("x", 1.0), ("y", 4.0)], ());
    assert_fits(engine.run(starts, step).unwrap(), [("x", 1.0), ("y", 1.0)], ());
}

#[test]
fn taking_an_edge_of_another_vertex_moves_to_its_target() {
    let graph = graph(true, "a b, c d");
    let walker = AsyncWalker::new(async |walk| {
        let edge = walk.propose_from(graph.vertex("c").unwrap()).await.unwrap();
        walk.take(edge);
    });
    let walks = Engine::new(&graph).collect(&walker, Starts::list(graph.vertex("a"), 1)).unwrap();
    assert_eq!(spelled(&graph, &walks), ["a d"]);
}

#[test]
fn load_ref_yields_once_and_gives_the_reference() {
    fn check<T: ?Sized>(value: &T) {
        let (mut future, waker) = (std::pin::pin!(load_ref(value)), std::task::Waker::noop());
        let mut poll = || future.as_mut().poll(&mut std::task::Context::from_waker(waker));
        assert!(poll().is_pending());
        assert!(matches!(poll(), std::task::Poll::Ready(given) if std::ptr::eq(given, value)));
    }
    let long = vec![1_u8; 5000];
    [0, 1, 64, 65, 4997].into_iter().for_each(|len| check(&long[3..][..len]));
    check("text");
    check(&String::from("not Copy"));
    check(&());

    let graph = graph(false, "a b, a c");
    let starts = Starts::list(["a", "b"].map(|id| graph.vertex(id).unwrap()), 1);
    let degrees = Engine::new(&graph)
        .run(starts, async |walk| load_ref(graph.neighbors(walk.at())).await.len());
    assert_eq!(degrees.unwrap(), [2, 1]);
}

#[test]
fn rand_core_draws_from_the_stream_of_the_walk() {
    use rand_xoshiro::rand_core::Rng;

    let (mut random, mut twin) = (Random::new(3, 4), Random::new(3, 4));
    assert_eq!(random.next_u64(), twin.bits());
    assert_eq!(u64::from(random.next_u32()), twin.bits() >> 32);
    let mut bytes = [0; 11];
    random.fill_bytes(&mut bytes);
    assert_eq!(bytes, [twin.bits().to_le_bytes(), twin.bits().to_le_bytes()].concat()[..11]);
    assert_eq!(random.bits(), twin.bits());
}
