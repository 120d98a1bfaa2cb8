//! Building a graph in code, edge by edge.

use super::{EdgeList, Rows};
use crate::graph::{Graph, Interner, VertexType};
use crate::{Error, Result};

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
    pub fn add_vertex(&mut self, id: &str) -> Result<()> {
        self.ids.intern(id).map(drop)
    }

    /// Adds a vertex, if it is new, and sets its type.
    pub fn add_typed_vertex(&mut self, id: &str, vertex_type: &str) -> Result<()> {
        let vertex = self.ids.intern(id)? as usize;
        self.types.resize(self.types.len().max(vertex + 1), VertexType::NONE.0);
        self.types[vertex] = self.type_names.intern(vertex_type)?;
        Ok(())
    }

    /// Adds an edge and its ends. After an error the builder is as it was.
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
        if let Some(label) = edge.label {
            rows.labels.get_or_insert_default().push(self.label_names.intern(label)?);
        }
        if let Some(time) = edge.time {
            rows.times.get_or_insert_default().push(time);
        }
        if edge.weight.is_some() || rows.weights.is_some() {
            let weights = rows.weights.get_or_insert_with(|| vec![1.0; rows.ends.len()]);
            weights.push(edge.weight.unwrap_or(1.0));
        }
        rows.ends.push(ends);
        Ok(())
    }

    /// Builds the graph, in parallel.
    pub fn build(self) -> Result<Graph> {
        let Self { directed, multigraph, rows, ids, label_names, type_names, mut types } = self;
        let ids = ids.finish();
        let types = (!types.is_empty()).then(|| {
            types.resize(ids.len(), VertexType::NONE.0);
            (types, type_names.finish())
        });
        EdgeList { directed, multigraph, rows, ids, label_names: label_names.finish(), types }
            .build()
    }
}
