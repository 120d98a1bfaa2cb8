//! Finds the sizes that a file's compressed buffers declare, which Arrow's reader allocates unasked.
//!
//! The search ends at any damage, which that reader then reports.

use arrow_ipc::reader::read_footer_length;
use arrow_ipc::{root_as_footer, root_as_message};

use crate::io::read::source::Region;

/// Writers before Arrow 0.15 put no such mark before a message.
pub(super) const CONTINUATION: [u8; 4] = [0xff; 4];

struct Message {
    unpacked: u64,
    is_batch: bool,
    end: u64,
}

/// The most that is unpacked for one record batch, with the dictionaries that come before it.
pub(super) fn largest_batch(file: &Region, is_stream: bool) -> u64 {
    match is_stream {
        true => largest(std::iter::successors(message(file, 0), |last| message(file, last.end))),
        false => largest(blocks(file).into_iter().flatten().map_while(|at| message(file, at))),
    }
}

fn largest(messages: impl Iterator<Item = Message>) -> u64 {
    let sums = messages.scan(0, |waiting: &mut u64, message| {
        let sum = waiting.saturating_add(message.unpacked);
        *waiting = if message.is_batch { 0 } else { sum };
        Some(sum)
    });
    sums.max().unwrap_or(0)
}

fn array<const N: usize>(file: &Region, start: u64) -> Option<[u8; N]> {
    file.bytes(start, N as u64).ok()?.try_into().ok()
}

/// Where the footer says that the dictionaries begin, and then the batches.
fn blocks(file: &Region) -> Option<Vec<u64>> {
    let end = file.len().checked_sub(10)?;
    let len = read_footer_length(array(file, end)?).ok()? as u64;
    let footer = file.bytes(end.checked_sub(len)?, len).ok()?;
    let footer = root_as_footer(&footer).ok()?;
    let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
    Some(blocks.map(|block| block.offset() as u64).collect())
}

fn message(file: &Region, start: u64) -> Option<Message> {
    let start = if array(file, start)? == CONTINUATION { start + 4 } else { start };
    let len = u32::from_le_bytes(array(file, start)?).into();
    let (metadata, body) = (file.bytes(start + 4, len).ok()?, start + 4 + len);
    let message = root_as_message(&metadata).ok()?;
    let batch = message.header_as_record_batch();
    let data = batch.or_else(|| message.header_as_dictionary_batch()?.data());
    let buffers = data.filter(|data| data.compression().is_some()).and_then(|data| data.buffers());
    // Each begins with its size, which is -1 if it was left uncompressed.
    let declared =
        buffers.into_iter().flatten().filter(|buffer| buffer.length() > 0).map(|buffer| {
            let size = array(file, body.checked_add_signed(buffer.offset())?)?;
            u64::try_from(i64::from_le_bytes(size)).ok()
        });
    Some(Message {
        unpacked: declared.flatten().fold(0, u64::saturating_add),
        is_batch: batch.is_some(),
        end: body.checked_add(message.bodyLength().try_into().ok()?)?,
    })
}
