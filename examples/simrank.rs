//! SimRank by pairs of walkers: two vertices are similar if walks from them soon meet.
//!
//! SimRank follows edges backwards, so read a directed graph with its columns swapped.

use corowalk::{AsyncWalker, Engine, Graph, Needs, Result, Starts, Vertex};

/// The chance that both tokens meet, if each round goes on with probability `decay`.
pub(crate) fn simrank(engine: &Engine, pair: [Vertex; 2], decay: f64, walks: u64) -> Result<f64> {
    let meets = AsyncWalker::new(async |walk| {
        let mut partner = pair[1];
        while walk.at() != partner && walk.random().chance(decay) {
            let Some(own) = walk.propose().await else { break };
            let Some(other) = walk.propose_from(partner).await else { break };
            walk.take(own);
            partner = other.target;
        }
        walk.at() == partner
    });
    let meets = meets.needs(Needs::new().expected_steps((1.0 / (1.0 - decay)) as usize));
    let mut meetings = 0;
    engine.for_each_value(&meets, Starts::one(pair[0], walks), |met| meetings += u64::from(met))?;
    Ok(meetings as f64 / walks as f64)
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let (engine, hub) = (Engine::new(&graph).seed(7), graph.vertices().take(1));
    for pair in hub.flat_map(|hub| graph.vertices().map(move |other| [hub, other])) {
        let [first, second] = pair.map(|vertex| graph.id(vertex));
        println!("{first} and {second}: {:.3}", simrank(&engine, pair, 0.8, 100_000)?);
    }
    Ok(())
}
