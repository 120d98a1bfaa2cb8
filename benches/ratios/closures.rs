//! Async closures against the plain loops that a user would write without the ring.

#![allow(dead_code, reason = "an example has a main of its own")]

#[path = "../../examples/graphsage.rs"]
mod graphsage;
#[path = "../../examples/on_disk.rs"]
mod on_disk;

use std::hint::black_box;
use std::time::{Duration, Instant};

use corowalk::{
    AsyncWalker, Edge, Engine, Executor, Graph, Interleave, Random, RandomWalk, Starts, Vertex,
    load,
};

use crate::common::{compare, graphs, large_graph, one_thread, race};

/// Nanoseconds for each of the things that `work` counts.
fn each(work: impl FnOnce() -> usize) -> f64 {
    let began = Instant::now();
    let count = work();
    began.elapsed().as_secs_f64() * 1e9 / count as f64
}

fn random_vertices(graph: &Graph, count: usize) -> Vec<Vertex> {
    let mut random = Random::new(1, 0);
    (0..count).filter_map(|_| graph.vertex_at(random.below(graph.vertex_count()))).collect()
}

/// DeepWalk on a user's own vectors, which are numbered as the input was.
pub fn own_csr() {
    let graph = large_graph();
    let id = |vertex: Vertex| graph.id(vertex).parse::<u32>().unwrap();
    let mut by_id: Vec<_> = graph.vertices().collect();
    by_id.sort_by_cached_key(|&vertex| id(vertex));
    let ids: Vec<_> = graph.vertices().map(id).collect();
    let (mut offsets, mut targets) = (vec![0], Vec::new());
    for &vertex in &by_id {
        targets.extend(graph.neighbors(vertex).iter().map(|target| ids[target.index()]));
        offsets.push(targets.len());
    }
    let (offsets, targets) = (&offsets[..], &targets[..]);
    let plain = || {
        for mut at in 0..10_000 {
            let mut random = Random::new(1, at as u64);
            for _ in 0..80 {
                at = targets[offsets[at] + random.below(offsets[at + 1] - offsets[at])] as usize;
            }
            black_box(at);
        }
        10_000 * 80
    };
    let ring = || {
        let settings = Interleave::new().seed(1).threads(1);
        let ends = settings.collect(
            0..100_000,
            || (),
            async |mut at, (), random| {
                for _ in 0..80 {
                    let [first, end] = load(offsets[at..].first_chunk().unwrap()).await;
                    at = load(&targets[first + random.below(end - first)]).await as usize;
                }
                at
            },
        );
        black_box(ends.unwrap()).len() * 80
    };
    let times = race(&[&|| each(plain), &|| each(ring)]);
    compare("DeepWalk on a user's vectors: plain loop / interleave", &times[0], &times[1]);
}

/// Appends `count` distinct edges of `source`, by Floyd's method.
fn choose(
    graph: &Graph,
    source: Vertex,
    count: usize,
    random: &mut Random,
    to: &mut Vec<[Vertex; 2]>,
) {
    let (neighbours, mut chosen) = (graph.neighbors(source), [0; 32]);
    if neighbours.len() <= count {
        return to.extend(neighbours.iter().map(|&target| [source, target]));
    }
    for (at, last) in (neighbours.len() - count..neighbours.len()).enumerate() {
        let drawn = random.below(last + 1);
        chosen[at] = if chosen[..at].contains(&drawn) { last } else { drawn };
    }
    to.extend(chosen[..count].iter().map(|&index| [source, neighbours[index]]));
}

pub fn fan_out() {
    for (kind, graph) in graphs() {
        let (engine, seeds) =
            (one_thread(&graph, Executor::Auto), random_vertices(&graph, 100_000));
        let plain = || {
            let sample = |(&seed, number)| {
                let (random, mut edges) = (&mut Random::new(1, number), Vec::with_capacity(165));
                choose(&graph, seed, 15, random, &mut edges);
                (0..edges.len())
                    .for_each(|at| choose(&graph, edges[at][1], 10, random, &mut edges));
                black_box(edges).len()
            };
            seeds.iter().zip(0..).map(sample).sum()
        };
        let ring = || {
            let (walker, mut count) = (graphsage::neighbourhood([15, 10]), 0);
            let sink = |edges: Vec<Edge>| count += black_box(edges).len();
            engine.for_each_value(&walker, Starts::list(seeds.iter().copied(), 1), sink).unwrap();
            count
        };
        let times = race(&[&|| each(plain), &|| each(ring)]);
        compare(&format!("{kind}, GraphSAGE, an edge: plain loop / ring"), &times[0], &times[1]);
    }
}

pub fn disk() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("targets");
    let graph = on_disk::DiskGraph::write(&large_graph(), path).unwrap();
    let walk =
        |walks, in_flight| each(|| graph.walk(walks, in_flight).unwrap().len() * on_disk::STEPS);
    let blocking = || graph.walk_blocking(500).unwrap().len() * on_disk::STEPS;
    let times = race(&[&|| each(blocking), &|| walk(500, 1), &|| walk(5000, 256)]);
    compare("a step on disk: blocking reads / 256 in flight", &times[0], &times[2]);
    compare("a step on disk: one in flight / 256", &times[1], &times[2]);
}

/// The processor time of this process.
fn cpu_seconds() -> f64 {
    let mut system = sysinfo::System::new();
    let own = sysinfo::get_current_pid().unwrap();
    system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&[own]), false);
    system.process(own).unwrap().accumulated_cpu_time() as f64 / 1e3
}

pub fn services() {
    let graph = large_graph();
    let engine = one_thread(&graph, Executor::Auto);
    let starts = |count| Starts::list(random_vertices(&graph, count), 1);

    let (before, (gate, opened)) = (cpu_seconds(), futures::channel::oneshot::channel::<()>());
    let opened = futures::FutureExt::shared(opened);
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_secs(5));
        gate.send(())
    });
    engine.run(starts(64), async |_| opened.clone().await).unwrap();
    compare("every walk waits: processor / elapsed ms", 1e3 * (cpu_seconds() - before), 5e3);

    for tokens in [1, 32] {
        let heavy = AsyncWalker::new(async |walk| {
            let (mut at, mut edges) = (vec![walk.at(); tokens], Vec::new());
            for _ in 0..500_000 / tokens {
                walk.propose_each(at.drain(..), &mut edges).await;
                at.extend(edges.drain(..).map(|edge| edge.target));
            }
        });
        let on = |threads| {
            let engine = engine.clone().threads(threads);
            each(|| engine.values(&heavy, starts(16)).unwrap().len() * 500_000)
        };
        let times = race(&[&|| on(1), &|| on(2)]);
        compare(&format!("16 walks of {tokens} tokens: one thread / two"), &times[0], &times[1]);
    }

    // The first drops fall within the building of tables, and the others within walking.
    let (engine, weighted) = (Engine::new(&graph), RandomWalk::deepwalk().weighted(true));
    let drop_after = |wait| {
        let stream = engine.stream(weighted.clone(), Starts::each_vertex(9)).unwrap();
        std::thread::sleep(Duration::from_millis(wait));
        each(|| {
            drop(stream);
            1
        })
    };
    let slowest = [20, 3000, 0, 1, 5, 20, 100].map(drop_after).into_iter().fold(0.0, f64::max);
    println!("the slowest drop of a stream: {:.3} ms", slowest / 1e6);
}
