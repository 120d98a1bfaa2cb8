//! What the enumeration on small graphs cannot show of rules and times: hubs, long walks, and the
//! parts that users' walkers share.

use corowalk::{
    Among, AsyncWalker, Edge, Engine, Executor, Generator, Graph, GraphBuilder, Needs, NewEdge,
    OutputFormat, RandomWalk, ReadOptions, Starts, WalkWriter,
};

use crate::statistics::assert_fits;
use crate::{graph, spelled};

/// A hub whose leaf `i` has the weight and the time that `edge` gives.
fn hub(leaves: i64, edge: impl Fn(i64) -> (f32, i64)) -> Graph {
    let mut builder = GraphBuilder::new().directed(true);
    for leaf in 0..leaves {
        let (weight, time) = edge(leaf);
        builder.add(NewEdge::new("hub", &leaf.to_string()).weight(weight).time(time)).unwrap();
    }
    builder.build().unwrap()
}

fn leaf(graph: &Graph, edge: Edge) -> i64 {
    graph.id(edge.target).parse().unwrap()
}

fn from_hub(graph: &Graph) -> Starts {
    Starts::one(graph.vertex("hub").unwrap(), 20_000)
}

#[test]
fn a_window_at_a_hub_is_exact_beside_far_heavier_edges() {
    let weight = |leaf: i64| if leaf % 1000 == 0 { 1e30 } else { (1 + leaf % 7) as f32 * 1e-9 };
    let graph = hub(3001, |leaf| (weight(leaf), leaf));
    let engine = Engine::new(&graph).seed(1);
    for (backward, decay, window) in
        [(false, f64::INFINITY, 700), (true, 150.0, 700), (false, 9.0, 5), (true, 2.0, 999)]
    {
        let now = if backward { 1999 } else { 1001 };
        let walk = RandomWalk::deepwalk().weighted(true).backward(backward);
        let walk = walk.time_window(window as f64).time_decay(decay);
        let walks = engine.collect(&walk, from_hub(&graph).time(now)).unwrap();
        let samples = walks.iter().map(|path| graph.id(path[1]).parse::<i64>().unwrap());
        let exact = (1..=window).map(|gap| {
            let leaf = if backward { now - gap } else { now + gap };
            (leaf, f64::from(weight(leaf)) * (-gap as f64 / decay).exp())
        });
        assert_fits(samples, exact, (backward, decay));
    }
}

#[test]
fn a_decay_spans_the_whole_range_of_times() {
    let times = [i64::MIN, i64::MIN + 1, i64::MIN + 3, 0, i64::MAX - 1, i64::MAX];
    let graph = hub(6, |leaf| (1.0, times[leaf as usize]));
    let (engine, starts) = (Engine::new(&graph).seed(2), from_hub(&graph));
    let near = ["3", "4"].map(|id| graph.vertex(id).unwrap());
    // A dynamic walk scans, and a static one searches the sums.
    for is_dynamic in [false, true] {
        let walk = RandomWalk::deepwalk().backward(true).time_decay(1.0).avoid(near);
        let sampler =
            if is_dynamic { corowalk::Sampler::Reservoir } else { corowalk::Sampler::Auto };
        let (engine, walk) = (engine.clone().sampler(sampler), walk.self_avoiding(is_dynamic));
        let walks = engine.collect(&walk, starts.clone().time(i64::MAX)).unwrap();
        let exact = [("2", 1.0), ("1", (-2f64).exp()), ("0", (-3f64).exp())];
        assert_fits(walks.iter().map(|path| graph.id(path[1])), exact, is_dynamic);
        assert_eq!(engine.collect(&walk, starts.clone().time(i64::MIN)).unwrap().steps(), 0);
    }
}

