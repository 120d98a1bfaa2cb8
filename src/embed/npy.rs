//! The header of a NumPy matrix, for vectors and for walks.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::vocabulary::{add_new, invalid};
use crate::{Input, Interner, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// Version 1.0 for `float32`, in 128 bytes, which hold any shape.
pub(super) fn header(rows: usize, columns: usize) -> Vec<u8> {
    let fields =
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    [MAGIC, &[1, 0], &118u16.to_le_bytes(), format!("{fields:<117}\n").as_bytes()].concat()
}

/// A matrix in C's order, whose values take 4 or 8 bytes and are little-endian.
pub(super) struct Matrix {
    pub(super) rows: usize,
    pub(super) columns: usize,
    is_wide: bool,
}

impl Matrix {
    /// Reads the header. `kind` is `i` for signed integers or `f` for floats.
    pub(super) fn open(bytes: &mut dyn BufRead, kind: char) -> Result<Self> {
        let (mut start, mut len) = ([0; 8], [0; 4]);
        bytes.read_exact(&mut start)?;
        bytes.read_exact(&mut len[..if start[6] == 1 { 2 } else { 4 }])?;
        let mut fields = vec![0; u32::from_le_bytes(len).min(1 << 16) as usize];
        bytes.read_exact(&mut fields)?;
        let fields = String::from_utf8_lossy(&fields).replace(' ', "");
        let parse = || {
            let (rows, columns) =
                fields.split_once("'shape':(")?.1.split_once(')')?.0.split_once(',')?;
            let width =
                [4, 8].into_iter().find(|width| fields.contains(&format!("'<{kind}{width}'")))?;
            let matrix = Self {
                rows: rows.parse().ok()?,
                columns: columns.parse().ok()?,
                is_wide: width == 8,
            };
            (fields.contains("'fortran_order':False") && matrix.columns > 0).then_some(matrix)
        };
        parse().ok_or_else(|| {
            let name = if kind == 'f' { "float" } else { "int" };
            invalid(format!(
                "the array must be a matrix of {name}32 or {name}64 in C's order; save numpy.ascontiguousarray(array, \"{name}32\")"
            ))
        })
    }

    /// The next value, by the one of the two functions that fits its width.
    #[inline]
    pub(super) fn next<T>(
        &self,
        bytes: &mut dyn BufRead,
        narrow: fn([u8; 4]) -> T,
        wide: fn([u8; 8]) -> T,
    ) -> Result<T> {
        let mut value = [0; 8];
        bytes.read_exact(&mut value[..if self.is_wide { 8 } else { 4 }])?;
        Ok(if self.is_wide {
            wide(value)
        } else {
            narrow([value[0], value[1], value[2], value[3]])
        })
    }
}

/// Refuses bytes after the last value of any binary file.
pub(super) fn check_end(bytes: &mut dyn BufRead) -> Result<()> {
    match bytes.fill_buf()?.trim_ascii() {
        [] => Ok(()),
        _ => Err(invalid("it has more than its header says; get a fresh copy")),
    }
}

/// The list of ids that lies beside a matrix.
pub(super) fn ids_path(path: &Path) -> PathBuf {
    path.with_added_extension("ids.txt")
}

/// The ids in that list. If there is none, `notes` gets one that says so.
pub(super) fn read_ids(path: &Path, notes: &mut Vec<String>) -> Result<Option<Interner>> {
    let (path, mut ids) = (ids_path(path), Interner::default());
    if !path.exists() {
        notes.push(format!("there is no {path:?} with the ids, so the numbers stand for them"));
        return Ok(None);
    }
    notes.extend(Input::open(path)?.read_lines(|id| add_new(&mut ids, id))?);
    Ok(Some(ids))
}
