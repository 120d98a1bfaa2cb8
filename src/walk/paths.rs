//! The paths of many walks, as a chunk holds them and as a user receives them.
//!
//! All vertices lie in one array, so there is no allocation for a path. Walks end in any order and
//! each path is appended when its walk ends, so a second array says where each one lies.

use std::fmt;
use std::ops::Index;

use crate::Result;
use crate::graph::{Edge, Vertex};
use crate::memory::Buffer;
use crate::walk::{NO_ARC, PathWriter};

/// Paths in walk order. Each holds at least its start.
pub struct Walks {
    first_number: u64,
    /// Paths lie end to end, in any order.
    vertices: Buffer<Vertex>,
    /// The arc into each of `vertices`; empty unless the run keeps edges.
    arcs: Buffer<usize>,
    /// The start and the end of each walk's path.
    bounds: Buffer<[usize; 2]>,
}

impl Walks {
    pub(crate) fn empty() -> Self {
        let what = "the walks";
        Self {
            first_number: 0,
            vertices: Buffer::new(what),
            arcs: Buffer::new(what),
            bounds: Buffer::new(what),
        }
    }

    /// Makes this a batch of `count` walks, for `set` to fill in any order.
    pub(crate) fn reset(&mut self, first_number: u64, count: usize) -> Result<()> {
        self.first_number = first_number;
        self.vertices.clear();
        self.arcs.clear();
        self.bounds.clear();
        self.bounds.append(count).map(drop)
    }

    /// Appends `path` and makes it that of the walk at `index`.
    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, path: &[Vertex]) -> Result<()> {
        self.bounds[index] = [self.vertices.len(), self.vertices.len() + path.len()];
        self.vertices.extend(path)
    }

    /// Copies the path of a walk that has ended, and its arcs if it has them.
    #[inline(always)]
    pub(crate) fn copy(&mut self, index: usize, path: &PathWriter) -> Result<()> {
        let start = self.vertices.len();
        self.bounds[index] = [start, start + path.steps() as usize + 1];
        self.add_visits(path)
    }

    /// Appends the vertices of a path without noting where it lies, which is enough to count
    /// visits.
    #[inline(always)]
    pub(crate) fn add_visits(&mut self, path: &PathWriter) -> Result<()> {
        match path.padded() {
            Some(padded) => self.vertices.extend_short(padded, path.steps() as usize + 1),
            None => self.add_long(path),
        }
    }

    #[inline(never)]
    fn add_long(&mut self, path: &PathWriter) -> Result<()> {
        self.vertices.extend(path.vertices())?;
        self.arcs.extend(path.arcs())
    }

    /// Adds one more walk.
    pub(super) fn push(&mut self, path: &[Vertex]) -> Result<()> {
        self.bounds.push([0; 2])?;
        self.set(self.len() - 1, path)
    }

    /// Sets the walks at `indexes` to those of `other`.
    pub(super) fn insert(&mut self, indexes: &[usize], other: &Self) -> Result<()> {
        let offset = self.vertices.len();
        for (&index, bounds) in indexes.iter().zip(&other.bounds[..]) {
            self.bounds[index] = bounds.map(|bound| bound + offset);
        }
        self.vertices.extend(&other.vertices)
    }

    /// Lends the array of vertices to `PathRows`, or takes it back.
    pub(super) fn swap_vertices(&mut self, other: &mut Buffer<Vertex>) {
        std::mem::swap(&mut self.vertices, other);
    }

    pub(super) fn bounds_mut(&mut self) -> &mut [[usize; 2]] {
        &mut self.bounds
    }

    /// Makes room for `len` vertices, in which the bounds have laid the paths out in order, and
    /// writes their starts. If `is_padded`, what the paths leave free is `Vertex::NONE`.
    pub(super) fn begin_paths(
        &mut self,
        starts: &[Vertex],
        len: usize,
        is_padded: bool,
    ) -> Result<&mut [Vertex]> {
        let vertices = self.vertices.append(len)?;
        if is_padded {
            vertices.fill(Vertex::NONE);
        }
        for (&[first, _], &start) in self.bounds.iter().zip(starts) {
            vertices[first] = start;
        }
        Ok(vertices)
    }

    /// Takes steps off the end of a path that was laid out, for a walk that has ended early.
    #[inline(always)]
    pub(crate) fn shorten(&mut self, index: usize, steps: u32) {
        self.bounds[index][1] -= steps as usize;
    }

    /// Moves paths that lie in order together, so that no vertex is between them.
    pub(crate) fn close_gaps(&mut self) {
        let (vertices, mut end) = (&mut self.vertices[..], 0);
        for bounds in self.bounds.iter_mut() {
            let [first, last] = *bounds;
            if first != end {
                vertices.copy_within(first..last, end);
            }
            *bounds = [end, end + last - first];
            end += last - first;
        }
        self.vertices.truncate(end);
    }

    /// Whether `all_vertices` has a row of this length for each walk, in order.
    pub(crate) fn is_matrix(&self, row_len: usize) -> bool {
        let starts = self.bounds.iter().zip(0..);
        self.vertices.len() == self.len() * row_len
            && starts
                .fold(0, |differences, (&[start, _], row)| differences | start ^ (row * row_len))
                == 0
    }

    /// Makes room for this many more walks and vertices.
    pub(crate) fn reserve(&mut self, walks: usize, vertices: usize) -> Result<()> {
        self.vertices.reserve(vertices)?;
        self.bounds.reserve(walks)
    }

    /// Adds the walks of the next chunk.
    pub(crate) fn append(&mut self, batch: &Self) -> Result<()> {
        if self.is_empty() {
            self.first_number = batch.first_number;
        }
        let offset = self.vertices.len();
        self.vertices.extend(&batch.vertices)?;
        self.arcs.extend(&batch.arcs)?;
        let bounds = self.bounds.append(batch.len())?.iter_mut().zip(&batch.bounds[..]);
        bounds.for_each(|(moved, bounds)| *moved = bounds.map(|bound| bound + offset));
        Ok(())
    }

    /// A copy of the walks that have at least `min_steps`, with `map_arc` of each arc taken.
    pub(crate) fn amended(
        &self,
        min_steps: usize,
        map_arc: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let mut kept = Self { first_number: self.first_number, ..Self::empty() };
        kept.reserve(self.len(), self.vertices.len())?;
        for range in self.ranges().filter(|range| range.len() > min_steps) {
            kept.push(&self.vertices[range.clone()])?;
            kept.arcs.extend(self.arcs.get(range).unwrap_or_default())?;
        }
        kept.arcs.iter_mut().filter(|arc| **arc != NO_ARC).for_each(|arc| *arc = map_arc(*arc));
        Ok(kept)
    }

    /// Every vertex of every path, in no particular order.
    pub(crate) fn all_vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Where each path lies in `all_vertices`.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.bounds.iter().map(|&[start, end]| start..end)
    }

    /// The arc of each step within one of the `ranges`; empty unless the run keeps edges.
    #[inline(always)]
    pub(crate) fn arcs_within(&self, range: &std::ops::Range<usize>) -> &[usize] {
        self.arcs.get(range.start + 1..range.end).unwrap_or_default()
    }

    /// The number of walks.
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Whether there are no walks.
    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// The [number](crate::Cursor::number) of the first walk here.
    pub fn first_number(&self) -> u64 {
        self.first_number
    }

    /// The steps of all walks together.
    pub fn steps(&self) -> usize {
        self.vertices.len() - self.len()
    }

    /// The path of one walk.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&[Vertex]> {
        self.bounds.get(index).map(|&[start, end]| &self.vertices[start..end])
    }

    /// Every path, in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Vertex]> + Clone {
        self.bounds.iter().map(|&[start, end]| &self.vertices[start..end])
    }

    /// The edge of each step of one walk, with `None` for a jump. There are edges only if the
    /// engine was told to [keep them](crate::Engine::keep_edges).
    pub fn edges(&self, index: usize) -> Option<impl ExactSizeIterator<Item = Option<Edge>>> {
        let &[start, end] = self.bounds.get(index)?;
        let steps = self.vertices[start..end].windows(2).zip(&self.arcs.get(start..end)?[1..]);
        Some(steps.map(|(ends, &arc)| {
            (arc != NO_ARC).then_some(Edge { source: ends[0], target: ends[1], arc })
        }))
    }
}

