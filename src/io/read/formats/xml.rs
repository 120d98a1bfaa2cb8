//! Streams XML elements to the reader of GraphML and GEXF. It limits nesting and the expansion of
//! entities, so that a small file cannot exhaust memory.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attribute;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::io::read::location::malformed;
use crate::io::read::text::Text;
use crate::io::read::{excerpt, limits};
use crate::{Error, Result};

/// The entity names of U+00A0 to U+00FF, which GML takes from HTML.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

pub(super) enum Piece<'a> {
    Start(Tag<'a>),
    Text(&'a str),
    End,
}

pub(super) struct Tag<'a> {
    start: &'a BytesStart<'a>,
    entities: &'a Entities,
    pub(super) line: u64,
}

impl Tag<'_> {
    pub(super) fn name(&self) -> &str {
        self.start.local_name().into_inner()
    }

    pub(super) fn get(&self, name: &str) -> Result<Option<String>> {
        let found = self.start.try_get_attribute(name).map_err(|cause| malformed("XML", cause))?;
        found.map(|attribute| self.entities.expand(&attribute)).transpose()
    }

    pub(super) fn required(&self, key: &str) -> Result<String> {
        let missing = || Error::input(format!("the <{}> has no {key}; add one", self.name()));
        self.get(key)?.ok_or_else(missing)
    }
}

/// Gives the parser its bytes. Those of a tag stay in the text until it ends, which limits its size.
struct Input<'a, 'b> {
    text: &'a mut Text<'b>,
    held: usize,
    /// An error of ours, which cannot travel through the parser.
    failure: Option<Error>,
}

impl BufRead for Input<'_, '_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.held == self.text.ahead().len()
            && let Err(error) = self.text.look_further()
        {
            self.failure = Some(error);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.text.ahead().as_bytes()[self.held..])
    }

    fn consume(&mut self, bytes: usize) {
        self.held += bytes;
    }
}

impl Read for Input<'_, '_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(into).inspect(|&bytes| self.consume(bytes))
    }
}

/// Visits the pieces of a document. An error gets its place here.
pub(super) fn parse(text: &mut Text, mut visit: impl FnMut(Piece) -> Result<()>) -> Result<()> {
    let mut reader = Reader::from_reader(Input { text, held: 0, failure: None });
    reader.config_mut().expand_empty_elements = true;
    let (mut entities, mut buffer, mut depth) = (Entities::default(), Vec::new(), 0);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let Input { text, held, failure } = reader.get_mut();
        let line = text.line();
        let failed =
            |cause| text.origin.locate(line, failure.take().unwrap_or(malformed("XML", cause)));
        let event = event.map_err(failed)?;
        entities.read += text.skip(std::mem::take(held)).len() as u64;
        let visited = match event {
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => Err(Error::input(
                "the file ends inside an element; it is cut short, so get a fresh copy",
            )),
            Event::Start(_) if depth == limits::NESTING => Err(Error::input(format!(
                "elements nest deeper than the limit of {depth}; flatten the graph"
            ))),
            Event::Start(start) => {
                depth += 1;
                visit(Piece::Start(Tag { start: &start, entities: &entities, line }))
            }
            Event::End(_) => {
                depth -= 1;
                visit(Piece::End)
            }
            Event::Text(text) => visit(Piece::Text(&text)),
            Event::CData(text) => visit(Piece::Text(&text)),
            Event::GeneralRef(name) => {
                entities.reference(&name).and_then(|text| visit(Piece::Text(&text)))
            }
            Event::DocType(doctype) => entities.declare(&doctype),
            _ => Ok(()),
        };
        visited.map_err(|error| text.origin.locate(line, error))?;
    }
}

/// The entities that a document declares with their text. One that names a file is never read.
#[derive(Default)]
struct Entities {
    declared: foldhash::HashMap<String, String>,
    expanded: Cell<u64>,
    /// The bytes of the file so far.
    read: u64,
}

impl Entities {
    fn declare(&mut self, doctype: &str) -> Result<()> {
        let declarations = doctype.split("<!ENTITY").skip(1);
        for (name, rest) in
            declarations.filter_map(|rest| rest.trim_start().split_once(char::is_whitespace))
        {
            let quoted = |quote| rest.trim_start().strip_prefix(quote)?.split_once(quote);
            let Some((text, _)) = quoted('"').or_else(|| quoted('\'')) else { continue };
            if text.contains('<') {
                let name = excerpt(name);
                return Err(Error::input(format!(
                    "the entity {name} holds markup; replace it with its text"
                )));
            }
            self.declared.entry(name.to_owned()).or_insert(text.to_owned());
        }
        Ok(())
    }

    fn expand(&self, attribute: &Attribute) -> Result<String> {
        let check = || limits::check_expanded(self.expanded.get(), self.read);
        let resolve = |name: &str| {
            resolve_xml_entity(name).or_else(|| {
                let text = self.declared.get(name)?;
                self.expanded.update(|bytes| bytes + 1 + text.len() as u64);
                check().is_ok().then_some(text.as_str())
            })
        };
        let text =
            attribute.normalized_value_with(XmlVersion::Implicit1_0, limits::ENTITY_DEPTH, resolve);
        text.map(Into::into).or_else(|cause| check().and(Err(malformed("XML", cause))))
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
