//! What the command says on standard error.

use std::fmt::Display;
use std::io::{Write, stderr};

pub struct Messages {
    quiet: bool,
}

impl Messages {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    pub fn is_quiet(&self) -> bool {
        self.quiet
    }

    pub fn note(&self, text: impl Display) {
        self.summary(format_args!("note: {text}"));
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

/// A closed standard error is no reason to fail.
fn say(text: impl Display) {
    let _ = writeln!(stderr(), "{text}");
}
