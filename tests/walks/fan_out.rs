//! Proposing many edges at once.

use std::iter::repeat_n;

use corowalk::{
    Edge, EdgeWeights, Engine, ErrorKind, Generator, Graph, GraphBuilder, Needs, NewEdge,
    RandomWalk, Sampler, Starts, Vertex,
};

use crate::statistics::assert_fits;

/// A hub with an edge of each weight, whose times are in another order than their targets.
fn star(weights: &[f32]) -> (Graph, Vertex) {
    let mut builder = GraphBuilder::new().directed(true);
    for (leaf, &weight) in weights.iter().enumerate() {
        let id = leaf.to_string();
        let edge = NewEdge::new("hub", &id).weight(weight).time(leaf as i64 * 7 % 5);
        builder.add(edge).unwrap();
    }
    let graph = builder.build().unwrap();
    let hub = graph.vertex("hub").unwrap();
    (graph, hub)
}

/// Each set of up to `count` arcs with its chance, if each is drawn by weight from those left.
fn sets(weights: &[f64], count: usize) -> Vec<(Vec<usize>, f64)> {
    let mut sets = vec![(Vec::new(), 1.0)];
    for _ in 0..count.min(weights.iter().filter(|&&weight| weight > 0.0).count()) {
        let extend = |(set, chance): (Vec<usize>, f64)| {
            let left: Vec<_> = (0..weights.len()).filter(|arc| !set.contains(arc)).collect();
            let total: f64 = left.iter().map(|&arc| weights[arc]).sum();
            let add = move |arc| ([&set[..], &[arc]].concat(), chance * weights[arc] / total);
            left.into_iter().map(add)
        };
        sets = sets.into_iter().flat_map(extend).collect();
    }
    sets.iter_mut().for_each(|(set, _)| set.sort_unstable());
    sets
}

/// The numbers of the edges in order, after a check that each is an edge of the graph.
fn numbers(graph: &Graph, edges: &[Edge]) -> Vec<usize> {
    assert!(edges.iter().all(|edge| graph.edges(edge.source).any(|known| known == *edge)));
    let mut numbers: Vec<_> = edges.iter().map(|edge| edge.index()).collect();
    numbers.sort_unstable();
    numbers
}

#[test]
fn distinct_edges_come_as_if_drawn_one_after_the_other() {
    let even: Vec<f32> = (1..=9).map(|weight| weight as f32).collect();
    let cases = [
        (&even[..], 3),
        (&even[..5], 4),
        (&[1e4, 1.0, 2.0, 3.0, 1.0, 5.0, 1.0], 2),
        (&even[..3], 7),
    ];
    for (weights, count) in cases {
        let (graph, hub) = star(weights);
        let given: Vec<f64> =
            graph.weights().unwrap().iter().map(|&weight| weight.into()).collect();
        let with_zero = EdgeWeights::from_fn(&graph, |edge| edge.index() as f32).unwrap();
        let kinds = [
            (Needs::new(), Sampler::Auto, vec![1.0; given.len()]),
            (Needs::new().by_time(true), Sampler::Auto, vec![1.0; given.len()]),
            (Needs::new(), Sampler::Its, vec![1.0; given.len()]),
            (Needs::new().weighted(true), Sampler::Auto, given.clone()),
            (Needs::new().weighted(true), Sampler::Rejection, given.clone()),
            (Needs::new().weighted(true).by_time(true), Sampler::Auto, given.clone()),
            (
                Needs::new().static_weights(&with_zero),
                Sampler::Auto,
                with_zero.iter().map(|&weight| weight.into()).collect(),
            ),
        ];
        for (needs, sampler, weights) in kinds {
            let engine = Engine::new(&graph).seed(1).sampler(sampler);
            let drawn = engine.run_with(needs.clone(), Starts::one(hub, 2000), async |walk| {
                let mut edges = Vec::new();
                walk.propose_distinct(repeat_n(hub, 12), count, &mut edges).await;
                edges.chunks(edges.len() / 12).map(|set| numbers(&graph, set)).collect::<Vec<_>>()
            });
            assert_fits(drawn.unwrap().concat(), sets(&weights, count), (needs, sampler, count));
        }
    }
}

