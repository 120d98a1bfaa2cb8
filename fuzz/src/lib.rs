//! What the fuzz targets share: options from the input's last bytes, and checks of a result.

use std::sync::Once;

use corowalk::{DateOrder, Decimal, Error, ErrorKind, Format, Graph, ReadOptions};

/// Keeps all work on the fuzzer's thread, where its coverage is repeatable.
pub fn stay_on_this_thread() {
    static POOL: Once = Once::new();
    POOL.call_once(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    });
}

/// Reads the data as one of these formats, or as the one that is detected.
pub fn read_as(formats: &[Format], data: &[u8]) {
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
    if let Some(graph) = read(&options, file) {
        check_graph(&graph);
    }
}

pub fn read(options: &ReadOptions, file: &[u8]) -> Option<Graph> {
    stay_on_this_thread();
    let loaded = options.read_from(file, "fuzzed").map_err(check_error).ok()?;
    assert!(!loaded.notes().any(|note| note.contains(char::is_control)));
    Some(loaded.into_graph())
}

pub fn check_error(error: Error) {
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
