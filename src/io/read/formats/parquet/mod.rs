//! Reads Apache Parquet a page at a time, and only the columns that the graph needs.

mod checks;
mod compact;

use std::io::{self, BufRead, BufReader};
use std::sync::Arc;

use arrow_schema::DataType::{Binary, BinaryView, Utf8, Utf8View};
use arrow_schema::Field;
use bytes::Bytes;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, RowGroups};
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels};
use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::column::page::PageIterator;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor, Type, TypePtr};

use super::columnar::{self, Batches, ColumnFile, Kind};
use super::guard::{Parsed, guarded};
use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::source::{Region, Source};
use checks::{CheckedPages, OneGroup};
use compact::Compact;

const TITLE: &str = "Parquet";
const MAX_COPIED_BYTES: usize = 64;

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let region = Region::of(source, &context.options.control)?;
    checks::check_footer(&region)?;
    let (file_bytes, file) = (region.len(), &guarded(TITLE, || SerializedFileReader::new(region))?);
    let (about, groups) = (file.metadata().file_metadata(), file.metadata().row_groups());
    let rows: Vec<_> = groups.iter().map(|group| group.num_rows().max(0) as u64).collect();
    let columns = about.schema_descr().columns().iter().enumerate().map(|(at, column)| {
        let bytes = |(group, rows): (&RowGroupMetaData, &u64)| {
            (group.column(at).uncompressed_size() as u64).checked_div(*rows)
        };
        let (name, kind) = match (column.physical_type(), column.logical_type_ref()) {
            _ if column.max_rep_level() > 0 => (column.path().parts()[0].clone(), Kind::Nested),
            (Physical::INT96, _) => (column.path().string(), Kind::Int96),
            (_, Some(LogicalType::Uuid)) => (column.path().string(), Kind::Uuid),
            _ => (column.path().string(), Kind::Plain),
        };
        (name, kind, groups.iter().zip(&rows).find_map(bytes).unwrap_or(0))
    });
    let mut entries = about.key_value_metadata().into_iter().flatten();
    let pandas =
        entries.find(|entry| entry.key == "pandas").and_then(|entry| entry.value.as_deref());
    let open = &|index, columns, rows| Group { file, file_bytes, index, columns }.batches(rows);
    let columns = columns.collect();
    columnar::read(&ColumnFile { columns, groups: rows, pandas, open }, context)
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
        checks::check_header(reader.fill_buf()?, Region::len(self)).map_err(io::Error::other)?;
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.bytes(start, length as u64)?.into())
    }
}

/// Some columns of a row group, which the crate decodes as if they were a file of their own.
struct Group<'a> {
    file: &'a SerializedFileReader<Region>,
    file_bytes: u64,
    index: usize,
    columns: Vec<usize>,
}

impl<'a> Group<'a> {
    fn batches(self, rows: usize) -> Result<Batches<'a>> {
        let mut reader = guarded(TITLE, || -> Parsed<_> {
            let schema = self.metadata().file_metadata().schema_descr();
            let fields =
                self.columns.iter().map(|&at| field(&schema.column(at), self.is_short(at)?));
            let (fields, hints): (_, Vec<_>) = fields.collect::<Parsed<_>>()?;
            let root = Type::group_type_builder("").with_fields(fields).build()?;
            let (schema, rows) =
                (SchemaDescriptor::new(root.into()), rows.min(self.num_rows()).max(1));
            let levels =
                parquet_to_arrow_field_levels(&schema, ProjectionMask::all(), Some(&hints.into()))?;
            Ok(ParquetRecordBatchReader::try_new_with_row_groups(&levels, &self, rows, None)?)
        })?;
        let mut left = self.num_rows();
        let mut next = move || -> Parsed<_> {
            let Some(batch) = (left > 0).then(|| reader.next()) else { return Ok(None) };
            let batch = batch.ok_or("a column ends before its last row")??;
            left =
                left.checked_sub(batch.num_rows()).ok_or("a column goes on past its last row")?;
            Ok(Some(batch))
        };
        Ok(Box::new(move || guarded(TITLE, &mut next)))
    }

    /// Whether a column has short strings. Its size does not show that for those of a dictionary.
    fn is_short(&self, column: usize) -> Parsed<bool> {
        let group = self.file.get_row_group(self.index)?;
        let (about, mut pages) =
            (group.metadata().column(column), group.get_column_page_reader(column)?);
        let is_short = about.column_type() == Physical::BYTE_ARRAY
            && about.uncompressed_size() as usize / MAX_COPIED_BYTES <= self.num_rows();
        if is_short
            && pages.peek_next_page()?.is_some_and(|page| page.is_dict)
            && let Some(page) = pages.get_next_page()?
        {
            let mut entries = Compact(page.buffer());
            return Ok(
                std::iter::from_fn(|| entries.sized()).all(|entry| entry.len() <= MAX_COPIED_BYTES)
            );
        }
        Ok(is_short)
    }
}

/// A field with this column alone, and the type to decode it into. Short strings are quickest to
/// copy for each row, and long ones stay in their pages.
fn field(column: &ColumnDescriptor, is_short: bool) -> Parsed<(TypePtr, Field)> {
    use ConvertedType::{ENUM, JSON, UTF8};
    let (mut field, name) = (column.self_type_ptr(), column.name());
    let is_text = matches!(column.converted_type(), UTF8 | ENUM | JSON)
        || column.logical_type_ref() == Some(&LogicalType::String);
    let [copies, views] = if is_text { [Utf8, Utf8View] } else { [Binary, BinaryView] };
    let mut hint = Field::new(name, if is_short { copies } else { views }, true);
    if column.physical_type() == Physical::INT96 {
        let bytes =
            Type::primitive_type_builder(name, Physical::FIXED_LEN_BYTE_ARRAY).with_length(12);
        field = Arc::new(bytes.with_repetition(field.get_basic_info().repetition()).build()?);
    }
    // A value is null if one of the structs around it is.
    for _ in i16::from(field.is_optional())..column.max_def_level() {
        let group = Type::group_type_builder(name).with_repetition(Repetition::OPTIONAL);
        field = Arc::new(group.with_fields(vec![field]).build()?);
        hint = Field::new_struct(name, vec![hint], true);
    }
    Ok((field, hint))
}

impl RowGroups for Group<'_> {
    fn num_rows(&self) -> usize {
        self.metadata().row_group(self.index).num_rows().max(0) as usize
    }

    fn column_chunks(&self, at: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        let (group, column) = (self.file.get_row_group(self.index)?, self.columns[at]);
        let defined = group.metadata().column(column).column_descr().max_def_level();
        let pages = group.get_column_page_reader(column)?;
        let (rows, file_bytes) = (self.num_rows() as u64, self.file_bytes);
        Ok(Box::new(OneGroup(Some(Box::new(CheckedPages { pages, defined, rows, file_bytes })))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new([self.metadata().row_group(self.index)].into_iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.file.metadata()
    }
}
