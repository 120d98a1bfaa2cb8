//! Reads Gephi's GEXF: nodes, edges and their values. Nested nodes join the others, and `<spells>`
//! are not read.

use super::attributed::{Document, second_graph, truth};
use super::numbered::refuse_columns;
use super::xml::{self, Handler, Tag, no_graph};
use crate::Result;
use crate::io::read::collect::Direction;
use crate::io::read::text::{Text, trim};
use crate::io::read::{ReadContext, ReadOptions, Role};

/// What an edge may have in its own tag.
const EDGE_VALUES: [&str; 6] = ["weight", "label", "kind", "timestamp", "start", "end"];

enum Element {
    Root,
    /// Declares the attributes of edges, or else of nodes.
    Attributes {
        of_edges: bool,
    },
    EdgeAttribute(String),
    Default(String),
    Node {
        number: usize,
        id: String,
    },
    Edge {
        ends: [String; 2],
        direction: Option<Direction>,
        line: u64,
    },
    /// The values of a node, or else of the open edge.
    Values(Option<(usize, String)>),
    Other,
}

struct Parser<'a> {
    options: &'a ReadOptions,
    document: Document,
    /// The title for each id of an attribute, of nodes and of edges.
    titles: [foldhash::HashMap<String, String>; 2],
    has_graph: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &Role::ATTRIBUTES)?;
    let (options, document) = (context.options, Document::new(context.options, None));
    let mut parser = Parser { options, document, titles: Default::default(), has_graph: false };
    xml::parse(text, &mut parser)?;
    if !parser.has_graph {
        return Err(text.origin.place(no_graph()));
    }
    parser.document.finish(context)
}

impl Handler for Parser<'_> {
    type Element = Element;

    fn start(&mut self, tag: &Tag, parent: Option<&Element>) -> Result<Element> {
        let Self { options, document, titles, has_graph } = self;
        let is_directed = |key: &str| tag.get(key)?.map(|text| truth(&text)).transpose();
        Ok(match (parent, tag.name()) {
            (None, "gexf") => Element::Root,
            (None, _) => return Err(tag.is_not("GEXF")),
            (Some(Element::Root), "graph") if std::mem::replace(has_graph, true) => {
                return Err(second_graph());
            }
            (Some(Element::Root), "graph") => {
                document.is_directed = is_directed("defaultedgetype")?.unwrap_or(false);
                Element::Other
            }
            (_, "attributes") => {
                Element::Attributes { of_edges: tag.get("class")?.as_deref() == Some("edge") }
            }
            (Some(&Element::Attributes { of_edges }), "attribute") => {
                let id = tag.required("id")?;
                let title = tag.get("title")?.unwrap_or_else(|| id.clone());
                titles[usize::from(of_edges)].insert(id, title.clone());
                if of_edges { Element::EdgeAttribute(title) } else { Element::Other }
            }
            (Some(Element::EdgeAttribute(title)), "default") => Element::Default(title.clone()),
            (_, "node") => {
                let id = tag.required("id")?;
                let number = document.add_node(&id)?;
                if let Some(label) = tag.get("label")? {
                    document.nodes.set(number, &id, "label", &label)?;
                }
                Element::Node { number, id }
            }
            (_, "edge") => {
                for name in EDGE_VALUES {
                    tag.get(name)?
                        .map_or(Ok(()), |value| document.set_value(name, &value, options))?;
                }
                let ends = [tag.required("source")?, tag.required("target")?];
                Element::Edge {
                    ends,
                    direction: is_directed("type")?.map(Direction::of),
                    line: tag.line,
                }
            }
            (Some(Element::Node { number, id }), "attvalues") => {
                Element::Values(Some((*number, id.clone())))
            }
            (Some(Element::Edge { .. }), "attvalues") => Element::Values(None),
            (Some(Element::Values(node)), "attvalue") => {
                // Version 1.0 calls it `id`.
                let key = tag.get("for")?.map_or_else(|| tag.required("id"), Ok)?;
                let name = titles[usize::from(node.is_none())].get(&key).unwrap_or(&key);
                let value = tag.get("value")?.unwrap_or_default();
                match node {
                    Some((number, id)) => document.nodes.set(*number, id, name, &value)?,
                    None => document.set_value(name, &value, options)?,
                }
                Element::Other
            }
            _ => Element::Other,
        })
    }

    fn wants_text(element: &Element) -> bool {
        matches!(element, Element::Default(_))
    }

    fn end(&mut self, element: Element, _: Option<&Element>, text: &str) -> Result<()> {
        match element {
            Element::Edge { ends: [source, target], direction, line } => {
                self.document.add_edge([&source, &target], direction, line)?
            }
            Element::Default(title) => self.document.set_default(&title, trim(text), self.options),
            _ => {}
        }
        Ok(())
    }
}
