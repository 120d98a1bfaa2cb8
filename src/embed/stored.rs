//! The `.cwe` format, which holds a whole model. `docs/stored-graph.md` describes it.
//!
//! Sections are found by their tags, so that a later release can add some that this one skips.

use std::io::{BufRead, Write};

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use serde::{Deserialize, Serialize};

use super::model::Model;
use super::vocabulary::{Vocabulary, add_new, invalid};
use crate::{Control, Error, HugeArray, Interner, Result, reserve};

pub(super) const MAGIC: [u8; 8] = *b"\x89CWE\r\n\x1a\n";
const VERSION: u32 = 1;
/// The header and every section are padded to a multiple of this.
const ALIGN: usize = 64;
const MAX_SECTIONS: usize = 1024;
const WHAT: &str = "the stored model";
/// A reader that does not know a tag skips its section if the first letter is in lower case.
const TAGS: [&[u8; 4]; 8] =
    [b"META", b"NAME", b"LABL", b"TNAM", b"TYPE", b"VECT", b"OUTP", b"loss"];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    tag: [u8; 4],
    checksum: u32,
    len: u64,
}

/// The section `META`, as JSON. Unknown keys are ignored.
#[derive(Serialize, Deserialize)]
struct Meta {
    dimensions: usize,
    output_share: f32,
    integer_ids: bool,
}

pub(super) fn write(model: &Model, control: &Control, sink: &mut dyn Write) -> Result<()> {
    check_byte_order()?;
    let Model { vocabulary, dimensions, output_share, .. } = model;
    let meta = Meta {
        dimensions: *dimensions,
        output_share: *output_share,
        integer_ids: model.has_integer_ids,
    };
    let meta = serde_json::to_vec(&meta).map_err(std::io::Error::from)?;
    let values = vocabulary.len() * dimensions;
    let sections: [&[u8]; TAGS.len()] = [
        &meta,
        &encode_names(&vocabulary.ids)?,
        &encode_names(&vocabulary.labels)?,
        &encode_names(&vocabulary.type_names)?,
        cast_slice(&vocabulary.types),
        cast_slice(&model.vectors[..values]),
        cast_slice(model.outputs.get(..values).unwrap_or_default()),
        cast_slice(&model.losses),
    ];
    let mut header =
        [&MAGIC[..], &VERSION.to_le_bytes(), &(TAGS.len() as u32).to_le_bytes()].concat();
    for (&tag, bytes) in TAGS.into_iter().zip(sections) {
        let entry = Entry { tag, checksum: crc32fast::hash(bytes), len: bytes.len() as u64 };
        header.extend(bytemuck::bytes_of(&entry));
    }
    header.resize(header_len(TAGS.len()) - 4, 0);
    header.extend(crc32fast::hash(&header).to_le_bytes());
    for bytes in [&header[..]].into_iter().chain(sections) {
        for piece in bytes.chunks(1 << 22) {
            control.check()?;
            sink.write_all(piece)?;
        }
        sink.write_all(&[0; ALIGN][..bytes.len().wrapping_neg() % ALIGN])?;
    }
    Ok(())
}

pub(super) fn read(bytes: &mut dyn BufRead) -> Result<Model> {
    check_byte_order()?;
    let mut sections: [Section; TAGS.len()] = Default::default();
    for entry in read_header(bytes)? {
        let known = TAGS.iter().position(|&tag| *tag == entry.tag);
        if known.is_none() && !entry.tag[0].is_ascii_lowercase() {
            return Err(too_new(format_args!("a section {}", entry.tag.escape_ascii())));
        }
        let section = Section::read(bytes, entry)?;
        if let Some(known) = known {
            sections[known] = section;
        }
    }
    if !bytes.fill_buf()?.is_empty() {
        return Err(damaged("it goes on after its last section"));
    }
    let [meta, ids, labels, type_names, types, vectors, outputs, losses] = sections;
    let Meta { dimensions, output_share, integer_ids } =
        serde_json::from_slice(meta.bytes()).map_err(damaged)?;
    let vocabulary = Vocabulary {
        ids: ids.names()?,
        labels: labels.names()?,
        type_names: type_names.names()?,
        types: types.values()?,
    };
    let is_sound = dimensions > 0
        && vocabulary.len().checked_mul(dimensions).and_then(|len| len.checked_mul(4))
            == Some(vectors.len)
        && [0, vectors.len].contains(&outputs.len)
        && vocabulary.has_sound_types()
        && [&vectors.words[..], &outputs.words, &[output_share]]
            .iter()
            .all(|values| values.iter().all(|value| value.is_finite()));
    if !is_sound {
        return Err(damaged("its sections do not agree, or a value is not finite"));
    }
    let (vectors, outputs, losses) = (vectors.words, outputs.words, losses.values()?);
    Ok(Model {
        vocabulary,
        dimensions,
        vectors,
        outputs,
        output_share,
        losses,
        has_integer_ids: integer_ids,
    })
}

