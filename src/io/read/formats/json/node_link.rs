//! Reads node-link JSON, as networkx, D3, Cytoscape, graphology and the JSON Graph Format write it.

use super::cursor::Cursor;
use super::record::{Record, text_of};
use crate::io::read::collect::Direction;
use crate::io::read::fields::role::position_of;
use crate::io::read::formats::attributed::{Document, HAS_NO_SIDES, second_graph};
use crate::io::read::location::listed;
use crate::io::read::table::Subject;
use crate::io::read::{Column, ReadContext};
use crate::{Error, Result};

const MAX_LISTED: usize = 40;

/// An array or an object that is looked into.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Top,
    /// The JSON Graph Format's list of graphs.
    Graphs,
    /// One of those, or the value of `graph`.
    Graph,
    /// The value of `elements` or `options`.
    Wrapper,
    Nodes,
    Edges,
}

/// What tells the direction. Of two, the later one here counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    None,
    /// In the JSON Graph Format and graphology, an edge is directed unless something says otherwise.
    Format,
    TypeKey,
    DirectedKey,
    OutermostDirectedKey,
}

struct Parser<'a> {
    document: Document<'a>,
    has_edges: bool,
    has_listed_graph: bool,
    is_directed: (Evidence, bool),
    /// The keys of the outermost object.
    keys: Vec<String>,
}

pub(super) fn read(cursor: &mut Cursor, context: &mut ReadContext) -> Result<()> {
    let (document, is_directed) = (Document::new(context.options, None), (Evidence::None, false));
    let mut parser = Parser {
        document,
        has_edges: false,
        has_listed_graph: false,
        is_directed,
        keys: Vec::new(),
    };
    parser.read(cursor, Part::Top)?;
    cursor.end()?;
    parser.document.is_directed = parser.is_directed.1;
    let finished = match (parser.has_edges, context.options.bipartite) {
        (false, _) => Err(Error::input(format!(
            "this JSON has the keys [{}], and no list of `edges` or `links`; write it with networkx's node_link_data, or with pandas' orient=\"records\"",
            listed(&parser.keys)
        ))),
        (_, true) => Err(Error::input(format!("the file is node-link JSON, {HAS_NO_SIDES}"))),
        _ => parser.document.finish(context),
    };
    finished.map_err(|error| context.report.origin.place(error))
}

