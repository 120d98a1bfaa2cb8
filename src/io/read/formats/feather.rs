//! Reads Feather, which is Arrow's file format, and Arrow's stream format, a record batch at a
//! time.
//!
//! Arrow's own readers trust the sizes in a file, and load every column. So the messages are cut
//! out here, and its decoder gets only the buffers that are needed.

use std::collections::HashMap;
use std::io::Read;
use std::sync::Arc;

use arrow_ipc::reader::{read_dictionary, read_footer_length, read_record_batch};
use arrow_ipc::{Endianness, MetadataVersion, root_as_footer, root_as_message};
use arrow_schema::{DataType, Field, Schema, SchemaRef, UnionMode};

use super::columnar::{self, Batches, ColumnFile, Kind};
use super::guard::{Parsed, guarded, reserve_for_parser};
use crate::Result;
use crate::io::read::source::{Region, Source, UNPACKING};
use crate::io::read::table::SAMPLE_ROWS;
use crate::io::read::{ReadContext, limits};
use crate::memory::{try_push, try_resize};

const TITLE: &str = "Feather";
/// Writers before Arrow 0.15 put no such mark before a message.
const CONTINUATION: [u8; 4] = [0xff; 4];

struct File {
    region: Region,
    schema: SchemaRef,
    /// The id of each column's dictionary, if it has one.
    dictionaries: Vec<Option<i64>>,
    /// Where the dictionaries and the batches start, in the order in which to read them.
    messages: Vec<u64>,
}

struct Message {
    metadata: Vec<u8>,
    body: Region,
    end: u64,
}

struct Buffer {
    column: usize,
    /// Where the metadata describes it, beginning with its offset in the body.
    entry: usize,
    bytes: Region,
    /// Its size when unpacked.
    size: u64,
}

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let is_stream = source.start.starts_with(&CONTINUATION);
    let region = Region::of(source, &context.options.control)?;
    let file = guarded(TITLE, || File::new(region, is_stream))?;
    let (rows, sizes) = guarded(TITLE, || file.measure())?;
    let columns = file.schema.fields().iter().zip(sizes).map(|(field, size)| {
        let kind = match field.extension_type_name() {
            Some("arrow.uuid") => Kind::Uuid,
            _ if field.data_type().is_nested() => Kind::Nested,
            _ => Kind::Plain,
        };
        (field.name().clone(), kind, size)
    });
    let pandas = file.schema.metadata().get("pandas").map(String::as_str);
    let open = &|_, columns, _| Ok(file.batches(columns));
    let columns = columns.collect();
    columnar::read(&ColumnFile { columns, groups: vec![rows], pandas, open }, context)
}

fn parse(metadata: &[u8]) -> Parsed<arrow_ipc::Message<'_>> {
    Ok(root_as_message(metadata).map_err(|cause| cause.to_string())?)
}

impl Message {
    /// Gives `None` at the end of a stream.
    fn at(file: &Region, mut start: u64) -> Parsed<Option<Self>> {
        let mut word = CONTINUATION;
        for _ in 0..2 {
            if word == CONTINUATION && start != file.len() {
                file.slice(start, 4)?.read_exact(&mut word)?;
                start += 4;
            }
        }
        if word == [0; 4] || word == CONTINUATION {
            return Ok(None);
        }
        let metadata = file.bytes(start, u32::from_le_bytes(word).into())?;
        let start = start + metadata.len() as u64;
        let body = file.slice(start, parse(&metadata)?.bodyLength() as u64)?;
        Ok(Some(Self { end: start + body.len(), metadata, body }))
    }
}

impl File {
    fn new(region: Region, is_stream: bool) -> Parsed<Self> {
        let (metadata, mut messages);
        let schema = if is_stream {
            let first = Message::at(&region, 0)?.ok_or("it has no schema")?;
            let mut start = first.end;
            (metadata, messages) = (first.metadata, Vec::new());
            while let Some(message) = Message::at(&region, start)? {
                try_push(&mut messages, std::mem::replace(&mut start, message.end), UNPACKING)?;
            }
            parse(&metadata)?.header_as_schema()
        } else {
            let end = region.len().saturating_sub(10);
            let len = read_footer_length(Region::bytes(&region, end, 10)?[..].try_into()?)? as u64;
            metadata = Region::bytes(&region, end.wrapping_sub(len), len)?;
            let footer = root_as_footer(&metadata).map_err(|cause| cause.to_string())?;
            let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
            messages = blocks.map(|block| block.offset() as u64).collect();
            footer.schema()
        };
        let schema = schema.ok_or("it has no schema")?;
        if schema.endianness() != Endianness::Little {
            return Err("big-endian data is not supported".into());
        }
        let fields = || schema.fields().into_iter().flatten();
        let convert = |field: arrow_ipc::Field| match field.type_as_int() {
            // polars has such integers, and Arrow has not.
            Some(int) if int.bitWidth() == 128 => {
                Field::new(field.name().unwrap_or_default(), DataType::Decimal128(38, 0), true)
            }
            _ => field.into(),
        };
        let entries = schema.custom_metadata().into_iter().flatten();
        let entries: HashMap<_, _> = entries
            .filter_map(|entry| Some((entry.key()?.to_owned(), entry.value()?.to_owned())))
            .collect();
        let dictionaries = fields().map(|field| Some(field.dictionary()?.id())).collect();
        let schema =
            Arc::new(Schema::new_with_metadata(fields().map(convert).collect::<Vec<_>>(), entries));
        Ok(Self { region, schema, dictionaries, messages })
    }

