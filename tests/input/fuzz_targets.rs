//! What the targets in `fuzz/` do with an input. Whatever it holds, none of these may panic.

use std::sync::OnceLock;

use corowalk::{
    DateOrder, Decimal, Engine, Error, ErrorKind, Format, Graph, RandomWalk, ReadOptions, Starts,
};

/// Edge lists, adjacency lists, matrices and SIF, with their encodings, numbers and dates.
pub fn tables(data: &[u8]) {
    read_as(&[Format::EdgeList, Format::AdjacencyList, Format::AdjacencyMatrix, Format::Sif], data);
}

/// The formats that number their vertices.
pub fn numbered(data: &[u8]) {
    read_as(&[Format::MatrixMarket, Format::Metis, Format::Dimacs, Format::Pajek], data);
}

/// GML, XML, JSON and RDF.
pub fn markup(data: &[u8]) {
    use Format::*;
    read_as(&[Gml, GraphMl, Gexf, Json, JsonLines, NTriples, Turtle], data);
}

/// Archives, Parquet, Feather and Excel.
pub fn packed(data: &[u8]) {
    read_as(&[Format::Parquet, Format::Feather, Format::Excel], data);
}

/// Files of vertex types, of starts and of weighted sources.
pub fn side_files(data: &[u8]) {
    const GRAPH: &[u8] = "a b\nb Bern\nBern Zürich\nid 1\n".as_bytes();
    let file = tempfile::NamedTempFile::with_prefix("fuzzed").unwrap();
    std::fs::write(&file, data).unwrap();
    let options = ReadOptions::new();
    read(&options.clone().vertex_types(file.path()), GRAPH);
    static UNTYPED: OnceLock<Graph> = OnceLock::new();
    let graph = UNTYPED.get_or_init(|| read(&options, GRAPH).unwrap());
    for list in [options.read_starts(graph, &file), options.read_sources(graph, &file)] {
        let Ok(list) = list.map_err(check_error) else { continue };
        assert!(list.weighted().all(|(_, weight)| weight.is_finite() && weight >= 0.0));
        assert!(!list.into_vertices().is_empty());
    }
}

/// Stored graphs, whose checksums are ignored under fuzzing. Whatever opens must be safe to walk.
pub fn stored(data: &[u8]) {
    let Some(graph) = read(&ReadOptions::new().format(Format::Stored), data) else { return };
    assert!(graph.summary().isolated <= graph.vertex_count());
    let engine = Engine::new(&graph).seed(1).threads(1).memory(1 << 20);
    for walk in [RandomWalk::node2vec(1.0, 1.0), RandomWalk::node2vec(2.0, 0.5)] {
        let walk = walk.weighted(graph.weights().is_some()).steps(5);
        let Ok(walks) = engine.collect(&walk, Starts::each_vertex(1)) else { continue };
        for step in walks.iter().flat_map(|walk| walk.windows(2)) {
            assert!(graph.neighbors(step[0]).contains(&step[1]));
        }
    }
}

/// Reads the data as one of these formats, or as the one that is detected. Its last three bytes
/// choose the options.
fn read_as(formats: &[Format], data: &[u8]) {
    let Some((file, &[first, second, format])) = data.split_last_chunk() else { return };
    let is_set = |bit: u32| u16::from_le_bytes([first, second]) >> bit & 1 == 1;
    let mut options = ReadOptions::new().weighted(is_set(0)).labels(is_set(1)).times(is_set(2));
    options = options.multigraph(is_set(3)).comments(!is_set(4)).bipartite(format >= 224);
    let settings: [&dyn Fn(ReadOptions) -> ReadOptions; 7] = [
        &|options| options.directed(is_set(12)),
        &|options| options.header(is_set(13)),
        &|options| options.decimal(if is_set(14) { Decimal::Comma } else { Decimal::Point }),
        &|options| options.date_order(DateOrder::MonthFirst),
        &|options| options.target_column(3),
        &|options| options.weight_column("weight"),
        &|options| options.encoding(if is_set(15) { "shift_jis" } else { "utf-16le" }),
    ];
    for (_, setting) in (5..).zip(settings).filter(|&(bit, _)| is_set(bit)) {
        options = setting(options);
    }
    if let Some(&format) = formats.get(usize::from(format) % (formats.len() + 1)) {
        options = options.format(format);
    }
    // A stored graph with false checksums opens under fuzzing, and is only promised to be safe.
    if let Some(graph) = read(&options, file).filter(|_| !file.starts_with(b"\x89CWG")) {
        check_graph(&graph);
    }
}

fn read(options: &ReadOptions, file: &[u8]) -> Option<Graph> {
    let loaded = options.read_from(file, "fuzzed").map_err(check_error).ok()?;
    assert!(!loaded.notes().any(|note| note.contains(char::is_control)));
    Some(loaded.into_graph())
}

fn check_error(error: Error) {
    let names_the_file = error.kind() == ErrorKind::Input && error.to_string().contains("fuzzed");
    assert!(names_the_file || error.kind() == ErrorKind::Memory, "{error}");
}

/// Ids are distinct and not empty, weights are positive, and two-way edges go both ways.
fn check_graph(graph: &Graph) {
    assert!(graph.weights().is_none_or(|weights| weights.iter().all(|&weight| weight > 0.0)));
    for vertex in graph.vertices() {
        assert!(!graph.id(vertex).is_empty());
        assert_eq!(graph.vertex(graph.id(vertex)), Some(vertex));
        let leads_back = |&target| graph.neighbors(target).binary_search(&vertex).is_ok();
        assert!(graph.is_directed() || graph.neighbors(vertex).iter().all(leads_back));
    }
}
