//! A deliberately naive way to build a graph, and the test that compares the real one with it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::{Graph, GraphBuilder, NewEdge, Random};

#[derive(Clone)]
struct Row {
    ends: [String; 2],
    weight: f32,
    label: String,
    time: i64,
}

/// A target, a label, a time and the bits of a weight.
type OutArc = (String, String, i64, u32);

/// Every vertex in order with its arcs in order, and the number of repeats.
fn naive(
    rows: &[Row],
    directed: bool,
    multigraph: bool,
    weighted: bool,
) -> (Vec<(String, Vec<OutArc>)>, u64) {
    let mut edges: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
    for row in rows.iter().filter(|row| row.weight > 0.0) {
        let mut ends = row.ends.clone();
        if !directed {
            ends.sort();
        }
        edges.entry((ends, row.label.clone(), row.time)).or_default().push(row);
    }
    let mut arcs: BTreeMap<String, Vec<OutArc>> =
        rows.iter().flat_map(|row| row.ends.clone()).map(|id| (id, Vec::new())).collect();
    let mut repeats = 0;
    for (([a, b], label, time), mut same) in edges {
        repeats += same.len() as u64 - 1;
        same.sort_by_key(|row| row.weight.to_bits());
        let total = |from: &String| {
            same.iter()
                .filter(|row| row.ends[0] == *from)
                .map(|row| f64::from(row.weight))
                .sum::<f64>()
        };
        let merged = if weighted { total(&a).max(total(&b)) as f32 } else { 1.0 };
        for weight in
            if multigraph { same.iter().map(|row| row.weight).collect() } else { vec![merged] }
        {
            arcs.get_mut(&a).unwrap().push((b.clone(), label.clone(), time, weight.to_bits()));
            if !directed && a != b {
                arcs.get_mut(&b).unwrap().push((a.clone(), label.clone(), time, weight.to_bits()));
            }
        }
    }
    let mut vertices: Vec<_> = arcs.into_iter().collect();
    vertices.sort_by_key(|(id, arcs)| (Reverse(arcs.len()), id.len(), id.clone()));
    let ranks: BTreeMap<_, _> = vertices.iter().map(|(id, _)| id.clone()).zip(0..).collect();
    for (_, arcs) in &mut vertices {
        arcs.sort_by_key(|(target, label, time, weight)| {
            (ranks[target], label.len(), label.clone(), *time, *weight)
        });
    }
    (vertices, repeats)
}

fn listed(graph: &Graph) -> Vec<(String, Vec<OutArc>)> {
    let arc = |edge: crate::Edge| {
        (
            graph.id(edge.target).to_owned(),
            graph
                .edge_labels()
                .map_or("", |labels| graph.label_name(labels[edge.index()]))
                .to_owned(),
            graph.edge_times().map_or(0, |times| times[edge.index()]),
            graph.weights().map_or(1.0, |weights| weights[edge.index()]).to_bits(),
        )
    };
    graph
        .vertices()
        .map(|vertex| (graph.id(vertex).to_owned(), graph.edges(vertex).map(arc).collect()))
        .collect()
}

#[test]
fn the_assembly_agrees_with_a_naive_one() {
    for seed in 0..96 {
        let mut random = Random::new(seed, 0);
        let [directed, multigraph, weighted, labelled, timed] =
            [0, 1, 2, 3, 4].map(|bit| seed >> bit & 1 == 1);
        let (vertices, prefix) =
            [(6, ""), (700, ""), (90, "a long prefix that all share ")][seed as usize / 32];
        let rows: Vec<Row> = (0..1 + random.below(2000))
            .map(|_| Row {
                ends: [(); 2].map(|()| {
                    format!(
                        "{prefix}{}",
                        random.below(vertices) * random.below(vertices) / vertices
                    )
                }),
                weight: if weighted {
                    random.below(6) as f32 * [0.1, 1e9, 1e-9][random.below(3)]
                } else {
                    1.0
                },
                label: if labelled {
                    ["b", "aa", "a"][random.below(3)].into()
                } else {
                    String::new()
                },
                time: if timed { random.below(3) as i64 - 1 } else { 0 },
            })
            .collect();
        let mut builder = GraphBuilder::new().directed(directed).multigraph(multigraph);
        for row in &rows {
            let edge = NewEdge::new(&row.ends[0], &row.ends[1]);
            let edge = if weighted { edge.weight(row.weight) } else { edge };
            let edge = if labelled { edge.label(&row.label) } else { edge };
            builder.add(if timed { edge.time(row.time) } else { edge }).unwrap();
        }
        let graph = builder.build().unwrap();
        assert!(
            (listed(&graph), graph.csr().repeats) == naive(&rows, directed, multigraph, weighted),
            "seed {seed}"
        );
    }
}

#[test]
fn a_graph_may_have_no_edges_or_no_vertices() {
    assert_eq!(GraphBuilder::new().build().unwrap().vertex_count(), 0);
    let mut builder = GraphBuilder::new();
    builder.add(NewEdge::new("b", "a").weight(0.0)).unwrap();
    assert_eq!(listed(&builder.build().unwrap()), [("a".into(), vec![]), ("b".into(), vec![])]);
}
