//! Starts, and the ways to receive results.

use std::sync::Mutex;

use corowalk::*;
use futures::StreamExt;
use futures::executor::block_on;

use crate::statistics::assert_fits;
use crate::{graph, spelled};

#[test]
fn each_round_starts_once_from_every_vertex_in_a_new_order() {
    let graph = Generator::new(1000, 300).build().unwrap();
    let starts =
        Engine::new(&graph).seed(1).run(Starts::each_vertex(3), async |walk| walk.start()).unwrap();
    let rounds: Vec<&[Vertex]> = starts.chunks(1000).collect();
    assert!(rounds.len() == 3 && rounds[0] != rounds[1] && rounds[1] != rounds[2]);
    for round in rounds {
        let mut sorted = round.to_vec();
        sorted.sort();
        assert!(sorted != round && sorted.into_iter().eq(graph.vertices()));
    }
}

#[test]
fn listed_starts_come_round_by_round() {
    let graph = graph(false, "a b, b c");
    let starts = Starts::list(["c", "a", "c"].map(|id| graph.vertex(id).unwrap()), 2);
    let walks = Engine::new(&graph).collect(&RandomWalk::deepwalk().steps(0), starts).unwrap();
    assert_eq!(spelled(&graph, &walks), ["c", "a", "c", "c", "a", "c"]);
}

#[test]
fn drawn_starts_follow_their_weights_and_not_the_first_step() {
    let graph = graph(true, "a x, a y, b x, b y, c x");
    let weights = [("c", 0.0), ("a", 1.0), ("b", 3.0), ("x", 0.0)]
        .map(|(id, weight)| (graph.vertex(id).unwrap(), weight));
    let walks = Engine::new(&graph)
        .seed(1)
        .collect(&RandomWalk::deepwalk(), Starts::drawn(weights, 8000))
        .unwrap();
    let exact = [("a x", 1.0), ("a y", 1.0), ("b x", 3.0), ("b y", 3.0)]
        .map(|(path, weight)| (path.to_owned(), weight));
    assert_fits(spelled(&graph, &walks), exact, ());
}

#[test]
fn every_way_to_receive_walks_gives_the_same_ones() {
    let graph = Generator::new(3000, 9000).build().unwrap();
    let (engine, walk) = (Engine::new(&graph).seed(2).threads(3), RandomWalk::ppr(0.1));
    let whole = engine.collect(&walk, Starts::each_vertex(2)).unwrap();
    let check = |batches: &mut dyn Iterator<Item = Result<Batch>>| {
        let mut next = 0;
        for batch in batches.map(Result::unwrap) {
            assert_eq!(batch.first_number(), next as u64);
            assert!(
                batch.len() < 1000 && batch.iter().eq(whole.iter().skip(next).take(batch.len()))
            );
            next += batch.len();
        }
        assert_eq!(next, 6000);
    };
    let stream = || engine.stream(walk.clone(), Starts::each_vertex(2)).unwrap();
    check(&mut stream());
    check(&mut block_on(StreamExt::collect::<Vec<_>>(stream())).into_iter());
    let mut batches: futures::stream::IntoStream<Batches> = stream().into_stream();
    check(&mut std::iter::from_fn(|| block_on(batches.next())));

    let mut counts = vec![0; 3000];
    whole.iter().flatten().for_each(|vertex| counts[vertex.index()] += 1);
    let visits = engine.visits(&walk, Starts::each_vertex(2)).unwrap();
    assert_eq!((visits.counts(), visits.report().steps), (&counts[..], whole.steps() as u64));
}

