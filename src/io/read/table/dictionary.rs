//! Parses the attribute dictionaries that networkx writes after an edge, such as `{'weight': 3,
//! 'kind': 'road'}`.

use crate::io::read::excerpt;
use crate::{Error, Result};

pub(in crate::io::read) fn is_dictionary(field: &str) -> bool {
    let inner = field.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    inner.is_some_and(|inner| inner.trim().is_empty() || inner.contains(':'))
}

/// The keys and values, without their quotes.
pub(in crate::io::read) fn entries(field: &str) -> impl Iterator<Item = Result<(&str, &str)>> {
    let mut rest = field.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or(field);
    std::iter::from_fn(move || {
        if rest.trim().is_empty() {
            return None;
        }
        let entry = cut(std::mem::take(&mut rest), b':').and_then(|(key, after)| {
            let (value, after) = cut(after?, b',')?;
            rest = after.unwrap_or_default();
            Some((unwrap(key), unwrap(value)))
        });
        Some(entry.ok_or_else(|| {
            Error::input(format!(
                "{} is not a dictionary such as {{'weight': 3}}; repair the row",
                excerpt(field)
            ))
        }))
    })
}

/// Cuts at the first `mark` outside strings and brackets. None if they are unbalanced.
fn cut(text: &str, mark: u8) -> Option<(&str, Option<&str>)> {
    let (mut depth, mut quote) = (0usize, None);
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => drop(bytes.next()),
            (Some(open), _) => quote = quote.filter(|_| byte != open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            _ if byte == mark && depth == 0 => return Some((&text[..at], Some(&text[at + 1..]))),
            _ => {}
        }
    }
    (depth == 0 && quote.is_none()).then_some((text, None))
}

/// Takes off quotes, and wrappers such as `np.float64(...)`.
fn unwrap(value: &str) -> &str {
    let value = value.trim();
    let is_wrapper =
        |name: &str| name.starts_with("np.") || name == "Timestamp" || name == "Decimal";
    let call = value.strip_suffix(')').and_then(|call| call.split_once('('));
    let value = call.filter(|(name, _)| is_wrapper(name)).map_or(value, |(_, inner)| inner);
    let unquoted = |quote| value.strip_prefix(quote)?.strip_suffix(quote);
    unquoted('\'').or_else(|| unquoted('"')).unwrap_or(value)
}