#[test]
fn every_edge_of_a_hub_is_as_likely_as_the_others() {
    let (graph, hub) = star(&[1.0; 300]);
    for count in [0, 15, 299] {
        let drawn = Engine::new(&graph).seed(1).run(Starts::one(hub, 1000), async |walk| {
            let mut edges = Vec::new();
            walk.propose_distinct(graph.vertices(), count, &mut edges).await;
            let mut numbers: Vec<_> = edges.iter().map(|edge| edge.index()).collect();
            numbers.sort_unstable();
            assert!(numbers.len() == count && numbers.is_sorted_by(|a, b| a < b));
            numbers
        });
        if count > 0 {
            assert_fits(drawn.unwrap().concat(), (0..300).map(|arc| (arc, 1.0)), count);
        }
    }
}

#[test]
fn proposals_from_many_vertices_keep_their_order_and_follow_the_weights() {
    let graph = crate::graph(true, "a b 1, a c 3, b c 2, b a 6, d a 1");
    let sources = ["a", "c", "b", "d"].map(|id| graph.vertex(id).unwrap()).repeat(20);
    let live = || sources.iter().copied().filter(|&source| graph.degree(source) > 0);
    for &sampler in Sampler::ALL {
        let is_weighted = sampler != Sampler::Naive;
        let (engine, needs) =
            (Engine::new(&graph).seed(1).sampler(sampler), Needs::new().weighted(is_weighted));
        let drawn = engine.run_with(needs, Starts::each_vertex(100), async |walk| {
            let mut edges = Vec::new();
            walk.propose_each(sources.iter().copied(), &mut edges).await;
            assert!(edges.iter().map(|edge| edge.source).eq(live()));
            numbers(&graph, &edges)
        });
        let weight = |edge: Edge| {
            if is_weighted { graph.weights().unwrap()[edge.index()].into() } else { 1.0 }
        };
        let share = |edge: Edge| {
            (edge.index(), weight(edge) / graph.edges(edge.source).map(weight).sum::<f64>())
        };
        let shares = graph.vertices().flat_map(|vertex| graph.edges(vertex)).map(share);
        assert_fits(drawn.unwrap().concat(), shares, sampler);
    }
}

#[test]
fn steps_are_those_of_the_built_in_walk() {
    let graph = Generator::new(100, 400).build().unwrap();
    let (engine, starts) = (Engine::new(&graph).seed(1), Starts::each_vertex(2));
    let paths = engine.run(starts.clone(), async |walk| {
        while walk.steps() < 80 && walk.step().await.is_some() {}
        walk.path().to_vec()
    });
    let built_in = engine.collect(&RandomWalk::deepwalk(), starts).unwrap();
    assert!(built_in.iter().eq(&paths.unwrap()));
}

#[test]
fn a_source_of_another_graph_is_an_error() {
    let graph = Generator::new(10, 20).build().unwrap();
    let stranger = Generator::new(99, 200).build().unwrap().vertex_at(10).unwrap();
    for (way, weighted) in (0..3).flat_map(|way| [(way, false), (way, true)]) {
        let needs = Needs::new().weighted(weighted);
        let error =
            Engine::new(&graph).run_with(needs, Starts::each_vertex(1), async |walk| match way {
                0 => drop(walk.propose_from(stranger).await),
                1 => walk.propose_each([stranger], &mut Vec::new()).await,
                _ => walk.propose_distinct([stranger], 2, &mut Vec::new()).await,
            });
        let error = error.unwrap_err();
        assert!(error.kind() == ErrorKind::Walker && error.to_string().contains("another graph"));
    }
}
