//! The programs of examples/, each against an answer that is computed with no walk.

#[path = "../../examples/async_walker.rs"]
mod async_walker;
#[path = "../../examples/built_in.rs"]
mod built_in;
#[path = "../../examples/gather_move_update.rs"]
mod gather_move_update;
#[path = "../../examples/graphsage.rs"]
mod graphsage;
#[path = "../../examples/metropolis_hastings.rs"]
mod metropolis_hastings;
#[path = "../../examples/node2vec_plus.rs"]
mod node2vec_plus;
#[path = "../../examples/non_backtracking.rs"]
mod non_backtracking;
#[path = "../../examples/on_disk.rs"]
mod on_disk;
#[path = "../../examples/pixie.rs"]
mod pixie;
#[path = "../../examples/simrank.rs"]
mod simrank;
#[path = "../../examples/triangle_concentration.rs"]
mod triangle_concentration;

use corowalk::{Algorithm, Engine, Generator, Graph, Random, Starts, Vertex};

use crate::graph;
use crate::statistics::{assert_fits, misfit};

/// Two triangles that share an edge, a square and a leaf.
const ROWS: &str = "a b 5, a c 1, b c 2, b d 0.5, c d 4, d e 3, e f 1, f c 6, a g 2";

/// The weight between each two vertices, or 0.
fn matrix(graph: &Graph) -> Vec<Vec<f64>> {
    let mut matrix = vec![vec![0.0; graph.vertex_count()]; graph.vertex_count()];
    for edge in graph.vertices().flat_map(|vertex| graph.edges(vertex)) {
        matrix[edge.source.index()][edge.target.index()] =
            graph.weights().unwrap()[edge.index()].into();
    }
    matrix
}

/// Every path of up to three steps with its chance, given the relative weight of each next vertex.
fn paths(count: usize, weight: impl Fn(&[usize], usize) -> f64) -> Vec<(Vec<usize>, f64)> {
    let extend = |(path, chance): (Vec<usize>, f64)| {
        let total: f64 = (0..count).map(|next| weight(&path, next)).sum();
        let longer = |next| ([&path[..], &[next]].concat(), chance * weight(&path, next) / total);
        if total == 0.0 { vec![(path.clone(), chance)] } else { (0..count).map(longer).collect() }
    };
    let starts = (0..count).map(|start| (vec![start], 1.0));
    starts.flat_map(extend).flat_map(extend).flat_map(extend).collect()
}

fn sampled(graph: &Graph, walker: &impl Algorithm) -> Vec<Vec<usize>> {
    let walks = Engine::new(graph).seed(1).collect(walker, Starts::each_vertex(30_000)).unwrap();
    walks.iter().map(|walk| walk.iter().map(|vertex| vertex.index()).collect()).collect()
}

fn last_two(path: &[usize]) -> (Option<usize>, usize) {
    (path.iter().rev().nth(1).copied(), path[path.len() - 1])
}

#[test]
fn every_example_runs() {
    for main in [
        async_walker::main,
        built_in::main,
        gather_move_update::main,
        graphsage::main,
        metropolis_hastings::main,
        node2vec_plus::main,
        non_backtracking::main,
        pixie::main,
        simrank::main,
        triangle_concentration::main,
    ] {
        main().unwrap();
    }
}

#[test]
fn simrank_is_the_fixed_point_of_its_equation() {
    for graph in [graph(false, ROWS), graph(true, ROWS)] {
        let (count, decay, walks) = (graph.vertex_count(), 0.8, 40_000);
        let pairs = || graph.vertices().flat_map(|a| graph.vertices().map(move |b| [a, b]));
        let mut scores = vec![0.0; count * count];
        for _ in 0..100 {
            let next = |[a, b]: [Vertex; 2]| {
                let row = |x: &Vertex| {
                    graph
                        .neighbors(b)
                        .iter()
                        .map(|y| scores[x.index() * count + y.index()])
                        .sum::<f64>()
                };
                let sum: f64 = graph.neighbors(a).iter().map(row).sum();
                if a == b {
                    1.0
                } else {
                    decay * sum / (graph.degree(a) * graph.degree(b)).max(1) as f64
                }
            };
            scores = pairs().map(next).collect();
        }
        for (seed, (pair, exact)) in pairs().zip(scores).enumerate() {
            let engine = Engine::new(&graph).seed(seed as u64);
            let found = simrank::simrank(&engine, pair, decay, walks).unwrap();
            let deviation = (exact * (1.0 - exact) / walks as f64).sqrt();
            assert!((found - exact).abs() <= 5.0 * deviation, "{pair:?}: {found}, not {exact}");
        }
    }
}

