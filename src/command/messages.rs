//! Prints notes, summaries and errors. They go to standard error, since standard output carries
//! results alone.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr};
use std::path::Path;

use crate::io::Output;

pub struct Messages {
    quiet: bool,
    /// Gives the words to add to a note.
    advice: fn(&str) -> &'static str,
}

impl Messages {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, advice: |_| "" }
    }

    pub fn with_advice(&self, advice: fn(&str) -> &'static str) -> Self {
        Self { advice, ..*self }
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub fn note(&self, text: impl Display) {
        self.summary(format_args!("note: {text}{}", (self.advice)(&text.to_string())));
    }

    /// Says what is `written` to a file whose name promises a format other than the `own` ones.
    pub fn note_on_name(&self, path: &Path, own: &str, written: &str) {
        Output::note_on_name(path, own, written).into_iter().for_each(|note| self.note(note));
    }

    pub fn summary(&self, text: impl Display) {
        if !self.quiet {
            say(text);
        }
    }

    pub fn error(&self, text: impl Display) {
        say(format_args!("error: {text}"));
    }
}

/// Prints help, the version, or what is wrong with the arguments.
pub fn print_usage(usage: &clap::Error) {
    match usage.use_stderr() && !stderr().is_terminal() {
        true => say(usage.to_string().trim_end()),
        false => drop(usage.print()),
    }
}

/// Prints a line in one write, so that the lines of processes that share a log do not mix. A closed
/// standard error is no reason to fail.
fn say(text: impl Display) {
    let _ = stderr().write_all(format!("{text}\n").as_bytes());
}