impl Parser<'_> {
    fn read(&mut self, cursor: &mut Cursor, part: Part) -> Result<()> {
        // A graph's own attributes may be called `edges`, and be a count.
        if !cursor.enter()? {
            return Ok(());
        }
        self.has_edges |= part == Part::Edges;
        while cursor.advance()? {
            let (key, line, had_edges) = (cursor.key.take(), cursor.line, self.has_edges);
            self.keys.extend(
                key.iter()
                    .filter(|_| part == Part::Top)
                    .take(MAX_LISTED - self.keys.len())
                    .cloned(),
            );
            match (part, key.as_deref()) {
                (Part::Nodes, key) => self.add_node(key, cursor.value()?)?,
                (Part::Edges, _) => self.add_edge(cursor.value()?, line)?,
                (Part::Graphs, None) if std::mem::replace(&mut self.has_listed_graph, true) => {
                    return Err(second_graph());
                }
                (Part::Graphs, None) | (Part::Top, Some("graph")) => {
                    self.read(cursor, Part::Graph)?
                }
                (Part::Top, Some("graphs")) => self.read(cursor, Part::Graphs)?,
                (Part::Top, Some("elements" | "options")) => self.read(cursor, Part::Wrapper)?,
                (_, Some("nodes" | "vertices")) => self.read(cursor, Part::Nodes)?,
                (_, Some("edges" | "links")) => self.read(cursor, Part::Edges)?,
                (_, Some("type")) => self.learn(Evidence::TypeKey, cursor.value()?),
                (Part::Top, Some("directed")) => {
                    self.learn(Evidence::OutermostDirectedKey, cursor.value()?)
                }
                (_, Some("directed")) => self.learn(Evidence::DirectedKey, cursor.value()?),
                _ => cursor.skip()?,
            }
            if part == Part::Graph
                && key.as_deref() == Some("edges")
                && self.has_edges
                && !had_edges
            {
                self.learn(Evidence::Format, "true");
            }
        }
        Ok(())
    }

    /// Takes note of a value that may tell whether the graph is directed.
    fn learn(&mut self, evidence: Evidence, json: &str) {
        self.is_directed = self.is_directed.max(match json.trim_matches('"') {
            "true" | "directed" => (evidence, true),
            "false" | "undirected" => (evidence, false),
            "mixed" => (Evidence::Format, true),
            _ => (Evidence::None, false),
        });
    }

    /// `key` is the node's key, where nodes are an object.
    fn add_node(&mut self, key: Option<&str>, json: &str) -> Result<()> {
        if !json.starts_with('{') {
            return self.document.nodes.add(key.unwrap_or(&text_of(json)?)).map(drop);
        }
        let record = Record::parse(json)?;
        let find =
            |len| ["id", "key"].iter().find_map(|&name| position_of(record.keys().take(len), name));
        let at = find(record.own).or_else(|| find(usize::MAX)).filter(|_| key.is_none());
        if at.is_some_and(|at| record.entries[at].0 == "key") {
            self.learn(Evidence::Format, "true");
        }
        let (nodes, value) = (&mut self.document.nodes, |at: usize| &*record.entries[at].1);
        let (id, position) = (key.or(at.map(value)), nodes.len().to_string());
        let node = nodes.add(id.unwrap_or(&position))?;
        for other in (0..record.entries.len()).filter(|&other| Some(other) != at) {
            nodes.set(node, id.unwrap_or(&position), &record.entries[other].0, value(other))?;
        }
        // Edges may name a node by its position, as in D3, or by its name if it has no id.
        let alias =
            id.and(Some(&*position)).or_else(|| position_of(record.keys(), "name").map(value));
        alias.map_or(Ok(()), |alias| nodes.set_alias(node, alias))
    }

    fn add_edge(&mut self, json: &str, line: u64) -> Result<()> {
        let record = Record::parse(json)?;
        let keys: Vec<_> = record.keys().collect();
        let exact = |name: &str| keys.iter().position(|&key| key == name);
        let given = |column: &Option<Column>| match column {
            Some(Column::Name(name)) => position_of(record.keys(), name),
            Some(Column::Number(number)) => number.checked_sub(1).filter(|&at| at < keys.len()),
            None => None,
        };
        let known = match exact("source").zip(exact("target")) {
            _ if record.positional > 1 => Some([0, 1]),
            Some(ends) => Some(ends.into()),
            None => {
                Subject::Edges.known_columns(&keys).or(exact("u").zip(exact("v")).map(Into::into))
            }
        };
        let columns = [&self.document.options.source_column, &self.document.options.target_column];
        let [Some(source), Some(target)] = [0, 1].map(|side| match columns[side] {
            None => known.map(|known| known[side]),
            column => given(column),
        }) else {
            return Err(Error::input(format!(
                "cannot tell the source and the target among the keys {}; name them with --source-column and --target-column",
                listed(&keys)
            )));
        };
        let value = |at: usize| &*record.entries[at].1;
        let stated = |at: usize| match (keys[at], value(at)) {
            ("directed", "true") | ("undirected", "false") => Some(Direction::OneWay),
            ("directed", "false") | ("undirected", "true") => Some(Direction::TwoWay),
            _ => None,
        };
        self.document.add_edge(
            [source, target].map(value),
            (0..keys.len()).find_map(stated),
            line,
        )?;
        (0..keys.len()).filter(|&at| at != source && at != target).try_for_each(|at| {
            // The third value of an array is the weight.
            self.document
                .set_value(if (at, keys[at]) == (2, "") { "weight" } else { keys[at] }, value(at))
        })
    }
}
