//! node2vec on graphs that are dense in triangles, where most darts need an edge test that says yes.

use std::collections::HashMap;

use corowalk::*;

use crate::statistics::{assert_fits, misfit};

const PARAMETERS: [(f64, f64); 9] = [
    (2.0, 0.5),
    (0.5, 2.0),
    (1.0, 4.0),
    (0.25, 0.25),
    (0.1, 1.0),
    (0.25, 2.0),
    (1e3, 1e3),
    (1e3, 1e-3),
    (1e-3, 1e3),
];

/// Each pair is an edge with this chance. Vertex 0 also has a leaf, and a way into a dead end.
fn dense(vertices: usize, chance: f64, directed: bool) -> Graph {
    let (mut random, mut builder) =
        (fastrand::Rng::with_seed(5), GraphBuilder::new().directed(directed));
    let pairs =
        (0..vertices).flat_map(|a| (0..if directed { vertices } else { a }).map(move |b| (a, b)));
    let pairs: Vec<_> = pairs.filter(|&(a, b)| a != b && random.f64() < chance).collect();
    for (a, b) in pairs.into_iter().chain([(0, vertices), (vertices, 0), (0, vertices + 1)]) {
        let weight = [0.5, 1.0, 1.5, 6.0][random.usize(..4)];
        builder.add(NewEdge::new(&a.to_string(), &b.to_string()).weight(weight)).unwrap();
    }
    builder.build().unwrap()
}

fn weight(graph: &Graph, source: Vertex, target: Vertex) -> f64 {
    let edges = graph.edges(source).filter(|edge| edge.target == target);
    edges.map(|edge| f64::from(graph.weights().unwrap()[edge.index()])).sum()
}

/// Every walk of three steps from vertex 0, with its chance. `factor` gets the previous vertex, the
/// current one and the next.
fn enumerate(
    graph: &Graph,
    weighted: bool,
    factor: impl Fn([Vertex; 3]) -> f64,
) -> HashMap<Vec<Vertex>, f64> {
    let mut paths = HashMap::from([(vec![graph.vertex("0").unwrap()], 1.0)]);
    for _ in 0..3 {
        for (path, chance) in std::mem::take(&mut paths) {
            let (at, previous) =
                (path[path.len() - 1], path.len().checked_sub(2).map(|place| path[place]));
            let weigh = |next: Vertex| {
                let bias = previous.map_or(1.0, |previous| factor([previous, at, next]));
                bias * if weighted { weight(graph, at, next) } else { 1.0 }
            };
            let total: f64 = graph.neighbors(at).iter().copied().map(weigh).sum();
            let longer = graph
                .neighbors(at)
                .iter()
                .map(|&next| ([&path[..], &[next]].concat(), chance * weigh(next) / total));
            paths.extend(longer.chain((total == 0.0).then(|| (path.clone(), chance))));
        }
    }
    paths
}

fn sampled(graph: &Graph, walk: &RandomWalk) -> Vec<Vec<Vertex>> {
    let starts = Starts::one(graph.vertex("0").unwrap(), 40_000);
    let walks = Engine::new(graph).seed(1).threads(1).collect(&walk.clone().steps(3), starts);
    walks.unwrap().iter().map(<[Vertex]>::to_vec).collect()
}

#[test]
fn paths_among_triangles_have_their_chances() {
    for (directed, weighted) in [(false, false), (false, true), (true, false), (true, true)] {
        let graph = dense(7, 0.75, directed);
        for (p, q) in PARAMETERS {
            let exact = enumerate(&graph, weighted, |[previous, _, next]| match next {
                _ if next == previous => 1.0 / p,
                _ if graph.neighbors(previous).contains(&next) => 1.0,
                _ => 1.0 / q,
            });
            let walk = RandomWalk::node2vec(p, q).weighted(weighted);
            assert_fits(sampled(&graph, &walk), exact, (directed, weighted, p, q));
        }
    }
}

/// With no edge set, each test is a search. When edges are kept, each walk has its own future. A
/// budget of 5.4 bytes an edge fills one bucket in six.
#[test]
fn the_edge_set_keeps_the_bytes_however_full_its_buckets_are() {
    for (directed, weighted) in [(false, false), (false, true), (true, false), (true, true)] {
        let graphs = [(); 4].map(|()| dense(90, 0.5, directed));
        let edges = graphs[0].edge_count() as u64;
        let budgets = [0, edges, edges * 54 / 10 + 128, 1 << 20];
        for (p, q) in PARAMETERS {
            let walk = RandomWalk::node2vec(p, q).weighted(weighted).steps(12);
            let run =
                |engine: Engine| engine.seed(3).collect(&walk, Starts::each_vertex(3)).unwrap();
            let expected = run(Engine::new(&graphs[0]).memory(0));
            for (graph, budget) in graphs.iter().zip(budgets).skip(1) {
                let engine = Engine::new(graph).memory(budget);
                for &executor in Executor::ALL {
                    assert_eq!(
                        run(engine.clone().executor(executor)),
                        expected,
                        "{p} {q} {budget} {executor}"
                    );
                }
                assert_eq!(run(engine.keep_edges(true)), expected);
            }
        }
    }
}

#[test]
fn node2vec_plus_paths_have_their_chances_and_are_not_those_of_node2vec() {
    let cases = [(2.0, 0.25, 0.0), (0.1, 4.0, 0.5), (1.0, 0.25, -0.3), (0.5, 3.0, -9.0)];
    for (directed, (p, q, gamma)) in
        cases.into_iter().flat_map(|case| [(false, case), (true, case)])
    {
        let graph = dense(7, 0.7, directed);
        let threshold = |vertex: Vertex| {
            let weights = graph.neighbors(vertex).iter().map(|&next| weight(&graph, vertex, next));
            let moment = |power| {
                weights.clone().map(|weight| weight.powi(power)).sum::<f64>()
                    / weights.len().max(1) as f64
            };
            (moment(1) + gamma * (moment(2) - moment(1).powi(2)).sqrt()).max(0.0)
        };
        let exact =
            enumerate(&graph, true, |[previous, at, next]| match weight(&graph, previous, next) {
                _ if next == previous => 1.0 / p,
                link if link > 0.0 && link >= threshold(next) => 1.0,
                _ if weight(&graph, at, next) < threshold(at) => f64::min(1.0, 1.0 / q),
                0.0 => 1.0 / q,
                link => 1.0 / q + (1.0 - 1.0 / q) * link / threshold(next),
            });
        let plain = RandomWalk::node2vec(p, q).weighted(true);
        // Far below the mean, every edge is strong, which is node2vec.
        assert!(p < 1.0 || misfit(sampled(&graph, &plain), exact.clone()).is_some());
        let walk = plain.node2vec_plus(gamma);
        assert_fits(sampled(&graph, &walk), exact, (directed, p, q, gamma));
        let run = |executor| {
            Engine::new(&graph)
                .seed(2)
                .executor(executor)
                .collect(&walk, Starts::each_vertex(3))
                .unwrap()
        };
        assert!(Executor::ALL.iter().all(|&executor| run(executor) == run(Executor::Coroutine)));
    }
}
