//! Collects a document whose nodes and edges come in any order and have named attributes, as in
//! GML, GraphML, GEXF and node-link JSON.
//!
//! Which attribute is the weight, and whether names can be ids, is known only at the end. So the
//! edges go to the collector only then.

use super::node_names::NodeNames;
use crate::graph::Interner;
use crate::io::read::collect::{Batch, Direction};
use crate::io::read::fields::role::position_of;
use crate::io::read::fields::values::ValueStyles;
use crate::io::read::location::listed;
use crate::io::read::{Column, ReadContext, ReadOptions, Role, Separator, excerpt};
use crate::memory::{reserve, reserve_map, try_collect, try_filled, try_push};
use crate::{Error, Result};

const SAMPLE_VALUES: usize = 1000;
const WHAT: &str = "the edges";
const NODES: &str = "the nodes";
pub(super) const HAS_NO_SIDES: &str =
    "whose ids are one set already; drop --bipartite, and give types with --vertex-types";

struct Edge {
    ends: [u32; 2],
    direction: Option<Direction>,
    line: u64,
}

/// The values of one attribute name that may be wanted, by rising edge number.
struct Attribute {
    values: Vec<(usize, u32)>,
    default: Option<String>,
}

#[derive(Default)]
pub(super) struct Document {
    ids: Interner,
    pub(super) nodes: NodeNames,
    edges: Vec<Edge>,
    attributes: Vec<Attribute>,
    /// Every attribute name, and the attribute that keeps its values.
    names: foldhash::HashMap<String, Option<usize>>,
    texts: Interner,
    /// Holds for edges that state no direction of their own.
    pub(super) is_directed: bool,
}

impl Document {
    /// `naming` is the node attribute that gives the ids unless the caller names another.
    pub(super) fn new(options: &ReadOptions, naming: Option<&str>) -> Self {
        Self { nodes: NodeNames::new(options, naming), ..Self::default() }
    }

    /// Gives the node's number, for its attributes.
    pub(super) fn add_node(&mut self, id: &str) -> Result<usize> {
        self.nodes.add(self.ids.intern(id)?)
    }

    /// `aliases` has another name for each node. If the edges use those alone and no id, their ends are put right.
    pub(super) fn resolve_aliases(&mut self, aliases: &[String]) -> Result<()> {
        let declared = try_collect(self.nodes.vertices(), NODES)?;
        let ids = std::mem::take(&mut self.ids).finish();
        let mut is_declared = try_filled(false, ids.len(), NODES)?;
        declared.iter().for_each(|&vertex| is_declared[vertex as usize] = true);
        let mut ends = self.edges.iter().flat_map(|edge| edge.ends);
        let mut by_alias = foldhash::HashMap::default();
        reserve_map(&mut by_alias, aliases.len(), NODES)?;
        by_alias.extend(aliases.iter().map(String::as_str).zip(0..));
        let node = |end: u32| by_alias.get(ids.get(end as usize)).copied();
        let uses_aliases = by_alias.len() == declared.len()
            && ends.clone().any(|end| !is_declared[end as usize])
            && ends.all(|end| node(end).is_some());
        if !uses_aliases {
            return (0..ids.len())
                .try_for_each(|vertex| self.ids.intern(ids.get(vertex)).map(drop));
        }
        for (position, &vertex) in declared.iter().enumerate() {
            // A node with no id went by its position, and the name says more.
            let is_unnamed = ids.get(vertex as usize).parse() == Ok(position);
            let id = if is_unnamed { &aliases[position] } else { ids.get(vertex as usize) };
            self.nodes.renumber(position, self.ids.intern(id)?, is_unnamed);
        }
        let vertices = try_collect(self.nodes.vertices(), NODES)?;
        for edge in &mut self.edges {
            edge.ends =
                edge.ends.map(|end| node(end).map_or(0, |position: usize| vertices[position]));
        }
        Ok(())
    }

    /// Ends the edge whose values were set since the last one.
    pub(super) fn add_edge(
        &mut self,
        ends: [&str; 2],
        direction: Option<Direction>,
        line: u64,
    ) -> Result<()> {
        let edge =
            Edge { ends: [self.ids.intern(ends[0])?, self.ids.intern(ends[1])?], direction, line };
        try_push(&mut self.edges, edge, WHAT)
    }

    pub(super) fn set_value(
        &mut self,
        name: &str,
        value: &str,
        options: &ReadOptions,
    ) -> Result<()> {
        reserve_map(&mut self.names, 1, "the names of attributes")?;
        let Some(attribute) = self.attribute(name, options) else { return Ok(()) };
        let (values, edge) = (&mut self.attributes[attribute].values, self.edges.len());
        if values.last().is_some_and(|&(last, _)| last == edge) {
            return Err(Error::input(format!("the edge has {} twice; keep one", excerpt(name))));
        }
        reserve(values, 1, WHAT)?;
        values.push((edge, self.texts.intern(value)?));
        Ok(())
    }

