//! A walk that never returns straight to the vertex that it came from. It ends at a leaf.

use corowalk::{Cursor, Edge, Engine, Flow, Graph, Needs, Result, Starts, Vertex, Walker};

pub(crate) struct NonBacktracking {
    pub(crate) steps: usize,
}

impl Walker for NonBacktracking {
    /// The previous vertex.
    type State = Option<Vertex>;
    const DYNAMIC: bool = true;

    fn needs(&self) -> Needs {
        Needs::new().expected_steps(self.steps)
    }

    fn start(&self, _: &mut Cursor) -> Self::State {
        None
    }

    async fn weight(&self, _: &Graph, previous: &Self::State, edge: Edge) -> f32 {
        if *previous == Some(edge.target) { 0.0 } else { 1.0 }
    }

    fn max_weight(&self) -> Option<f32> {
        Some(1.0)
    }

    fn update(&self, cursor: &mut Cursor, previous: &mut Self::State, edge: Edge) -> Flow {
        *previous = Some(edge.source);
        Flow::stop_if(cursor.steps() >= self.steps)
    }
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let engine = Engine::new(&graph).seed(7);
    for walk in &engine.collect(&NonBacktracking { steps: 8 }, Starts::each_vertex(1))? {
        let ids: Vec<&str> = walk.iter().map(|&vertex| graph.id(vertex)).collect();
        println!("{}", ids.join(" "));
    }
    Ok(())
}
