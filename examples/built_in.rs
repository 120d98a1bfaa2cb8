//! Level 1: built-in walks. Run it with `cargo run --example built_in`.

use corowalk::{Engine, RandomWalk, ReadOptions, Result, Starts};

pub(crate) fn main() -> Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv");
    let graph = ReadOptions::new().weighted(true).read(path)?.into_graph();
    let engine = Engine::new(&graph).seed(7);

    let node2vec = RandomWalk::node2vec(2.0, 0.5).weighted(true).steps(6);
    for walk in &engine.collect(&node2vec, Starts::each_vertex(1))? {
        let ids: Vec<&str> = walk.iter().map(|&vertex| graph.id(vertex)).collect();
        println!("{}", ids.join(" "));
    }

    let visits =
        engine.visits(&RandomWalk::ppr(0.15), Starts::list(graph.vertex("Alder"), 100_000))?;
    for (vertex, score) in visits.ranked().into_iter().take(3) {
        println!("{} has PageRank {score:.3} from Alder", graph.id(vertex));
    }
    Ok(())
}
