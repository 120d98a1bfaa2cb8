//! Encodes walks as lines of text or JSON.
//!
//! Each vertex becomes a token, which is its id and the separator. The last separator of a walk is
//! then replaced by the line's end, so the inner loop has no special case.

use std::io::Write;

use super::id_table::{Cell, Digits, IdTextTable, ROOM, Text};
use crate::executor::RunShape;
use crate::graph::Names;
use crate::memory::{Buffer, prefetch_at};
use crate::threads::in_pool;
use crate::{Engine, Error, Graph, Result, Vertex};

/// Whether some reader, such as Python's `splitlines`, takes this character for a line's end.
pub(super) fn is_line_break(c: char) -> bool {
    matches!(c, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Whether some name holds a space. A name that text cannot hold at all is an error.
fn has_spaces(names: &Names, what: &str) -> Result<bool> {
    let is_plain =
        |piece: &[u8]| piece.iter().fold(true, |plain, byte| plain & byte.is_ascii_graphic());
    let has_empty = names.ends().first() == Some(&0) || !names.ends().is_sorted_by(|a, b| a < b);
    if !has_empty && names.text().chunks(4096).all(is_plain) {
        return Ok(false);
    }
    let mut names = (0..names.len()).map(|index| names.get(index));
    names.try_fold(false, |found, name| match name.is_empty() || name.contains(|c| c == '\t' || is_line_break(c)) {
        true => Err(Error::input(format!("text output cannot hold the {what} {name:?}; write jsonl, with --output-format jsonl"))),
        false => Ok(found || name.contains(char::is_whitespace)),
    })
}

pub(super) fn needs_tabs(graph: &Graph, shows_labels: bool) -> Result<bool> {
    let labels = graph.csr().labels.as_ref().filter(|_| shows_labels);
    let in_labels = labels.map_or(Ok(false), |labels| has_spaces(&labels.names, "label"))?;
    Ok(has_spaces(&graph.csr().ids, "id")? || in_labels)
}

#[derive(Clone, Copy)]
pub(super) enum Style {
    Separated(u8),
    Json,
}

impl Style {
    fn token(self, name: &str, sink: &mut impl Write) -> std::io::Result<()> {
        match self {
            Self::Separated(_) => sink.write_all(name.as_bytes())?,
            Self::Json => serde_json::to_writer(&mut *sink, name)?,
        }
        sink.write_all(&[self.separator()])
    }

    fn separator(self) -> u8 {
        if let Self::Separated(separator) = self { separator } else { b',' }
    }
}

enum Table {
    None,
    FewDigits(IdTextTable<Digits<4>>),
    ShortText(IdTextTable<Text<8>>),
    ManyDigits(IdTextTable<Digits<8>>),
    LongText(IdTextTable<Text<16>>),
}

impl Table {
    /// The first kind that holds nearly all ids.
    fn new(graph: &Graph, style: Style, budget: u64) -> Result<Self> {
        let own = || graph.csr().offsets.own();
        // Writing to a vector cannot fail.
        let token = |vertex: Vertex, text: &mut Vec<u8>| drop(style.token(graph.id(vertex), text));
        // Digits take longer to write, which pays only where text would not stay in the L2 cache.
        let for_few_digits = if own().len() > 1 << 15 { budget } else { 0 };
        Ok(if let Some(table) = IdTextTable::new(own(), for_few_digits, false, token)? {
            Self::FewDigits(table)
        } else if let Some(table) = IdTextTable::new(own(), budget, false, token)? {
            Self::ShortText(table)
        } else if let Some(table) = IdTextTable::new(own(), budget, false, token)? {
            Self::ManyDigits(table)
        } else {
            IdTextTable::new(own(), budget, true, token)?.map_or(Self::None, Self::LongText)
        })
    }
}

pub(super) struct Lines<'a> {
    graph: &'a Graph,
    style: Style,
    table: Table,
}

impl<'a> Lines<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        shape: &RunShape,
        style: Style,
        shows_labels: bool,
    ) -> Result<Self> {
        let graph = &engine.graph;
        if shows_labels && graph.edge_labels().is_none() {
            return Err(Error::input("the graph has no edge labels to show; give --label-column"));
        }
        let is_short = shape.vertices() < graph.csr().offsets.own().len() as u64 / 8 + (1 << 16);
        let table = match shows_labels || is_short {
            true => Table::None,
            false => in_pool(shape.threads, || Table::new(graph, style, engine.memory_budget()))?,
        };
        Ok(Self { graph, style, table })
    }

    #[inline(always)]
    pub(super) fn open_walk(&self, bytes: &mut Buffer<u8>) -> Result<()> {
        if let Style::Json = self.style { bytes.push(b'[') } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn close_walk(&self, bytes: &mut Buffer<u8>) -> Result<()> {
        bytes.truncate(bytes.len() - 1);
        if let Style::Json = self.style {
            bytes.push(b']')?;
        }
        bytes.push(b'\n')
    }

    #[cfg(feature = "cluster")]
    pub(super) fn prefetch(&self, vertices: &[Vertex]) {
        match &self.table {
            Table::FewDigits(table) => table.prefetch(vertices),
            Table::ShortText(table) => table.prefetch(vertices),
            Table::ManyDigits(table) => table.prefetch(vertices),
            Table::LongText(table) => table.prefetch(vertices),
            Table::None => {}
        }
    }

    #[inline(always)]
    pub(super) fn encode_vertices(
        &self,
        vertices: &[Vertex],
        count: usize,
        arcs: &[usize],
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        match &self.table {
            Table::FewDigits(table) => self.copy_cells(table, vertices, count, bytes),
            Table::ShortText(table) => self.copy_cells(table, vertices, count, bytes),
            Table::ManyDigits(table) => self.copy_cells(table, vertices, count, bytes),
            Table::LongText(table) => self.copy_cells(table, vertices, count, bytes),
            Table::None => self.encode_without_table(&vertices[..count], arcs, bytes),
        }
    }

    #[inline(always)]
    fn copy_cells(
        &self,
        table: &IdTextTable<impl Cell>,
        mut vertices: &[Vertex],
        mut count: usize,
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        while count > 0 {
            // The cells have their separator first. So they are written over the last byte so far,
            // which is then put back.
            let (separator, mut copied) = (self.style.separator(), 0);
            if let Some(&last) = bytes.last() {
                let from = bytes.len() - 1;
                bytes.append(count * ROOM)?;
                let (room, len);
                room = &mut bytes[from..];
                (copied, len) = table.copy(vertices, count, room, separator);
                room[len] = separator;
                room[0] = last;
                bytes.truncate(from + len + 1);
            }
            if copied == count {
                break;
            }
            self.style.token(self.graph.id(vertices[copied]), bytes)?;
            (vertices, count) = (&vertices[copied + 1..], count - copied - 1);
        }
        Ok(())
    }

    fn encode_without_table(
        &self,
        vertices: &[Vertex],
        arcs: &[usize],
        bytes: &mut Buffer<u8>,
    ) -> Result<()> {
        let labels = self.graph.edge_labels().unwrap_or_default();
        let (ids, first) = (&self.graph.csr().ids, self.graph.csr().offsets.own().start);
        // An id takes two dependent loads. Each pass overlaps its misses for the next.
        let head = || vertices.iter().take(256).map(|vertex| vertex.index() - first);
        head().for_each(|index| prefetch_at(ids.ends(), index));
        head().for_each(|index| prefetch_at(ids.bytes(index), 0));
        for (step, &vertex) in vertices.iter().enumerate() {
            self.style.token(self.graph.id(vertex), bytes)?;
            let Some(&arc) = arcs.get(step) else { continue };
            match (labels.get(arc), self.style) {
                (Some(&label), style) => style.token(self.graph.label_name(label), bytes)?,
                (None, Style::Json) => bytes.extend(b"null,")?,
                (None, style) => style.token("-", bytes)?,
            }
        }
        Ok(())
    }
}
