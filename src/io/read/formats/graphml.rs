//! Reads GraphML: keys, nodes, edges and their data. Nested graphs join the outer one.

use super::attributed::{Document, second_graph, truth};
use super::numbered::refuse_columns;
use super::xml::{self, Handler, Tag, no_graph};
use crate::io::read::collect::Direction;
use crate::io::read::text::{Text, trim};
use crate::io::read::{ReadContext, ReadOptions, Role};
use crate::{Error, Result};

enum Element {
    Root,
    /// With its attribute's name, if edges may have it.
    Key(Option<String>),
    Graph(Direction),
    Node {
        number: usize,
        id: String,
    },
    Edge {
        ends: [String; 2],
        direction: Direction,
        line: u64,
    },
    /// Its text is the value of this attribute: of the open node or edge, or by default.
    Value(String),
    Other,
}

struct Parser<'a> {
    options: &'a ReadOptions,
    document: Document,
    /// The attribute's name for each key, of nodes and of edges.
    keys: [foldhash::HashMap<String, String>; 2],
    has_graph: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &Role::ATTRIBUTES)?;
    let (options, document) = (context.options, Document::new(context.options, None));
    let mut parser = Parser { options, document, keys: Default::default(), has_graph: false };
    xml::parse(text, &mut parser)?;
    if !parser.has_graph {
        return Err(text.origin.place(no_graph()));
    }
    parser.document.finish(context)
}

impl Handler for Parser<'_> {
    type Element = Element;

    fn start(&mut self, tag: &Tag, parent: Option<&Element>) -> Result<Element> {
        let name = tag.name();
        let direction =
            |key: &str| tag.get(key)?.map(|text| truth(&text).map(Direction::of)).transpose();
        Ok(match (parent, name) {
            (None, "graphml") => Element::Root,
            (None, _) => return Err(tag.is_not("GraphML")),
            (Some(Element::Root), "key") => {
                let id = tag.required("id")?;
                let name = tag.get("attr.name")?.unwrap_or_else(|| id.clone());
                let domain = tag.get("for")?;
                let is_for =
                    |kind: &str| domain.as_ref().is_none_or(|own| own == kind || own == "all");
                for (keys, kind) in self.keys.iter_mut().zip(["node", "edge"]) {
                    keys.extend(is_for(kind).then(|| (id.clone(), name.clone())));
                }
                Element::Key(is_for("edge").then_some(name))
            }
            (Some(Element::Key(Some(name))), "default") => Element::Value(name.clone()),
            (Some(Element::Root), "graph") if self.has_graph => {
                return Err(second_graph());
            }
            (Some(parent @ (Element::Root | Element::Node { .. })), "graph") => {
                let direction = direction("edgedefault")?.unwrap_or(Direction::TwoWay);
                if let Element::Root = parent {
                    (self.has_graph, self.document.is_directed) =
                        (true, direction == Direction::OneWay);
                }
                Element::Graph(direction)
            }
            (Some(Element::Graph(_)), "node") => {
                let id = tag.required("id")?;
                Element::Node { number: self.document.add_node(&id)?, id }
            }
            (Some(&Element::Graph(default)), "edge") => Element::Edge {
                ends: [tag.required("source")?, tag.required("target")?],
                direction: direction("directed")?.unwrap_or(default),
                line: tag.line,
            },
            (Some(Element::Node { .. }), "data") => match tag.get("key")? {
                Some(key) => Element::Value(self.keys[0].get(&key).cloned().unwrap_or(key)),
                None => Element::Other,
            },
            (Some(Element::Edge { .. }), "data") => {
                let key = tag.required("key")?;
                Element::Value(self.keys[1].get(&key).cloned().unwrap_or(key))
            }
            (Some(Element::Graph(_) | Element::Node { .. }), "hyperedge" | "locator")
            | (Some(Element::Edge { .. }), "graph") => {
                return Err(Error::input(format!(
                    "a <{name}> in this place has no meaning for a walk; replace it with nodes and edges"
                )));
            }
            (
                Some(Element::Root | Element::Node { .. } | Element::Edge { .. }),
                "node" | "edge",
            ) => {
                return Err(Error::input(format!(
                    "a <{name}> must be directly in a <graph>; move it there"
                )));
            }
            _ => Element::Other,
        })
    }

    fn wants_text(element: &Element) -> bool {
        matches!(element, Element::Value(_))
    }

    fn end(&mut self, element: Element, parent: Option<&Element>, text: &str) -> Result<()> {
        let Self { document, options, .. } = self;
        match (element, parent) {
            (Element::Edge { ends: [source, target], direction, line }, _) => {
                document.add_edge([&source, &target], Some(direction), line)?
            }
            (Element::Value(name), Some(Element::Key(_))) => {
                document.set_default(&name, trim(text), options)
            }
            (Element::Value(name), Some(Element::Node { number, id })) => {
                document.nodes.set(*number, id, &name, trim(text))?
            }
            (Element::Value(name), _) => document.set_value(&name, trim(text), options)?,
            _ => {}
        }
        Ok(())
    }
}
