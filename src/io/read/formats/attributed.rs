//! Collects a document whose nodes and edges come in any order and have named attributes, as in
//! GML, GraphML, GEXF and node-link JSON.
//!
//! Which attribute is the weight, and whether names can be ids, is known only at the end. So the
//! edges go to the collector only then.

use super::nodes::Nodes;
use crate::graph::Interner;
use crate::io::read::collect::Direction;
use crate::io::read::fields::role::position_of;
use crate::io::read::fields::values::ValueStyles;
use crate::io::read::location::listed;
use crate::io::read::table::SAMPLE_ROWS;
use crate::io::read::{Column, FileReport, ReadContext, ReadOptions, Role, Separator, excerpt};
use crate::memory::{reserve_map, try_collect, try_push};
use crate::{Error, Result};

const WHAT: &str = "the edges";
pub(super) const HAS_NO_SIDES: &str =
    "whose ids are one set already; drop --bipartite, and give types with --vertex-types";

struct Edge {
    /// A node, or an index into the document's `ends` where `is_node` is false.
    ends: [u32; 2],
    is_node: [bool; 2],
    direction: Option<Direction>,
    line: u64,
}

#[derive(Default)]
struct Attribute {
    /// Whether the name may stand for something that is wanted, so that its values are kept.
    is_kept: bool,
    /// Each edge that has one, in rising order, and its value among `texts`.
    values: Vec<(usize, u32)>,
    default: String,
}

pub(super) struct Document<'a> {
    pub(super) options: &'a ReadOptions,
    pub(super) nodes: Nodes<'a>,
    edges: Vec<Edge>,
    /// What the edges call those ends that were not known as nodes.
    ends: Interner,
    attributes: foldhash::HashMap<String, Attribute>,
    texts: Interner,
    /// Holds for edges that state no direction of their own.
    pub(super) is_directed: bool,
}

impl<'a> Document<'a> {
    /// `naming` is the node attribute that gives the ids unless the caller names another.
    pub(super) fn new(options: &'a ReadOptions, naming: Option<&'a str>) -> Self {
        let (nodes, (edges, ends, attributes, texts)) =
            (Nodes::new(options, naming), Default::default());
        Self { options, nodes, edges, ends, attributes, texts, is_directed: false }
    }

    /// Adds an edge, whose values may then be set.
    pub(super) fn add_edge(
        &mut self,
        ends: [&str; 2],
        direction: Option<Direction>,
        line: u64,
    ) -> Result<()> {
        let nodes = ends.map(|end| self.nodes.find(end));
        let mut end = |side: usize| nodes[side].map_or_else(|| self.ends.intern(ends[side]), Ok);
        let (ends, is_node) = ([end(0)?, end(1)?], nodes.map(|node| node.is_some()));
        try_push(&mut self.edges, Edge { ends, is_node, direction, line }, WHAT)
    }

    pub(super) fn set_value(&mut self, name: &str, value: &str) -> Result<()> {
        self.declare(name)?;
        let (edge, attribute) = (self.edges.len() - 1, self.attributes.get_mut(name));
        let Some(Attribute { is_kept: true, values, .. }) = attribute else { return Ok(()) };
        if values.last().is_some_and(|&(last, _)| last == edge) {
            return Err(Error::input(format!("the edge has {} twice; keep one", excerpt(name))));
        }
        try_push(values, (edge, self.texts.intern(value)?), WHAT)
    }

    pub(super) fn set_default(&mut self, name: &str, value: &str) -> Result<()> {
        self.declare(name)?;
        self.attributes.entry(name.into()).or_default().default = value.into();
        Ok(())
    }

    fn declare(&mut self, name: &str) -> Result<()> {
        if !self.attributes.contains_key(name) {
            let may_be = |role: Role| {
                role.is_wanted(self.options) && choose(role, self.options, [name]).is_some()
            };
            let is_kept = Role::ATTRIBUTES.into_iter().any(may_be);
            reserve_map(&mut self.attributes, 1, "the names of attributes")?;
            self.attributes.insert(name.into(), Attribute { is_kept, ..Attribute::default() });
        }
        Ok(())
    }

    /// The name of the attribute of a role, if the role is wanted.
    fn pick(&self, role: Role, report: &mut FileReport) -> Result<Option<String>> {
        let mut names = try_collect(self.attributes.keys().map(String::as_str), WHAT)?;
        // Of names that differ in letter case alone, the one in lower case comes first.
        names.sort_unstable_by(|a, b| b.cmp(a));
        let found = choose(role, self.options, names.iter().copied()).map(|at| names[at]);
        let is_wanted = role.is_wanted(self.options);
        match found.map(|name| format!("attribute {}", excerpt(name))) {
            Some(place) if is_wanted => report.columns.push((role, place)),
            Some(place) if role == Role::Weight => {
                report.note_unused_weights(format_args!("the {place}"))
            }
            None if is_wanted && (role != Role::Weight || role.column(self.options).is_some()) => {
                let (role, names) = (role.name(), listed(names.iter().rev()));
                return Err(Error::input(format!(
                    "no attribute holds the {role}s; give --{role}-column the name of one among [{names}]"
                )));
            }
            _ => {}
        }
        Ok(found.filter(|_| is_wanted).map(Into::into))
    }

    pub(super) fn finish(
        self,
        ReadContext { collector, report, .. }: &mut ReadContext,
    ) -> Result<()> {
        let [weights, labels, times] = Role::ATTRIBUTES.map(|role| self.pick(role, report));
        let none = Attribute::default();
        let picked = [weights?, labels?, times?]
            .map(|name| name.map_or(&none, |name| &self.attributes[&name]));
        let (ends, texts) = (self.ends.finish(), self.texts.finish());
        let (ids, node_of_end) = self.nodes.finish(&ends, report)?;
        let id = |&Edge { ends, is_node, .. }: &Edge, side: usize| {
            ids.get(
                if is_node[side] { ends[side] } else { node_of_end[ends[side] as usize] } as usize
            )
        };
        let text = |&(_, text): &(usize, u32)| texts.get(text as usize);
        let [weights, _, times] =
            picked.map(|picked| Vec::from_iter(picked.values.iter().take(SAMPLE_ROWS).map(text)));
        let styles = ValueStyles::detect(self.options, Separator::SPACE, &weights, &times);

        collector.is_declared_directed |= self.is_directed && self.edges.is_empty();
        let usual = Direction::of(self.is_directed);
        let mut batch = collector.batch(usual);
        let mut cursors = picked.map(|picked| (picked.values.iter().peekable(), &*picked.default));
        for (number, edge) in self.edges.iter().enumerate() {
            let fields = cursors.each_mut().map(|(values, default)| {
                values.next_if(|&&(owner, _)| owner == number).map_or(*default, text)
            });
            batch.direct(edge.direction.unwrap_or(usual));
            let added = styles
                .parse(fields)
                .and_then(|values| batch.add([id(edge, 0), id(edge, 1)], values));
            added.map_err(|error| report.origin.locate(edge.line, error))?;
        }
        (0..ids.len()).try_for_each(|node| batch.add_vertex(ids.get(node), 0))?;
        batch.flush()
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
