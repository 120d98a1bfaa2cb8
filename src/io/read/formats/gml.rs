//! Reads GML, which is nested lists of keys and values. Only `graph`, `node` and `edge` matter.

use std::borrow::Cow;

use super::attributed::{Document, second_graph, truth};
use super::numbered::refuse_columns;
use super::xml::entity;
use crate::io::read::text::Text;
use crate::io::read::{ReadContext, ReadOptions, Role, excerpt, limits};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

struct Parser<'a> {
    options: &'a ReadOptions,
    document: Document,
    /// The open lists, and the lines on which they start.
    open: Vec<(List, u64)>,
    has_graph: bool,
    /// The key that waits for its value; empty if there is none.
    key: String,
    /// A string that goes on past the end of its line, and where it starts.
    string: Option<(String, u64)>,
    /// The keys and values of the open node or edge, end to end, and where each ends.
    entries: (String, Vec<[usize; 2]>),
    /// Whether the graph has the key `directed`, in lower case.
    has_direction: bool,
}

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    refuse_columns(context, &Role::ATTRIBUTES)?;
    let (open, key, entries) = Default::default();
    let mut parser = Parser {
        options: context.options,
        document: Document::new(context.options, Some("label")),
        open,
        has_graph: false,
        key,
        string: None,
        entries,
        has_direction: false,
    };
    text.for_each_line(|number, line| parser.scan(line, number))?;
    if let Some((_, line)) = parser.string {
        return Err(text.origin.fault_at(line, "a string is not closed; add the closing quote"));
    }
    if let Some(&(_, line)) = parser.open.last() {
        return Err(text.origin.fault_at(
            line,
            "this list is not closed; the file may be cut short, so get a fresh copy or add the ]",
        ));
    }
    if !parser.has_graph {
        return Err(text.origin.fault("the file has no `graph [ ... ]`; check --format"));
    }
    parser.document.finish(context)
}

