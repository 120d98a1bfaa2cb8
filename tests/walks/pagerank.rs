//! Personalized PageRank by push and walks, against power iteration.

use corowalk::{
    Control, Engine, Error, ErrorKind, Executor, Generator, Graph, GraphBuilder, NewEdge, PageRank,
    ReadOptions, Sampler, Sources, Vertex,
};

use crate::graph;

/// The exact scores. `cycle` has the type of each place of a metapath, or is empty.
fn power_iteration(
    graph: &Graph,
    sources: &[(Vertex, f64)],
    (restart, weighted): (f64, bool),
    cycle: &[&str],
) -> Vec<f64> {
    let (places, total) = (cycle.len().max(1), sources.iter().map(|entry| entry.1).sum::<f64>());
    let type_of = |vertex: Vertex| graph.type_name(graph.vertex_types().unwrap()[vertex.index()]);
    let mut ranks = vec![vec![0.0; graph.vertex_count()]; places];
    for _ in 0..(-30.0 / (1.0 - restart).ln()) as usize + 1 {
        let mut next = vec![vec![0.0; graph.vertex_count()]; places];
        for (place, vertex) in (0..places).flat_map(|at| graph.vertices().map(move |v| (at, v))) {
            let after = (place + 1) % places;
            let fits = |target| cycle.is_empty() || type_of(target) == cycle[after];
            let edges = || graph.edges(vertex).filter(|edge| fits(edge.target));
            let weight = |edge: corowalk::Edge| match weighted {
                true => f64::from(graph.weights().unwrap()[edge.index()]),
                false => 1.0,
            };
            let onward = (1.0 - restart) * ranks[place][vertex.index()];
            let scale = onward / edges().map(weight).sum::<f64>();
            edges().for_each(|edge| next[after][edge.target.index()] += scale * weight(edge));
        }
        let jumped = 1.0 - next.iter().flatten().sum::<f64>();
        sources.iter().for_each(|(at, weight)| next[0][at.index()] += jumped * weight / total);
        ranks = next;
    }
    (0..graph.vertex_count()).map(|at| ranks.iter().map(|rank| rank[at]).sum()).collect()
}

fn dense(graph: &Graph, scores: &[(Vertex, f64)]) -> Vec<f64> {
    let mut all = vec![0.0; graph.vertex_count()];
    scores.iter().for_each(|&(vertex, score)| all[vertex.index()] += score);
    all
}

/// Skewed degrees and weights, with parallel edges, self-loops, three types, and dead ends if directed.
fn random_graph(seed: u64, directed: bool) -> Graph {
    let mut builder = GraphBuilder::new().directed(directed).multigraph(true);
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..900 {
        let ends = [(random.f64().powi(3) * 90.0) as usize, random.usize(..120)];
        let [source, target] = ends.map(|end| end.to_string());
        builder.add(NewEdge::new(&source, &target).weight(30f64.powf(random.f64()) as _)).unwrap();
    }
    for id in 0..120 {
        builder.add_typed_vertex(&id.to_string(), ["A", "B", "C"][id % 3]).unwrap();
    }
    builder.build().unwrap()
}

fn each(
    engine: &Engine,
    pagerank: &PageRank,
    sources: Sources,
) -> Vec<(Vertex, Vec<(Vertex, f64)>)> {
    let mut all = Vec::new();
    let keep = |source, scores: &[_]| {
        all.push((source, scores.to_vec()));
        Ok(())
    };
    engine.ppr_each(pagerank, sources, keep).unwrap();
    all
}

