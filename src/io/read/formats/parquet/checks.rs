//! Checks the depths and the counts that the `parquet` crate trusts. A false one would overflow the
//! stack or ask for gigabytes, and neither can be caught afterwards.

use parquet::basic::Encoding::{DELTA_BYTE_ARRAY, DELTA_LENGTH_BYTE_ARRAY, RLE};
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};

use super::compact::Compact;
use crate::io::read::formats::columnar::CHUNK_ROWS;
use crate::io::read::formats::guard::{Parsed, guarded, reserve_for_parser};
use crate::io::read::limits;
use crate::io::read::source::Region;
use crate::memory::has_address_limit;

/// A page is unpacked, and a dictionary is then decoded into a table.
const ROOM_PER_PAGE_BYTE: u64 = 5;
/// Each level of a column takes several frames of the stack.
const MAX_SCHEMA_DEPTH: usize = 64;
const MAX_THRIFT_DEPTH: u8 = 32;

pub(super) fn check_footer(file: &Region) -> crate::Result<()> {
    let depth = guarded("Parquet", || -> Parsed<_> {
        let end = file.len().saturating_sub(8);
        // The crate names any other end.
        let [a, b, c, d, b'P', b'A', b'R', b'1'] = file.bytes(end, 8)?[..] else { return Ok(0) };
        let len = u32::from_le_bytes([a, b, c, d]).into();
        Ok(schema_depth(&file.bytes(end.wrapping_sub(len), len)?)
            .ok_or("its schema is malformed")?)
    })?;
    (depth <= MAX_SCHEMA_DEPTH).then_some(()).ok_or_else(|| {
        crate::Error::input(format!(
            "its columns nest deeper than the limit of {MAX_SCHEMA_DEPTH}; write the edges without them"
        ))
    })
}

/// The footer's field 2 lists a tree depth first, and a node's field 5 counts its children.
fn schema_depth(footer: &[u8]) -> Option<usize> {
    let (mut children_left, mut deepest) = (Vec::new(), 0);
    Compact(footer).fields(|input, id, kind| {
        if id != 2 {
            return input.skip(kind, MAX_THRIFT_DEPTH);
        }
        for _ in 0..input.list()?.0 {
            let mut children = 0;
            input.fields(|input, id, kind| match id {
                5 => input.signed().map(|count| children = count as i32),
                _ => input.skip(kind, MAX_THRIFT_DEPTH),
            })?;
            children_left.last_mut().into_iter().for_each(|left| *left -= 1);
            children_left.push(children);
            deepest = deepest.max(children_left.len() - 1);
            while children_left.pop_if(|left| *left <= 0).is_some() {}
        }
        Some(())
    })?;
    Some(deepest)
}

/// Makes room for the page that has this header, whose field 2 is its unpacked size.
pub(super) fn check_header(header: &[u8], file_bytes: u64) -> crate::Result<()> {
    const NEXT_FIELD_I32: u8 = 0x15;
    let [NEXT_FIELD_I32, _page_type, NEXT_FIELD_I32, rest @ ..] = header else { return Ok(()) };
    let size = Compact(rest).signed().unwrap_or(0).max(0) as u64;
    limits::check_unpacked(size, file_bytes)?;
    reserve_for_parser(ROOM_PER_PAGE_BYTE * size)
}

/// The crate asks for a column's pages group by group.
pub(super) struct OneGroup(pub(super) Option<Box<dyn PageReader>>);

impl PageIterator for OneGroup {}

impl Iterator for OneGroup {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

/// The pages of a column of `rows` rows, in which a value that is not null has the level `defined`.
pub(super) struct CheckedPages {
    pub(super) pages: Box<dyn PageReader>,
    pub(super) defined: i16,
    pub(super) rows: u64,
    pub(super) file_bytes: u64,
}

impl CheckedPages {
    /// Gives the bytes that decoding may take beyond the page, or `None` if its counts are false.
    fn room(&self, page: &Page) -> Option<u64> {
        let (mut input, count) = (Compact(page.buffer()), u64::from(page.num_values()));
        // The levels, which tell the nulls, come before the values.
        match *page {
            Page::DictionaryPage { .. } => {
                return (count <= input.0.len() as u64).then_some(16 * count);
            }
            _ if count > self.rows => return None,
            _ if !matches!(page.encoding(), DELTA_BYTE_ARRAY | DELTA_LENGTH_BYTE_ARRAY) => {
                return Some(0);
            }
            Page::DataPageV2 { def_levels_byte_len: a, rep_levels_byte_len: b, .. } => {
                input.take(u64::from(a) + u64::from(b))?
            }
            _ if self.defined <= 0 => &[],
            Page::DataPage { def_level_encoding: RLE, .. } => input.sized()?,
            _ => input.take((count * u64::from(self.defined.ilog2() + 1)).div_ceil(8))?,
        };
        limits::check_unpacked(8 * count, self.file_bytes).ok()?;
        let header = |input: &mut Compact| input.delta_header().filter(|header| header[0] <= count);
        let (first, mut prefix) = (header(&mut input)?, 0);
        // These strings share their beginnings, so a chunk of them can be far larger than the page.
        if page.encoding() == DELTA_BYTE_ARRAY {
            prefix = u64::try_from(input.delta_values(first, has_address_limit())?).ok()?;
            header(&mut input)
                .filter(|_| prefix <= self.file_bytes.max(page.buffer().len() as u64))?;
        }
        let strings = prefix * self.rows.min(CHUNK_ROWS as u64) + page.buffer().len() as u64;
        Some(8 * count + 3 * strings)
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let room = self
            .room(&page)
            .ok_or_else(|| ParquetError::General("a page has a false count of values".into()))?;
        reserve_for_parser(room).map_err(std::io::Error::other)?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
