//! node2vec+ (Liu, Hirn and Krishnan, 2023), for weighted undirected graphs: a vertex counts as a
//! neighbour of the previous one by degrees, as the edge between them is weak or strong.

use corowalk::{
    Cursor, Edge, Engine, Flow, Graph, Needs, ReadOptions, Result, Starts, Vertex, Walker, load,
};

pub(crate) struct Node2VecPlus {
    back: f32,
    out: f32,
    steps: usize,
    /// The weight from which an edge of each vertex is strong.
    thresholds: Vec<f32>,
}

impl Node2VecPlus {
    /// A threshold is the mean of the vertex's weights plus `gamma` standard deviations.
    pub(crate) fn new(graph: &Graph, p: f32, q: f32, gamma: f64, steps: usize) -> Self {
        let weight = |edge: Edge| graph.weights().map_or(1.0, |all| f64::from(all[edge.index()]));
        let threshold = |vertex| {
            let degree = graph.degree(vertex).max(1) as f64;
            let mean = graph.edges(vertex).map(weight).sum::<f64>() / degree;
            let squares: f64 = graph.edges(vertex).map(|edge| (weight(edge) - mean).powi(2)).sum();
            (mean + gamma * (squares / degree).sqrt()).max(0.0) as f32
        };
        Self {
            back: 1.0 / p,
            out: 1.0 / q,
            steps,
            thresholds: graph.vertices().map(threshold).collect(),
        }
    }
}

impl Walker for Node2VecPlus {
    /// The previous vertex.
    type State = Option<Vertex>;
    const DYNAMIC: bool = true;

    fn needs(&self) -> Needs {
        Needs::new().weighted(true).edge_tests(true).expected_steps(self.steps)
    }

    fn start(&self, _: &mut Cursor) -> Self::State {
        None
    }

    async fn weight(&self, graph: &Graph, previous: &Self::State, edge: Edge) -> f32 {
        let previous = match *previous {
            None => return 1.0,
            Some(previous) if previous == edge.target => return self.back,
            Some(previous) => previous,
        };
        // A load begins when it is made, so these arrive during the search.
        let [here, there] =
            [edge.source, edge.target].map(|end| load(&self.thresholds[end.index()]));
        let own_weight = graph.weight(edge);
        let closeness = match graph.find_edge(previous, edge.target).await {
            Some(link) => graph.weight(link).await / there.await,
            None => 0.0,
        };
        let (least, most) = (self.out.min(1.0), self.out.max(1.0));
        match futures::join!(own_weight, here) {
            _ if closeness >= 1.0 => 1.0,
            (weight, threshold) if weight < threshold => least,
            _ => (self.out + (1.0 - self.out) * closeness).clamp(least, most),
        }
    }

    fn max_weight(&self) -> Option<f32> {
        Some(self.back.max(self.out).max(1.0))
    }

    fn min_weight(&self, previous: &Self::State, edge: Edge) -> f32 {
        if *previous == Some(edge.target) { self.back } else { self.out.min(1.0) }
    }

    fn update(&self, cursor: &mut Cursor, previous: &mut Self::State, edge: Edge) -> Flow {
        *previous = Some(edge.source);
        Flow::stop_if(cursor.steps() >= self.steps)
    }
}

pub(crate) fn main() -> Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv");
    let graph = ReadOptions::new().weighted(true).read(path)?.into_graph();
    let walker = Node2VecPlus::new(&graph, 2.0, 0.5, 0.0, 8);
    for walk in &Engine::new(&graph).seed(7).collect(&walker, Starts::each_vertex(1))? {
        let ids: Vec<&str> = walk.iter().map(|&vertex| graph.id(vertex)).collect();
        println!("{}", ids.join(" "));
    }
    Ok(())
}