/// Over many seeds, the error must keep to the tolerance, and the mean must close in on `exact`.
fn assert_unbiased_within(tolerance: f64, exact: &[f64], estimate: impl Fn(u64) -> Vec<f64>) {
    const SEEDS: f64 = 300.0;
    let estimates: Vec<_> = (0..SEEDS as u64).map(estimate).collect();
    assert_ne!(estimates[0], estimates[1], "no walk was taken");
    let mut squared_distance = 0.0;
    for (vertex, &exact) in exact.iter().enumerate() {
        let errors = || estimates.iter().map(|scores| scores[vertex] - exact);
        let spread = (errors().map(|error| error * error).sum::<f64>() / SEEDS).sqrt();
        let (bias, bound) = (errors().sum::<f64>() / SEEDS, tolerance * exact.sqrt() + 1e-12);
        // A vertex that few walks reach shows its spread in few seeds, so this leaves room.
        let one_walk = tolerance * tolerance / 2.0;
        assert!(spread <= 1.6 * bound + one_walk / SEEDS.sqrt(), "{vertex}: {spread} > {bound}");
        let noise = 5.0 * (spread / SEEDS.sqrt() + one_walk / SEEDS);
        assert!(bias.abs() <= noise, "{vertex}: off by {bias} from {exact}");
        squared_distance += spread * spread;
    }
    assert!(squared_distance.sqrt() <= tolerance * exact.iter().sum::<f64>().sqrt());
}

#[test]
fn scores_are_unbiased_and_keep_to_the_tolerance() {
    for (seed, directed, weighted, restart) in [
        (1, false, false, 0.15),
        (2, true, false, 0.15),
        (3, true, true, 0.5),
        (4, false, true, 0.05),
    ] {
        let graph = random_graph(seed, directed);
        let (engine, at) = (Engine::new(&graph), |index| graph.vertex_at(index).unwrap());
        assert_eq!(graph.degree(at(119)) == 0, directed);
        let blend = vec![(at(70), 1.0), (at(119), 2.5), (at(3), 0.0), (at(70), 0.5), (at(9), 1.0)];
        for sources in [vec![(at(0), 1.0)], vec![(at(60), 1.0)], blend] {
            let exact = power_iteration(&graph, &sources, (restart, weighted), &[]);
            let rank = |seed, tolerance| {
                let pagerank =
                    PageRank::new().restart(restart).weighted(weighted).tolerance(tolerance);
                let ranking =
                    engine.clone().seed(seed).ppr(&pagerank, Sources::weighted(sources.clone()));
                let scores = dense(&graph, ranking.unwrap().scores());
                assert!((scores.iter().sum::<f64>() - 1.0).abs() < 1e-9);
                scores
            };
            assert_unbiased_within(0.08, &exact, |seed| rank(seed, 0.08));
            for tolerance in [1e-2, 1e-4, 1e-9] {
                let mut errors = rank(0, tolerance).into_iter().zip(&exact).map(|(a, b)| a - b);
                assert!(errors.all(|error| error.abs() < tolerance), "{seed} {tolerance}");
            }
        }
    }
}

#[test]
fn the_tolerance_holds_where_walks_stay_at_the_vertex_that_they_reach() {
    // The hub is too large to push, and each leaf keeps its walks for good.
    let leaves: String = (0..400).map(|leaf| format!(",hub {leaf},{leaf} {leaf}")).collect();
    let graph = graph(true, &format!("source hub{leaves}"));
    let sources = [(graph.vertex("source").unwrap(), 1.0)];
    let exact = power_iteration(&graph, &sources, (0.15, false), &[]);
    assert_unbiased_within(0.2, &exact, |seed| {
        let engine = Engine::new(&graph).seed(seed);
        let ranking = engine.ppr(&PageRank::new().tolerance(0.2), Sources::weighted(sources));
        dense(&graph, ranking.unwrap().scores())
    });
}

#[test]
fn every_sampler_and_plain_walks_agree_with_power_iteration() {
    let graph = random_graph(5, true);
    let sources: Vec<_> = graph.vertices().skip(20).zip([1.0, 3.0]).collect();
    let exact = |sources| power_iteration(&graph, sources, (0.15, true), &[]);
    let assert_near = |scores: &[_], exact: &[f64]| {
        let near =
            |(found, exact): (f64, &f64)| (found - exact).abs() <= 0.02 * exact.sqrt() + 1e-9;
        assert!(dense(&graph, scores).into_iter().zip(exact).all(near));
    };
    let (blended, alone) = (exact(&sources), exact(&sources[..1]));
    let weighted = PageRank::new().weighted(true).top(usize::MAX);
    for &sampler in Sampler::ALL.iter().filter(|&&sampler| sampler != Sampler::Naive) {
        let engine = Engine::new(&graph).seed(1).sampler(sampler);
        for pagerank in [weighted.clone().tolerance(0.02), weighted.clone().walks(20_000)] {
            let sources = Sources::weighted(sources.clone());
            assert_near(engine.ppr(&pagerank, sources.clone()).unwrap().scores(), &blended);
            assert_near(&each(&engine, &pagerank, sources)[0].1, &alone);
        }
    }
}

