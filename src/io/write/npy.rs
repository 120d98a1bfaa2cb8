//! Encodes walks in NumPy's `.npy` format, version 1.0: a matrix of vertex numbers, padded with -1.

use std::io::{BufWriter, Write};

use super::lines::is_line_break;
use crate::executor::RunShape;
use crate::io::Output;
use crate::memory::Buffer;
use crate::{Error, Graph, Result, Vertex, Walks};

pub(super) struct Npy {
    row_len: usize,
    /// The bytes of a number: 4, unless vertex numbers need 8.
    width: usize,
}

impl Npy {
    pub(super) fn new(graph: &Graph, shape: &RunShape) -> Result<Self> {
        let Some(steps) = shape.max_steps else {
            return Err(Error::input(
                "npy output needs a limit on the steps; give --steps, or write text or jsonl",
            ));
        };
        let width = if graph.vertex_count() <= i32::MAX as usize { 4 } else { 8 };
        Ok(Self { row_len: steps + 1, width })
    }

    pub(super) fn header(&self, walks: u64, header: &mut Buffer<u8>) -> Result<()> {
        let Self { row_len, width } = self;
        let fields = format!(
            "{{'descr': '<i{width}', 'fortran_order': False, 'shape': ({walks}, {row_len}), }}"
        );
        // The data starts at a multiple of 64, after the 10 bytes that come before the fields.
        let len = (10 + fields.len() + 1).next_multiple_of(64) - 10;
        header.extend(b"\x93NUMPY\x01\x00")?;
        header.extend(&(len as u16).to_le_bytes())?;
        Ok(writeln!(header, "{fields:<0$}", len - 1)?)
    }

    /// The memory of the walks, if that is what the file would hold.
    pub(super) fn rows_of<'w>(&self, walks: &'w Walks) -> Option<&'w [u8]> {
        let is_same =
            self.width == 4 && cfg!(target_endian = "little") && walks.is_matrix(self.row_len);
        is_same.then(|| bytemuck::cast_slice(walks.all_vertices()))
    }

    #[inline(always)]
    pub(super) fn encode_vertices(
        &self,
        vertices: &[Vertex],
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        let numbers = bytes.append(vertices.len() * self.width)?;
        if self.width == 4 {
            let narrow = numbers.as_chunks_mut().0.iter_mut().zip(vertices);
            narrow.for_each(|(number, vertex)| *number = vertex.0.to_le_bytes());
        } else {
            let wide = numbers.as_chunks_mut().0.iter_mut().zip(vertices);
            wide.for_each(|(number, vertex)| *number = u64::from(vertex.0).to_le_bytes());
        }
        Ok(())
    }

    /// Completes a row that has `len` numbers.
    #[inline(always)]
    pub(super) fn pad(&self, len: usize, bytes: &mut Buffer<u8>) -> Result<()> {
        let missing = self.row_len.checked_sub(len).ok_or_else(|| {
            Error::new(crate::ErrorKind::Walker, "a walk is longer than the max_steps in its Needs")
        })?;
        bytes.append(missing * self.width)?.fill(0xff);
        Ok(())
    }
}

/// Line `n`, from 0, is the id of vertex `n`. The output is left for the caller to finish.
pub(super) fn write_ids(graph: &Graph, mut output: Output) -> Result<Output> {
    let mut lines = BufWriter::with_capacity(1 << 20, &mut output);
    let ids = &graph.csr().ids;
    for id in (0..ids.len()).map(|index| ids.get(index)) {
        if id.contains(is_line_break) {
            return Err(Error::input(format!(
                "the id {id:?} holds a line break, which the list of ids cannot; write jsonl"
            )));
        }
        lines.write_all(id.as_bytes())?;
        lines.write_all(b"\n")?;
    }
    lines.flush()?;
    drop(lines);
    Ok(output)
}
