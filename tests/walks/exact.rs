//! Every sampler and walk against exactly computed probabilities.

use corowalk::{
    Engine, ErrorKind, Executor, Generator, GraphBuilder, NewEdge, RandomWalk, Sampler, Starts,
    Vertex,
};

use crate::graph;
use crate::oracle::Case;
use crate::statistics::{assert_fits, misfit};

fn check(number: u64) {
    let case = Case::new(number);
    let (graph, walk, exact) = (case.graph(), case.walk(), case.probabilities());
    let numbers: Vec<usize> =
        graph.vertices().map(|vertex| graph.id(vertex).parse().unwrap()).collect();
    let starts = |walks| Starts::one(graph.vertex("0").unwrap(), walks);
    let code =
        |path: &mut dyn Iterator<Item = usize>| path.fold(1, |code, vertex| code * 10 + vertex);
    let engine = Engine::new(&graph).seed(number).threads(1);
    for &sampler in Sampler::ALL {
        let engine = engine.clone().sampler(sampler);
        let is_refused = match sampler {
            Sampler::Naive => case.weighted || case.bias.is_some(),
            Sampler::Alias => case.temporal && case.bias.is_none(),
            _ => false,
        };
        let walks = engine
            .clone()
            .executor(Executor::Coroutine)
            .collect(&walk, starts(if sampler == Sampler::Auto { 20_000 } else { 3000 }));
        if is_refused {
            assert_eq!(walks.unwrap_err().kind(), ErrorKind::Input);
            continue;
        }
        let walks = walks.unwrap();
        let samples =
            walks.iter().map(|path| code(&mut path.iter().map(|vertex| numbers[vertex.index()])));
        let weights = exact.iter().map(|(path, chance)| (code(&mut path.iter().copied()), *chance));
        assert_fits(samples, weights, (number, sampler, &case));
        let partitioned =
            (sampler == Sampler::Auto && !case.is_narrowed()).then_some(Executor::Partitioned);
        for executor in
            [Executor::Sequential, Executor::ExplicitRing].into_iter().chain(partitioned)
        {
            let others = engine.clone().executor(executor).collect(&walk, starts(300)).unwrap();
            assert!(
                others.iter().eq(walks.iter().take(300)),
                "{number}: {executor} differs with {sampler}"
            );
        }
    }
}

#[test]
fn every_combination_of_options_on_random_graphs() {
    (0..256).for_each(check);
}

#[test]
fn node2vec_on_more_random_graphs() {
    (2..66).flat_map(|round| [round << 7 | 2, round << 7 | 3]).for_each(check);
}

#[test]
fn the_test_of_fit_fails_on_a_biased_sampler() {
    let graph = graph(true, "v a 1, v b 2, v c 3, v d 4");
    let engine = Engine::new(&graph).seed(1);
    let weights = graph.weights().unwrap();
    let draw = |bound: f64| {
        engine.run(Starts::one(graph.vertex("v").unwrap(), 20_000), async |walk| {
            loop {
                let edge = walk.propose().await.unwrap();
                if walk.random().fraction() * bound < weights[edge.index()].into() {
                    break graph.id(edge.target);
                }
            }
        })
    };
    let exact = [("a", 1.0), ("b", 2.0), ("c", 3.0), ("d", 4.0)];
    assert_eq!(misfit(draw(4.0).unwrap(), exact), None);
    // A bound below the largest weight is rejection sampling's classic fault.
    assert!(misfit(draw(3.5).unwrap(), exact).is_some());
}

#[test]
fn a_hub_with_weights_far_apart() {
    let mut builder = GraphBuilder::new().directed(true);
    // Together the light leaves weigh as much as a heavy one.
    let weight = |leaf: usize| {
        [(7, 1e6), (13_000, 3e6), (19_999, 1e-6)]
            .iter()
            .find(|heavy| heavy.0 == leaf)
            .map_or(50.0, |heavy| heavy.1)
    };
    (0..20_000).for_each(|leaf| {
        builder.add(NewEdge::new("hub", &leaf.to_string()).weight(weight(leaf))).unwrap()
    });
    let graph = builder.build().unwrap();
    for &sampler in Sampler::ALL.iter().filter(|&&sampler| sampler != Sampler::Naive) {
        let walk = RandomWalk::deepwalk().weighted(true);
        let walks = Engine::new(&graph)
            .seed(2)
            .sampler(sampler)
            .collect(&walk, Starts::one(graph.vertex("hub").unwrap(), 4000))
            .unwrap();
        let samples = walks.iter().map(|path| graph.id(path[1]).parse::<usize>().unwrap() / 2000);
        assert_fits(samples, (0..20_000).map(|leaf| (leaf / 2000, weight(leaf).into())), sampler);
    }
}

