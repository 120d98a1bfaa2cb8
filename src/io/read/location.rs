//! Words the messages about input, so that each names its file and line and quotes the input
//! safely.

use std::fmt::Display;

use crate::memory::has_address_limit;
use crate::{Error, ErrorKind};

/// A file, as messages name it.
///
/// An error gets its place once, from the innermost caller that gives it one. So a reader only adds
/// the line where it knows one, and leaves the rest to the loader.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin(pub(super) String);

impl Origin {
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        Error::input(format!("{}: {cause}", self.0)).placed()
    }

    pub(super) fn fault_at(&self, line: u64, cause: impl Display) -> Error {
        Self(format!("{}, line {line}", self.0)).fault(cause)
    }

    /// Adds the file to an error that the input caused.
    pub(super) fn place(&self, error: Error) -> Error {
        if error.needs_place() { self.fault(error) } else { error }
    }

    /// Adds the file and the line.
    pub(super) fn locate(&self, line: u64, error: Error) -> Error {
        if error.needs_place() { self.fault_at(line, error) } else { error }
    }

    /// For a format that has rows, and no lines.
    pub(super) fn locate_row(&self, row: u64, error: Error) -> Error {
        Self(format!("{}, row {row}", self.0)).place(error)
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

/// The error for a file that another crate's parser refuses.
pub(super) fn malformed(language: &str, cause: impl Display) -> Error {
    let cause = cause.to_string();
    Error::input(format!("the {language} is malformed: {cause:.200}; repair it, or check --format"))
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
