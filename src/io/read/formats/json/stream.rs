//! Takes the items of a JSON document one at a time, so that a large file is never in memory whole.

use serde::de::{self, SeqAccess};
use serde_json::value::RawValue;

use crate::io::read::Origin;
use crate::io::read::text::{Progress, count_lines};
use crate::{Error, Result};

/// What a visitor needs to hold one value at a time, and to fail with an error of our own.
#[derive(Clone, Copy)]
pub(super) struct Stream<'a> {
    pub(super) origin: &'a Origin,
    pub(super) progress: &'a Progress,
}

impl Stream<'_> {
    pub(super) fn fail<E: de::Error>(self, error: Error) -> E {
        E::custom(self.progress.fail(error))
    }

    /// Runs `take`, and limits what it parses to the length of a line.
    pub(super) fn limited<T>(self, take: impl FnOnce() -> T) -> T {
        self.progress.start_item();
        let taken = take();
        self.progress.end_item();
        taken
    }

    /// Takes the next item of an array, with the line on which it starts.
    pub(super) fn next_item<'de, A: SeqAccess<'de>>(
        self,
        items: &mut A,
    ) -> Result<Option<(u64, Box<RawValue>)>, A::Error> {
        let item: Option<Box<RawValue>> = self.limited(|| items.next_element())?;
        Ok(item.map(|item| (self.progress.line() - count_lines(item.get().as_bytes()), item)))
    }
}

pub(super) fn malformed(cause: &serde_json::Error) -> Error {
    let cause = cause.to_string();
    let cause: String =
        cause.split(" at line ").next().unwrap_or_default().chars().take(200).collect();
    Error::input(format!("the JSON is malformed: {cause}; repair it, or check --format"))
}