#[test]
fn metropolis_hastings_has_its_kernel_and_visits_all_alike() {
    let graph = graph(false, ROWS);
    let (matrix, count) = (matrix(&graph), graph.vertex_count());
    let degree = |vertex: usize| graph.degree(graph.vertex_at(vertex).unwrap()) as f64;
    let moves =
        |at: usize, next: usize| f64::from(matrix[at][next] > 0.0) / degree(at).max(degree(next));
    let exact = paths(count, |path, next| match last_two(path).1 {
        at if at == next => (1.0 - (0..count).map(|other| moves(at, other)).sum::<f64>()).max(0.0),
        at => moves(at, next),
    });
    assert_fits(sampled(&graph, &metropolis_hastings::metropolis_hastings(3)), exact, "paths");

    let starts = Starts::list(graph.vertex("g"), 20_000);
    let walks =
        Engine::new(&graph).seed(1).collect(&metropolis_hastings::metropolis_hastings(200), starts);
    let ends: Vec<Vertex> = walks.unwrap().iter().map(|walk| walk[200]).collect();
    assert_fits(ends, graph.vertices().map(|vertex| (vertex, 1.0)), "ends");
}

#[test]
fn non_backtracking_paths_have_their_chances() {
    let graph = graph(false, ROWS);
    let matrix = matrix(&graph);
    let exact = paths(matrix.len(), |path, next| {
        let (previous, at) = last_two(path);
        f64::from(matrix[at][next] > 0.0 && previous != Some(next))
    });
    assert_fits(sampled(&graph, &non_backtracking::NonBacktracking { steps: 3 }), exact, "paths");
}

#[test]
fn triangle_concentration_agrees_with_counting() {
    for graph in [graph(false, ROWS), Generator::new(60, 300).build().unwrap()] {
        let (matrix, mut by_edges) = (matrix(&graph), [0.0; 4]);
        for a in 0..matrix.len() {
            for (b, c) in (0..a).flat_map(|b| (0..b).map(move |c| (b, c))) {
                let weights = [matrix[a][b], matrix[b][c], matrix[a][c]];
                by_edges[weights.iter().filter(|&&weight| weight > 0.0).count()] += 1.0;
            }
        }
        let (engine, exact) =
            (Engine::new(&graph).seed(1), by_edges[3] / (by_edges[2] + by_edges[3]));
        let found =
            triangle_concentration::triangle_concentration(&engine, &graph, 100_000).unwrap();
        assert!((found / exact - 1.0).abs() < 0.01, "{found}, not {exact}");
    }
}

#[test]
fn node2vec_plus_paths_have_their_chances_and_are_not_those_of_node2vec() {
    let graph = graph(false, ROWS);
    let matrix = matrix(&graph);
    for (p, q, gamma) in [(2.0, 0.25, 0.0), (0.5, 4.0, 0.5), (1.0, 0.25, -0.5)] {
        let threshold = |vertex: usize| {
            let weights: Vec<f64> =
                matrix[vertex].iter().copied().filter(|&weight| weight > 0.0).collect();
            let moment = |power| {
                weights.iter().map(|weight| weight.powi(power)).sum::<f64>() / weights.len() as f64
            };
            moment(1) + gamma * (moment(2) - moment(1).powi(2)).sqrt()
        };
        let exact = paths(matrix.len(), |path, next| {
            let (previous, at) = last_two(path);
            let bias = match previous {
                None => 1.0,
                Some(previous) if previous == next => 1.0 / p,
                Some(previous) if matrix[previous][next] >= threshold(next) => 1.0,
                _ if matrix[at][next] < threshold(at) => f64::min(1.0, 1.0 / q),
                Some(previous) => {
                    1.0 / q + (1.0 - 1.0 / q) * matrix[previous][next] / threshold(next)
                }
            };
            bias * matrix[at][next]
        });
        let plain = corowalk::RandomWalk::node2vec(p, q).weighted(true).steps(3);
        assert!(misfit(sampled(&graph, &plain), exact.clone()).is_some());
        let walker = node2vec_plus::Node2VecPlus::new(&graph, p as f32, q as f32, gamma, 3);
        assert_fits(sampled(&graph, &walker), exact, (p, q, gamma));
    }
}

