//! Holding edges out of a graph, to test link prediction on.
//!
//! All edges between two ends go or stay together, since one that stayed would give the others away.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use super::{Edge, Graph, GraphColumns, Label, Vertex, VertexType};
use crate::memory::{reserve, reserve_map, try_collect};
use crate::{Error, Random, Result};

const WHAT: &str = "the split of the edges";

type Pair = [Vertex; 2];

/// How [`Graph::split_edges`] chooses the edges to hold out.
#[derive(Clone, Debug)]
#[must_use]
pub struct SplitOptions {
    fraction: f64,
    seed: u64,
    keeps_connected: bool,
    is_by_time: bool,
}

impl SplitOptions {
    /// Holds out this fraction of the linked pairs of vertices, at random. Self-loops stay.
    pub fn new(fraction: f64) -> Self {
        Self { fraction, seed: 0, keeps_connected: false, is_by_time: false }
    }

    /// The same seed gives the same split; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether a random spanning forest stays, so that no component falls apart. It takes no heed of
    /// direction.
    pub fn connected(self, keeps_connected: bool) -> Self {
        Self { keeps_connected, ..self }
    }

    /// Whether the pairs that were linked last are held out. The training graph then ends before
    /// the first of them, so it lacks the later edges of other pairs too.
    pub fn by_time(self, is_by_time: bool) -> Self {
        Self { is_by_time, ..self }
    }
}

/// The result of [`Graph::split_edges`]. Its pairs have the vertex numbers of `train`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EdgeSplit {
    /// Every vertex, and the edges that stay, with their weights, labels and times.
    pub train: Graph,
    /// The ends of the edges that were held out, each pair once.
    pub positives: Vec<[Vertex; 2]>,
    /// As many distinct pairs that no edge of the whole graph links. Each has the vertex types of
    /// the positive in its place, and is otherwise uniform.
    pub negatives: Vec<[Vertex; 2]>,
    /// For each vertex of `train`, the same vertex in the whole graph.
    pub originals: Vec<Vertex>,
}

impl Graph {
    /// Splits the edges into a graph to train on and pairs to test link prediction with.
    ///
    /// ```
    /// use corowalk::{Graph, SplitOptions};
    ///
    /// let graph = Graph::open("examples/harbours.csv")?;
    /// let split = graph.split_edges(&SplitOptions::new(0.2).connected(true).seed(7))?;
    /// assert_eq!(split.train.edge_count() + split.positives.len(), graph.edge_count());
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the fraction is not between 0 and 1, the graph has too few edges to spare or too few pairs
    /// with no edge, or a split by time is asked of a graph without times.
    pub fn split_edges(&self, options: &SplitOptions) -> Result<EdgeSplit> {
        let SplitOptions { fraction, seed, keeps_connected, is_by_time } = *options;
        self.check_whole()?;
        if !(fraction > 0.0 && fraction < 1.0) {
            return Err(Error::input(format!(
                "the fraction is {fraction}, but must be between 0 and 1"
            )));
        }
        // The edges of a pair are in a row.
        let mut last = None;
        let links = self
            .each_edge()
            .map(ends)
            .filter(|&[a, b]| a != b && last.replace([a, b]) != Some([a, b]));
        let (mut pairs, mut random) = (try_collect(links, WHAT)?, Random::new(seed, 0));
        (1..pairs.len()).rev().for_each(|at| pairs.swap(at, random.below(at + 1)));
        let mut count = (fraction * pairs.len() as f64).round() as usize;

        // The pairs to hold out are brought to the front.
        let mut end_time = None;
        if is_by_time {
            let times = self.edge_times().filter(|_| !keeps_connected).ok_or_else(|| {
                Error::input(
                    "a split by time needs a graph with times, and cannot keep it connected too",
                )
            })?;
            let first_time = |&[a, b]: &Pair| {
                let targets = self.neighbors(a);
                let arcs =
                    targets.partition_point(|&to| to < b)..targets.partition_point(|&to| to <= b);
                times[self.span(a).range()][arcs].iter().min().copied()
            };
            pairs.sort_unstable_by_key(|pair| std::cmp::Reverse((first_time(pair), *pair)));
            end_time = pairs[..count].last().and_then(first_time);
            count =
                pairs.partition_point(|pair| end_time.is_some() && first_time(pair) >= end_time);
            if count == pairs.len() && count > 0 {
                return Err(Error::input(
                    "no edge is earlier than those to hold out; give a smaller fraction",
                ));
            }
        } else if keeps_connected {
            let spare = move_cycle_edges_first(&mut pairs, self.vertex_count())?;
            if spare < count {
                return Err(Error::input(format!(
                    "only {spare} of {} pairs can go if the graph is to stay connected; give a smaller fraction",
                    pairs.len()
                )));
            }
            // The first spare pairs close the shortest cycles, and are the easiest to predict.
            (0..count).for_each(|at| pairs.swap(at, at + random.below(spare - at)));
        }

        let mut held = try_collect(pairs[..count].iter().copied(), WHAT)?;
        held.sort_unstable();
        let is_late = |edge: Edge| {
            end_time.zip(self.edge_times()).is_some_and(|(end, times)| times[edge.arc] >= end)
        };
        let stays = |&edge: &Edge| !is_late(edge) && held.binary_search(&ends(edge)).is_err();
        let (train, order) =
            self.with_edges(&try_collect(self.each_edge().filter(stays), WHAT)?)?;

        train.set_time_unit(self.time_unit());

        // Otherwise the end of the higher degree would come first, which a model could notice.
        for pair in pairs.iter_mut().filter(|_| !self.is_directed()) {
            let [a, b] = self.types_of(*pair);
            if a > b || (a == b && random.chance(0.5)) {
                pair.reverse();
            }
        }
        let negatives = self.draw_unlinked(&pairs, count, &mut random)?;
        let mut numbers = try_collect(self.vertices(), WHAT)?;
        train.vertices().zip(&order).for_each(|(new, &old)| numbers[old as usize] = new);
        let renumber = |pairs: &[Pair]| {
            try_collect(pairs.iter().map(|pair| pair.map(|old| numbers[old.index()])), WHAT)
        };
        Ok(EdgeSplit {
            positives: renumber(&pairs[..count])?,
            negatives: renumber(&negatives)?,
            originals: try_collect(order.into_iter().map(Vertex), WHAT)?,
            train,
        })
    }