    pub(super) fn set_default(&mut self, name: &str, value: &str, options: &ReadOptions) {
        if let Some(attribute) = self.attribute(name, options) {
            self.attributes[attribute].default = Some(value.to_owned());
        }
    }

    fn attribute(&mut self, name: &str, options: &ReadOptions) -> Option<usize> {
        if let Some(&known) = self.names.get(name) {
            return known;
        }
        let may_be =
            |role: &Role| role.is_wanted(options) && choose(*role, options, [name]).is_some();
        let index = Role::ATTRIBUTES.iter().any(may_be).then_some(self.attributes.len());
        self.attributes.extend(index.map(|_| Attribute { values: Vec::new(), default: None }));
        self.names.insert(name.to_owned(), index);
        index
    }

    /// The attribute of a role, if the role is wanted.
    fn pick(&self, role: Role, context: &mut ReadContext) -> Result<Option<usize>> {
        let options = context.options;
        let mut names = try_collect(self.names.keys().map(String::as_str), WHAT)?;
        // Of names that differ in letter case alone, the one in lower case comes first.
        names.sort_unstable_by(|a, b| b.cmp(a));
        let found = choose(role, options, names.iter().copied()).map(|at| names[at]);
        match (found, role.is_wanted(options)) {
            (Some(name), true) => {
                context.report.columns.push((role, format!("attribute {}", excerpt(name))))
            }
            (Some(name), false) if role == Role::Weight => {
                context.report.note(format_args!(
                    "the attribute {} may hold weights, which are not used; --weighted uses them",
                    excerpt(name)
                ));
            }
            (None, true) if role != Role::Weight || role.column(options).is_some() => {
                let (role, names) = (role.name(), listed(names.iter().rev()));
                return Err(context.report.origin.fault(format_args!(
                    "no attribute holds the {role}s; give --{role}-column the name of one among [{names}]"
                )));
            }
            _ => {}
        }
        Ok(found.filter(|_| role.is_wanted(options)).and_then(|name| self.names[name]))
    }

    pub(super) fn finish(self, context: &mut ReadContext) -> Result<()> {
        let [weights, labels, times] = Role::ATTRIBUTES.map(|role| self.pick(role, context));
        let picked =
            [weights?, labels?, times?].map(|index| index.map(|index| &self.attributes[index]));
        let (ids, texts) = (self.ids.finish(), self.texts.finish());
        let nodes = self.nodes.finish(&ids, context.report)?;
        let id = |vertex: u32| nodes.id(vertex, &ids);
        let sample = |attribute: Option<&Attribute>| -> Vec<&str> {
            attribute
                .iter()
                .flat_map(|attribute| &attribute.values)
                .take(SAMPLE_VALUES)
                .map(|&(_, text)| texts.get(text as usize))
                .collect()
        };
        let styles = ValueStyles::detect(
            context.options,
            Separator::SPACE,
            &sample(picked[0]),
            &sample(picked[2]),
        );

        context.collector.is_declared_directed |= self.is_directed && self.edges.is_empty();
        let origin = &context.report.origin;
        let mut batches = context.collector.batches();
        let mut cursors = picked.map(|attribute| {
            attribute
                .map(|attribute| (attribute.values.iter().peekable(), attribute.default.as_deref()))
        });
        for (number, edge) in self.edges.iter().enumerate() {
            let fields = cursors.each_mut().map(|cursor| {
                let (values, default) = cursor.as_mut()?;
                values
                    .next_if(|&&(owner, _)| owner == number)
                    .map(|&(_, text)| texts.get(text as usize))
                    .or(*default)
            });
            let batch =
                &mut batches[edge.direction.unwrap_or(Direction::of(self.is_directed)) as usize];
            let added = styles
                .parse(fields.map(Option::unwrap_or_default))
                .and_then(|values| batch.add(edge.ends.map(id), values));
            added.map_err(|error| origin.locate(edge.line, error))?;
        }
        for &vertex in &nodes.declared {
            batches[0].add_vertex(id(vertex), 0).map_err(|error| origin.place(error))?;
        }
        batches.iter_mut().try_for_each(Batch::flush)
    }
}

fn choose<'a>(
    role: Role,
    options: &ReadOptions,
    names: impl IntoIterator<Item = &'a str>,
) -> Option<usize> {
    match role.column(options) {
        Some(Column::Name(given)) => position_of(names, given),
        Some(Column::Number(_)) => None,
        None => role.find(names),
    }
}

pub(super) fn truth(text: &str) -> Result<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "1" | "true" | "directed" => Ok(true),
        "0" | "false" | "undirected" | "mutual" => Ok(false),
        _ => Err(Error::input(format!(
            "{} does not say whether edges are directed; correct it",
            excerpt(text)
        ))),
    }
}

pub(super) fn second_graph() -> Error {
    Error::input("a second graph starts here; save each in a file of its own")
}
