//! Reads JSON. An array or a file of lines is a table of edges (`rows`), and an object is a
//! node-link document (`node_link`).

mod node_link;
mod record;
mod rows;
mod stream;

use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};

pub(super) use rows::read_lines;

use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::text::{Progress, Text, TextReader};
use stream::{Stream, malformed};

pub(super) fn read(text: &mut Text, context: &mut ReadContext) -> Result<()> {
    let (origin, progress) = (text.origin.clone(), Progress::default());
    let mut parser = serde_json::Deserializer::from_reader(TextReader::new(text, &progress));
    let parsed = parser
        .deserialize_any(Top { context, stream: Stream { origin: &origin, progress: &progress } });
    parsed.and_then(|()| parser.end()).map_err(|cause| {
        progress
            .take_failure()
            .unwrap_or_else(|| origin.locate(cause.line() as u64, malformed(&cause)))
    })
}

struct Top<'a, 'b> {
    context: &'a mut ReadContext<'b>,
    stream: Stream<'a>,
}

impl<'de> Visitor<'de> for Top<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<(), A::Error> {
        rows::read_array(items, self.stream, self.context)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<(), A::Error> {
        node_link::read(entries, self.stream, self.context)
    }
}