#[test]
fn a_metapath_ranks_its_first_type_or_another() {
    let graph = random_graph(6, false);
    let (types, source) = (graph.vertex_types().unwrap(), graph.vertex("3").unwrap());
    let paths: [(&[&str], usize); 4] = [
        (&["A", "B", "A"], 2),
        (&["A", "B", "C", "B", "A"], 4),
        (&["A", "B", "B"], 3),
        (&["A"], 1),
    ];
    for ((path, places), weighted) in paths.into_iter().zip([false, true, false, true]) {
        let all = power_iteration(&graph, &[(source, 1.0)], (0.15, weighted), &path[..places]);
        for target in [None, path.get(1).copied()] {
            let wanted = graph.vertex_type(target.unwrap_or("A")).unwrap();
            let of_type = all.iter().zip(types).map(|(score, &of)| score * f64::from(of == wanted));
            let pagerank = PageRank::new().metapath(path.to_vec()).weighted(weighted);
            let (pagerank, engine) =
                (target.into_iter().fold(pagerank, PageRank::target_type), Engine::new(&graph));
            let rank = |seed, tolerance| {
                let (engine, pagerank) =
                    (engine.clone().seed(seed), pagerank.clone().tolerance(tolerance));
                dense(&graph, engine.ppr(&pagerank, Sources::list([source])).unwrap().scores())
            };
            let exact: Vec<_> = of_type.collect();
            assert_unbiased_within(0.1, &exact, |seed| rank(seed, 0.1));
            assert!(
                rank(0, 1e-9).iter().zip(&exact).all(|(found, exact)| (found - exact).abs() < 1e-9)
            );
        }
    }
    let ranked = each(&Engine::new(&graph), &PageRank::new().metapath(["B", "C"]), Sources::all());
    let of_b = graph.vertices().filter(|at| graph.type_name(types[at.index()]) == "B");
    assert!(ranked.iter().map(|entry| entry.0).eq(of_b));
}

#[test]
fn top_type_and_exclusion_only_filter_the_whole_ranking() {
    let graph = random_graph(7, true);
    let (engine, types) = (Engine::new(&graph).seed(1), graph.vertex_types().unwrap());
    let sources = [10, 40].map(|index| graph.vertex_at(index).unwrap());
    let is_wanted = |vertex: Vertex| {
        let is_near =
            |&source: &Vertex| source == vertex || graph.neighbors(source).contains(&vertex);
        graph.type_name(types[vertex.index()]) == "B" && !sources.iter().any(is_near)
    };
    for pagerank in [PageRank::new().tolerance(0.05), PageRank::new().walks(500)] {
        let rank =
            |pagerank| engine.ppr(&pagerank, Sources::list(sources)).unwrap().scores().to_vec();
        let whole = rank(pagerank.clone());
        assert!(whole.is_sorted_by(|a, b| (a.1, b.0) > (b.1, a.0)) && whole.len() > 50);
        for top in [0, 1, 7, 1000] {
            let filtered = pagerank.clone().top(top).target_type("B").exclude_neighbors(true);
            let expected = whole.iter().filter(|entry| is_wanted(entry.0)).take(top);
            assert!(rank(filtered).iter().eq(expected), "{top}");
        }
    }
}

