//! Level 3: any control flow, with your own arrays prefetched too.

use corowalk::{Engine, Graph, Result, Starts, load};

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let has_shipyard: Vec<bool> =
        graph.vertices().map(|vertex| ["Marble", "Tern"].contains(&graph.id(vertex))).collect();

    let starts = Starts::list(graph.vertex("Alder"), 10_000);
    let trips = Engine::new(&graph).seed(7).run(starts, async |walk| {
        while let Some(edge) = walk.propose().await {
            walk.take(edge);
            if load(&has_shipyard[edge.target.index()]).await {
                break;
            }
        }
        walk.steps()
    })?;

    let mean = trips.iter().sum::<usize>() as f64 / trips.len() as f64;
    println!("a random trip from Alder reaches a shipyard in {mean:.1} steps");
    Ok(())
}