#[test]
fn a_users_walker_has_the_bounds_in_time_and_the_starts() {
    let graph = hub(400, |leaf| (1.0 + (leaf % 3) as f32, leaf));
    let engine = Engine::new(&graph).seed(3);
    let weight = |leaf: i64| 1.0 + (leaf % 3) as f64;
    let weighted = Needs::new().weighted(true).by_time(true);
    for (needs, decay) in
        [(weighted.clone(), f64::INFINITY), (weighted.time_decay(20.0, true), 20.0)]
    {
        let leaves = engine.run_with(needs, from_hub(&graph).time(300), async |walk| {
            let among = Among::ALL.after(250).before(walk.start_time().unwrap().ceil());
            leaf(&graph, walk.propose_among(among).await.unwrap())
        });
        let exact =
            (251..300).map(|leaf| (leaf, weight(leaf) * ((leaf - 300) as f64 / decay).exp()));
        assert_fits(leaves.unwrap(), exact, decay);
    }

    let first_edges = AsyncWalker::new(async |walk| leaf(&graph, walk.start_edge().unwrap()));
    let mut leaves = engine.values(&first_edges, Starts::each_vertex(2).along_edges()).unwrap();
    assert_ne!(leaves[..400], leaves[400..]);
    leaves.sort_unstable();
    assert!(leaves.into_iter().eq((0..800).map(|walk| walk / 2)));
}

#[test]
fn times_and_spans_are_read_in_the_unit_of_the_file() {
    let read = |rows: &str| {
        let graph = ReadOptions::new().times(true).read_from(rows.as_bytes(), "g.csv").unwrap();
        let mut stored = Vec::new();
        graph.into_graph().write_to(&mut stored).unwrap();
        ReadOptions::new().read_from(&stored[..], "g.cwg").unwrap().into_graph()
    };
    let dates = read("from,to,time\na,b,1970-01-02 00:00:00.5\n");
    assert_eq!(dates.edge_times().unwrap()[0], 864_005);
    assert_eq!(dates.parse_span("1.5h").unwrap(), 54_000.0);
    let between = dates.parse_time("1970-01-01T00:00:00.25").unwrap();
    assert_eq!((between.floor(), between.ceil()), (2, 3));
    assert!(dates.parse_span("90").is_err() && dates.parse_time("90").is_err());

    let numbers = read("from,to,time\na,b,0.25\n");
    assert_eq!(
        (numbers.parse_span("0.07").unwrap(), numbers.parse_time("-0.3").unwrap()),
        (7.0, (-30).into())
    );
    assert!(numbers.parse_span("7d").is_err() && numbers.parse_span("-1").is_err());

    let ranks = read("from,to,time\na,b,1e-30\nb,c,1e18\n");
    assert!(ranks.parse_span("1").unwrap_err().to_string().contains("only their order"));
}

#[test]
fn a_reversed_graph_has_every_edge_turned_round() {
    let (source, mut builder) =
        (Generator::new(1500, 6000).build().unwrap(), GraphBuilder::new().directed(true));
    for (edge, row) in source.vertices().flat_map(|vertex| source.edges(vertex)).step_by(3).zip(1..)
    {
        let new = NewEdge::new(source.id(edge.target), source.id(edge.source));
        builder.add(new.weight(row as f32).time(row).label(["x", "y"][row as usize % 2])).unwrap();
    }
    let graph = builder.build().unwrap();
    let reversed = graph.reversed().unwrap();
    let all =
        |graph: &Graph| graph.vertices().flat_map(|vertex| graph.edges(vertex)).collect::<Vec<_>>();
    let values = |graph: &Graph, edge: Edge| {
        let arc = edge.index();
        (
            graph.weights().unwrap()[arc],
            graph.edge_times().unwrap()[arc],
            graph.edge_labels().unwrap()[arc],
        )
    };
    let mut originals: Vec<_> =
        all(&reversed).into_iter().map(|edge| reversed.original_edge(edge)).collect();
    assert!(all(&reversed).into_iter().zip(&originals).all(|(edge, &original)| values(
        &reversed, edge
    ) == values(
        &graph, original
    )));
    originals.sort_by_key(|edge| edge.index());
    assert_eq!(originals, all(&graph));
    let unentered = graph.vertices().filter(|&vertex| reversed.degree(vertex) == 0);
    assert_eq!(reversed.summary().dead_ends, unentered.count());
    assert!(reversed.write_to(Vec::new()).is_err());

    let (engine, starts) = (Engine::new(&graph).seed(4), Starts::each_vertex(2));
    let walk = RandomWalk::node2vec(0.5, 2.0).weighted(true).restart(0.1).steps(9);
    let on_reversed = Engine::new(&reversed).seed(4).collect(&walk, starts.clone()).unwrap();
    let walks = engine.keep_edges(true).collect(&walk.reverse(true), starts).unwrap();
    assert_eq!(walks, on_reversed);
    for edge in (0..walks.len()).flat_map(|index| walks.edges(index).unwrap()).flatten() {
        assert_eq!(
            (originals[edge.index()].source, originals[edge.index()].target),
            (edge.target, edge.source)
        );
    }
}

