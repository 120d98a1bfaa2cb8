//! A Metropolis-Hastings walk, which visits all vertices of an undirected graph equally often.

use corowalk::{Algorithm, AsyncWalker, Engine, Graph, Needs, Result, Starts};

/// A proposal is accepted with the ratio of the degrees. A refusal is a step that stays.
pub(crate) fn metropolis_hastings(steps: usize) -> impl Algorithm {
    let walker = AsyncWalker::new(async move |walk| {
        while walk.steps() < steps
            && let Some(edge) = walk.propose().await
        {
            let [here, there] = [edge.source, edge.target].map(|end| walk.graph().degree(end));
            match there <= here || walk.random().below(there) < here {
                true => walk.take(edge),
                false => walk.jump(edge.source),
            }
        }
    });
    walker.needs(Needs::new().expected_steps(steps))
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let engine = Engine::new(&graph).seed(7);
    let visits = engine.visits(&metropolis_hastings(1000), Starts::each_vertex(100))?;
    for (vertex, share) in visits.ranked() {
        println!("{} of degree {}: {share:.3}", graph.id(vertex), graph.degree(vertex));
    }
    Ok(())
}