#[test]
fn a_source_has_one_ranking_with_any_threads_ring_shard_and_list() {
    // So large that a tally begins as a hash table, and turns into arrays at some source.
    let graph = Generator::new(30_000, 90_000).build().unwrap();
    let (engine, pagerank) = (Engine::new(&graph).seed(5), PageRank::new().tolerance(0.1));
    let listed: Vec<_> = graph.vertices().step_by(97).collect();
    let sources = Sources::list(listed.clone());
    let whole =
        each(&engine.clone().threads(1).executor(Executor::Sequential), &pagerank, sources.clone());
    assert!(whole.iter().map(|entry| entry.0).eq(listed));
    assert_eq!(whole[0].1.len(), 20);
    for (threads, ring) in [(1, 3), (2, 1), (5, 64)] {
        assert_eq!(
            each(&engine.clone().threads(threads).ring(ring), &pagerank, sources.clone()),
            whole
        );
    }
    let shards = (0..7).flat_map(|index| each(&engine, &pagerank, sources.clone().shard(index, 7)));
    assert_eq!(shards.collect::<Vec<_>>(), whole);
    let (source, scores) = &whole[200];
    assert_eq!(
        engine.ppr(&pagerank.clone().top(20), Sources::list([*source])).unwrap().scores(),
        scores
    );
    assert_ne!(each(&engine.seed(6), &pagerank, sources), whole);
}

#[test]
fn a_few_visits_in_a_large_graph_are_counted_like_many() {
    let graph = Generator::new(30_000, 90_000).build().unwrap();
    let (engine, walk) = (Engine::new(&graph).seed(1), corowalk::RandomWalk::ppr(0.3));
    for walks in [0, 100, 3000] {
        let starts = corowalk::Starts::list(graph.vertex_at(500), walks);
        let mut counts = vec![0; graph.vertex_count()];
        let paths = engine.collect(&walk, starts.clone()).unwrap();
        paths.iter().flatten().for_each(|vertex| counts[vertex.index()] += 1);
        let total = counts.iter().sum::<u64>().max(1) as f64;
        let shares: Vec<_> = counts.iter().map(|&count| count as f64 / total).collect();
        let visits = engine.visits(&walk, starts).unwrap();
        for _before_and_after_the_array_is_made in 0..2 {
            assert_eq!(dense(&graph, &visits.ranked()), shares);
            assert!(graph.vertices().map(|vertex| visits.share(vertex)).eq(shares.iter().copied()));
            assert_eq!(visits.counts(), counts);
        }
    }
}

#[test]
fn extreme_options_and_graphs_give_exact_scores() {
    let (graph, edgeless) = (graph(true, "a b,b c"), Generator::new(3, 0).build().unwrap());
    let [a, c] = ["a", "c"].map(|id| graph.vertex(id).unwrap());
    let rank = |graph, pagerank, sources| {
        dense(graph, Engine::new(graph).ppr(&pagerank, sources).unwrap().scores())
    };
    let cases = [
        (rank(&graph, PageRank::new().restart(1.0), Sources::list([a])), [1.0, 0.0, 0.0]),
        (rank(&graph, PageRank::new().restart(1e-8), Sources::list([a])), [1.0 / 3.0; 3]),
        (rank(&graph, PageRank::new().tolerance(1.0), Sources::list([c])), [0.0, 0.0, 1.0]),
        (
            rank(&graph, PageRank::new(), Sources::weighted([(a, 1e-320), (c, 1e308), (c, 1e308)])),
            [0.0, 0.0, 1.0],
        ),
        (rank(&edgeless, PageRank::new(), Sources::all()), [1.0 / 3.0; 3]),
    ];
    for (found, exact) in cases {
        assert!(
            found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-7),
            "{found:?}"
        );
    }
    assert_eq!(each(&Engine::new(&graph), &PageRank::new(), Sources::list([])), []);
}

