//! Building a graph in bulk, from columns of numbers.

use std::fmt::{self, Display};

use super::{EdgeList, InputRows, Rows};
use crate::graph::{Graph, Names, VertexType};
use crate::memory::try_collect;
use crate::{Error, Result};

/// A graph as columns with one entry an edge, whose ends are positions in a list of ids.
///
/// It gives the graph that [`GraphBuilder`](super::GraphBuilder) gives for the same edges, without
/// looking an id up for each end. For vertices that are numbered already, the ids are `0..count`.
///
/// ```
/// use corowalk::GraphColumns;
///
/// let columns = GraphColumns::new(["leaf", "hub", "twig"], vec![[0, 1], [1, 2]])?;
/// let (graph, positions) = columns.weights(vec![3.0, 0.5]).build()?;
/// assert_eq!(positions[graph.vertex("twig").unwrap().index()], 2);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[doc(alias = "COO", alias = "edge_index")]
#[must_use]
pub struct GraphColumns(EdgeList);

impl GraphColumns {
    /// An undirected graph with a vertex for each id, and an edge for each pair of `ends`.
    ///
    /// # Errors
    /// If two ids are spelled alike.
    pub fn new(ids: impl IntoIterator<Item: Display>, ends: Vec<[u32; 2]>) -> Result<Self> {
        Ok(Self::with_names(Names::distinct(ids, "ids")?, ends))
    }

    /// The ids must all differ.
    pub(crate) fn with_names(ids: Names, ends: Vec<[u32; 2]>) -> Self {
        Self(EdgeList { ids, rows: Rows { ends, ..Rows::default() }, ..EdgeList::default() })
    }

    /// Whether edges are followed one way alone.
    pub fn directed(self, directed: bool) -> Self {
        Self(EdgeList { directed, ..self.0 })
    }

    /// Whether repeated edges stay apart.
    pub fn multigraph(self, multigraph: bool) -> Self {
        Self(EdgeList { multigraph, ..self.0 })
    }

    /// The weight of each edge. An edge of weight 0 is no edge.
    pub fn weights(mut self, weights: Vec<f32>) -> Self {
        self.0.rows.weights = Some(weights);
        self
    }

    /// The time of each edge.
    pub fn times(mut self, times: Vec<i64>) -> Self {
        self.0.rows.times = Some(times);
        self
    }

    /// The label of each edge, as a position in `names`.
    ///
    /// # Errors
    /// If two names are spelled alike.
    pub fn labels(
        mut self,
        names: impl IntoIterator<Item: Display>,
        labels: Vec<u32>,
    ) -> Result<Self> {
        self.0.label_names = Names::distinct(names, "labels")?;
        self.0.rows.labels = Some(labels);
        Ok(self)
    }

    /// The type of each id, as a position in `names`, or `u32::MAX` for none.
    ///
    /// # Errors
    /// If two names are spelled alike.
    pub fn vertex_types(
        mut self,
        names: impl IntoIterator<Item: Display>,
        types: Vec<u32>,
    ) -> Result<Self> {
        self.0.types = Some((types, Names::distinct(names, "vertex types")?));
        Ok(self)
    }

    /// Builds the graph, in parallel. Also gives the position of each vertex's id, by
    /// [`Vertex::index`](crate::Vertex::index).
    ///
    /// # Errors
    /// If the columns differ in length, a position is past its list, or a weight is negative, NaN
    /// or infinite.
    pub fn build(self) -> Result<(Graph, Vec<u32>)> {
        self.check_lengths()?;
        self.check_values()?;
        let (csr, order) = self.0.into_ordered_csr()?;
        Ok((csr.into_graph()?, try_collect(order.iter().copied(), "the vertices")?))
    }