/// With its checksum, which is in its last four bytes.
fn header_len(sections: usize) -> usize {
    (16 + sections * size_of::<Entry>() + 4).next_multiple_of(ALIGN)
}

fn read_header(bytes: &mut dyn BufRead) -> Result<Vec<Entry>> {
    let mut header = vec![0; 16];
    bytes.read_exact(&mut header)?;
    let [version, count] = bytemuck::pod_read_unaligned::<[u32; 2]>(&header[8..]);
    if version > VERSION {
        return Err(too_new(format_args!("version {version}")));
    }
    let count = (count as usize).min(MAX_SECTIONS);
    header.resize(header_len(count), 0);
    bytes.read_exact(&mut header[16..])?;
    let (checked, checksum) = header.split_at(header.len() - 4);
    if version != VERSION || crc32fast::hash(checked).to_le_bytes() != checksum {
        return Err(damaged("its header fails its check"));
    }
    Ok(header[16..]
        .chunks(size_of::<Entry>())
        .take(count)
        .map(bytemuck::pod_read_unaligned)
        .collect())
}

/// The bytes of a section, in an array that can become a model's with no copy.
#[derive(Default)]
struct Section {
    words: HugeArray<f32>,
    len: usize,
}

impl Section {
    fn read(bytes: &mut dyn BufRead, Entry { tag, checksum, len }: Entry) -> Result<Self> {
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        let (mut words, mut padding) = (HugeArray::zeroed(len.div_ceil(4), WHAT)?, [0; ALIGN]);
        let content = &mut cast_slice_mut(&mut words)[..len];
        bytes.read_exact(content)?;
        bytes.read_exact(&mut padding[..len.wrapping_neg() % ALIGN])?;
        match crc32fast::hash(content) == checksum && padding == [0; ALIGN] {
            true => Ok(Self { words, len }),
            false => {
                Err(damaged(format_args!("its section {} fails its check", tag.escape_ascii())))
            }
        }
    }

    fn bytes(&self) -> &[u8] {
        &cast_slice(&self.words)[..self.len]
    }

    fn values<T: Pod>(&self) -> Result<Vec<T>> {
        let (all, mut values) = (self.bytes().chunks_exact(size_of::<T>()), Vec::new());
        reserve(&mut values, all.len(), WHAT)?;
        values.extend(all.map(bytemuck::pod_read_unaligned::<T>));
        Ok(values)
    }

    fn names(&self) -> Result<Interner> {
        let (mut rest, mut names) = (self.bytes(), Interner::default());
        while !rest.is_empty() {
            let mut next = || {
                let (len, after) = rest.split_first_chunk()?;
                let name;
                (name, rest) = after.split_at_checked(u32::from_le_bytes(*len) as usize)?;
                str::from_utf8(name).ok()
            };
            add_new(
                &mut names,
                next().ok_or_else(|| damaged("a name is cut short or not UTF-8"))?,
            )?;
        }
        Ok(names)
    }
}

/// Each name follows its length.
fn encode_names(names: &Interner) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for name in names.iter() {
        let len = u32::try_from(name.len()).map_err(|_| invalid("an id is over 4 GiB long"))?;
        reserve(&mut bytes, 4 + name.len(), WHAT)?;
        bytes.extend(len.to_le_bytes().into_iter().chain(name.bytes()));
    }
    Ok(bytes)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    invalid(format!("the stored model is damaged: {cause}; get a fresh copy"))
}

fn too_new(what: impl std::fmt::Display) -> Error {
    invalid(format!(
        "the stored model has {what}, which this corowalk cannot read; use a newer one"
    ))
}

/// The file is little-endian, and arrays are copied with no conversion.
fn check_byte_order() -> Result<()> {
    let advice = "stored models need a little-endian machine; use another format";
    cfg!(target_endian = "little").then_some(()).ok_or_else(|| invalid(advice))
}
