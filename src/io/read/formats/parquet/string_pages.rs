//! Reads a Parquet column of strings without copying them out of their pages.
//!
//! The `parquet` crate makes a counted reference for every string, which takes longer than parsing
//! text. So it is shown a column of integers in their place, and decodes only the nulls and the
//! indexes into the dictionary. An integer from 0 up is such an index. A negative one names a page
//! of plain strings, and stands for the next string of that page.

use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use bytes::Bytes;
use parquet::basic::{Encoding, Type as PhysicalType};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::Int32Type;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::{ColumnDescriptor, Type};

use crate::io::read::formats::columnar::{Cells, Value};

/// Whether a column with this encoding among its own can be read here.
#[expect(deprecated, reason = "writers still name BIT_PACKED for the levels")]
pub(super) fn is_readable(encoding: Encoding) -> bool {
    use Encoding::{BIT_PACKED, PLAIN, PLAIN_DICTIONARY, RLE, RLE_DICTIONARY};
    matches!(encoding, PLAIN | PLAIN_DICTIONARY | RLE_DICTIONARY | RLE | BIT_PACKED)
}

/// The column of integers, and what turns them into strings.
pub(super) fn open(
    pages: Box<dyn PageReader>,
    column: &ColumnDescriptor,
) -> Result<(ColumnReaderImpl<Int32Type>, Resolver)> {
    let kind = Type::primitive_type_builder(column.name(), PhysicalType::INT32).build()?;
    let defined = column.max_def_level();
    let column = ColumnDescriptor::new(Arc::new(kind), defined, 0, column.path().clone());
    let (sender, receiver) = channel();
    let pages = IntegerPages { pages, defined, last_name: 0, sender };
    let (dictionary, page) = Default::default();
    let resolver = Resolver { receiver, dictionary, entries: Vec::new(), page, name: 0, offset: 0 };
    Ok((ColumnReaderImpl::new(Arc::new(column), Box::new(pages)), resolver))
}

fn damaged(cause: &str) -> ParquetError {
    ParquetError::General(cause.to_owned())
}

/// Strings, each after its length in 4 bytes.
enum StringPage {
    /// Lengths under 128 are valid UTF-8, so most pages can be checked as a whole.
    Text(String),
    Bytes(Vec<u8>),
}

impl Default for StringPage {
    fn default() -> Self {
        Self::Bytes(Vec::new())
    }
}

impl StringPage {
    fn new(bytes: Bytes) -> Self {
        String::from_utf8(bytes.into()).map_or_else(|not| Self::Bytes(not.into_bytes()), Self::Text)
    }

    #[inline]
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }

    /// Where the string lies whose length is at `offset`, which moves past it.
    #[inline]
    fn next(&self, offset: &mut usize) -> Result<Range<u32>> {
        let found = self.bytes()[*offset..].split_first_chunk().and_then(|(&len, rest)| {
            let (start, len) = (*offset + 4, rest.get(..u32::from_le_bytes(len) as usize)?.len());
            *offset = start + len;
            Some(start as u32..*offset as u32)
        });
        found.ok_or_else(|| damaged("a page ends within a string"))
    }

    #[inline]
    fn get(&self, span: &Range<u32>) -> Value<'_> {
        let span = span.start as usize..span.end as usize;
        if let Self::Text(text) = self
            && let Some(text) = text.get(span.clone())
        {
            return Value::Text(text);
        }
        Value::of_bytes(&self.bytes()[span])
    }
}

/// What `IntegerPages` took out of a page.
enum Taken {
    Dictionary(StringPage, Vec<Range<u32>>),
    Plain(i32, StringPage),
}

struct IntegerPages {
    pages: Box<dyn PageReader>,
    /// The definition level of a value that is not null.
    defined: i16,
    last_name: i32,
    sender: Sender<Taken>,
}

impl IntegerPages {
    /// Puts integers in place of the plain strings that follow `levels` bytes.
    fn replace_plain(&mut self, page: &mut Bytes, levels: usize, count: u32) -> Result<Taken> {
        let levels = page.get(..levels).ok_or_else(|| damaged("a page ends within its levels"))?;
        self.last_name = self.last_name.checked_sub(1).unwrap_or(-1);
        let count = (count as usize).min(page.len() / 4);
        let integers = [levels, &self.last_name.to_le_bytes().repeat(count)].concat();
        let strings = page.split_off(levels.len());
        *page = integers.into();
        Ok(Taken::Plain(self.last_name, StringPage::new(strings)))
    }

