//! Words the messages about input, so that each names its file and line and quotes the input
//! safely.

use std::fmt::Display;

use crate::memory::has_address_limit;
use crate::{Error, ErrorKind};

/// A file, as messages name it.
#[derive(Clone, Debug)]
pub(super) struct Origin(pub(super) String);

impl Origin {
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        Error::input(format!("{}: {cause}", self.0))
    }

    pub(super) fn fault_at(&self, line: u64, cause: impl Display) -> Error {
        Error::input(format!("{}, line {line}: {cause}", self.0))
    }

    /// Adds the file to an error that the input caused.
    pub(super) fn place(&self, error: Error) -> Error {
        if error.kind() == ErrorKind::Input { self.fault(error) } else { error }
    }

    /// For a format that has rows, and no lines.
    #[cfg(any(feature = "feather", feature = "parquet"))]
    pub(super) fn locate_row(&self, row: u64, error: Error) -> Error {
        let is_input = error.kind() == ErrorKind::Input;
        if is_input { Error::input(format!("{}, row {row}: {error}", self.0)) } else { error }
    }

    /// Adds the file and the line to an error that the input caused.
    pub(super) fn locate(&self, line: u64, error: Error) -> Error {
        if error.kind() == ErrorKind::Input { self.fault_at(line, error) } else { error }
    }
}

/// Gives a memory error if that is why a decompressor or a parser failed. Their error types lose
/// the kind, so this looks for the messages of this crate, of zstd and of Arrow.
pub(super) fn lack_of_memory(cause: &dyn Display) -> Option<Error> {
    let cause = cause.to_string();
    let message = match cause.find("not enough memory for") {
        Some(start) => &cause[start..],
        // With no limit, only a size that a damaged file claims is too large to allocate.
        None if !has_address_limit() => return None,
        None => ["not enough memory", "out of memory", "Memory error", "allocation too large"]
            .iter()
            .any(|words| cause.contains(words))
            .then_some("not enough memory for unpacking the file")?,
    };
    Some(Error::new(ErrorKind::Memory, message))
}

/// A piece of the input for a message: quoted, escaped and short.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// "1 row" or "2 rows".
pub(super) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// The first few of some names, quoted.
pub(super) fn listed(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let quote = |name: &str| if name.len() < 200 { format!("{name:?}") } else { excerpt(name) };
    let shown: Vec<_> = names.by_ref().take(40).map(|name| quote(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
