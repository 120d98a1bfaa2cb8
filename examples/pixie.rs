//! Pixie's recommendations (Eksombatchai and others, 2018): short walks from an item, until enough
//! other items have been visited often enough.
//!
//! A query is one task with its own counts, so it stops at the same step on any number of threads.

use std::collections::HashMap;

use corowalk::{Engine, Graph, Result, Starts, Vertex};

/// What one user asks for.
pub(crate) struct Query {
    pub(crate) item: Vertex,
    /// It stops once this many items have `ENOUGH_VISITS` each.
    pub(crate) wanted: usize,
}

pub(crate) const ENOUGH_VISITS: u32 = 8;
pub(crate) const MAX_HOPS: usize = 10_000;
pub(crate) const RESTART: f64 = 0.5;

/// For each query, the items in the order in which they got enough visits.
pub(crate) fn recommend(engine: &Engine, queries: &[Query]) -> Result<Vec<Vec<Vertex>>> {
    engine.run(Starts::list(queries.iter().map(|query| query.item), 1), async |walk| {
        let Query { item, wanted } = queries[walk.start_index()];
        let (mut visits, mut found, mut at) = (HashMap::new(), Vec::new(), item);
        for _ in 0..MAX_HOPS {
            // From an item to a collection that holds it, and on to another item.
            let Some(up) = walk.propose_from(at).await else { break };
            let Some(down) = walk.propose_from(up.target).await else { break };
            let count = visits.entry(down.target).and_modify(|count| *count += 1).or_insert(1);
            if *count == ENOUGH_VISITS && down.target != item {
                found.push(down.target);
            }
            if found.len() == wanted {
                break;
            }
            at = if walk.random().chance(RESTART) { item } else { down.target };
        }
        found
    })
}

pub(crate) fn main() -> Result<()> {
    let graph = Graph::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/harbours.csv"))?;
    let query = |(id, wanted)| Some(Query { item: graph.vertex(id)?, wanted });
    let queries: Vec<_> = [("Alder", 2), ("Tern", 3)].into_iter().filter_map(query).collect();
    for (query, found) in queries.iter().zip(recommend(&Engine::new(&graph).seed(7), &queries)?) {
        let ids: Vec<_> = found.into_iter().map(|item| graph.id(item)).collect();
        println!("like {}: {}", graph.id(query.item), ids.join(", "));
    }
    Ok(())
}
