//! Every sampler and walk against exactly computed probabilities.

use corowalk::{
    Engine, ErrorKind, Executor, Generator, GraphBuilder, NewEdge, RandomWalk, Sampler, Starts,
    Vertex,
};

use crate::graph;
use crate::oracle::{Case, OPTIONS};
use crate::statistics::{assert_fits, misfit};

/// Compares the walks of these samplers with the enumeration, and those of other executors with them.
fn check(options: u64, seed: u64, samplers: &[Sampler], walks: u64) {
    let case = Case::new(options, seed);
    let graph = case.graph();
    let (walk, exact) = (case.walk(&graph), case.probabilities());
    let numbers: Vec<usize> =
        graph.vertices().map(|vertex| graph.id(vertex).parse().unwrap()).collect();
    // The walks that are left out count as one more outcome, 0.
    let code = |path: &mut dyn ExactSizeIterator<Item = usize>| match path.len() > case.min_steps {
        true => path.fold(1, |code, vertex| code * 10 + vertex),
        false => 0,
    };
    let engine = Engine::new(&graph).seed(seed).threads(1);
    for &sampler in samplers {
        let (engine, context) = (engine.clone().sampler(sampler), (options, seed, sampler, &case));
        let is_refused = match sampler {
            Sampler::Auto | Sampler::Its => false,
            Sampler::Naive => !case.is_uniform() || case.is_dynamic(),
            Sampler::Alias => case.temporal && !case.is_dynamic(),
            _ => case.time_decay.is_some() && !case.is_dynamic(),
        };
        let starts = case.starts(&graph, if sampler == Sampler::Auto { walks } else { 3000 });
        let mut paths = Vec::new();
        let report = engine.for_each_batch(&walk, starts, |walks| {
            paths.extend(walks.iter().map(<[Vertex]>::to_vec));
            Ok(())
        });
        if is_refused {
            assert_eq!(report.unwrap_err().kind(), ErrorKind::Input);
            continue;
        }
        let report = report.unwrap();
        assert!(
            paths.len() as u64 == report.walks
                && paths.iter().all(|path| path.len() > case.min_steps)
        );
        if exact.is_empty() {
            assert_eq!(report.walks + report.left_out, 0, "no edge can start a walk: {context:?}");
            continue;
        }
        let samples =
            paths.iter().map(|path| code(&mut path.iter().map(|vertex| numbers[vertex.index()])));
        let weights = exact.iter().map(|(path, chance)| (code(&mut path.iter().copied()), *chance));
        assert_fits(samples.chain((0..report.left_out).map(|_| 0)), weights, context);
        let partitioned =
            (sampler == Sampler::Auto && !case.needs_a_ring()).then_some(Executor::Partitioned);
        for executor in
            [Executor::Sequential, Executor::ExplicitRing].into_iter().chain(partitioned)
        {
            let others = engine.clone().executor(executor).collect(&walk, case.starts(&graph, 300));
            let others = others.unwrap();
            assert!(others.iter().eq(&paths[..others.len()]), "{executor} differs: {context:?}");
        }
    }
}

#[test]
fn every_combination_of_options_on_random_graphs() {
    (0..256).for_each(|seed| check(seed % 128, seed, Sampler::ALL, 20_000));
}

#[test]
fn node2vec_on_more_random_graphs() {
    let seeds = (2..66).flat_map(|round| [round << 7 | 2, round << 7 | 3]);
    seeds.for_each(|seed| check(seed % 128, seed, Sampler::ALL, 20_000));
}

#[test]
fn each_rule_alone() {
    for (bit, seed) in (7..OPTIONS).flat_map(|bit| (0..2).map(move |seed| (bit, seed))) {
        check(1 << bit | seed & 1, u64::from(bit) << 8 | seed, Sampler::ALL, 5000);
    }
}

/// Set `COROWALK_CASES` for more of them.
#[test]
fn rules_with_all_other_options_at_random() {
    let count = std::env::var("COROWALK_CASES").map_or(150, |count| count.parse().unwrap());
    let mut random = corowalk::Random::new(28, 0);
    for seed in 0..count {
        // Half of the cases have no times, so that groups and the partitioned executor get their turn.
        let allowed = if seed % 2 == 0 { u64::MAX } else { 0xffff & !(1 << 6) };
        let other = Sampler::ALL[1 + random.below(Sampler::ALL.len() - 1)];
        check(random.bits() & random.bits() & allowed, seed, &[Sampler::Auto, other], 5000);
    }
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
