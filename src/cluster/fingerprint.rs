//! Shortens what the processes compare, such as a list of starts, with no copy of all of it.

use std::fmt::{self, Display, Write};

use crate::random::mix;

/// A longer text is replaced by its digest.
const LONGEST_SHOWN: usize = 300;

/// A hash of bytes that is the same on every platform, however they are cut into pieces.
#[derive(Default)]
pub(super) struct Digest(pub(super) u64);

impl Extend<u8> for Digest {
    fn extend<I: IntoIterator<Item = u8>>(&mut self, bytes: I) {
        self.0 = bytes.into_iter().fold(self.0, |digest, byte| mix(!digest ^ u64::from(byte)));
    }
}

struct Fingerprint {
    /// `None` once the text is too long.
    shown: Option<String>,
    digest: Digest,
}

impl Write for Fingerprint {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.digest.extend(text.bytes());
        let shown = self.shown.take().filter(|shown| shown.len() + text.len() <= LONGEST_SHOWN);
        self.shown = shown.map(|shown| shown + text);
        Ok(())
    }
}

fn scan(value: impl Display) -> Fingerprint {
    let mut fingerprint = Fingerprint { shown: Some(String::new()), digest: Digest::default() };
    let _ = write!(fingerprint, "{value}");
    fingerprint
}

/// The digest of the value's text.
pub(super) fn digest(value: impl Display) -> u64 {
    scan(value).digest.0
}

/// The value's text if that is short, or else its digest.
pub(super) fn fingerprint(value: impl Display) -> String {
    let Fingerprint { shown, digest } = scan(value);
    shown.unwrap_or_else(|| format!("digest {:016x}", digest.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_text_is_shown_and_long_ones_differ_by_any_byte() {
        let long = "a".repeat(LONGEST_SHOWN);
        assert_eq!(fingerprint(&long), long);
        let texts =
            [format!("{long}b"), format!("{long}c"), format!("b{long}"), format!("{long}b\0")];
        let prints = texts.each_ref().map(fingerprint);
        assert!(prints.iter().all(|print| print.starts_with("digest ")));
        assert_eq!(std::collections::HashSet::from(prints.clone()).len(), texts.len());
        assert_eq!(fingerprint(format_args!("{long}{}", 'b')), prints[0]);
    }
}
