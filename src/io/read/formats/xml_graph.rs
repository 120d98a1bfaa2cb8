//! Reads GraphML and Gephi's GEXF, which say the same in other words: they declare attributes, and
//! list nodes and edges with their values. Nested graphs and nodes join the outer graph.

use super::attributed::{Document, second_graph, truth};
use super::numbered::refuse_columns;
use super::xml::{self, Piece, Tag};
use crate::io::read::collect::Direction;
use crate::io::read::text::{Text, check_held, trim};
use crate::io::read::{Format, ReadContext, Role, excerpt};
use crate::{Error, Result};

/// What an edge of GEXF may have in its own tag.
const EDGE_VALUES: [&str; 6] = ["weight", "label", "kind", "timestamp", "start", "end"];

enum Element {
    Root,
    /// GEXF's declarations of attributes, and whose they are.
    Attributes(String),
    /// The declaration of an attribute that edges may have.
    Key(String),
    Graph(Direction),
    /// With its number and its id.
    Node(usize, String),
    Edge,
    /// Its text is the value of this attribute: of the open node or edge, or by default.
    Value(String),
    Other,
}

struct Parser<'a> {
    is_gexf: bool,
    document: Document<'a>,
    /// The attribute's name for each key, of nodes and of edges.
    keys: [foldhash::HashMap<String, String>; 2],
    open: Vec<Element>,
    has_graph: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context.options, &Role::ATTRIBUTES)?;
    let (is_gexf, document) =
        (context.report.format == Some(Format::Gexf), Document::new(context.options, None));
    let mut parser =
        Parser { is_gexf, document, keys: Default::default(), open: Vec::new(), has_graph: false };
    let mut value = String::new();
    xml::parse(text, |piece| match piece {
        Piece::Start(tag) => parser.start(&tag).map(|element| parser.open.push(element)),
        Piece::Text(text) => {
            value.extend(matches!(parser.open.last(), Some(Element::Value(_))).then_some(text));
            check_held(value.len())
        }
        Piece::End => match parser.open.pop() {
            Some(Element::Value(name)) => parser.set(&name, trim(&value)).map(|()| value.clear()),
            _ => Ok(()),
        },
    })?;
    if !parser.has_graph {
        return Err(Error::input("the file has no <graph>; check --format"));
    }
    parser.document.finish(context)
}

impl Parser<'_> {
    fn start(&mut self, tag: &Tag) -> Result<Element> {
        use Element::*;
        let (name, is_gexf) = (tag.name(), self.is_gexf);
        let word = |graphml, gexf| if is_gexf { gexf } else { graphml };
        let direction = |key| tag.get(key)?.map(|text| truth(&text).map(Direction::of)).transpose();
        // GEXF lists nodes and edges in elements of their own, and GraphML directly in a graph.
        let usual = match self.open.last() {
            _ if is_gexf => Some(Direction::of(self.document.is_directed)),
            Some(&Graph(direction)) => Some(direction),
            _ => None,
        };
        Ok(match (self.open.last(), name, usual) {
            (None, ..) if name == word("graphml", "gexf") => Root,
            (None, ..) => {
                let (name, format) = (excerpt(name), word("GraphML", "GEXF"));
                return Err(Error::input(format!(
                    "the document is {name}, not {format}; check --format, or export the graph as GraphML or CSV"
                )));
            }
            (Some(Root), "graph", _) if self.has_graph => return Err(second_graph()),
            (Some(Root | Node(..)), "graph", _) => {
                let direction = direction(word("edgedefault", "defaultedgetype"))?;
                if !std::mem::replace(&mut self.has_graph, true) {
                    self.document.is_directed = direction == Some(Direction::OneWay);
                }
                Graph(direction.unwrap_or(Direction::TwoWay))
            }
            (_, "attributes", _) if is_gexf => {
                Attributes(tag.get("class")?.unwrap_or("node".into()))
            }
            (Some(Attributes(class)), "attribute", _) => {
                self.declare(tag, "title", &class.clone())?
            }
            (Some(Root), "key", _) => {
                self.declare(tag, "attr.name", tag.get("for")?.as_deref().unwrap_or("all"))?
            }
            (Some(Key(name)), "default", _) => Value(name.clone()),
            (_, "node", Some(_)) => {
                let id = tag.required("id")?;
                let number = self.document.nodes.add(&id)?;
                if is_gexf && let Some(label) = tag.get("label")? {
                    self.document.nodes.set(number, &id, "label", &label)?;
                }
                Node(number, id)
            }
            (_, "edge", Some(usual)) => {
                let (source, target) = (tag.required("source")?, tag.required("target")?);
                let direction = direction(word("directed", "type"))?.or(Some(usual));
                self.document.add_edge([&source, &target], direction, tag.line)?;
                for name in EDGE_VALUES.iter().filter(|_| is_gexf) {
                    tag.get(name)?.map_or(Ok(()), |value| self.document.set_value(name, &value))?;
                }
                Edge
            }
            (Some(Node(..)), "data", _) => {
                tag.get("key")?.map_or(Other, |key| Value(self.name_of(key)))
            }
            (Some(Edge), "data", _) => Value(self.name_of(tag.required("key")?)),
            (_, "attvalue", _) if is_gexf => {
                // Version 1.0 calls it `id`.
                let key = tag.get("for")?.map_or_else(|| tag.required("id"), Ok)?;
                self.set(&self.name_of(key), &tag.get("value")?.unwrap_or_default())?;
                Other
            }
            (Some(Graph(_) | Node(..)), "hyperedge" | "locator", _) | (Some(Edge), "graph", _) => {
                return Err(Error::input(format!(
                    "a <{name}> in this place has no meaning for a walk; replace it with nodes and edges"
                )));
            }
            (Some(Root | Node(..) | Edge), "node" | "edge", _) => {
                return Err(Error::input(format!(
                    "a <{name}> must be directly in a <graph>; move it there"
                )));
            }
            _ => Other,
        })
    }

    /// Declares an attribute of the kind of element that is its `domain`.
    fn declare(&mut self, tag: &Tag, naming: &str, domain: &str) -> Result<Element> {
        let key = tag.required("id")?;
        let name = tag.get(naming)?.unwrap_or_else(|| key.clone());
        let is_for = ["node", "edge"].map(|kind| domain == kind || domain == "all");
        for (keys, is_for) in self.keys.iter_mut().zip(is_for) {
            keys.extend(is_for.then(|| (key.clone(), name.clone())));
        }
        Ok(if is_for[1] { Element::Key(name) } else { Element::Other })
    }

    /// The name of an attribute of the open node or edge.
    fn name_of(&self, key: String) -> String {
        let is_of_edge = matches!(owner(&self.open), Some(Element::Edge));
        self.keys[usize::from(is_of_edge)].get(&key).cloned().unwrap_or(key)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match owner(&self.open) {
            Some(Element::Node(number, id)) => self.document.nodes.set(*number, id, name, value),
            Some(Element::Edge) => self.document.set_value(name, value),
            Some(Element::Key(_)) => self.document.set_default(name, value),
            _ => Ok(()),
        }
    }
}

/// The element that a value belongs to.
fn owner(open: &[Element]) -> Option<&Element> {
    open.iter().rfind(|element| !matches!(element, Element::Other))
}
