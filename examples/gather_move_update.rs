//! Level 2: say what an edge weighs and when to stop; the engine picks the sampler.

use corowalk::{Cursor, Edge, Engine, Flow, Graph, Needs, Result, Starts, Vertex, Walker};

/// Prefers edges that lead away from the previous vertex's neighbours.
struct AvoidTriangles;

impl Walker for AvoidTriangles {
    /// The previous vertex.
    type State = Option<Vertex>;
    const DYNAMIC: bool = true;

    fn needs(&self) -> Needs {
        Needs::new().edge_tests(true).expected_steps(8)
    }

    fn start(&self, _: &mut Cursor) -> Self::State {
        None
    }

    async fn weight(&self, graph: &Graph, previous: &Self::State, edge: Edge) -> f32 {
        match *previous {
            Some(previous) if graph.has_edge(previous, edge.target).await => 0.1,
            _ => 1.0,
        }
    }

    fn max_weight(&self) -> Option<f32> {
        Some(1.0)
    }

    fn min_weight(&self, _: &Self::State, _: Edge) -> f32 {
        0.1
    }

    fn update(&self, cursor: &mut Cursor, previous: &mut Self::State, edge: Edge) -> Flow {
        *previous = Some(edge.source);
        Flow::stop_if(cursor.steps() == 8)
    }
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    for walk in &Engine::new(&graph).seed(7).collect(&AvoidTriangles, Starts::each_vertex(1))? {
        let ids: Vec<&str> = walk.iter().map(|&vertex| graph.id(vertex)).collect();
        println!("{}", ids.join(" "));
    }
    Ok(())
}
