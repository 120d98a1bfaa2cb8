//! JSON: edges as lines or as an array, and node-link documents.

mod node_link;
mod record;
mod rows;

use std::fmt;

use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

pub(super) use rows::read_lines;

use crate::io::read::text::{Progress, Text, TextReader};
use crate::io::read::{Origin, ReadContext};
use crate::{Error, Result};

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

fn malformed(cause: &serde_json::Error) -> Error {
    let cause = cause.to_string();
    let cause: String =
        cause.split(" at line ").next().unwrap_or_default().chars().take(200).collect();
    Error::input(format!("the JSON is malformed: {cause}; repair it, or check --format"))
}

/// What a visitor needs to hold one value at a time, and to fail with an error of our own.
#[derive(Clone, Copy)]
struct Stream<'a> {
    origin: &'a Origin,
    progress: &'a Progress,
}

impl Stream<'_> {
    fn fail<E: de::Error>(self, error: Error) -> E {
        E::custom(self.progress.fail(error))
    }

    /// Holds what `take` parses to the limit of a line.
    fn limited<T>(self, take: impl FnOnce() -> T) -> T {
        self.progress.start_item();
        let taken = take();
        self.progress.end_item();
        taken
    }

    /// With the line on which it starts.
    fn next_item<'de, A: SeqAccess<'de>>(
        self,
        items: &mut A,
    ) -> Result<Option<(u64, Box<RawValue>)>, A::Error> {
        let item: Option<Box<RawValue>> = self.limited(|| items.next_element())?;
        Ok(item.map(|item| {
            (self.progress.line() - crate::io::read::text::count_lines(item.get().as_bytes()), item)
        }))
    }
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
