//! Walks through the public API: their distributions, their bytes, and how runs fail.

mod command;
mod digests;
mod embed;
mod exact;
mod examples;
mod failures;
mod fan_out;
mod items;
mod lanes;
mod node2vec;
mod oracle;
mod output;
mod pagerank;
mod presample;
mod repeatable;
mod results;
mod rules;
mod statistics;
mod waiting;
mod walkers;

use corowalk::{Graph, GraphBuilder, NewEdge, Walks};

/// From rows of `source target [weight]`, separated by commas.
fn graph(directed: bool, rows: &str) -> Graph {
    let mut builder = GraphBuilder::new().directed(directed).multigraph(true);
    for row in rows.split(',') {
        let fields: Vec<&str> = row.split_whitespace().collect();
        let edge = NewEdge::new(fields[0], fields[1]);
        builder
            .add(fields.get(2).map_or(edge, |weight| edge.weight(weight.parse().unwrap())))
            .unwrap();
    }
    builder.build().unwrap()
}

fn spelled(graph: &Graph, walks: &Walks) -> Vec<String> {
    walks
        .iter()
        .map(|walk| walk.iter().map(|&vertex| graph.id(vertex)).collect::<Vec<_>>().join(" "))
        .collect()
}
