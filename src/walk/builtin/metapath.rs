//! Metapaths and edge paths: lists of vertex types or edge labels that a walk follows and repeats.
//!
//! Each list is a *scheme*. A walk draws one at its start, and then keeps only its position in an
//! array of all schemes, where each entry names the next. So a step needs no division.

use serde::{Deserialize, Serialize};

use crate::options::Scheme;
use crate::{Among, Cursor, Edge, Error, Graph, Label, Needs, Result, VertexType};

/// Cyclic lists of what each step asks for, laid end to end.
struct Cycles<T> {
    /// What a step asks for, and the position of the step after it.
    steps: Vec<(T, u32)>,
    /// The position of each scheme's first step.
    firsts: Vec<u32>,
}

impl<T: Copy> Cycles<T> {
    fn new(cycles: impl Iterator<Item = Vec<T>>) -> Self {
        let (mut steps, mut firsts) = (Vec::new(), Vec::new());
        for cycle in cycles {
            let (first, len) = (steps.len() as u32, cycle.len() as u32);
            steps.extend(
                cycle.into_iter().zip(1..).map(|(wanted, after)| (wanted, first + after % len)),
            );
            firsts.push(first);
        }
        Self { steps, firsts }
    }

    fn first_step(&self, scheme: usize) -> T {
        self.steps[self.firsts[scheme] as usize].0
    }

    /// Whether there is no scheme, or one whose number `fits`.
    fn is_empty_or(&self, fits: impl Fn(usize) -> bool) -> bool {
        self.firsts.is_empty() || (0..self.firsts.len()).any(fits)
    }

    /// Draws uniformly among the schemes whose number `fits`, and returns its first position. If
    /// none fits, it takes the first scheme.
    fn draw(&self, cursor: &mut Cursor<'_>, fits: impl Fn(&Cursor<'_>, usize) -> bool) -> u32 {
        let count = self.firsts.len();
        if count <= 1 {
            return 0;
        }
        // Guessing is quick where many fit, and is uniform among them too.
        for _ in 0..count.min(8) {
            let guess = cursor.random().below(count);
            if fits(cursor, guess) {
                return self.firsts[guess];
            }
        }
        let (mut chosen, mut seen) = (0, 0);
        for scheme in 0..count {
            if fits(cursor, scheme) {
                seen += 1;
                chosen = if cursor.random().below(seen) == 0 { scheme } else { chosen };
            }
        }
        self.firsts[chosen]
    }
}

/// How far a walk is in its scheme of types and in its scheme of labels.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(in crate::walk) struct SchemePosition {
    pub(in crate::walk) of_types: u32,
    pub(in crate::walk) of_labels: u32,
}

/// The schemes of a walk, with their names resolved against a graph.
pub(in crate::walk) struct Schemes {
    /// The type of each step's target, so a metapath begins with its second type here.
    types: Cycles<VertexType>,
    /// The first type of each metapath.
    start_types: Vec<VertexType>,
    labels: Cycles<Label>,
}

/// Looks up every name of every scheme. `what` goes into the error for an empty one.
fn resolve<T>(
    schemes: &[Scheme],
    what: &str,
    find: impl Fn(&str) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let resolve = |Scheme(names): &Scheme| match names.is_empty() {
        true => Err(Error::input(format!("a path needs at least one {what}"))),
        false => names.iter().map(|name| find(name)).collect(),
    };
    schemes.iter().map(resolve).collect()
}

pub(crate) fn find_type(graph: &Graph, name: &str) -> Result<VertexType> {
    graph.vertex_type(name).ok_or_else(|| {
        let hint = hint(
            (0..).map(|number| graph.type_name(VertexType(number))),
            "--vertex-types or --bipartite",
        );
        Error::input(format!("the graph has no vertex type {name:?}; {hint}"))
    })
}

pub(super) fn find_label(graph: &Graph, name: &str) -> Result<Label> {
    graph.label(name).ok_or_else(|| {
        let hint = hint((0..).map(|number| graph.label_name(Label(number))), "--label-column");
        Error::input(format!("the graph has no edge label {name:?}; {hint}"))
    })
}

/// Lists a few of the names that would do, or names the option that reads them.
fn hint<'a>(names: impl Iterator<Item = &'a str>, option: &str) -> String {
    let names: Vec<&str> = names.take_while(|name| !name.is_empty()).take(13).collect();
    match names.len() {
        0 => format!("give {option}"),
        13 => format!("it has {}, and more", names[..12].join(", ")),
        _ => format!("it has {}", names.join(", ")),
    }
}