#[test]
fn every_result_is_without_the_short_walks() {
    let graph = graph(true, "a b, b c, d c, c e");
    let engine = Engine::new(&graph).seed(5);
    let (walk, starts) = (RandomWalk::deepwalk().steps(4).min_steps(2), Starts::each_vertex(300));
    let (walks, values) = engine.collect_with_values(&walk, starts.clone()).unwrap();
    assert_eq!(
        (walks.len(), values.len(), engine.values(&walk, starts.clone()).unwrap().len()),
        (900, 900, 900)
    );
    let visits = engine.visits(&walk, starts.clone()).unwrap();
    assert_eq!((visits.share(graph.vertex("e").unwrap()), visits.report().left_out), (0.3, 600));

    let mut npy = Vec::new();
    WalkWriter::new(OutputFormat::Npy).write(&engine, &walk, starts, &mut npy).unwrap();
    assert!(String::from_utf8_lossy(&npy[..128]).contains("(900, 5)"));
    let cells = walks
        .iter()
        .flat_map(|path| (0..5).map(|at| path.get(at).map_or(-1, |vertex| vertex.index() as i32)));
    assert_eq!(npy[128..], cells.flat_map(i32::to_le_bytes).collect::<Vec<_>>());
}

#[test]
fn a_long_self_avoiding_walk_goes_once_round_a_cycle() {
    let rows: Vec<_> = (0..20_000).map(|at| format!("{at} {}", (at + 1) % 20_000)).collect();
    let graph = graph(false, &rows.join(","));
    let (engine, walk) =
        (Engine::new(&graph), RandomWalk::deepwalk().steps(50_000).self_avoiding(true));
    let short = walk.clone().steps(3);
    // A run that a sink starts must leave the walks in flight as they are.
    let report = engine.clone().threads(1).for_each_batch(
        &walk,
        Starts::list(graph.vertices().take(40), 1),
        |_| {
            assert_eq!(engine.collect(&short, Starts::list(graph.vertex("7"), 50))?.steps(), 150);
            Ok(())
        },
    );
    assert_eq!(report.unwrap().steps, 40 * 19_999);
}

#[test]
fn factors_beyond_the_range_of_a_weight_work() {
    let graph = graph(true, "a b 1e-30, a c 3e-30");
    let factors = ["b", "c"].map(|id| (graph.vertex(id).unwrap(), 1e-200));
    let walk = RandomWalk::deepwalk().weighted(true).vertex_weights(factors);
    let walks = Engine::new(&graph).seed(6).collect(&walk, Starts::list(graph.vertex("a"), 4000));
    let exact = [("a b".to_owned(), 1.0), ("a c".to_owned(), 3.0)];
    assert_fits(spelled(&graph, &walks.unwrap()), exact, ());
}

#[test]
fn a_rule_that_cannot_run_is_refused_by_name() {
    let (graph, other) = (graph(false, "a b"), Generator::new(9, 20).build().unwrap());
    let (engine, walk) = (Engine::new(&graph), RandomWalk::deepwalk);
    let cases = [
        (walk().avoid(other.vertices()), "another graph"),
        (walk().vertex_weights(graph.vertices().zip([-1.0])), "\"a\" is -1"),
        (walk().label_weights([("likes", 2.0)]), "no edge label \"likes\""),
        (walk().time_window(f64::NAN), "0 or more"),
        (walk().time_decay(0.0), "above 0"),
        (walk().min_steps(81), "every walk"),
        (walk().self_avoiding(true), "self_avoiding(true)`; use the coroutine executor"),
    ];
    for (walk, words) in cases {
        let error =
            engine.clone().executor(Executor::Partitioned).collect(&walk, Starts::each_vertex(1));
        let message = error.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
