//! Reads GML, which is nested lists of keys and values. Only `graph`, `node` and `edge` matter.

use super::attributed::{Document, second_graph, truth};
use super::numbered::refuse_columns;
use super::xml::entity;
use crate::io::read::text::{Text, check_held, trim};
use crate::io::read::{ReadContext, Role, excerpt, limits};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    /// The whole file, which has no brackets.
    Top,
    Graph,
    Node,
    Edge,
    Other,
}

struct Parser<'a, 'b> {
    text: &'a mut Text<'b>,
    document: Document<'a>,
    has_graph: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context.options, &Role::ATTRIBUTES)?;
    let document = Document::new(context.options, Some("label"));
    let mut parser = Parser { text, document, has_graph: false };
    parser
        .list(List::Top, 0)
        .map_err(|error| parser.text.origin.locate(parser.text.line(), error))?;
    if !parser.has_graph {
        return Err(Error::input("the file has no `graph [ ... ]`; check --format"));
    }
    parser.document.finish(context)
}

/// Takes a bracket, a word, or a string with its quotes. It gives an empty one at the end.
fn token<'a>(text: &'a mut Text) -> Result<&'a str> {
    let ends_word = |&(_, c): &(usize, char)| c.is_whitespace() || matches!(c, '[' | ']' | '"');
    while let Some(first) = text.peek()? {
        let ahead = text.ahead();
        let len = match first {
            b'[' | b']' => Some(1),
            b'"' => ahead[1..].find('"').map(|end| end + 2),
            b'#' => ahead.find('\n'),
            _ => ahead.char_indices().skip(1).find(ends_word).map(|(at, _)| at),
        };
        match len {
            Some(len) if first == b'#' || trim(&ahead[..len]).is_empty() => _ = text.skip(len),
            Some(len) => return Ok(trim(text.skip(len))),
            None if text.look_further()? => {}
            None => return Err(Error::input("a string is not closed; add the closing quote")),
        }
    }
    Ok("")
}

impl Parser<'_, '_> {
    /// Reads a list up to its closing bracket.
    fn list(&mut self, list: List, depth: usize) -> Result<()> {
        let (line, mut entries, mut bytes) = (self.text.line(), Vec::new(), 0);
        loop {
            let key = match (token(self.text)?, list) {
                ("", List::Top) => return Ok(()),
                ("]", List::Top) => return Err(Error::input("this ] closes no list; remove it")),
                ("]", _) => return self.add(list, &entries, line),
                (key, _) if key.chars().take(1).all(|c| c.is_alphabetic() || c == '_') => {
                    key.to_owned()
                }
                (value, _) => {
                    let value = excerpt(value.trim_matches('"'));
                    return Err(Error::input(format!(
                        "{value} has no key; put one such as `node` before it, or check --format"
                    )));
                }
            };
            match token(self.text)? {
                "" => {
                    let cause = "this list is not closed; the file may be cut short, so get a fresh copy or add the ]";
                    return Err(self.text.origin.fault_at(line, cause));
                }
                "]" => {
                    return Err(Error::input(format!(
                        "the key {} has no value; add one",
                        excerpt(&key)
                    )));
                }
                "[" => self.open(&key, list, depth)?,
                _ if matches!(list, List::Top | List::Other) => {}
                value => {
                    bytes += key.len() + value.len();
                    check_held(bytes)?;
                    let value = value_of(&key, value);
                    entries.push((key, value));
                }
            }
        }
    }

    fn open(&mut self, key: &str, outer: List, depth: usize) -> Result<()> {
        let is = |name: &str| key.eq_ignore_ascii_case(name);
        let is_misplaced =
            key == "node" || key == "edge" || outer == List::Top && (is("node") || is("edge"));
        let list = match outer {
            _ if depth == limits::NESTING => {
                return Err(Error::input(format!(
                    "lists nest deeper than the limit of {depth}; look for a missing ]"
                )));
            }
            List::Top if is("graph") && self.has_graph => return Err(second_graph()),
            List::Top if is("graph") => List::Graph,
            List::Graph if is("node") => List::Node,
            List::Graph if is("edge") => List::Edge,
            List::Top | List::Node | List::Edge if is_misplaced => {
                return Err(Error::input(
                    "a node or an edge must be directly in the graph; look for a missing or a stray ]",
                ));
            }
            _ => List::Other,
        };
        self.has_graph |= list == List::Graph;
        self.list(list, depth + 1)
    }

    /// Gives the document the keys and values of a list that starts on `line`.
    fn add(&mut self, list: List, entries: &[(String, String)], line: u64) -> Result<()> {
        // GML tells `source` from `Source`, but some files spell every key with a capital.
        let find = |name: &str| {
            let mut exact = (0..entries.len()).filter(|&at| entries[at].0 == name);
            match (exact.next(), exact.next()) {
                (_, Some(_)) => Err(Error::input(format!("the list has {name:?} twice; keep one"))),
                (found, _) => Ok(found.or_else(|| {
                    entries.iter().position(|(key, _)| key.eq_ignore_ascii_case(name))
                })),
            }
        };
        let others = |own: [usize; 2]| {
            (0..entries.len()).filter(move |at| !own.contains(at)).map(|at| &entries[at])
        };
        let document = &mut self.document;
        match list {
            List::Node => {
                let at = find("id")?.ok_or_else(|| Error::input("the node has no id; add one"))?;
                let (id, node) = (&entries[at].1, document.nodes.add(&entries[at].1)?);
                others([at; 2])
                    .try_for_each(|(key, value)| document.nodes.set(node, id, key, value))
            }
            List::Edge => {
                let found = find("source")?.zip(find("target")?).map(<[usize; 2]>::from);
                let ends = found
                    .ok_or_else(|| Error::input("the edge lacks a source or a target; add it"))?;
                document.add_edge(ends.map(|at| &*entries[at].1), None, line)?;
                others(ends).try_for_each(|(key, value)| document.set_value(key, value))
            }
            _ => {
                // With a capital, it may be an attribute of the user's that means something else.
                let directed =
                    entries.iter().filter(|(key, _)| key.eq_ignore_ascii_case("directed"));
                if let Some((key, value)) = directed.max_by_key(|(key, _)| key == "directed") {
                    document.is_directed = if key == "directed" {
                        truth(value)?
                    } else {
                        truth(value).unwrap_or(false)
                    };
                }
                Ok(())
            }
        }
    }
}

/// A string loses its quotes and its line breaks. An id is a number, so `01` and `+1` are the node 1.
fn value_of(key: &str, token: &str) -> String {
    let is_id = || ["id", "source", "target"].iter().any(|name| name.eq_ignore_ascii_case(key));
    match token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if !text.contains('\n') => unescape(text),
        Some(_) => value_of(key, &token.lines().map(trim).collect::<Vec<_>>().join(" ")),
        None if token.starts_with(['0', '+', '-']) && is_id() => {
            token.parse().map_or(token.into(), |id: i64| id.to_string())
        }
        None => token.into(),
    }
}

/// An `&` that starts no entity stays as it is.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let found = piece.split_once(';').and_then(|(name, after)| Some((entity(name)?, after)));
        let (character, after) = found.unwrap_or(('&', piece));
        plain.push(character);
        plain.push_str(after);
    }
    plain
}