    /// The bytes of the levels that open a page of version 1.
    fn level_bytes(&self, page: &[u8], encoding: Encoding, count: u32) -> usize {
        match (self.defined, encoding) {
            (..=0, _) => 0,
            (_, Encoding::RLE) => {
                page.first_chunk().map_or(usize::MAX, |&len| 4 + u32::from_le_bytes(len) as usize)
            }
            (defined, _) => (count as usize * (defined.ilog2() as usize + 1)).div_ceil(8),
        }
    }
}

impl PageReader for IntegerPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.pages.get_next_page()? else { return Ok(None) };
        let taken = match &mut page {
            Page::DictionaryPage { buf, num_values, .. } => {
                let (strings, mut offset) = (StringPage::new(std::mem::take(buf)), 0);
                let entries = (0..*num_values).map(|_| strings.next(&mut offset));
                let entries = entries.collect::<Result<_>>()?;
                *buf = (0..*num_values).flat_map(u32::to_le_bytes).collect();
                Taken::Dictionary(strings, entries)
            }
            Page::DataPage {
                buf,
                num_values,
                encoding: Encoding::PLAIN,
                def_level_encoding,
                ..
            } => {
                let levels = self.level_bytes(buf, *def_level_encoding, *num_values);
                self.replace_plain(buf, levels, *num_values)?
            }
            Page::DataPageV2 {
                buf,
                num_values,
                encoding: Encoding::PLAIN,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            } => {
                let levels = *def_levels_byte_len as usize + *rep_levels_byte_len as usize;
                self.replace_plain(buf, levels, *num_values)?
            }
            _ => match page.encoding() {
                Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY => return Ok(Some(page)),
                _ => return Err(damaged("a page has an encoding that its column does not list")),
            },
        };
        // The receiver is dropped together with this reader.
        let _ = self.sender.send(taken);
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for IntegerPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}

pub(super) struct Resolver {
    receiver: Receiver<Taken>,
    dictionary: Arc<StringPage>,
    entries: Vec<Range<u32>>,
    /// The plain page being read, its name, and where its next string begins.
    page: Arc<StringPage>,
    name: i32,
    offset: usize,
}

impl Resolver {
    /// The strings of the column's next integers.
    pub(super) fn resolve(&mut self, integers: &[i32]) -> Result<PagedStrings> {
        let mut pages = vec![Arc::default(), Arc::clone(&self.page)];
        let mut spans = Vec::with_capacity(integers.len());
        for &integer in integers {
            spans.push(loop {
                match self.entries.get(integer as usize) {
                    Some(entry) => break (0, entry.clone()),
                    None if integer < 0 && integer == self.name => {
                        break (pages.len() as u32 - 1, self.page.next(&mut self.offset)?);
                    }
                    None => self.receive(&mut pages)?,
                }
            });
        }
        pages[0] = Arc::clone(&self.dictionary);
        Ok(PagedStrings { pages, spans })
    }

    #[cold]
    fn receive(&mut self, pages: &mut Vec<Arc<StringPage>>) -> Result<()> {
        match self.receiver.try_recv().map_err(|_| damaged("a string is in no page"))? {
            Taken::Dictionary(page, entries) if self.entries.is_empty() => {
                (self.dictionary, self.entries) = (Arc::new(page), entries);
            }
            Taken::Dictionary(..) => return Err(damaged("a column has two dictionaries")),
            Taken::Plain(name, page) => {
                (self.page, self.name, self.offset) = (Arc::new(page), name, 0);
                pages.push(Arc::clone(&self.page));
            }
        }
        Ok(())
    }
}

/// For each row, one of the pages and a place in it.
pub(super) struct PagedStrings {
    pages: Vec<Arc<StringPage>>,
    spans: Vec<(u32, Range<u32>)>,
}

impl Cells for PagedStrings {
    fn get(&self, row: usize) -> Value<'_> {
        let (page, span) = &self.spans[row];
        self.pages[*page as usize].get(span)
    }
}