    /// An undirected edge comes once, from its lower end.
    fn each_edge(&self) -> impl Iterator<Item = Edge> {
        let arcs = self.vertices().flat_map(|vertex| self.edges(vertex));
        arcs.filter(|edge| self.is_directed() || edge.source <= edge.target)
    }

    fn types_of(&self, pair: Pair) -> [VertexType; 2] {
        pair.map(|vertex| {
            self.vertex_types().map_or(VertexType::NONE, |types| types[vertex.index()])
        })
    }

    /// The same vertices with only these edges, and the old number of each new vertex.
    fn with_edges(&self, edges: &[Edge]) -> Result<(Graph, Vec<u32>)> {
        fn column<T>(edges: &[Edge], value: impl Fn(&Edge) -> T) -> Result<Vec<T>> {
            try_collect(edges.iter().map(value), WHAT)
        }
        let (csr, ids) = (self.csr(), self.vertices().map(|vertex| self.id(vertex)));
        let mut columns =
            GraphColumns::new(ids, column(edges, |edge| [edge.source.0, edge.target.0])?)?;
        if let Some(weights) = self.weights() {
            columns = columns.weights(column(edges, |edge| weights[edge.arc])?);
        }
        if let Some(times) = self.edge_times() {
            columns = columns.times(column(edges, |edge| times[edge.arc])?);
        }
        if let Some(labels) = &csr.labels {
            let names = (0..labels.names.len() as u32).map(|label| self.label_name(Label(label)));
            columns = columns.labels(names, column(edges, |edge| labels.values[edge.arc].0)?)?;
        }
        if let Some(types) = &csr.types {
            let names = (0..types.names.len()).map(|at| types.names.get(at));
            columns = columns.vertex_types(
                names,
                try_collect(types.values.iter().map(|found| found.0), WHAT)?,
            )?;
        }
        columns.directed(csr.directed).multigraph(true).build()
    }

    /// For each of the first `count` of all `linked` pairs, another of the same types with no edge.
    fn draw_unlinked(
        &self,
        linked: &[Pair],
        count: usize,
        random: &mut Random,
    ) -> Result<Vec<Pair>> {
        let type_of = |&vertex: &Vertex| self.types_of([vertex; 2])[0];
        let mut by_type = try_collect(self.vertices(), WHAT)?;
        by_type.sort_unstable_by_key(|vertex| (type_of(vertex), *vertex));
        let of_type = |wanted| {
            let rest = &by_type[by_type.partition_point(|vertex| type_of(vertex) < wanted)..];
            &rest[..rest.partition_point(|vertex| type_of(vertex) == wanted)]
        };
        // Drawing ends only if there are enough pairs for the edges and the negatives together.
        let mut needed = HashMap::<_, u64, RandomState>::default();
        for (at, &pair) in linked.iter().enumerate() {
            reserve_map(&mut needed, 1, WHAT)?;
            *needed.entry(self.types_of(pair)).or_default() += 1 + u64::from(at < count);
        }
        for (&[a, b], &needed) in &needed {
            let all = of_type(a).len() as u64 * (of_type(b).len() as u64 - u64::from(a == b));
            if needed > all / if a == b && !self.is_directed() { 2 } else { 1 } {
                return Err(Error::input(
                    "too few pairs have no edge to give as many negatives; give a smaller fraction",
                ));
            }
        }
        let (mut taken, mut drawn) = (HashMap::<_, _, RandomState>::default(), Vec::new());
        reserve_map(&mut taken, count, WHAT)?;
        reserve(&mut drawn, count, WHAT)?;
        while drawn.len() < count {
            let [a, b] = self
                .types_of(linked[drawn.len()])
                .map(of_type)
                .map(|some| some[random.below(some.len())]);
            let key = if self.is_directed() { [a, b] } else { [a.min(b), a.max(b)] };
            if a != b
                && self.neighbors(a).binary_search(&b).is_err()
                && taken.insert(key, ()).is_none()
            {
                drawn.push([a, b]);
            }
        }
        Ok(drawn)
    }
}

fn ends(edge: Edge) -> Pair {
    [edge.source, edge.target]
}

/// Kruskal's method: moves to the front each pair that earlier ones connect, and counts those.
fn move_cycle_edges_first(pairs: &mut [Pair], vertices: usize) -> Result<usize> {
    let (mut parents, mut spare) = (try_collect(0..vertices as u32, WHAT)?, 0);
    for at in 0..pairs.len() {
        let [a, b] = pairs[at].map(|Vertex(mut vertex)| {
            while parents[vertex as usize] != vertex {
                parents[vertex as usize] = parents[parents[vertex as usize] as usize];
                vertex = parents[vertex as usize];
            }
            vertex
        });
        parents[a.max(b) as usize] = a.min(b);
        if a == b {
            pairs.swap(at, spare);
            spare += 1;
        }
    }
    Ok(spare)
}