impl Schemes {
    pub(super) fn new(graph: &Graph, metapaths: &[Scheme], edge_paths: &[Scheme]) -> Result<Self> {
        let metapaths = resolve(metapaths, "vertex type", |name| find_type(graph, name))?;
        let edge_paths = resolve(edge_paths, "edge label", |name| find_label(graph, name))?;
        let start_types = metapaths.iter().map(|types| types[0]).collect();
        let targets = metapaths.into_iter().map(|mut types| {
            if types.len() > 1 && types.first() == types.last() {
                types.pop();
            }
            types.rotate_left(1);
            types
        });
        Ok(Self {
            types: Cycles::new(targets),
            start_types,
            labels: Cycles::new(edge_paths.into_iter()),
        })
    }

    pub(in crate::walk) fn is_used(&self) -> bool {
        !self.types.steps.is_empty() || !self.labels.steps.is_empty()
    }

    /// For each position, the type that its step asks for and the position after it.
    pub(in crate::walk) fn type_steps(&self) -> &[(VertexType, u32)] {
        &self.types.steps
    }

    /// The same for labels.
    pub(in crate::walk) fn label_steps(&self) -> &[(Label, u32)] {
        &self.labels.steps
    }

    /// Whether a walk draws its schemes. If not, it starts at the default position.
    #[inline(always)]
    pub(in crate::walk) fn has_choice(&self) -> bool {
        self.types.firsts.len().max(self.labels.firsts.len()) > 1
    }

    pub(super) fn add_needs(&self, needs: Needs) -> Needs {
        let mut start_types = self.start_types.clone();
        start_types.sort_unstable();
        start_types.dedup();
        needs
            .by_type(!start_types.is_empty())
            .by_label(!self.labels.steps.is_empty())
            .start_types(start_types)
    }

    /// Chooses the schemes of a walk that stands at its start.
    pub(in crate::walk) fn draw(&self, cursor: &mut Cursor<'_>) -> SchemePosition {
        let of_types = self.types.draw(cursor, |cursor, scheme| {
            cursor
                .graph()
                .vertex_types()
                .is_some_and(|types| types[cursor.at().index()] == self.start_types[scheme])
        });
        let of_labels = self.labels.draw(cursor, |cursor, scheme| {
            cursor.count(self.narrow(
                Among::ALL,
                &mut SchemePosition { of_types, of_labels: self.labels.firsts[scheme] },
            )) > 0
        });
        SchemePosition { of_types, of_labels }
    }

    /// Whether the metapath with this number begins with the ends of `edge`.
    fn types_begin_with(&self, scheme: usize, graph: &Graph, edge: Edge) -> bool {
        let wanted = [self.start_types[scheme], self.types.first_step(scheme)];
        let ends = [edge.source, edge.target];
        graph.vertex_types().is_some_and(|types| ends.map(|end| types[end.index()]) == wanted)
    }

    fn labels_begin_with(&self, scheme: usize, graph: &Graph, edge: Edge) -> bool {
        graph.edge_labels().is_some_and(|labels| labels[edge.arc] == self.labels.first_step(scheme))
    }

    /// Whether `edge` can be the first step of a walk.
    pub(super) fn begin_with(&self, graph: &Graph, edge: Edge) -> bool {
        self.types.is_empty_or(|scheme| self.types_begin_with(scheme, graph, edge))
            && self.labels.is_empty_or(|scheme| self.labels_begin_with(scheme, graph, edge))
    }

    /// Like `draw`, for a walk whose first step is such an edge.
    pub(super) fn draw_along(&self, cursor: &mut Cursor<'_>, edge: Edge) -> SchemePosition {
        let graph = cursor.graph();
        SchemePosition {
            of_types: self.types.draw(cursor, |_, at| self.types_begin_with(at, graph, edge)),
            of_labels: self.labels.draw(cursor, |_, at| self.labels_begin_with(at, graph, edge)),
        }
    }

    /// Narrows a step to what `position` asks for, and advances `position`.
    #[inline(always)]
    pub(in crate::walk) fn narrow(&self, mut among: Among, position: &mut SchemePosition) -> Among {
        if let Some(&(wanted, next)) = self.types.steps.get(position.of_types as usize) {
            (among, position.of_types) = (among.target_type(wanted), next);
        }
        if let Some(&(wanted, next)) = self.labels.steps.get(position.of_labels as usize) {
            (among, position.of_labels) = (among.labeled(wanted), next);
        }
        among
    }
}
