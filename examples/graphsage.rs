//! GraphSAGE's neighbourhoods (Hamilton, Ying and Leskovec, 2017): some distinct neighbours of a
//! seed, and some of each of those.

use corowalk::{Algorithm, AsyncWalker, Edge, Engine, Graph, Needs, Result, Starts};

/// The edges of both hops, those of the first before the others.
pub(crate) fn neighbourhood([near, far]: [usize; 2]) -> impl Algorithm<Output = Vec<Edge>> {
    let walker = AsyncWalker::new(async move |walk| {
        let mut edges = Vec::with_capacity(near + near * far);
        walk.propose_distinct([walk.at()], near, &mut edges).await;
        let neighbours: Vec<_> = edges.iter().map(|edge| edge.target).collect();
        walk.propose_distinct(neighbours, far, &mut edges).await;
        edges
    });
    // This sizes the batches of results, of which a few should fit the cache.
    walker.needs(Needs::new().expected_steps(4 * near * far))
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let seeds = Starts::list(["Alder", "Tern"].into_iter().filter_map(|id| graph.vertex(id)), 1);
    Engine::new(&graph).seed(7).for_each_value(&neighbourhood([2, 2]), seeds, |edges| {
        let spell = |edge: &Edge| format!("{} → {}", graph.id(edge.source), graph.id(edge.target));
        println!("{}", edges.iter().map(spell).collect::<Vec<_>>().join(", "));
    })?;
    Ok(())
}