impl Parser<'_> {
    fn scan(&mut self, mut rest: &str, line: u64) -> Result<()> {
        if let Some((mut string, start)) = self.string.take() {
            let (more, after) =
                rest.split_once('"').map_or((rest, None), |(more, after)| (more, Some(after)));
            string.extend([" ", more]);
            if string.len() > limits::LINE_BYTES {
                return Err(Error::input(format!(
                    "the string from line {start} is longer than the limit; add its closing quote"
                )));
            }
            Text::check_item(string.len())?;
            let Some(after) = after else {
                self.string = Some((string, start));
                return Ok(());
            };
            self.value(&unescape(&string))?;
            rest = after;
        }
        loop {
            rest = rest.trim_start();
            rest = match rest.as_bytes() {
                [] | [b'#', ..] => return Ok(()),
                [b'[', ..] => self.open_list(line).map(|()| &rest[1..])?,
                [b']', ..] => self.close_list().map(|()| &rest[1..])?,
                [b'"', ..] => {
                    let Some((string, after)) = rest[1..].split_once('"') else {
                        self.string = Some((rest[1..].to_owned(), line));
                        return Ok(());
                    };
                    self.value(&unescape(string)).map(|()| after)?
                }
                _ => {
                    let (word, after) = rest.split_at(
                        rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                            .unwrap_or(rest.len()),
                    );
                    match self.key.is_empty()
                        && word.starts_with(|c: char| c.is_alphabetic() || c == '_')
                    {
                        true => self.key.push_str(word),
                        // An id is a number, so `01` and `+1` are the node 1.
                        false => match word.parse::<i64>() {
                            Ok(id)
                                if ["id", "source", "target"]
                                    .iter()
                                    .any(|key| self.is_key(key)) =>
                            {
                                self.value(itoa::Buffer::new().format(id))?
                            }
                            _ => self.value(word)?,
                        },
                    }
                    after
                }
            };
        }
    }

    fn is_key(&self, name: &str) -> bool {
        self.key.eq_ignore_ascii_case(name)
    }

    fn innermost(&self) -> Option<List> {
        self.open.last().map(|&(list, _)| list)
    }

    fn value(&mut self, value: &str) -> Result<()> {
        match self.innermost() {
            _ if self.key.is_empty() => {
                return Err(Error::input(format!(
                    "the value {} has no key; put one before it, or check --format",
                    excerpt(value)
                )));
            }
            Some(List::Node | List::Edge) => {
                let (text, ends) = &mut self.entries;
                text.extend([&self.key, value]);
                ends.push([text.len() - value.len(), text.len()]);
                Text::check_item(text.len())?;
            }
            Some(List::Graph) if self.key == "directed" => {
                (self.document.is_directed, self.has_direction) = (truth(value)?, true);
            }
            Some(List::Graph) if self.is_key("directed") && !self.has_direction => {
                self.document.is_directed = truth(value).unwrap_or(false);
            }
            _ => {}
        }
        self.key.clear();
        Ok(())
    }

    fn open_list(&mut self, line: u64) -> Result<()> {
        let list = match self.innermost() {
            _ if self.key.is_empty() => {
                return Err(Error::input("a list has no key; put one such as `node` before the ["));
            }
            _ if self.open.len() == limits::NESTING => {
                return Err(Error::input(format!(
                    "lists nest deeper than the limit of {}; look for a missing ]",
                    limits::NESTING
                )));
            }
            None if self.is_key("graph") && self.has_graph => {
                return Err(second_graph());
            }
            None if self.is_key("graph") => List::Graph,
            Some(List::Graph) if self.is_key("node") => List::Node,
            Some(List::Graph) if self.is_key("edge") => List::Edge,
            None | Some(List::Node | List::Edge)
                if self.key == "node"
                    || self.key == "edge"
                    || self.open.is_empty() && (self.is_key("node") || self.is_key("edge")) =>
            {
                return Err(Error::input(
                    "a node or an edge must be directly in the graph; look for a missing or a stray ]",
                ));
            }
            _ => List::Other,
        };
        self.has_graph |= list == List::Graph;
        self.open.push((list, line));
        self.key.clear();
        Ok(())
    }

    fn close_list(&mut self) -> Result<()> {
        if !self.key.is_empty() {
            return Err(Error::input(format!(
                "the key {} has no value; add one",
                excerpt(&self.key)
            )));
        }
        let (list, line) =
            self.open.pop().ok_or_else(|| Error::input("this ] closes no list; remove it"))?;
        if !matches!(list, List::Node | List::Edge) {
            return Ok(());
        }
        let Self { document, options, entries: (text, ends), .. } = self;
        let entry = |at: usize| {
            let (start, [middle, end]) =
                (at.checked_sub(1).map_or(0, |last| ends[last][1]), ends[at]);
            (&text[start..middle], &text[middle..end])
        };
        // GML tells `source` from `Source`, but some files spell every key with a capital.
        let find = |name: &str| {
            let mut exact = (0..ends.len()).filter(|&at| entry(at).0 == name);
            match (exact.next(), exact.next()) {
                (_, Some(_)) => Err(Error::input(format!("the list has {name:?} twice; keep one"))),
                (found, _) => Ok(found.or_else(|| {
                    (0..ends.len()).find(|&at| entry(at).0.eq_ignore_ascii_case(name))
                })),
            }
        };
        if list == List::Node {
            let at = find("id")?.ok_or_else(|| Error::input("the node has no id; add one"))?;
            let (id, node) = (entry(at).1, document.add_node(entry(at).1)?);
            for (key, value) in (0..ends.len()).filter(|&other| other != at).map(entry) {
                document.nodes.set(node, id, key, value)?;
            }
        } else {
            let found = find("source")?.zip(find("target")?);
            let (source, target) =
                found.ok_or_else(|| Error::input("the edge lacks a source or a target; add it"))?;
            for (key, value) in
                (0..ends.len()).filter(|&at| at != source && at != target).map(entry)
            {
                document.set_value(key, value, options)?;
            }
            document.add_edge([entry(source).1, entry(target).1], None, line)?;
        }
        text.clear();
        ends.clear();
        Ok(())
    }
}

/// An `&` that starts no entity stays as it is.
fn unescape(text: &str) -> Cow<'_, str> {
    let Some((start, rest)) = text.split_once('&') else { return text.into() };
    let mut plain = start.to_owned();
    for piece in rest.split('&') {
        match piece.split_once(';').and_then(|(name, after)| Some((entity(name)?, after))) {
            Some((character, after)) => plain.extend([character].into_iter().chain(after.chars())),
            None => plain.extend(["&", piece]),
        }
    }
    plain.into()
}