#[test]
fn bad_options_are_errors_that_name_the_way_out() {
    let (graph, larger) = (random_graph(1, false), Generator::new(500, 900).build().unwrap());
    let (plain, a) = (PageRank::new, graph.vertex("0").unwrap());
    let one = || Sources::list([a]);
    let cases = [
        (plain().tolerance(0.0), one(), "tolerance must be"),
        (plain().tolerance(f64::NAN), one(), "tolerance must be"),
        (plain().tolerance(0.1).walks(5), one(), "give one of them"),
        (plain().restart(0.0), one(), "restart must be"),
        (plain().target_type("D"), one(), "A, B, C"),
        (plain().metapath(["A", "B"]).target_type("C"), one(), "never reaches"),
        (plain().metapath(["B", "A"]), one(), "sources of the type B"),
        (plain().metapath([""; 0]), one(), "at least one"),
        (plain(), Sources::list([]), "at least one source"),
        (plain(), Sources::list(larger.vertex_at(400)), "another graph"),
        (plain(), Sources::weighted([(a, 0.0)]), "not all 0"),
        (plain(), Sources::weighted([(a, 1.0), (a, f64::NAN)]), "finite"),
        (plain(), one().shard(0, 2), "for each source"),
        (plain(), one().shard(2, 2), "no shard 2 of 2"),
    ];
    for (pagerank, sources, words) in cases {
        let error = Engine::new(&graph).ppr(&pagerank, sources).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
    }
    let too_many = Sources::list(std::iter::repeat_n(a, usize::MAX));
    assert_eq!(Engine::new(&graph).ppr(&plain(), too_many).unwrap_err().kind(), ErrorKind::Memory);
}

#[test]
fn a_failing_sink_a_panic_or_a_cancel_ends_the_run() {
    let (graph, control) = (random_graph(1, false), Control::new());
    let (engine, quick) =
        (Engine::new(&graph).threads(3).control(&control), PageRank::new().tolerance(0.3));
    let full = |_, _: &[_]| Err(Error::new(ErrorKind::Io, "full"));
    assert_eq!(engine.ppr_each(&quick, Sources::all(), full).unwrap_err().to_string(), "full");
    let panicking = || engine.ppr_each(&quick, Sources::all(), |_, _| panic!("in the sink"));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(panicking)).is_err());
    each(&engine, &quick, Sources::all());
    assert_eq!((control.finished_walks(), control.total_walks()), (120, 120));

    let endless = PageRank::new().walks(1 << 50);
    std::thread::scope(|scope| {
        let blended = scope.spawn(|| engine.ppr(&endless, Sources::all()).map(drop));
        let apart =
            scope.spawn(|| engine.ppr_each(&endless, Sources::all(), |_, _| Ok(())).map(drop));
        std::thread::sleep(std::time::Duration::from_millis(20));
        control.cancel();
        for run in [blended, apart] {
            assert_eq!(run.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
        }
    });
}

#[test]
fn a_file_of_sources_may_have_weights() {
    let mut builder = GraphBuilder::new();
    for [source, target] in [["a", "b"], ["7", "x 1"], ["name", "x"]] {
        builder.add(NewEdge::new(source, target)).unwrap();
    }
    let (graph, file) = (builder.build().unwrap(), tempfile::NamedTempFile::new().unwrap());
    let read = |text: &str| {
        std::fs::write(&file, text).unwrap();
        let list = ReadOptions::new().read_sources(&graph, &file)?;
        let rows = list.weighted().map(|(vertex, weight)| format!("{}={weight}", graph.id(vertex)));
        Ok::<_, Error>((rows.collect::<Vec<_>>().join(" "), list.notes().count()))
    };
    let cases = [
        ("a\nx 1\n", "a=1 x 1=1", 0),
        ("a 2\n7  0.5\n", "a=2 7=0.5", 0),
        ("# seeds\nx 1\t2\r\nb\t1e-3\r\n", "x 1=2 b=0.001", 0),
        ("a;0,5\nb;2\n", "a=0.5 b=2", 0),
        ("a\n\"b\",3\n7,\n", "a=1 b=3 7=1", 1),
        ("user,weight\na,2\n", "a=2", 0),
        ("weight,city,id\n4,Rome,b\n", "b=4", 0),
        ("id,share\na,2\n", "a=2", 1),
        ("id,city\na,Rome\n", "a=1", 0),
    ];
    for (text, rows, notes) in cases {
        assert_eq!(read(text).unwrap(), (rows.to_owned(), notes), "{text:?}");
    }
    for (text, words) in
        [("a,1\nb,-2\n", "line 2"), ("a,1\nb,lots\n", "no weight"), ("a,1\nc,1\n", "not a vertex")]
    {
        assert!(read(text).unwrap_err().to_string().contains(words), "{text:?}");
    }
}
