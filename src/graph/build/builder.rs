//! Building a graph in code, edge by edge.

use super::{EdgeList, Rows};
use crate::graph::{Graph, Interner, VertexType};
use crate::memory::{reserve, try_resize};
use crate::{Error, Result};

const EDGES: &str = "the edges";
const TYPES: &str = "the vertex types";

/// An edge for [`GraphBuilder::add`].
#[derive(Clone, Copy, Debug)]
pub struct NewEdge<'a> {
    ends: [&'a str; 2],
    weight: Option<f32>,
    label: Option<&'a str>,
    time: Option<i64>,
}

impl<'a> NewEdge<'a> {
    /// An edge between two ids.
    pub fn new(source: &'a str, target: &'a str) -> Self {
        Self { ends: [source, target], weight: None, label: None, time: None }
    }

    /// Its weight. Edges without one weigh 1, and an edge of weight 0 adds only its ends.
    pub fn weight(self, weight: f32) -> Self {
        Self { weight: Some(weight), ..self }
    }

    /// Its label. Either every edge has one or none has.
    pub fn label(self, label: &'a str) -> Self {
        Self { label: Some(label), ..self }
    }

    /// Its time. Either every edge has one or none has.
    pub fn time(self, time: i64) -> Self {
        Self { time: Some(time), ..self }
    }
}

/// Collects vertices and edges for a [`Graph`]. For edges that are in arrays of numbers already,
/// [`GraphColumns`](super::GraphColumns) is faster.
///
/// Edges with the same ends, label and time become one, and their weights add up. When undirected,
/// `a b` and `b a` are one edge listed from both ends, and it takes the larger total.
///
/// ```
/// use corowalk::{GraphBuilder, NewEdge};
///
/// let mut builder = GraphBuilder::new().directed(true);
/// builder.add(NewEdge::new("home", "about").weight(3.0))?;
/// builder.add_vertex("orphan")?;
/// assert_eq!(builder.build()?.vertex_count(), 3);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    directed: bool,
    multigraph: bool,
    rows: Rows,
    ids: Interner,
    label_names: Interner,
    type_names: Interner,
    types: Vec<u32>,
}

impl GraphBuilder {
    /// An empty, undirected graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether edges are followed one way alone.
    pub fn directed(self, directed: bool) -> Self {
        Self { directed, ..self }
    }

    /// Whether repeated edges stay apart.
    pub fn multigraph(self, multigraph: bool) -> Self {
        Self { multigraph, ..self }
    }

    /// Adds a vertex, if it is new.
    ///
    /// # Errors
    /// If memory runs out, or the graph already has the most vertices that it can hold, 2^32 - 2.
    pub fn add_vertex(&mut self, id: &str) -> Result<()> {
        self.ids.intern(id).map(drop)
    }

    /// Adds a vertex, if it is new, and sets its type.
    ///
    /// # Errors
    /// As for [`add_vertex`](Self::add_vertex).
    pub fn add_typed_vertex(&mut self, id: &str, vertex_type: &str) -> Result<()> {
        let vertex = self.ids.intern(id)? as usize;
        let len = self.types.len().max(vertex + 1);
        try_resize(&mut self.types, len, VertexType::NONE.0, TYPES)?;
        self.types[vertex] = self.type_names.intern(vertex_type)?;
        Ok(())
    }

    /// Adds an edge and its ends. After an error the builder is as it was, except that the ends
    /// may have been added if memory ran out.
    ///
    /// # Errors
    /// If the weight is negative, NaN or infinite, if the edge differs from earlier ones in having
    /// a label or a time, or as for [`add_vertex`](Self::add_vertex).
    pub fn add(&mut self, edge: NewEdge<'_>) -> Result<()> {
        let [source, target] = edge.ends;
        let refuse = |cause: &str| {
            Err(Error::input(format!("the edge from {source:?} to {target:?} {cause}")))
        };
        if edge.weight.is_some_and(|weight| !(0.0..=f32::MAX).contains(&weight)) {
            return refuse("has a negative, NaN or infinite weight");
        }
        let rows = &mut self.rows;
        let columns = (rows.labels.is_some(), rows.times.is_some());
        if !rows.ends.is_empty() && columns != (edge.label.is_some(), edge.time.is_some()) {
            return refuse(
                "differs from earlier ones in having a label or a time; give them to all edges or none",
            );
        }
        let ends = [self.ids.intern(source)?, self.ids.intern(target)?];
        let label = edge.label.map(|label| self.label_names.intern(label)).transpose()?;
        let weight = edge.weight.or(rows.weights.is_some().then_some(1.0));
        // All room comes first, so that an error leaves the columns at one length.
        let len = rows.ends.len();
        reserve(&mut rows.ends, 1, EDGES)?;
        let weights = with_room(&mut rows.weights, weight.is_some(), len, 1.0)?;
        let labels = with_room(&mut rows.labels, label.is_some(), len, 0)?;
        let times = with_room(&mut rows.times, edge.time.is_some(), len, 0)?;
        append(&mut rows.weights, weights, weight);
        append(&mut rows.labels, labels, label);
        append(&mut rows.times, times, edge.time);
        rows.ends.push(ends);
        Ok(())
    }

    /// Builds the graph, in parallel.
    ///
    /// # Errors
    /// If the weights of a repeated edge add up to more than `f32::MAX`, a vertex has more than
    /// `u32::MAX` edges, or the graph does not fit in memory.
    pub fn build(self) -> Result<Graph> {
        let Self { directed, multigraph, rows, ids, label_names, type_names, mut types } = self;
        let ids = ids.finish();
        let len = if types.is_empty() { 0 } else { ids.len() };
        try_resize(&mut types, len, VertexType::NONE.0, TYPES)?;
        let types = (len > 0).then(|| (types, type_names.finish()));
        EdgeList { directed, multigraph, rows, ids, label_names: label_names.finish(), types }
            .build()
    }
}

/// Makes room for one more value in a wanted column. A column that is not there yet is returned,
/// with `default` in the `len` rows before.
fn with_room<T: Clone>(
    column: &mut Option<Vec<T>>,
    is_wanted: bool,
    len: usize,
    default: T,
) -> Result<Vec<T>> {
    let mut new = Vec::new();
    if is_wanted {
        let values = column.as_mut().unwrap_or(&mut new);
        reserve(values, len + 1 - values.len(), EDGES)?;
        values.resize(len, default);
    }
    Ok(new)
}

fn append<T>(column: &mut Option<Vec<T>>, new: Vec<T>, value: Option<T>) {
    if let Some(value) = value {
        column.get_or_insert(new).push(value);
    }
}