#[test]
fn ppr_agrees_with_power_iteration() {
    let graph = graph(true, "a b 1, a c 3, b c 1, c a 2, c d 2, b e 5, e e 1, e f 1, g a 1, b d 1");
    let sources = ["a", "g"].map(|id| graph.vertex(id).unwrap());
    for weighted in [false, true] {
        let weight = |edge: corowalk::Edge| {
            if weighted { f64::from(graph.weights().unwrap()[edge.index()]) } else { 1.0 }
        };
        let mut rank = vec![1.0 / graph.vertex_count() as f64; graph.vertex_count()];
        for _ in 0..200 {
            let mut next = vec![0.0; rank.len()];
            for vertex in graph.vertices() {
                let total: f64 = graph.edges(vertex).map(weight).sum();
                graph.edges(vertex).for_each(|edge| {
                    next[edge.target.index()] += 0.85 * rank[vertex.index()] * weight(edge) / total
                });
            }
            let jumped = 1.0 - next.iter().sum::<f64>();
            sources.iter().for_each(|source| next[source.index()] += jumped / 2.0);
            rank = next;
        }
        let visits = Engine::new(&graph)
            .seed(3)
            .visits(&RandomWalk::ppr(0.15).weighted(weighted), Starts::list(sources, 200_000))
            .unwrap();
        for vertex in graph.vertices() {
            assert!(
                (visits.share(vertex) - rank[vertex.index()]).abs() < 0.002,
                "{} {weighted}",
                graph.id(vertex)
            );
        }
        assert!(visits.ranked().is_sorted_by(|a, b| a.1 >= b.1));
    }
}

#[test]
fn node2vec_weighs_no_more_edges_than_knightking() {
    let graph = Generator::new(20_000, 180_000).build().unwrap();
    for (p, q, most) in [(2.0, 0.5, 0.79), (0.5, 2.0, 0.91), (1.0, 1.0, 0.0)] {
        let starts = Starts::each_vertex(1).shard(0, 8);
        let report = Engine::new(&graph)
            .seed(4)
            .for_each_value(&RandomWalk::node2vec(p, q), starts, drop)
            .unwrap();
        let evaluated = report.weights_evaluated as f64 / report.steps as f64;
        assert!(evaluated <= most && (evaluated > 0.3 || most == 0.0), "{p} {q}: {evaluated}");
    }
}

#[test]
fn the_edge_test_is_exact_with_any_index() {
    // No index, a small and a large Bloom filter, a set with many full buckets, and a roomy one.
    let budgets = [0, 700, 2800, 6600, 1 << 20];
    for (directed, memory) in budgets.into_iter().flat_map(|bytes| [(false, bytes), (true, bytes)])
    {
        let source = Generator::new(120, 1200).build().unwrap();
        let mut builder = GraphBuilder::new().directed(directed);
        for edge in source.vertices().flat_map(|vertex| source.edges(vertex)).step_by(2) {
            builder.add(NewEdge::new(source.id(edge.source), source.id(edge.target))).unwrap();
        }
        let graph = builder.build().unwrap();
        let walker = corowalk::AsyncWalker::new(async |walk| {
            let mut found: Vec<Vertex> = Vec::new();
            for target in graph.vertices() {
                found.extend(graph.has_edge(walk.at(), target).await.then_some(target));
            }
            found
        });
        let walker = walker.needs(corowalk::Needs::new().edge_tests(true));
        let found = Engine::new(&graph)
            .memory(memory)
            .values(&walker, Starts::list(graph.vertices(), 1))
            .unwrap();
        assert!(graph.vertices().all(|vertex| found[vertex.index()] == graph.neighbors(vertex)));
    }
}