#[test]
fn kept_edges_tell_parallel_edges_and_jumps_apart() {
    let mut builder = GraphBuilder::new().directed(true);
    for (source, target, label, time) in
        [("a", "b", "early", 1), ("a", "b", "late", 5), ("b", "c", "then", 3)]
    {
        builder
            .add(NewEdge::new(source, target).label(label).time(time).weight(time as f32))
            .unwrap();
    }
    let graph = builder.build().unwrap();
    let walk = RandomWalk::deepwalk().temporal(true).weighted(true).restart(0.0).steps(2);
    let starts = Starts::one(graph.vertex("a").unwrap(), 3000);
    assert!(Engine::new(&graph).collect(&walk, starts.clone()).unwrap().edges(0).is_none());
    let walks = Engine::new(&graph).seed(1).keep_edges(true).collect(&walk, starts).unwrap();
    let name = |edge: Option<Edge>| {
        edge.map_or("jump", |edge| graph.label_name(graph.edge_labels().unwrap()[edge.index()]))
    };
    let labels =
        (0..walks.len()).map(|index| walks.edges(index).unwrap().map(name).collect::<Vec<_>>());
    assert_fits(labels, [(vec!["early", "then"], 1.0), (vec!["late", "jump"], 5.0)], ());
}

#[test]
fn short_walks_of_later_batches_pass_a_long_one() {
    let graph = graph(false, "a b");
    let ended = Mutex::new(Vec::new());
    let engine = Engine::new(&graph).threads(1).executor(Executor::Coroutine).ring(4);
    let lengths = engine.run(Starts::each_vertex(300), async |walk| {
        for _ in 0..if walk.number() == 0 { 5000 } else { 1 } {
            let edge = walk.propose().await.unwrap();
            walk.take(edge);
        }
        ended.lock().unwrap().push(walk.number());
        walk.path().len()
    });
    assert_eq!(lengths.unwrap(), [vec![5001], vec![2; 599]].concat());
    assert_eq!(ended.lock().unwrap().last(), Some(&0));
}

#[test]
fn an_empty_graph_and_no_rounds_give_no_walks() {
    let empty = GraphBuilder::new().build().unwrap();
    assert!(
        Engine::new(&empty)
            .collect(&RandomWalk::node2vec(0.5, 2.0), Starts::each_vertex(5))
            .unwrap()
            .is_empty()
    );
    assert!(
        Engine::new(&graph(false, "a b"))
            .collect(&RandomWalk::deepwalk(), Starts::each_vertex(0))
            .unwrap()
            .is_empty()
    );
}

#[test]
fn walks_and_batches_can_be_looped_over() {
    let graph = graph(true, "a b, b c");
    let [a, b, c] = ["a", "b", "c"].map(|id| graph.vertex(id).unwrap());
    let (engine, starts) = (Engine::new(&graph), Starts::list([b, a, c], 1));
    let expected = [&[b, c][..], &[a, b, c], &[c]];
    let walks = engine.collect(&RandomWalk::deepwalk(), starts.clone()).unwrap();
    assert_eq!(Vec::from_iter(&walks), expected);
    assert_eq!((&walks).into_iter().skip(1).len(), 2);
    let mut batches = engine.stream(RandomWalk::deepwalk(), starts).unwrap();
    assert_eq!(Vec::from_iter(&Iterator::next(&mut batches).unwrap().unwrap()), expected);
}

/// Takes up to 6 steps, and adds up the numbers of the vertices that it enters.
struct SumOfTargets;

impl Walker for SumOfTargets {
    type State = usize;
    const DYNAMIC: bool = false;

    fn needs(&self) -> Needs {
        Needs::new().max_steps(6)
    }
    fn start(&self, _: &mut Cursor) -> usize {
        0
    }
    fn update(&self, cursor: &mut Cursor, sum: &mut usize, edge: Edge) -> Flow {
        *sum += edge.target.index();
        Flow::stop_if(cursor.steps() == 6 || cursor.random().chance(0.2))
    }
}

