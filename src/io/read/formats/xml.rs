//! Streams XML elements to the readers of GraphML and GEXF. It limits nesting and the expansion of
//! entities, so that a small file cannot exhaust memory.

use std::cell::Cell;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::read::text::{Progress, Text, TextReader};
use crate::io::read::{excerpt, limits};
use crate::{Error, Result};

/// The entity names of U+00A0 to U+00FF, which GML takes from HTML.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

pub(super) trait Handler {
    /// What is kept of an open element.
    type Element;

    fn start(&mut self, tag: &Tag, parent: Option<&Self::Element>) -> Result<Self::Element>;

    /// Whether [`end`](Self::end) needs the element's text.
    fn wants_text(element: &Self::Element) -> bool;

    fn end(
        &mut self,
        element: Self::Element,
        parent: Option<&Self::Element>,
        text: &str,
    ) -> Result<()>;
}

pub(super) struct Tag<'a> {
    start: &'a BytesStart<'a>,
    entities: &'a Entities<'a>,
    pub(super) line: u64,
}

impl Tag<'_> {
    pub(super) fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    pub(super) fn get(&self, name: &str) -> Result<Option<String>> {
        let found = self.start.try_get_attribute(name).map_err(malformed)?;
        found.map(|attribute| self.entities.expand(&attribute)).transpose()
    }

    pub(super) fn required(&self, key: &str) -> Result<String> {
        let missing = || Error::input(format!("the <{}> has no {key}; add one", self.name()));
        self.get(key)?.ok_or_else(missing)
    }

    /// The error for a document with another root.
    pub(super) fn is_not(&self, format: &str) -> Error {
        Error::input(format!(
            "the document is {}, not {format}; check --format, or export the graph as GraphML or CSV",
            excerpt(self.name())
        ))
    }
}

pub(super) fn parse<H: Handler>(text: &mut Text, handler: &mut H) -> Result<()> {
    let (origin, progress) = (text.origin.clone(), Progress::default());
    let mut reader = Reader::from_reader(TextReader::new(text, &progress));
    reader.config_mut().expand_empty_elements = true;
    let mut entities =
        Entities { declared: Default::default(), expanded: Cell::new(0), progress: &progress };
    let (mut buffer, mut open, mut value) = (Vec::new(), Vec::new(), String::new());
    loop {
        buffer.clear();
        progress.start_item();
        let line = progress.line();
        let wants_text = open.last().is_some_and(H::wants_text);
        let mut append = |text: &str| {
            value.push_str(if wants_text { text } else { "" });
            Text::check_item(value.len())
        };
        let handled = match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) if open.is_empty() => return Ok(()),
            Ok(Event::Eof) => {
                return Err(origin.fault(
                    "the file ends inside an element; it is cut short, so get a fresh copy",
                ));
            }
            Ok(Event::Start(_)) if open.len() == limits::NESTING => Err(Error::input(format!(
                "elements nest deeper than the limit of {}; flatten the graph",
                limits::NESTING
            ))),
            Ok(Event::Start(start)) => {
                let tag = Tag { start: &start, entities: &entities, line };
                handler.start(&tag, open.last()).map(|element| open.push(element))
            }
            Ok(Event::End(_)) => {
                let ended =
                    open.pop().map_or(Ok(()), |element| handler.end(element, open.last(), &value));
                value.truncate(if wants_text { 0 } else { value.len() });
                ended
            }
            Ok(Event::Text(text)) => append(&text),
            Ok(Event::CData(text)) => append(&text),
            Ok(Event::GeneralRef(name)) => entities.reference(&name).and_then(|text| append(&text)),
            Ok(Event::DocType(doctype)) => entities.declare(&doctype),
            Ok(_) => Ok(()),
            Err(cause) => match progress.take_failure() {
                Some(error) => return Err(error),
                None => Err(malformed(cause)),
            },
        };
        handled.map_err(|error| origin.locate(line, error))?;
    }
}

/// The error for a document whose root holds no `<graph>`.
pub(super) fn no_graph() -> Error {
    Error::input("the file has no <graph>; check --format")
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    let cause: String = cause.to_string().chars().take(200).collect();
    Error::input(format!("the XML is malformed: {cause}; repair it, or export the graph again"))
}

/// The entities that a document declares with their text. One that names a file is never read.
struct Entities<'a> {
    declared: foldhash::HashMap<String, String>,
    expanded: Cell<u64>,
    progress: &'a Progress,
}

impl Entities<'_> {
    fn declare(&mut self, doctype: &str) -> Result<()> {
        for declaration in doctype.split("<!ENTITY").skip(1) {
            let Some((name, rest)) = declaration.trim_start().split_once(char::is_whitespace)
            else {
                continue;
            };
            let quoted = |quote| rest.trim_start().strip_prefix(quote)?.split_once(quote);
            match quoted('"').or_else(|| quoted('\'')) {
                Some((text, _)) if text.contains('<') => {
                    return Err(Error::input(format!(
                        "the entity {} holds markup; replace it with its text",
                        excerpt(name)
                    )));
                }
                Some((text, _)) => {
                    _ = self.declared.entry(name.to_owned()).or_insert(text.to_owned())
                }
                None => {}
            }
        }
        Ok(())
    }

    fn expand(&self, attribute: &Attribute) -> Result<String> {
        let check = || limits::check_expanded(self.expanded.get(), self.progress.bytes());
        let resolve = |name: &str| {
            resolve_xml_entity(name).or_else(|| {
                let text = self.declared.get(name)?;
                self.expanded.update(|bytes| bytes + 1 + text.len() as u64);
                check().is_ok().then_some(text.as_str())
            })
        };
        match attribute.normalized_value_with(
            XmlVersion::Implicit1_0,
            limits::ENTITY_DEPTH,
            resolve,
        ) {
            Ok(text) => Ok(text.into_owned()),
            Err(cause) => check().and(Err(malformed(cause))),
        }
    }

    fn reference(&self, name: &str) -> Result<String> {
        match entity(name).filter(|_| !self.declared.contains_key(name)) {
            Some(character) => Ok(character.into()),
            None => self.expand(&Attribute {
                key: quick_xml::name::QName(""),
                value: format!("&{name};").into(),
            }),
        }
    }
}

/// The character of `amp`, `auml`, `#228` or `#xE4`.
pub(super) fn entity(name: &str) -> Option<char> {
    let code = match name.strip_prefix('#') {
        Some(number) => number
            .strip_prefix(['x', 'X'])
            .map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16))
            .ok()?,
        None => match resolve_xml_entity(name) {
            Some(text) => return text.chars().next(),
            None => 0xa0 + LATIN_1.split(' ').position(|known| known == name)? as u32,
        },
    };
    char::from_u32(code).filter(|&character| character != '\0')
}
