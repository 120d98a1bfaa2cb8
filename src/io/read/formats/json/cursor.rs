//! Steps through the outer arrays and objects of a JSON document, so that a large file is never in
//! memory whole. serde parses the values within them.

use serde_json::value::RawValue;

use super::record::{malformed, text_of};
use crate::Result;
use crate::io::read::location;
use crate::io::read::text::Text;
use crate::memory::try_push;

pub(super) struct Cursor<'a, 'b> {
    text: &'a mut Text<'b>,
    /// The closing bracket of each array or object that was entered.
    open: Vec<u8>,
    /// Whether the innermost has had no item yet.
    is_at_start: bool,
    /// The key of the latest item, if that is in an object.
    pub(super) key: Option<String>,
    /// The line on which the latest item or fault starts.
    pub(super) line: u64,
}

impl<'a, 'b> Cursor<'a, 'b> {
    pub(super) fn new(text: &'a mut Text<'b>) -> Self {
        Self { text, open: Vec::new(), is_at_start: true, key: None, line: 1 }
    }

    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        self.text.peek().inspect(|_| self.line = self.text.line())
    }

    fn expect(&mut self, mark: u8) -> Result<()> {
        let cause = match self.peek()? {
            Some(next) if next == mark => {
                self.text.skip(1);
                return Ok(());
            }
            Some(_) => "is missing",
            None => "is missing, since the file is cut short",
        };
        Err(location::malformed("JSON", format_args!("a `{}` {cause}", char::from(mark))))
    }

    /// Enters the next value if it is an array or an object, and else passes over it.
    pub(super) fn enter(&mut self) -> Result<bool> {
        let closing = match self.peek()? {
            Some(b'[') => b']',
            Some(b'{') => b'}',
            _ => return self.value().map(|_| false),
        };
        self.text.skip(1);
        self.is_at_start = true;
        try_push(&mut self.open, closing, "the brackets").map(|()| true)
    }

    /// Moves to the next item of the innermost array or object, or leaves that and gives false.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let (next, is_at_start) = (self.peek()?, std::mem::take(&mut self.is_at_start));
        if let Some(closing) = self.open.pop_if(|closing| next.is_none_or(|next| next == *closing))
        {
            return self.expect(closing).map(|()| false);
        } else if !is_at_start {
            self.expect(b',')?;
        }
        self.key = None;
        if self.open.last() == Some(&b'}') {
            self.key = Some(text_of(self.value()?)?.into());
            self.expect(b':')?;
        }
        self.peek().map(|_| true)
    }

    /// Takes the next value whole.
    pub(super) fn value(&mut self) -> Result<&str> {
        self.peek()?;
        loop {
            let mut values =
                serde_json::Deserializer::from_str(self.text.ahead()).into_iter::<&RawValue>();
            let parsed = values.next().map(|value| value.map(|value| value.get().len()));
            match parsed {
                Some(Ok(len)) => return Ok(self.text.skip(len)),
                Some(Err(cause)) if cause.is_eof() && self.text.look_further()? => {}
                Some(Err(cause)) => {
                    self.line += cause.line().saturating_sub(1) as u64;
                    return Err(malformed(&cause));
                }
                None => return Err(location::malformed("JSON", "the file ends before a value")),
            }
        }
    }

    /// Passes over the next value, which may be of any size.
    pub(super) fn skip(&mut self) -> Result<()> {
        let depth = self.open.len();
        self.enter()?;
        while self.open.len() > depth {
            if self.advance()? {
                self.enter()?;
            }
        }
        Ok(())
    }

    pub(super) fn end(&mut self) -> Result<()> {
        self.peek()?.map_or(Ok(()), |_| Err(location::malformed("JSON", "trailing characters")))
    }
}