#[test]
fn paths_and_values_of_one_run_belong_together() {
    let graph = Generator::new(3000, 9000).build().unwrap();
    let starts = || Starts::each_vertex(2);
    for executor in
        [Executor::Sequential, Executor::Coroutine, Executor::ExplicitRing, Executor::Partitioned]
    {
        let engine = Engine::new(&graph).seed(2).threads(3).executor(executor);
        let (walks, sums) = engine.collect_with_values(&SumOfTargets, starts()).unwrap();
        assert_eq!(walks, engine.collect(&SumOfTargets, starts()).unwrap(), "{executor}");
        let sum = |path: &[Vertex]| path[1..].iter().map(|vertex| vertex.index()).sum::<usize>();
        assert_eq!(sums, walks.iter().map(sum).collect::<Vec<_>>(), "{executor}");

        for walk in [RandomWalk::ppr(0.2), RandomWalk::node2vec(2.0, 0.5).steps(5)] {
            let (walks, units) = engine.collect_with_values(&walk, starts()).unwrap();
            assert_eq!((walks, units.len()), (engine.collect(&walk, starts()).unwrap(), 6000));
        }
    }
}

#[test]
fn an_async_walker_gives_its_values_beside_the_kept_edges() {
    let graph = Generator::new(3000, 9000).build().unwrap();
    let walker = AsyncWalker::new(async |walk| {
        let mut taken = Vec::new();
        while walk.random().chance(0.8)
            && let Some(edge) = walk.propose().await
        {
            walk.take(edge);
            taken.push(Some(edge));
        }
        taken
    });
    let engine = Engine::new(&graph).seed(2).threads(3).keep_edges(true);
    let (walks, taken) = engine.collect_with_values(&walker, Starts::each_vertex(1)).unwrap();
    assert!(taken.len() == 3000 && walks.steps() > 3000);
    for (index, taken) in taken.into_iter().enumerate() {
        assert_eq!(walks.edges(index).unwrap().collect::<Vec<_>>(), taken);
    }
}

#[test]
fn a_sink_of_values_ends_the_run_with_an_error_of_its_own_type() {
    #[derive(Debug, PartialEq)]
    enum Failure {
        Full(u64),
        Run(ErrorKind),
    }
    impl From<Error> for Failure {
        fn from(error: Error) -> Self {
            Self::Run(error.kind())
        }
    }
    let engine = Engine::new(&graph(false, "a b")).threads(3);
    let run = |needs: Needs, room: u64| {
        let (walker, mut seen) = (AsyncWalker::new(async |walk| walk.number()), Vec::new());
        let report =
            engine.try_for_each_value(&walker.needs(needs), Starts::each_vertex(2000), |number| {
                seen.push(number);
                if number < room { Ok(()) } else { Err(Failure::Full(number)) }
            });
        (report.map(|report| report.walks), seen)
    };
    assert_eq!(run(Needs::new(), 4000), (Ok(4000), (0..4000).collect()));
    assert_eq!(run(Needs::new(), 700), (Err(Failure::Full(700)), (0..=700).collect()));
    assert_eq!(
        run(Needs::new().weighted(true), 4000),
        (Err(Failure::Run(ErrorKind::Input)), vec![])
    );
}

#[test]
fn each_walk_knows_the_index_of_its_start() {
    let graph = graph(false, "a b, b c, c d");
    let listed = ["c", "a", "c"].map(|id| graph.vertex(id).unwrap());
    let engine = Engine::new(&graph).seed(1);
    let run = |starts| engine.run(starts, async |walk| (walk.start_index(), walk.start())).unwrap();
    let in_order = [0, 1, 2, 0, 1, 2].map(|index| (index, listed[index]));
    assert_eq!(run(Starts::list(listed, 4).shard(1, 2)), in_order);
    let drawn = run(Starts::drawn(listed.into_iter().zip([0.0, 1.0, 1.0]), 100));
    assert!(drawn.iter().all(|&(index, start)| index > 0 && start == listed[index]));
    assert!(run(Starts::each_vertex(3)).iter().all(|(index, start)| *index == start.index()));
    let is_edge = async |walk: &mut corowalk::Walk<'_>| {
        walk.start_edge().unwrap().index() == walk.start_index()
    };
    assert_eq!(engine.run(Starts::each_vertex(1).along_edges(), is_edge).unwrap(), [true; 6]);
}
