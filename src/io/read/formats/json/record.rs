//! Parses one node or edge, which is a JSON object or array. Values keep their text, since `1.0`
//! and `1` are two ids.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::io::read::fields::role::is_same_name;
use crate::io::read::table::Subject;
use crate::io::read::{Role, excerpt, limits, location};
use crate::{Error, Result};

/// Further keys are passed over.
pub(super) const MAX_KEYS: usize = 1000;
/// Tools keep attributes in an object under one of these keys.
const WRAPPERS: [&str; 4] = ["data", "attributes", "properties", "metadata"];

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// The keys of an array's values are empty.
#[derive(Default)]
pub(super) struct Record<'a> {
    pub(super) entries: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    /// The values of an array that are not in an object of attributes.
    pub(super) positional: usize,
    /// The entries that are not in such an object. They come first.
    pub(super) own: usize,
}

impl<'a> Record<'a> {
    pub(super) fn parse(json: &'a str) -> Result<Self> {
        if !json.starts_with(['{', '[']) {
            return Err(Error::input(format!(
                "{} is not an edge; write each as [\"a\", \"b\"] or {{\"source\": \"a\", \"target\": \"b\"}}",
                excerpt(json)
            )));
        }
        let (mut record, mut wrapped) = (Self::default(), Vec::new());
        for_each_entry(json, |key, value| {
            let at = record.entries.len() + wrapped.len();
            // networkx's edges are `["a", "b", {"weight": 2}]`.
            let is_wrapper = |key: &str| WRAPPERS.contains(&key) || Role::is_end(key);
            if value.starts_with('{') && key.as_deref().map_or(at > 1, is_wrapper) {
                wrapped.push((key.unwrap_or(Cow::Borrowed("attributes")), value));
            } else {
                record.positional += usize::from(key.is_none());
                record.entries.push((key.unwrap_or_default(), text_of(value)?));
            }
            Ok(())
        })?;
        record.own = record.entries.len();
        for (wrapper, json) in wrapped {
            for_each_entry(json, |key, value| {
                let key = key.unwrap_or_default();
                // An end that is an object has fields such as `source.id`, as in Parquet.
                let is_qualified = !WRAPPERS.contains(&&*wrapper) || record.hides(&key);
                let key = if is_qualified { format!("{wrapper}.{key}").into() } else { key };
                record.entries.push((key, text_of(value)?));
                Ok(())
            })?;
        }
        Ok(record)
    }

    /// Whether the record itself has what an attribute of this name would stand for.
    fn hides(&self, name: &str) -> bool {
        let own = || self.keys().take(self.own.min(MAX_KEYS));
        let has_ends = || {
            self.positional > 1
                || Subject::Edges.known_columns(&own().collect::<Vec<_>>()).is_some()
        };
        own().any(|key| is_same_name(key, name)) || self.own > 1 && Role::is_end(name) && has_ends()
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &str> + Clone {
        self.entries.iter().map(|(key, _)| &**key)
    }
}

/// A string without its quotes, nothing for `null`, and any other value as it is spelled.
pub(super) fn text_of(json: &str) -> Result<Cow<'_, str>> {
    Ok(match json.as_bytes() {
        b"null" => "".into(),
        [b'"', ..] => serde_json::from_str::<Key>(json).map_err(|cause| malformed(&cause))?.0,
        // A tuple is one id, however it is indented.
        [b'[', ..] if json.len() <= limits::NAME_BYTES => {
            serde_json::from_str::<serde_json::Value>(json)
                .map_or(json.into(), |value| value.to_string().into())
        }
        _ => json.into(),
    })
}

/// serde's position is left out, since it counts from the start of one value.
pub(super) fn malformed(cause: &serde_json::Error) -> Error {
    location::malformed("JSON", cause.to_string().split(" at line ").next().unwrap_or_default())
}

/// Calls `visit` with each key of an object, or none for an array, and the JSON of its value.
fn for_each_entry<'a>(
    json: &'a str,
    mut visit: impl FnMut(Option<Cow<'a, str>>, &'a str) -> Result<()>,
) -> Result<()> {
    // serde carries only its own errors.
    let (mut parser, mut outcome) = (serde_json::Deserializer::from_str(json), Ok(()));
    let parsed = parser.deserialize_any(Entries(|key, value| {
        if outcome.is_ok() {
            outcome = visit(key, value);
        }
    }));
    parsed.and_then(|()| parser.end()).map_err(|cause| malformed(&cause)).and(outcome)
}

struct Entries<F>(F);

impl<'de, F: FnMut(Option<Cow<'de, str>>, &'de str)> Visitor<'de> for Entries<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(value) = items.next_element::<&RawValue>()? {
            self.0(None, value.get());
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((Key(key), value)) = entries.next_entry::<Key, &RawValue>()? {
            self.0(Some(key), value.get());
        }
        Ok(())
    }
}
