//! Training vectors through the Rust API. Python's tests cover the command and the formats.

#![cfg(feature = "embed")]

use corowalk::embed::{Corpus, Embedding, SkipGram, VectorFormat, VectorWriter};
use corowalk::{
    AsyncWalker, Control, Engine, ErrorKind, Generator, Graph, GraphBuilder, NewEdge, RandomWalk,
    SplitOptions, Starts, Vertex,
};

use crate::graph;

/// Cliques of 8, each joined to the next by an edge. The ids are `clique.member`.
fn cliques(count: usize) -> Graph {
    cliques_with(count, &[])
}

fn cliques_with(count: usize, more: &[(&str, &str)]) -> Graph {
    let mut builder = GraphBuilder::new();
    more.iter().for_each(|(a, b)| builder.add(NewEdge::new(a, b)).unwrap());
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
fn purity(embedding: &Embedding) -> f64 {
    let clique = |vertex: Vertex| embedding.id(vertex).split('.').next();
    let some = embedding.vertices().step_by(embedding.vertices().len().div_ceil(100));
    let count = some.len() as f64;
    let is_pure =
        |&vertex: &Vertex| clique(embedding.most_similar(vertex, 1)[0].0) == clique(vertex);
    some.filter(is_pure).count() as f64 / count
}

fn cosine(a: &[f32], b: &[f32]) -> f32 {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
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
    let first = train(model(), &engine.clone().threads(1), 12, 10);
    assert!(purity(&first) > 0.9);
    assert!(first.losses()[1] < first.losses()[0] / 2.0, "{:?}", first.losses());
    assert_eq!((first.report().walks, first.report().steps), (40_000, 480_000));
    for threads in [2, 3] {
        let other = train(model(), &engine.clone().threads(threads).ring(threads), 12, 10);
        assert_eq!(other.report().threads, threads);
        assert!(other.vectors() == first.vectors() && other.losses() == first.losses());
    }
    assert!(train(model(), &engine.seed(2), 12, 10).vectors() != first.vectors());
}

#[test]
fn any_shape_of_model_learns() {
    let graph = cliques(5);
    let engine = Engine::new(&graph).seed(1);
    for (dimensions, window, negatives) in [(7, 1, 1), (17, 20, 6), (100, 3, 13)] {
        let model = small().dimensions(dimensions).window(window).negatives(negatives);
        let embedding = train(model.subsample(0.0), &engine, 30, 4);
        assert_eq!(embedding.vectors().len(), 40 * dimensions);
        assert!(purity(&embedding) > 0.85, "{dimensions}");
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
    assert!(purity(&embedding.unwrap()) > 0.9);
    assert!(seen.is_sorted() && seen.contains(&[160, 320]) && seen.last() == Some(&[320, 320]));
    let distinct: std::collections::HashSet<_> = draws.lock().unwrap().iter().cloned().collect();
    assert_eq!(distinct.len(), 320);
}

#[test]
fn hubs_that_take_most_visits_do_not_overshoot() {
    let star: Vec<_> = (0..300).map(|leaf| format!("hub {leaf}")).collect();
    let engine = Engine::new(&graph(false, &star.join(","))).threads(2);
    let restarts = RandomWalk::deepwalk().restart(0.5);
    for (seed, model, walk) in [
        (1, SkipGram::new(), restarts.clone()),
        (2, SkipGram::new().subsample(0.0), restarts.clone()),
        (3, SkipGram::new().learning_rate(1.0).window(3), restarts),
        (4, SkipGram::new(), RandomWalk::node2vec(0.001, 1.0)),
    ] {
        let engine = engine.clone().seed(seed);
        let embedding = model.dimensions(32).train(&engine, &walk, Starts::each_vertex(4)).unwrap();
        assert_eq!(embedding.report().threads, 2);
        assert!(embedding.losses()[1] < 2.7, "{seed}: {embedding:?}");
        let square = |vector: &[f32]| vector.iter().map(|value| value * value).sum::<f32>();
        assert!(embedding.vectors().chunks(32).all(|vector| square(vector) < 64.0), "{seed}");
    }
}

#[test]
fn short_walks_get_more_epochs_and_too_few_get_a_note() {
    let graph = cliques(10);
    let (engine, model) = (Engine::new(&graph).seed(1), SkipGram::new().dimensions(16));
    let epochs = |embedding: &Embedding| embedding.losses().len();
    assert_eq!(epochs(&train(model.clone(), &engine, 80, 10)), 2);
    let short = train(model.clone(), &engine, 1, 10);
    assert!((100..=200).contains(&epochs(&short)) && purity(&short) > 0.9, "{short:?}");
    assert_eq!(short.notes().count(), 0);
    let weak = train(model.epochs(2), &engine, 1, 10);
    assert!(weak.notes().any(|note| note.contains("the loss is still 4.")));
}

#[test]
fn typed_negatives_take_untyped_vertices_and_labels() {
    let mut builder = GraphBuilder::new();
    builder.add_typed_vertex("a", "x").unwrap();
    for (a, b) in [("a", "b"), ("b", "c")] {
        builder.add(NewEdge::new(a, b).label("a")).unwrap();
    }
    let engine = Engine::new(&builder.build().unwrap()).seed(1);
    let embedding = train(small().typed_negatives(true).show_labels(true), &engine, 9, 9);
    let types = ["a", "b"].map(|id| embedding.type_of(embedding.vertex(id).unwrap()));
    assert_eq!((types, embedding.untrained_count()), ([Some("x"), None], 0));
    // A label is another token than the vertex of its name.
    let labels: Vec<_> = embedding.label_vectors().collect();
    assert!(
        matches!(labels[..], [("a", vector)] if !embedding.vectors().chunks(16).any(|own| own == vector))
    );
}

#[test]
fn a_corpus_trains_as_the_engine_does_and_can_grow_afterwards() {
    let (graph, walk) = (cliques(10), RandomWalk::deepwalk().steps(20));
    let walks = Engine::new(&graph).seed(1).collect(&walk, Starts::each_vertex(20)).unwrap();
    let mut corpus = Corpus::new().seed(1);
    walks.iter().for_each(|walk| corpus.add(walk.iter().map(|&vertex| graph.id(vertex))).unwrap());
    let first = small().train_corpus(&mut corpus).unwrap();
    assert!(purity(&first) > 0.9 && first.report().steps == 2 * 1600 * 20);
    assert!(small().train_corpus(&mut corpus).unwrap().vectors() == first.vectors());
    corpus.add(["new", "0.0"]).unwrap();
    let later = small().train_corpus(&mut corpus).unwrap();
    assert_eq!((later.vertices().len(), later.report().walks), (81, 2 * 1601));
}

#[test]
fn a_refresh_keeps_old_vectors_and_puts_new_ones_among_their_neighbours() {
    let old = train(small(), &Engine::new(&cliques(10)).seed(1), 20, 20);
    let graph = cliques_with(10, &[("3.new", "3.2"), ("3.new", "3.4")]);
    let (engine, new) = (Engine::new(&graph).seed(2), graph.vertex("3.new").unwrap());
    for (is_frozen, walks) in [(false, 50), (true, 50), (false, 0)] {
        let model = SkipGram::new().window(3).init(&old).freeze(is_frozen);
        let fresh = model
            .train(&engine, &RandomWalk::deepwalk().steps(20), Starts::one(new, walks))
            .unwrap();
        assert!(
            fresh.most_similar(new, 8).iter().all(|&(near, _)| fresh.id(near).starts_with("3."))
        );
        assert_eq!(fresh.untrained_count(), 0);
        let now = |vertex| fresh.vector(fresh.vertex(old.id(vertex)).unwrap());
        assert!(old.vertices().all(|vertex| cosine(old.vector(vertex), now(vertex)) > 0.95));
        assert_eq!(
            old.vertices().all(|vertex| old.vector(vertex) == now(vertex)),
            is_frozen || walks == 0
        );
    }
    let strangers = Engine::new(&crate::graph(false, "a b"));
    for (model, words) in [
        (small().init(&old), "no id in common"),
        (small().init(&old).dimensions(8), "are 16 long"),
        (small().freeze(true), "needs vectors to keep"),
    ] {
        let error =
            model.train(&strangers, &RandomWalk::deepwalk(), Starts::each_vertex(1)).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

const FIXTURE: &str = "tests/fixtures/version-1.cwe";

#[test]
fn a_model_of_version_1_opens_and_is_written_back_as_it_was() {
    let (model, folder) = (Embedding::load(FIXTURE).unwrap(), tempfile::tempdir().unwrap());
    let ids: Vec<_> =
        model.vertices().map(|vertex| (model.id(vertex), model.type_of(vertex))).collect();
    assert_eq!(ids, [("Zoë", Some("person")), ("007", None), ("New York", Some("city"))]);
    assert_eq!((model.dimensions(), model.losses().len()), (3, 2));
    assert_eq!(model.vectors()[..3], [0.781_673_1, 0.181_268_19, -0.425_309_15]);
    assert!(model.label_vectors().map(|label| label.0).eq(["in", "knows"]));
    model.save(folder.path().join("again.cwe")).unwrap();
    assert!(
        std::fs::read(folder.path().join("again.cwe")).unwrap() == std::fs::read(FIXTURE).unwrap()
    );
}

#[test]
fn any_damage_to_a_model_is_found_and_later_sections_are_understood() {
    let (whole, folder) = (std::fs::read(FIXTURE).unwrap(), tempfile::tempdir().unwrap());
    let load = |bytes: &[u8]| {
        std::fs::write(folder.path().join("m"), bytes).unwrap();
        Embedding::load(folder.path().join("m"))
    };
    let refusal = |bytes: &[u8]| {
        let error = load(bytes).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        error.to_string()
    };
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 2;
        refusal(&changed);
        refusal(&whole[..at]);
    }
    assert!(refusal(&[&whole[..], &[0]].concat()).contains("goes on after"));
    // The last of the eight sections gets another tag.
    let retagged = |tag: &[u8; 4]| {
        let mut bytes = whole.clone();
        bytes[128..132].copy_from_slice(tag);
        let checksum = crc32fast::hash(&bytes[..188]);
        bytes[188..192].copy_from_slice(&checksum.to_le_bytes());
        bytes
    };
    assert!(load(&retagged(b"news")).unwrap().losses().is_empty());
    assert!(
        refusal(&retagged(b"NEWS")).contains("a section NEWS, which this corowalk cannot read")
    );
}

#[test]
fn a_split_keeps_the_graph_connected_and_draws_negatives_that_are_no_edges() {
    let graph = cliques(10);
    let split = |fraction| graph.split_edges(&SplitOptions::new(fraction).connected(true).seed(1));
    // 290 edges, of which a spanning tree has 79.
    let (most, error) = (split(211.0 / 290.0).unwrap(), split(212.0 / 290.0).unwrap_err());
    assert!(error.to_string().contains("only 211 of 290"), "{error}");
    assert_eq!(
        (most.train.edge_count(), most.positives.len(), most.negatives.len()),
        (79, 211, 211)
    );
    let mut reached = vec![most.train.vertex("0.0").unwrap()];
    for at in 0..80 {
        let new = most.train.neighbors(reached[at]).iter().filter(|next| !reached.contains(next));
        reached.extend(new.copied().collect::<Vec<_>>());
    }
    let is_edge = |pair: &[Vertex; 2]| {
        let [a, b] = pair.map(|vertex| most.originals[vertex.index()]);
        graph.neighbors(a).contains(&b)
    };
    assert!(
        most.positives
            .iter()
            .all(|pair| is_edge(pair) && !most.train.neighbors(pair[0]).contains(&pair[1]))
    );
    assert!(!most.negatives.iter().any(is_edge));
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
    for (other, found) in all {
        assert!((found - cosine(embedding.vector(own), embedding.vector(other))).abs() < 1e-5);
    }
    // More than one thread's share of queries.
    let queries = embedding.vectors().repeat(4);
    let many = embedding.most_similar_to(&queries, 3, |query, other| other.index() != query % 40);
    let one_by_one =
        graph.vertices().map(|vertex| embedding.most_similar(vertex, 3)).collect::<Vec<_>>();
    assert_eq!(many.unwrap(), [(); 4].map(|()| one_by_one.clone()).concat());
    assert!(embedding.most_similar_to(&queries[1..], 3, |_, _| true).is_err());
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
        (small().dimensions(1 << 31), ErrorKind::Memory, "dimensions: 1.2 PiB needed"),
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