    /// Like [`build`](Self::build), and also gives the row of the columns that each edge came from, by
    /// [`Edge::index`](crate::Edge::index). Of rows that were merged it is the first, unless a later
    /// one lists the edge in the direction of the arc and the first does not.
    ///
    /// ```
    /// use corowalk::GraphColumns;
    ///
    /// let (ends, fares) = (vec![[1, 2], [0, 1]], [7, 9]);
    /// let (graph, _, rows) = GraphColumns::new(["a", "b", "c"], ends)?.build_with_rows()?;
    /// let edge = graph.edges(graph.vertex("a").unwrap()).next().unwrap();
    /// assert_eq!(fares[rows[edge.index()]], 9);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `build`, or if a copy of the columns does not fit in memory.
    pub fn build_with_rows(self) -> Result<(Graph, Vec<u32>, Vec<usize>)> {
        fn copy<T: Copy>(column: &[T]) -> Result<Vec<T>> {
            try_collect(column.iter().copied(), "a copy of the edges")
        }
        let EdgeList { rows, label_names, multigraph, .. } = &self.0;
        let names = (0..label_names.len()).map(|index| label_names.get(index).to_owned());
        let names = try_collect(names, "the labels")?;
        let input = InputRows {
            ends: copy(&rows.ends)?,
            weights: rows.weights.as_deref().map(copy).transpose()?,
            times: rows.times.as_deref().map(copy).transpose()?,
            labels: rows.labels.as_deref().map(copy).transpose()?.map(|labels| (names, labels)),
            multigraph: *multigraph,
        };
        let (graph, positions) = self.build()?;
        let rows = input.of_arcs(&graph, &positions)?;
        Ok((graph, positions, rows))
    }

    fn check_lengths(&self) -> Result<()> {
        let EdgeList { rows, ids, types, .. } = &self.0;
        let edges = (rows.ends.len(), "edges");
        let columns = [
            ("weights", rows.weights.as_ref().map(Vec::len), edges),
            ("labels", rows.labels.as_ref().map(Vec::len), edges),
            ("times", rows.times.as_ref().map(Vec::len), edges),
            ("types", types.as_ref().map(|types| types.0.len()), (ids.len(), "vertices")),
        ];
        for (name, len, (wanted, owners)) in columns {
            if let Some(len) = len.filter(|&len| len != wanted) {
                return Err(Error::input(format!(
                    "there are {len} {name} for {wanted} {owners}; give one for each"
                )));
            }
        }
        Ok(())
    }

    fn check_values(&self) -> Result<()> {
        let EdgeList { rows, ids, label_names, types, .. } = &self.0;
        check_positions(rows.ends.as_flattened().iter(), ids, "vertex")?;
        check_positions(rows.labels.iter().flatten(), label_names, "label")?;
        if let Some((types, names)) = types {
            let given = types.iter().filter(|&&found| found != VertexType::NONE.0);
            check_positions(given, names, "vertex type")?;
        }
        let mut weights = rows.weights.iter().flatten().zip(&rows.ends);
        match weights.find(|(weight, _)| !(0.0..=f32::MAX).contains(*weight)) {
            None => Ok(()),
            Some((weight, ends)) => {
                let [source, target] = ends.map(|end| ids.get(end as usize));
                Err(Error::input(format!(
                    "the edge from {source:?} to {target:?} has the weight {weight}; \
                     weights must be from 0 to 3.4e38"
                )))
            }
        }
    }
}

impl fmt::Debug for GraphColumns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphColumns")
            .field("ids", &self.0.ids.len())
            .field("rows", &self.0.rows.ends.len())
            .finish_non_exhaustive()
    }
}

