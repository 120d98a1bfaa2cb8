//! Reads Apache Parquet a page at a time, and only the columns that the graph needs.

mod decoder;
mod string_pages;

use std::io::{self, BufRead, BufReader};

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::columnar::{self, Chunk, Chunks, ColumnFile};
use super::guard::{guarded, reserve_for_parser};
use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::source::{Region, Source};
use decoder::decoder;

const TITLE: &str = "Parquet";
/// A page is unpacked, and a dictionary is then decoded into a table.
const ROOM_PER_PAGE_BYTE: u64 = 4;

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let region = Region::of(source, &context.options.control)?;
    let file = guarded(TITLE, || SerializedFileReader::new(region));
    columnar::read(&file.map_err(|error| context.report.origin.place(error))?, context)
}

impl Length for Region {
    fn len(&self) -> u64 {
        Region::len(self)
    }
}

impl ChunkReader for Region {
    type T = BufReader<Self>;

    /// The crate calls this for the header of each page, which it then unpacks unasked.
    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let rest = self.slice(start, Region::len(self).saturating_sub(start))?;
        let mut reader = BufReader::with_capacity(1 << 10, rest);
        if let Some(bytes) = unpacked_page_size(reader.fill_buf()?) {
            reserve_for_parser(ROOM_PER_PAGE_BYTE * bytes).map_err(io::Error::other)?;
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.bytes(start, length as u64)?.into())
    }
}

/// The second field of a page's header, in Thrift's compact encoding.
fn unpacked_page_size(header: &[u8]) -> Option<u64> {
    const NEXT_FIELD_I32: u8 = 0x15;
    let [NEXT_FIELD_I32, _page_type, NEXT_FIELD_I32, rest @ ..] = header else { return None };
    let last = rest.iter().take(5).position(|&byte| byte < 0x80)?;
    let zigzag = rest[..=last].iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f));
    Some(zigzag >> 1)
}

impl ColumnFile for SerializedFileReader<Region> {
    fn names(&self) -> Vec<String> {
        let name = |column: &ColumnDescriptor| match column.max_rep_level() {
            0 => column.path().string(),
            _ => column.path().parts()[0].clone(),
        };
        self.metadata()
            .file_metadata()
            .schema_descr()
            .columns()
            .iter()
            .map(|column| name(column))
            .collect()
    }

    fn groups(&self) -> Vec<u64> {
        let sizes =
            self.metadata().row_groups().iter().map(|group| u64::from(group.num_rows() as u32));
        sizes.scan(0, |next, rows| Some(std::mem::replace(next, *next + rows))).collect()
    }

    fn open(&self, group: usize, columns: &[usize], most: usize) -> Result<Chunks<'_>> {
        let schema = self.metadata().file_metadata().schema_descr();
        let mut left = self.metadata().row_group(group).num_rows().max(0) as u64;
        let mut decoders = guarded(TITLE, || {
            let group = self.get_row_group(group)?;
            let open = |&column: &usize| decoder(&*group, column, &schema.column(column));
            columns.iter().map(open).collect::<Result<Vec<_>, ParquetError>>()
        })?;
        Ok(Box::new(move || {
            let rows = left.min(most as u64) as usize;
            left -= rows as u64;
            let columns =
                || guarded(TITLE, || decoders.iter_mut().map(|decode| decode(rows)).collect());
            Ok((rows > 0).then(columns).transpose()?.map(|columns| Chunk { rows, columns }))
        }))
    }
}
