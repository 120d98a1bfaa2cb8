//! Builds and checks the header of a `.cwg` file, which has the length and the checksum of each
//! section. `docs/stored-graph.md` describes the format.

use std::io;

use bytemuck::{Pod, Zeroable};

use crate::graph::TimeUnit;
use crate::{Error, Result};

pub(in crate::io) const MAGIC: [u8; 8] = *b"\x89CWG\r\n\x1a\n";
/// The first bytes of one part of a split graph.
pub(in crate::io) const PART_MAGIC: [u8; 8] = *b"\x89CWP\r\n\x1a\n";
const VERSION: u32 = 1;
/// Every section starts at a multiple of this.
pub(super) const ALIGN: u64 = 64;

pub(super) const DIRECTED: u32 = 1;
pub(super) const WEIGHTS: u32 = 2;
pub(super) const LABELS: u32 = 4;
pub(super) const TIMES: u32 = 8;
pub(super) const TYPES: u32 = 16;

pub(super) const SECTIONS: usize = 12;
/// The sections with a value for each arc: the targets, the weights, the labels and the times.
pub(super) const OF_ARCS: [usize; 4] = [1, 4, 5, 8];

/// The unit of a graph's times, how Python shows its ids, and whether Python uses its weights.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Hints(pub [u8; 20]);

impl Hints {
    /// For times that were scaled by so many `decimals`, or else became ranks.
    pub(in crate::io) fn of_times(are_dates: bool, decimals: Option<u8>) -> Self {
        let (kind, ranks) = (if are_dates { TimeUnit::DATE } else { 0 }, (TimeUnit::RANK, 0));
        let (kind, decimals) = decimals.map_or(ranks, |decimals| (kind, decimals));
        Self::of_unit(TimeUnit { kind, decimals })
    }

    pub(in crate::io) fn of_unit(TimeUnit { kind, decimals }: TimeUnit) -> Self {
        Self(std::array::from_fn(|at| [kind, decimals].get(at).copied().unwrap_or(0)))
    }

    pub(crate) fn time_unit(self) -> TimeUnit {
        TimeUnit { kind: self.0[0], decimals: self.0[1] }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    magic: [u8; 8],
    version: u32,
    pub(super) flags: u32,
    pub(super) repeats: u64,
    pub(super) lengths: [u64; SECTIONS],
    pub(super) checksums: [u32; SECTIONS],
    pub(super) hints: Hints,
    checksum: u32,
}

const _: () = assert!(size_of::<Header>() as u64 == 3 * ALIGN);

impl Header {
    pub(super) fn new(
        flags: u32,
        repeats: u64,
        lengths: [u64; SECTIONS],
        checksums: [u32; SECTIONS],
        hints: Hints,
    ) -> Result<Self> {
        check_byte_order()?;
        let (magic, version) = (MAGIC, VERSION);
        let header =
            Self { magic, version, flags, repeats, lengths, checksums, hints, checksum: 0 };
        Ok(Self { checksum: header.own_checksum(), ..header })
    }

    /// Parses the first bytes of a file, which may be fewer than a header needs.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        check_byte_order()?;
        if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
            return Err(Error::input(
                "this is not a stored graph; make one with `corowalk convert`, or give its real --format",
            ));
        }
        let version = bytes.get(8..12).map(bytemuck::pod_read_unaligned::<u32>);
        if let Some(newer) = version.filter(|&version| version > VERSION) {
            return Err(Error::input(format!(
                "the stored graph has version {newer}, and this corowalk reads version {VERSION}; \
                 use a newer corowalk, or convert the source again"
            )));
        }
        let header: Self =
            bytemuck::try_pod_read_unaligned(bytes).map_err(|_| damaged("it is cut short"))?;
        let is_sound = header.version == VERSION && header.flags < 2 * TYPES;
        if !is_sound || !matches(header.checksum, header.own_checksum()) {
            return Err(damaged("its header fails its check"));
        }
        Ok(header)
    }

    fn own_checksum(&self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..std::mem::offset_of!(Self, checksum)])
    }

    /// Where a section starts. That of `SECTIONS` is the end of the file.
    pub(super) fn start(&self, section: usize) -> u64 {
        let padded = |&length: &u64| length.checked_next_multiple_of(ALIGN).unwrap_or(u64::MAX);
        self.lengths[..section]
            .iter()
            .map(padded)
            .fold(size_of::<Self>() as u64, u64::saturating_add)
    }

    pub(super) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// The zeros that follow a section of this length, up to the next multiple of `ALIGN`.
pub(super) fn padding(length: u64) -> &'static [u8] {
    &[0; ALIGN as usize][..(length.wrapping_neg() % ALIGN) as usize]
}

/// A fuzzer cannot guess a checksum, and would never reach the checks behind it.
pub(super) fn matches(stated: u32, computed: u32) -> bool {
    cfg!(fuzzing) || stated == computed
}

pub(super) fn fails_check(section: usize) -> Error {
    damaged(format_args!("section {} fails its check", section + 1))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the stored graph is damaged: {cause}; get a fresh copy, or convert the source again"
    ))
}

/// The file is little-endian, and arrays are copied with no conversion.
fn check_byte_order() -> Result<()> {
    match cfg!(target_endian = "little") {
        true => Ok(()),
        false => {
            Err(Error::input("stored graphs need a little-endian machine; use the graph's source"))
        }
    }
}

pub(super) fn unreadable(cause: io::Error) -> Error {
    if cause.kind() == io::ErrorKind::UnexpectedEof {
        damaged("it is cut short")
    } else {
        damaged(cause)
    }
}