fn check_positions<'a>(
    positions: impl Iterator<Item = &'a u32>,
    names: &Names,
    what: &str,
) -> Result<()> {
    match positions.copied().max().filter(|&highest| highest as usize >= names.len()) {
        None => Ok(()),
        Some(highest) => Err(Error::input(format!(
            "there is no {what} {highest} among {}; they count from 0",
            names.len()
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ErrorKind, GraphBuilder, NewEdge};

    fn stored(graph: &Graph) -> Vec<u8> {
        let mut bytes = Vec::new();
        graph.write_to(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn columns_give_the_graph_of_the_builder() {
        let mut random = fastrand::Rng::with_seed(7);
        let names = ["z", "x", "y"];
        for case in 0..40 {
            let (directed, multigraph) = (case % 2 == 0, case % 4 < 2);
            let mut ids: Vec<_> = (0..random.u32(1..30)).map(|id| id.to_string()).collect();
            random.shuffle(&mut ids);
            let mut column =
                |len: usize, end: usize| (0..len).map(|_| random.u32(..end as u32)).collect();
            let (types, ends): (Vec<u32>, Vec<u32>) =
                (column(ids.len(), 3), column(400, ids.len()));
            let [weights, labels, times]: [Vec<u32>; 3] = [(); 3].map(|()| column(200, 3));
            let ends = ends.as_chunks().0.to_vec();

            let mut builder = GraphBuilder::new().directed(directed).multigraph(multigraph);
            let mut typed: Vec<_> = ids.iter().zip(&types).collect();
            typed.sort();
            for (id, &kind) in typed {
                builder.add_typed_vertex(id, names[kind as usize]).unwrap();
            }
            for (row, &[source, target]) in ends.iter().enumerate() {
                let edge = NewEdge::new(&ids[source as usize], &ids[target as usize]);
                let edge = edge.weight(weights[row] as f32).time(i64::from(times[row]));
                builder.add(edge.label(names[labels[row] as usize])).unwrap();
            }
            // The builder knows only the types that some vertex has.
            let used: Vec<_> = (0..3).filter(|kind| types.contains(kind)).collect();
            let types = types.iter().map(|kind| used.binary_search(kind).unwrap() as u32).collect();

            let (graph, positions, rows) = (GraphColumns::new(&ids, ends.clone()).unwrap())
                .directed(directed)
                .multigraph(multigraph)
                .weights(weights.iter().map(|&weight| weight as f32).collect())
                .times(times.iter().copied().map(i64::from).collect())
                .labels(names, labels.clone())
                .unwrap()
                .vertex_types(used.iter().map(|&kind| names[kind as usize]), types)
                .unwrap()
                .build_with_rows()
                .unwrap();
            for edge in graph.vertices().flat_map(|vertex| graph.edges(vertex)) {
                let (arc, row) = (edge.index(), rows[edge.index()]);
                let [source, target] = [edge.source, edge.target].map(|end| positions[end.index()]);
                assert!(
                    ends[row] == [source, target] || (!directed && ends[row] == [target, source])
                );
                assert_eq!(graph.edge_times().unwrap()[arc], i64::from(times[row]));
                let label = graph.label_name(graph.edge_labels().unwrap()[arc]);
                assert_eq!(label, names[labels[row] as usize]);
                assert!(!multigraph || graph.weights().unwrap()[arc] == weights[row] as f32);
            }
            assert!(stored(&graph) == stored(&builder.build().unwrap()), "case {case}");
            let found = graph.vertices().map(|vertex| graph.id(vertex));
            assert!(found.eq(positions.iter().map(|&position| &ids[position as usize])));
        }
    }

    #[test]
    fn columns_that_do_not_fit_are_refused() {
        let pair = || GraphColumns::new(["a", "b"], vec![[0, 1]]);
        let cases = [
            (GraphColumns::new(["b", "a", "b"], vec![]), "two ids are spelled \"b\""),
            (GraphColumns::new([1, 1], vec![]), "two ids are spelled \"1\""),
            (GraphColumns::new(["a"], vec![[0, 1]]), "no vertex 1 among 1"),
            (pair().map(|pair| pair.weights(vec![])), "0 weights for 1 edges"),
            (pair().map(|pair| pair.weights(vec![-1.0])), "\"a\" to \"b\" has the weight -1"),
            (pair().map(|pair| pair.weights(vec![f32::NAN])), "has the weight NaN"),
            (pair().map(|pair| pair.times(vec![1, 2])), "2 times for 1 edges"),
            (pair().and_then(|pair| pair.labels(["x"], vec![1])), "no label 1 among 1"),
            (pair().and_then(|pair| pair.vertex_types(["x"], vec![0])), "1 types for 2 vertices"),
            (pair().and_then(|pair| pair.vertex_types(["x"], vec![0, 4])), "no vertex type 4"),
        ];
        for (columns, cause) in cases {
            let error = columns.and_then(GraphColumns::build).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Input && error.to_string().contains(cause),
                "{error}"
            );
        }
    }
}