    /// A message's buffers of the columns that are wanted.
    fn buffers(&self, message: &Message, is_wanted: impl Fn(usize) -> bool) -> Parsed<Vec<Buffer>> {
        let header = parse(&message.metadata)?;
        let dictionary = header.header_as_dictionary_batch();
        let batch = dictionary.map_or(header.header_as_record_batch(), |values| values.data());
        let batch = batch.ok_or("a message is no batch")?;
        let (mut entries, mut buffers) = (batch.buffers().into_iter().flatten(), Vec::new());
        let mut views = batch.variadicBufferCounts().into_iter().flatten();
        for (column, field) in self.schema.fields().iter().enumerate() {
            let count = match dictionary.map(|values| values.id()) {
                None => count_buffers(field.data_type(), &mut views, header.version()),
                // All buffers of a dictionary belong to the first column that uses it.
                id if id == self.dictionaries[column] && is_wanted(column) => usize::MAX,
                _ => 0,
            };
            for entry in entries.by_ref().take(count).filter(|_| is_wanted(column)) {
                let bytes = message.body.slice(entry.offset() as u64, entry.length() as u64)?;
                // A compressed buffer begins with its size, which is -1 if it was left as it is.
                let mut size = [0; 8];
                if batch.compression().is_some() && bytes.len() > 0 {
                    bytes.clone().read_exact(&mut size)?;
                }
                let size = bytes.len().max(i64::from_le_bytes(size).max(0) as u64);
                let entry = entry.0.as_ptr().addr() - message.metadata.as_ptr().addr();
                try_push(&mut buffers, Buffer { column, entry, bytes, size }, UNPACKING)?;
            }
        }
        Ok(buffers)
    }

    /// Counts the rows, and the bytes that each column takes in one of the first.
    fn measure(&self) -> Parsed<(u64, Vec<u64>)> {
        let (mut rows, mut measured, mut sizes) = (0u64, 0, vec![0u64; self.dictionaries.len()]);
        for &start in &self.messages {
            let message = Message::at(&self.region, start)?.ok_or("a batch is missing")?;
            let batch = parse(&message.metadata)?.header_as_record_batch();
            rows = rows.saturating_add(batch.map_or(0, |batch| batch.length()).try_into()?);
            if measured < SAMPLE_ROWS as u64 {
                measured = rows;
                for Buffer { column, size, .. } in self.buffers(&message, |_| true)? {
                    sizes[column] = sizes[column].saturating_add(size);
                }
            }
        }
        Ok((rows, sizes.into_iter().map(|size| size / measured.max(1)).collect()))
    }

    /// Gives a body with the buffers of these columns alone, and metadata that points into it.
    fn load(&self, message: &Message, columns: &[usize]) -> Parsed<(Vec<u8>, Vec<u8>)> {
        let (mut metadata, mut body, mut unpacked) = (message.metadata.clone(), Vec::new(), 0u64);
        for Buffer { entry, mut bytes, size, .. } in
            self.buffers(message, |at| columns.contains(&at))?
        {
            unpacked = unpacked.saturating_add(size);
            limits::check_unpacked(unpacked, self.region.len())?;
            let start = body.len().next_multiple_of(16);
            try_resize(&mut body, start + bytes.len() as usize, 0, UNPACKING)?;
            metadata[entry..][..8].copy_from_slice(&(start as u64).to_le_bytes());
            bytes.read_exact(&mut body[start..])?;
        }
        // Arrow copies a buffer to align it, or to extend a dictionary.
        reserve_for_parser(2 * unpacked)?;
        Ok((metadata, body))
    }

    fn batches(&self, columns: Vec<usize>) -> Batches<'_> {
        let (mut starts, mut dictionaries) = (self.messages.iter(), HashMap::new());
        let mut next = move || -> Parsed<_> {
            for &start in starts.by_ref() {
                let message = Message::at(&self.region, start)?.ok_or("a batch is missing")?;
                let (metadata, body) = self.load(&message, &columns)?;
                let (header, body) = (parse(&metadata)?, body.into());
                let (schema, version) = (self.schema.clone(), &header.version());
                if let Some(batch) = header.header_as_record_batch() {
                    let wanted = Some(&columns[..]);
                    let batch =
                        read_record_batch(&body, batch, schema, &dictionaries, wanted, version);
                    return Ok(Some(batch?));
                }
                if let Some(values) = header.header_as_dictionary_batch()
                    && columns.iter().any(|&column| self.dictionaries[column] == Some(values.id()))
                {
                    read_dictionary(&body, values, &schema, &mut dictionaries, version)?;
                }
            }
            Ok(None)
        };
        Box::new(move || guarded(TITLE, &mut next))
    }
}

/// The buffers that a column of this type has in a batch. `views` counts those of string views.
fn count_buffers(
    kind: &DataType,
    views: &mut dyn Iterator<Item = i64>,
    version: MetadataVersion,
) -> usize {
    use DataType::*;
    let (own, children) = match kind {
        Null => (0, vec![]),
        Utf8 | LargeUtf8 | Binary | LargeBinary => (3, vec![]),
        Utf8View | BinaryView => (2 + views.next().unwrap_or(0) as u32 as usize, vec![]),
        List(item) | LargeList(item) | Map(item, _) => (2, vec![item]),
        ListView(item) | LargeListView(item) => (3, vec![item]),
        FixedSizeList(item, _) => (1, vec![item]),
        Struct(fields) => (1, fields.iter().collect()),
        RunEndEncoded(ends, values) => (0, vec![ends, values]),
        Union(fields, mode) => {
            let more =
                usize::from(*mode == UnionMode::Dense) + usize::from(version < MetadataVersion::V5);
            (1 + more, fields.iter().map(|(_, field)| field).collect())
        }
        _ => (2, vec![]),
    };
    children.iter().fold(own, |sum, child| sum + count_buffers(child.data_type(), views, version))
}
