//! Limits what an input may claim, so that a small or damaged file cannot exhaust memory or time.
//! `docs/input.md` states the limits.

use crate::{Error, Result};

/// Bytes in a line, or in a row whose quoted fields span lines.
pub(super) const LINE_BYTES: usize = 64 << 20;
/// Bytes in an id or a label.
pub(super) const NAME_BYTES: usize = u16::MAX as usize;
/// Fields in a row of a table.
pub(super) const COLUMNS: usize = 1 << 16;
/// Open lists in GML, and open elements in XML.
pub(super) const NESTING: usize = 256;
pub(super) const VERTICES: u64 = 4_000_000_000;

/// A header may declare this many vertices, and `DECLARED_PER_EDGE` more for each edge.
const DECLARED_FREELY: u64 = if cfg!(fuzzing) { 1000 } else { 10_000_000 };
const DECLARED_PER_EDGE: u64 = 16;

/// Keeps a file of a few bytes from claiming gigabytes of isolated vertices.
pub(super) fn check_declared(vertices: u64, edges: u64) -> Result<()> {
    let limit =
        VERTICES.min(DECLARED_FREELY.saturating_add(edges.saturating_mul(DECLARED_PER_EDGE)));
    if vertices <= limit {
        return Ok(());
    }
    Err(Error::input(format!(
        "{vertices} vertices are declared, and the limit for a file of {edges} edges is {limit}; \
         correct the header, or give the edges as an edge list"
    )))
}

/// A decompressor may keep up to 2 to this power bytes.
pub(super) const WINDOW_BITS: u32 = if cfg!(target_pointer_width = "64") { 31 } else { 30 };
const LAYERS: usize = 4;
const MEMBERS: usize = 1_000_000;
/// What is unpacked in full may take this many bytes, and `UNPACKED_PER_BYTE` more for each packed one.
const UNPACKED_FREELY: u64 = if cfg!(fuzzing) { 1 << 20 } else { 256 << 20 };
const UNPACKED_PER_BYTE: u64 = 1000;
/// XML entities may expand to this many bytes, and `EXPANDED_PER_BYTE` more for each in the file.
const EXPANDED_FREELY: u64 = 1 << 20;
const EXPANDED_PER_BYTE: u64 = 10;
/// The greatest depth of XML entities within entities.
pub(super) const ENTITY_DEPTH: usize = 16;

/// Limits the depth of compression within compression, and of archives within archives.
pub(super) fn check_layers(layers: usize) -> Result<()> {
    check(layers <= LAYERS, || {
        format!("it is packed more than the limit of {LAYERS} times; unpack it")
    })
}

pub(super) fn check_members(count: usize) -> Result<()> {
    check(count <= MEMBERS, || {
        format!("it holds more than the limit of {MEMBERS} files; name the one to read")
    })
}

pub(super) fn check_unpacked(unpacked: u64, packed: u64) -> Result<()> {
    let limit = UNPACKED_FREELY.saturating_add(packed.saturating_mul(UNPACKED_PER_BYTE));
    check(unpacked <= limit, || {
        format!(
            "{packed} bytes unpack to more than the limit of {limit}; if the file is sound, unpack it first"
        )
    })
}

pub(super) fn check_expanded(expanded: u64, read: u64) -> Result<()> {
    let limit = EXPANDED_FREELY + read * EXPANDED_PER_BYTE;
    check(expanded <= limit, || {
        format!(
            "entities expand to more than the limit of {limit} bytes; replace them with their text"
        )
    })
}

fn check(is_within: bool, message: impl FnOnce() -> String) -> Result<()> {
    if is_within { Ok(()) } else { Err(Error::input(message())) }
}
