//! The one error type of the crate.
//!
//! An error is a kind, for code that reacts to it, and a message for people. Messages are written
//! with the command's flags, which `wording.rs` turns into Rust's methods or Python's keywords when
//! they are shown.

mod wording;

use std::any::Any;
use std::{fmt, io};

pub use wording::Interface;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for code that reacts to it. The message is for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, an option or an argument is not valid.
    Input,
    /// A walker failed with an error of its own, or broke its contract, such as by a weight above its
    /// bound.
    Walker,
    /// The operating system refused a read, a write or a thread.
    Io,
    /// The graph, a table or the result does not fit in memory.
    Memory,
    /// The run was cancelled.
    Cancelled,
}

/// An error whose message names the cause and what to do about it.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    io: Option<io::Error>,
    /// What `Error::custom` was given.
    custom: Option<Box<dyn Any + Send + Sync>>,
    /// Whether the message names the file that is at fault.
    is_placed: bool,
}

impl Error {
    /// An error of your own, to end a run from a sink.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, io: None, custom: None, is_placed: false }))
    }

    /// Carries an error of any type through a run, as [`ErrorKind::Walker`] and with the same message.
    /// An `Error` stays as it is.
    pub fn custom(error: impl fmt::Display + Send + Sync + 'static) -> Self {
        let mut carrier = Self::new(ErrorKind::Walker, error.to_string());
        match (Box::new(error) as Box<dyn Any + Send + Sync>).downcast::<Self>() {
            Ok(own) => return *own,
            Err(custom) => carrier.0.custom = Some(custom),
        }
        carrier
    }

    /// The error that [`custom`](Self::custom) was given, or that a [`TryWalker`](crate::TryWalker)
    /// returned.
    ///
    /// # Errors
    /// This error, if it carries no `E`.
    pub fn downcast<E: 'static>(mut self) -> Result<E> {
        match self.0.custom.take().map(|custom| custom.downcast()) {
            Some(Ok(custom)) => return Ok(*custom),
            other => self.0.custom = other.and_then(Result::err),
        }
        Err(self)
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// `attempt` reads like "cannot write walks.txt".
    pub(crate) fn io(attempt: impl fmt::Display, cause: io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("{attempt}: {cause}")).caused_by(cause)
    }

    pub(crate) fn caused_by(mut self, cause: io::Error) -> Self {
        self.0.io = Some(cause);
        self
    }

    pub(crate) fn placed(mut self) -> Self {
        self.0.is_placed = true;
        self
    }

    /// Whether the input caused it, and no file is named yet.
    pub(crate) fn needs_place(&self) -> bool {
        self.0.kind == ErrorKind::Input && !self.0.is_placed
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The operating system's error behind this one, if any.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Messages quote ids and file names, whose control characters must not reach a terminal.
        Interface::current().reword(&self.0.message).chars().try_for_each(|c| {
            match c.is_control() {
                true => write!(f, "{}", c.escape_default()),
                false => write!(f, "{c}"),
            }
        })
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        // One of our own errors travels through `Write` inside an `io::Error`.
        cause.downcast().unwrap_or_else(|cause| Self::io("input or output failed", cause))
    }
}

/// The one of the named `choices` that is called `wanted`, or an error that lists them all.
pub(crate) fn choose<'a, T>(
    what: &str,
    wanted: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T> {
    let mut names = Vec::new();
    for (name, choice) in choices {
        if name.eq_ignore_ascii_case(wanted) {
            return Ok(choice);
        }
        names.push(name);
    }
    Err(Error::input(format!("there is no {what} {wanted:?}; choose from {}", names.join(", "))))
}
