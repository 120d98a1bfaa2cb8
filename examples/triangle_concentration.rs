//! The share of triangles among the connected graphlets of three vertices.
//!
//! The graph is undirected, with no self-loops and no parallel edges.

use corowalk::{AsyncWalker, Engine, Graph, Needs, Result, Starts};

const STEPS: usize = 40;

/// A walk in its steady state passes a, b, c with a chance of 1 / degree(b), up to a constant. So
/// weighing each such window by that degree counts all of them alike.
pub(crate) fn triangle_concentration(engine: &Engine, graph: &Graph, walks: u64) -> Result<f64> {
    let windows = AsyncWalker::new(async |walk| {
        let (mut open, mut closed, mut previous) = (0, 0, None);
        while walk.steps() < STEPS
            && let Some(edge) = walk.propose().await
        {
            match previous.replace(edge.source).filter(|&first| first != edge.target) {
                Some(first) if graph.has_edge(first, edge.target).await => {
                    closed += graph.degree(edge.source);
                }
                Some(_) => open += graph.degree(edge.source),
                None => {}
            }
            walk.take(edge);
        }
        (open, closed)
    });
    let windows = windows.needs(Needs::new().edge_tests(true).expected_steps(STEPS));
    // Starts drawn by degree are in the steady state already.
    let degrees = graph.vertices().map(|vertex| (vertex, graph.degree(vertex) as f64));
    let (mut paths, mut triangles) = (0.0, 0.0);
    engine.for_each_value(&windows, Starts::drawn(degrees, walks), |(open, closed)| {
        // A path can be walked in 2 ways, and a triangle in 6.
        paths += open as f64 / 2.0;
        triangles += closed as f64 / 6.0;
    })?;
    Ok(triangles / (paths + triangles))
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let share = triangle_concentration(&Engine::new(&graph).seed(7), &graph, 100_000)?;
    println!("triangle concentration: {share:.3}");
    Ok(())
}
