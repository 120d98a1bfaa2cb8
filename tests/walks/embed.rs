//! Training vectors through the Rust API. Python's tests cover the command and the formats.

#![cfg(feature = "embed")]

use corowalk::embed::{Embedding, SkipGram, VectorFormat, VectorWriter};
use corowalk::{
    AsyncWalker, Control, Engine, ErrorKind, Generator, Graph, GraphBuilder, NewEdge, RandomWalk,
    Starts, Vertex,
};

use crate::graph;

/// Cliques of 8, each joined to the next by an edge. The ids are `clique.member`.
fn cliques(count: usize) -> Graph {
    let mut builder = GraphBuilder::new();
    let mut join = |a: [usize; 2], b: [usize; 2]| {
        let [a, b] = [a, b].map(|[clique, member]| format!("{clique}.{member}"));
        builder.add(NewEdge::new(&a, &b)).unwrap();
    };
    for clique in 0..count {
        (0..8).for_each(|a| (0..a).for_each(|b| join([clique, a], [clique, b])));
        join([clique, 0], [(clique + 1) % count, 1]);
    }
    builder.build().unwrap()
}

/// The share of the vertices, of 100 at most, whose nearest is in their clique.
fn purity(graph: &Graph, embedding: &Embedding) -> f64 {
    let clique = |vertex: Vertex| graph.id(vertex).split('.').next();
    let some = graph.vertices().step_by(graph.vertex_count().div_ceil(100));
    let count = some.len() as f64;
    let is_pure =
        |&vertex: &Vertex| clique(embedding.most_similar(vertex, 1)[0].0) == clique(vertex);
    some.filter(is_pure).count() as f64 / count
}

fn small() -> SkipGram {
    SkipGram::new().dimensions(16).window(3).epochs(2)
}

fn train(model: SkipGram, engine: &Engine, steps: usize, walks: u64) -> Embedding {
    model.train(engine, &RandomWalk::deepwalk().steps(steps), Starts::each_vertex(walks)).unwrap()
}

#[test]
fn vectors_find_the_cliques_and_have_the_same_bytes_with_any_threads() {
    let graph = cliques(250);
    let engine = Engine::new(&graph).seed(1);
    let model = || small().learning_rate(0.1);
    let first = train(model(), &engine.clone().threads(1), 12, 4);
    assert!(purity(&graph, &first) > 0.9);
    assert!(first.losses()[1] < first.losses()[0] / 2.0, "{:?}", first.losses());
    assert_eq!((first.report().walks, first.report().steps), (16_000, 192_000));
    for threads in [2, 5] {
        let other = train(model(), &engine.clone().threads(threads).ring(threads), 12, 4);
        assert_eq!(other.report().threads, threads);
        assert!(other.vectors() == first.vectors() && other.losses() == first.losses());
    }
    assert!(train(model(), &engine.seed(2), 12, 4).vectors() != first.vectors());
}

#[test]
fn any_shape_of_model_learns() {
    let graph = cliques(5);
    let engine = Engine::new(&graph).seed(1);
    for (dimensions, window, negatives) in [(7, 1, 1), (17, 20, 6), (100, 3, 13)] {
        let model = small().dimensions(dimensions).window(window).negatives(negatives);
        let embedding = train(model.subsample(0.0), &engine, 30, 4);
        assert_eq!(embedding.vectors().len(), 40 * dimensions);
        assert!(purity(&graph, &embedding) > 0.85, "{dimensions}");
    }
}

#[test]
fn an_untrained_model_has_the_loss_of_a_coin_for_each_output() {
    let engine = Engine::new(&cliques(250)).seed(1);
    for negatives in [1, 5, 8] {
        let model = small().window(1).negatives(negatives).learning_rate(1e-9).subsample(0.0);
        let embedding = train(model, &engine, 2, 1);
        assert_eq!(embedding.pairs(), 2 * 2000 * 4);
        let coins = embedding.losses()[0] / std::f64::consts::LN_2;
        assert!((coins - 1.0 - negatives as f64).abs() < 0.05, "{coins}");
    }
}

#[test]
fn an_async_walker_trains_on_fresh_walks_in_each_epoch() {
    let (graph, draws) = (cliques(5), std::sync::Mutex::new(Vec::new()));
    let walker = AsyncWalker::new(async |walk| {
        while walk.steps() < 30 {
            let Some(edge) = walk.propose().await else { break };
            walk.take(edge);
        }
        draws.lock().unwrap().push(walk.path().to_vec());
    });
    let (engine, mut seen) = (Engine::new(&graph).seed(1), Vec::new());
    let note = |done, total| seen.push([done, total]);
    let model = small().subsample(0.0);
    let embedding = model.train_with_progress(&engine, &walker, Starts::each_vertex(4), note);
    assert!(purity(&graph, &embedding.unwrap()) > 0.9);
    assert!(seen.is_sorted() && seen.contains(&[160, 320]) && seen.last() == Some(&[320, 320]));
    let distinct: std::collections::HashSet<_> = draws.lock().unwrap().iter().cloned().collect();
    assert_eq!(distinct.len(), 320);
}