/// A uniform neighbour, as a plain loop draws it.
fn neighbour(graph: &Graph, at: Vertex, random: &mut Random) -> Vertex {
    graph.neighbors(at)[random.below(graph.degree(at))]
}

#[test]
fn pixie_stops_where_a_plain_loop_does() {
    let graph = Generator::new(300, 900).build().unwrap();
    let query = |item: Vertex| pixie::Query { item, wanted: 1 + item.index() };
    let queries: Vec<_> = graph.vertices().step_by(7).map(query).collect();
    let plain = |(query, number): (&pixie::Query, u64)| {
        let (random, mut visits) = (&mut Random::new(1, number), vec![0; graph.vertex_count()]);
        let (mut at, mut found, mut hops) = (query.item, Vec::new(), 0);
        while found.len() < query.wanted && hops < pixie::MAX_HOPS {
            at = neighbour(&graph, neighbour(&graph, at, random), random);
            (visits[at.index()], hops) = (visits[at.index()] + 1, hops + 1);
            found.extend(
                (visits[at.index()] == pixie::ENOUGH_VISITS && at != query.item).then_some(at),
            );
            at = if random.chance(pixie::RESTART) { query.item } else { at };
        }
        found
    };
    let found = pixie::recommend(&Engine::new(&graph).seed(1), &queries).unwrap();
    assert_eq!(found, queries.iter().zip(0..).map(plain).collect::<Vec<_>>());
    let stops_early = |at: usize| found[at].len() == queries[at].wanted;
    assert!(stops_early(0) && !stops_early(queries.len() - 1));
}

#[test]
fn graphsage_takes_each_neighbourhood_that_a_plain_loop_lists_equally_often() {
    let graph = graph(false, ROWS);
    let seed = graph.vertex("a").unwrap();
    let mut listed = Vec::new();
    for left_out in graph.edges(seed) {
        let near: Vec<_> = graph.edges(seed).filter(|&edge| edge != left_out).collect();
        let ways = (graph.degree(near[0].target) * graph.degree(near[1].target)) as f64;
        for first in graph.edges(near[0].target) {
            for second in graph.edges(near[1].target) {
                let mut arcs = [near[0], near[1], first, second].map(|edge| edge.index());
                arcs.sort_unstable();
                listed.push((arcs.to_vec(), 1.0 / ways));
            }
        }
    }
    let (engine, walker) = (Engine::new(&graph).seed(1), graphsage::neighbourhood([2, 1]));
    let drawn =
        engine.values(&walker, Starts::one(seed, 20_000)).unwrap().into_iter().map(|edges| {
            let mut arcs: Vec<_> = edges.iter().map(|edge| edge.index()).collect();
            arcs.sort_unstable();
            arcs
        });
    assert_fits(drawn, listed, "GraphSAGE");
}

#[test]
fn walks_on_disk_are_those_in_memory() {
    let (graph, folder) =
        (Generator::new(3000, 9000).build().unwrap(), tempfile::tempdir().unwrap());
    let on_disk = on_disk::DiskGraph::write(&graph, folder.path().join("targets")).unwrap();
    let in_memory = |start: Vertex| {
        let random = &mut Random::new(7, start.index() as u64);
        let path = std::iter::successors(Some(start), |&at| Some(neighbour(&graph, at, random)));
        path.take(on_disk::STEPS + 1).map(Vertex::index).collect()
    };
    let paths: Vec<Vec<usize>> = graph.vertices().take(50).map(in_memory).collect();
    assert_eq!(on_disk.walk(50, 16).unwrap(), paths);
    assert_eq!(on_disk.walk_blocking(50).unwrap(), paths);
}