impl<'a> IntoIterator for &'a Walks {
    type Item = &'a [Vertex];
    type IntoIter = WalksIter<'a>;

    #[inline]
    fn into_iter(self) -> WalksIter<'a> {
        WalksIter { vertices: &self.vertices, bounds: self.bounds.iter() }
    }
}

/// The iterator of `for path in &walks`. It gives each path of a [`Walks`], in walk order.
#[derive(Clone)]
#[must_use = "an iterator does nothing until it is consumed"]
pub struct WalksIter<'a> {
    vertices: &'a [Vertex],
    bounds: std::slice::Iter<'a, [usize; 2]>,
}

impl<'a> Iterator for WalksIter<'a> {
    type Item = &'a [Vertex];

    #[inline]
    fn next(&mut self) -> Option<&'a [Vertex]> {
        self.bounds.next().map(|&[start, end]| &self.vertices[start..end])
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.bounds.size_hint()
    }
}

impl ExactSizeIterator for WalksIter<'_> {}

impl fmt::Debug for WalksIter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WalksIter").field("len", &self.len()).finish_non_exhaustive()
    }
}

impl Index<usize> for Walks {
    type Output = [Vertex];

    fn index(&self, index: usize) -> &[Vertex] {
        let [start, end] = self.bounds[index];
        &self.vertices[start..end]
    }
}

impl PartialEq for Walks {
    /// Compares the paths.
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for Walks {}

impl fmt::Debug for Walks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walks")
            .field("len", &self.len())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}