#[test]
fn a_hub_that_every_task_trains_does_not_overshoot() {
    // The hub has a fiftieth of the visits, and they fall on a few leaves.
    let mut builder = GraphBuilder::new();
    for vertex in 0..6000 {
        let other = if vertex < 240 { "hub".to_owned() } else { (vertex ^ 1).to_string() };
        builder.add(NewEdge::new(&vertex.to_string(), &other)).unwrap();
    }
    let engine = Engine::new(&builder.build().unwrap()).seed(1).threads(2);
    let embedding = train(small().subsample(0.0), &engine, 3, 4);
    assert_eq!(embedding.report().threads, 2);
    // The plain sum of the tasks' changes takes the hub to about 4.
    assert!(embedding.vectors().iter().all(|value| value.abs() < 2.0));
}

#[test]
fn vertices_that_no_walk_trained_are_counted_and_finite() {
    let graph = graph(false, "a b, b c, x y");
    let (engine, walk) = (Engine::new(&graph).seed(1), RandomWalk::deepwalk());
    let from_a = |walks| Starts::one(graph.vertex("a").unwrap(), walks);
    for (walk, starts, untrained) in
        [(walk.clone(), from_a(5), 2), (walk.clone(), from_a(0), 5), (walk.steps(0), from_a(5), 5)]
    {
        let embedding = small().subsample(0.0).train(&engine, &walk, starts).unwrap();
        assert_eq!(embedding.untrained_count(), untrained);
        assert!(embedding.vectors().iter().all(|value| value.is_normal()));
        assert!(embedding.losses().iter().all(|loss| loss.is_finite()));
    }
}

#[test]
fn most_similar_ranks_all_others_by_cosine() {
    let graph = cliques(5);
    let embedding = train(small(), &Engine::new(&graph).seed(1), 20, 2);
    let own = graph.vertex("2.3").unwrap();
    let all = embedding.most_similar(own, usize::MAX);
    assert!(all.len() == 39 && all.is_sorted_by(|a, b| a.1 >= b.1));
    assert_eq!([0, 3].map(|top| embedding.most_similar(own, top)), [&all[..0], &all[..3]]);
    let dot = |a, b| -> f32 {
        embedding.vector(a).iter().zip(embedding.vector(b)).map(|(a, b)| a * b).sum()
    };
    for (other, cosine) in all {
        assert!(
            (cosine - dot(own, other) / (dot(own, own) * dot(other, other)).sqrt()).abs() < 1e-5
        );
    }
}

#[test]
fn bad_options_and_a_model_too_large_are_refused_before_any_walk() {
    let engine = Engine::new(&Generator::new(1 << 16, 10).build().unwrap());
    let walker = AsyncWalker::new(async |_| unreachable!("no walk is taken"));
    for (model, kind, words) in [
        (small().dimensions(0), ErrorKind::Input, "dimensions` is 0"),
        (small().window(10_001), ErrorKind::Input, "window` is 10001"),
        (small().negatives(0), ErrorKind::Input, "negatives` is 0"),
        (small().epochs(0), ErrorKind::Input, "epochs` is 0"),
        (small().learning_rate(f64::NAN), ErrorKind::Input, "learning_rate` is NaN"),
        (small().subsample(-1.0), ErrorKind::Input, "subsample` is -1"),
        (small().typed_negatives(true), ErrorKind::Input, "needs a graph with types"),
        (small().dimensions(1 << 31), ErrorKind::Memory, "dimensions: 1.0 PiB needed"),
    ] {
        let error = model.train(&engine, &walker, Starts::each_vertex(1)).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn small_components_stay_bounded_though_all_their_contexts_are_alike() {
    let rows: Vec<_> = (0..30).map(|pair| format!("a{pair} b{pair}")).collect();
    let engine = Engine::new(&graph(false, &rows.join(","))).seed(1);
    for (window, rate) in [(10, 0.025), (16, 1.0)] {
        let embedding =
            train(small().window(window).learning_rate(rate).subsample(0.0), &engine, 60, 4);
        assert!(embedding.vectors().iter().all(|value| value.abs() < 10.0), "{rate}");
    }
}

#[test]
fn a_cancel_ends_the_training_and_the_writing() {
    let (graph, control, folder) = (cliques(2), Control::new(), tempfile::tempdir().unwrap());
    let (engine, walk) = (Engine::new(&graph).control(&control), RandomWalk::deepwalk());
    let cancel = |_, _| control.cancel();
    let result =
        small().epochs(1).train_with_progress(&engine, &walk, Starts::each_vertex(1), cancel);
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);

    let writer =
        || VectorWriter::create(&graph, folder.path().join("v"), VectorFormat::Npy).unwrap();
    let cancelled = writer().control(&control).write(&[0.0; 32], 2);
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(writer().write(&[0.0; 31], 2).unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
