//! Reads node-link JSON, as networkx, D3, Cytoscape, graphology and the JSON Graph Format write it.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::record::{Record, text_of};
use super::stream::Stream;
use crate::io::read::collect::Direction;
use crate::io::read::fields::role::position_of;
use crate::io::read::formats::attributed::{Document, HAS_NO_SIDES};
use crate::io::read::location::listed;
use crate::io::read::table::Subject;
use crate::io::read::{Column, ReadContext, ReadOptions};
use crate::{Error, Result};

struct Parser<'a> {
    options: &'a ReadOptions,
    stream: Stream<'a>,
    document: Document,
    nodes: usize,
    aliases: Vec<String>,
    has_edges: bool,
    /// The direction, and the rank of what states it. The highest counts.
    direction: (u8, bool),
    /// The keys of the outermost object.
    keys: Vec<String>,
}

pub(super) fn read<'de, A: MapAccess<'de>>(
    entries: A,
    stream: Stream,
    context: &mut ReadContext,
) -> Result<(), A::Error> {
    let (options, document) = (context.options, Document::new(context.options, None));
    let mut parser = Parser {
        options,
        stream,
        document,
        nodes: 0,
        aliases: Vec::new(),
        has_edges: false,
        direction: (0, false),
        keys: Vec::new(),
    };
    Part(&mut parser, Kind::Top).visit_map(entries)?;
    parser.document.is_directed = parser.direction.1;
    let finish = || {
        match () {
        () if !parser.has_edges => Err(stream.origin.fault(format_args!(
            "this JSON has the keys [{}], and no list of `edges` or `links`; write it with networkx's node_link_data, or with pandas' orient=\"records\"",
            listed(&parser.keys)
        ))),
        () if options.bipartite => Err(stream.origin.fault(format_args!("the file is node-link JSON, {HAS_NO_SIDES}"))),
        () => parser.document.resolve_aliases(&parser.aliases).and_then(|()| parser.document.finish(context)),
    }
    };
    finish().map_err(|error| stream.fail(error))
}

impl Parser<'_> {
    /// In the JSON Graph Format and graphology, an edge is directed unless something says otherwise.
    fn direct_by_default(&mut self) {
        self.direction = self.direction.max((1, true));
    }

    /// `key` is the node's key, where nodes are an object.
    fn add_node(&mut self, key: Option<String>, json: &str) -> Result<()> {
        let position = self.nodes.to_string();
        self.nodes += 1;
        if !json.starts_with('{') {
            return self
                .document
                .add_node(&key.map_or_else(|| text_of(json), |key| Ok(key.into()))?)
                .map(drop);
        }
        let record = Record::parse(json)?;
        let find =
            |len| ["id", "key"].iter().find_map(|&name| position_of(record.keys().take(len), name));
        let at = find(record.own).or_else(|| find(usize::MAX)).filter(|_| key.is_none());
        if at.is_some_and(|at| record.entries[at].0 == "key") {
            self.direct_by_default();
        }
        let id = key.as_deref().or(at.map(|at| &*record.entries[at].1));
        let node = self.document.add_node(id.unwrap_or(&position))?;
        for (_, (name, value)) in
            record.entries.iter().enumerate().filter(|&(other, _)| Some(other) != at)
        {
            self.document.nodes.set(node, id.unwrap_or(&position), name, value)?;
        }
        // Edges may name a node by its position, as in D3, or by its name if it has no id.
        let name = position_of(record.keys(), "name").map(|at| &*record.entries[at].1);
        crate::memory::reserve(&mut self.aliases, 1, "the nodes")?;
        self.aliases.extend(id.map(|_| position.clone()).or(name.map(str::to_owned)));
        Ok(())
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
        let columns = [&self.options.source_column, &self.options.target_column];
        let [Some(source), Some(target)] = [0, 1].map(|side| match columns[side] {
            None => known.map(|known| known[side]),
            column => given(column),
        }) else {
            return Err(Error::input(format!(
                "cannot tell the source and the target among the keys {}; name them with --source-column and --target-column",
                listed(&keys)
            )));
        };
        let mut direction = None;
        for (at, (name, value)) in
            record.entries.iter().enumerate().filter(|&(at, _)| at != source && at != target)
        {
            match (&**name, &**value) {
                ("directed", "true") | ("undirected", "false") => {
                    direction = Some(Direction::OneWay)
                }
                ("directed", "false") | ("undirected", "true") => {
                    direction = Some(Direction::TwoWay)
                }
                ("", _) if at == 2 => self.document.set_value("weight", value, self.options)?,
                _ => self.document.set_value(name, value, self.options)?,
            }
        }
        self.document.add_edge(
            [&record.entries[source].1, &record.entries[target].1],
            direction,
            line,
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Top,
    /// The value of `graph`.
    Graph,
    /// The value of `elements` or `options`.
    Wrapper,
    Nodes,
    Edges,
}

struct Part<'a, 'b>(&'a mut Parser<'b>, Kind);

impl<'de> DeserializeSeed<'de> for Part<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let Self(parser, kind) = self;
        let stream = parser.stream;
        parser.has_edges |= kind == Kind::Edges;
        while let Some((line, item)) = stream.next_item(&mut items)? {
            let added = match kind {
                Kind::Nodes => parser.add_node(None, item.get()),
                Kind::Edges => parser.add_edge(item.get(), line),
                _ => Ok(()),
            };
            added.map_err(|error| stream.fail(stream.origin.locate(line, error)))?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let Self(parser, kind) = self;
        let stream = parser.stream;
        while let Some(key) = stream.limited(|| entries.next_key::<String>())? {
            if kind == Kind::Top && parser.keys.len() < 40 {
                parser.keys.push(key.clone());
            }
            match (kind, &*key) {
                (Kind::Nodes | Kind::Edges, _) => {
                    let item: Box<RawValue> = stream.limited(|| entries.next_value())?;
                    let line = stream.progress.line();
                    parser.has_edges |= kind == Kind::Edges;
                    let added = if kind == Kind::Nodes {
                        parser.add_node(Some(key), item.get())
                    } else {
                        parser.add_edge(item.get(), line)
                    };
                    added.map_err(|error| stream.fail(stream.origin.locate(line, error)))?;
                }
                (_, "nodes" | "vertices") => entries.next_value_seed(Part(parser, Kind::Nodes))?,
                (_, "edges" | "links") => {
                    let had_edges = parser.has_edges;
                    entries.next_value_seed(Part(parser, Kind::Edges))?;
                    if kind == Kind::Graph && key == "edges" && parser.has_edges && !had_edges {
                        parser.direct_by_default();
                    }
                }
                (Kind::Top, "graph") => entries.next_value_seed(Part(parser, Kind::Graph))?,
                (Kind::Top, "elements" | "options") => {
                    entries.next_value_seed(Part(parser, Kind::Wrapper))?
                }
                (_, "directed" | "type") => {
                    let value: Box<RawValue> = stream.limited(|| entries.next_value())?;
                    let rank = if key == "type" { 2 } else { 3 + u8::from(kind == Kind::Top) };
                    parser.direction = parser.direction.max(match value.get().trim_matches('"') {
                        "true" | "directed" => (rank, true),
                        "false" | "undirected" => (rank, false),
                        "mixed" => (1, true),
                        _ => (0, false),
                    });
                }
                _ => entries.next_value::<IgnoredAny>().map(drop)?,
            }
        }
        Ok(())
    }

    // A graph's own attributes may be called `nodes`, and be a count.
    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }
}
