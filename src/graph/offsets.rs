//! Where the arcs of each vertex lie, without an offset for each vertex.
//!
//! Vertices are numbered by falling degree, so those of one degree form a run, and within a run
//! the offset is a multiplication. There are at most sqrt(2 × arcs) runs. The tables stay in
//! cache, which saves every step a miss, and offsets reach past 2^32 at no cost.

use std::ops::Range;

use super::Vertex;
use crate::{Error, Result};

/// Past the hubs, one entry of `first_runs` serves a block of vertices. Blocks are as small as this
/// many entries allow, since a look-up in a block where a run ends can mispredict a branch.
const MOST_BLOCKS: usize = 1 << 13;
/// A block has at most `1 << LARGEST_SHIFT` vertices, so a large graph has more than `MOST_BLOCKS`.
const LARGEST_SHIFT: u32 = 8;

/// A range of the arc arrays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Span {
    #[inline(always)]
    pub(crate) fn end(self) -> usize {
        self.start + self.len
    }

    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.end()
    }
}

/// The consecutive vertices of one degree. The arcs of vertex `v` start at `origin + v × degree`,
/// in wrapping arithmetic.
#[derive(Clone, Copy, Debug, Default)]
struct DegreeRun<P = ()> {
    /// The offset that vertex 0 would have if it were in this run.
    origin: usize,
    degree: u32,
    last_vertex: u32,
    payload: P,
}

/// The map from a vertex to its arcs.
#[derive(Debug)]
pub(crate) struct Offsets {
    /// Ends with a run of degree 0 that holds every number past the graph.
    runs: Vec<DegreeRun>,
    /// The index in `runs` for each hub, and then for the first vertex of each block. An index
    /// above `u16::MAX` is stored as that. Entries are small so that they stay in cache while the
    /// arcs stream through it.
    first_runs: Vec<u16>,
    /// The vertices of the highest degrees, whose runs are so short that each has an entry of its
    /// own.
    hubs: usize,
    block_shift: u32,
    vertex_count: usize,
    arc_count: usize,
    /// The vertices whose arcs these are: all of them, unless the offsets are clipped.
    own: Range<usize>,
}

/// What a look-up reads, to be held by value beside a hot loop.
///
/// Invariant: every entry of `first_runs` indexes `runs`, whose last run ends at `u32::MAX`.
#[derive(Clone, Copy)]
pub(crate) struct OffsetTable<'a, P = ()> {
    runs: &'a [DegreeRun<P>],
    first_runs: &'a [u16],
    hubs: usize,
    block_shift: u32,
}

impl<'a, P> OffsetTable<'a, P> {
    /// The vertex's entry in `first_runs`.
    #[inline(always)]
    fn slot(&self, vertex: usize) -> usize {
        vertex.min(self.hubs + vertex.wrapping_shr(self.block_shift))
    }

    /// The arcs of a vertex. The span is empty for a vertex that the graph lacks.
    #[inline(always)]
    pub(crate) fn get(&self, vertex: Vertex) -> Span {
        self.get_with_payload(vertex).0
    }

    #[inline(always)]
    pub(crate) fn get_with_payload(&self, vertex: Vertex) -> (Span, &'a P) {
        // SAFETY: by the type's invariant, every entry of `first_runs` indexes `runs`.
        let first = self
            .first_runs
            .get(self.slot(vertex.index()))
            .map(|&first| unsafe { &*self.runs.as_ptr().add(first as usize) });
        let run = match first {
            Some(run) if vertex.0 <= run.last_vertex => run,
            _ => self.find_run(vertex),
        };
        let len = run.degree as usize;
        (
            Span { start: run.origin.wrapping_add(vertex.index().wrapping_mul(len)), len },
            &run.payload,
        )
    }

    /// For a vertex that is past the first run of its block, or past the graph.
    #[cold]
    #[inline(never)]
    fn find_run(&self, vertex: Vertex) -> &'a DegreeRun<P> {
        let last = self.runs.len() - 1;
        let mut run =
            self.first_runs.get(self.slot(vertex.index())).map_or(last, |&first| first as usize);
        if run == usize::from(u16::MAX) {
            run = self.runs.partition_point(|run| run.last_vertex < vertex.0);
        }
        while vertex.0 > self.runs[run].last_vertex {
            run += 1;
        }
        &self.runs[run]
    }
}

/// Offsets with a value for each degree, which a look-up then finds at no further cost.
pub(crate) struct AnnotatedOffsets<'a, P> {
    plain: OffsetTable<'a>,
    runs: Vec<DegreeRun<P>>,
}

impl<'a, P> AnnotatedOffsets<'a, P> {
    pub(crate) fn new(plain: OffsetTable<'a>, payload: impl Fn(usize) -> P) -> Self {
        let annotate = |&DegreeRun { origin, degree, last_vertex, .. }: &DegreeRun| DegreeRun {
            origin,
            degree,
            last_vertex,
            payload: payload(degree as usize),
        };
        Self { plain, runs: plain.runs.iter().map(annotate).collect() }
    }

    pub(crate) fn table(&self) -> OffsetTable<'_, P> {
        OffsetTable {
            runs: &self.runs,
            first_runs: self.plain.first_runs,
            hubs: self.plain.hubs,
            block_shift: self.plain.block_shift,
        }
    }
}

impl Offsets {
    /// From `(degree, number of vertices)` pairs, by falling degree.
    pub(crate) fn new(degree_counts: impl IntoIterator<Item = (u32, u32)>) -> Result<Self> {
        let mut runs: Vec<DegreeRun> = Vec::new();
        let (mut vertex_count, mut arc_count) = (0usize, 0usize);
        for (degree, count) in degree_counts {
            if count == 0 || runs.last().is_some_and(|run| run.degree <= degree) {
                return Err(Error::input("the vertices are not in order of falling degree"));
            }
            let origin = arc_count.wrapping_sub(vertex_count.wrapping_mul(degree as usize));
            vertex_count = vertex_count.saturating_add(count as usize);
            arc_count = arc_count.saturating_add((degree as usize).saturating_mul(count as usize));
            if vertex_count > Vertex::LIMIT {
                return Err(Error::input(format!(
                    "a graph holds at most {} vertices",
                    Vertex::LIMIT
                )));
            }
            runs.push(DegreeRun {
                origin,
                degree,
                last_vertex: vertex_count as u32 - 1,
                payload: (),
            });
        }
        runs.push(DegreeRun { origin: arc_count, degree: 0, last_vertex: u32::MAX, payload: () });

        let (first_runs, own) = (Vec::new(), 0..vertex_count);
        let block_shift =
            vertex_count.div_ceil(MOST_BLOCKS).next_power_of_two().ilog2().min(LARGEST_SHIFT);
        let mut offsets =
            Self { runs, first_runs, hubs: 0, block_shift, vertex_count, arc_count, own };
        // Among hubs the runs are short, and a block would hold many of them.
        let short_runs = offsets
            .degree_counts()
            .take_while(|&(_, count)| count < 1 << LARGEST_SHIFT && block_shift > 0);
        offsets.hubs = short_runs.map(|(_, count)| count as usize).sum();
        offsets.first_runs = offsets.find_first_runs();
        Ok(offsets)
    }

    /// The arcs of these vertices alone, numbered from 0. The other vertices have none.
    #[cfg(any(test, feature = "cluster"))]
    pub(crate) fn clipped(&self, own: Range<usize>) -> Self {
        let [first_arc, end] = [own.start, own.end].map(|at| self.get(Vertex(at as u32)).start);
        let (mut runs, mut first) = (Vec::new(), 0);
        runs.extend(
            (own.start as u32)
                .checked_sub(1)
                .map(|last_vertex| DegreeRun { last_vertex, ..DegreeRun::default() }),
        );
        for run in &self.runs[..self.runs.len() - 1] {
            let end = own.end.min(run.last_vertex as usize + 1);
            if own.start.max(first) < end {
                let origin = run.origin.wrapping_sub(first_arc);
                runs.push(DegreeRun { origin, last_vertex: end as u32 - 1, ..*run });
            }
            first = run.last_vertex as usize + 1;
        }
        let arc_count = end - first_arc;
        runs.push(DegreeRun { origin: arc_count, degree: 0, last_vertex: u32::MAX, payload: () });
        let mut offsets = Self { runs, first_runs: Vec::new(), arc_count, own, ..*self };
        offsets.first_runs = offsets.find_first_runs();
        offsets
    }

    #[inline(always)]
    pub(crate) fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    fn find_first_runs(&self) -> Vec<u16> {
        let mut run = 0;
        let first_run = |slot: usize| {
            let first_vertex = slot.max(slot.saturating_sub(self.hubs) << self.block_shift);
            while (self.runs[run].last_vertex as usize) < first_vertex {
                run += 1;
            }
            run.try_into().unwrap_or(u16::MAX)
        };
        (0..=self.table().slot(self.vertex_count)).map(first_run).collect()
    }

    #[inline(always)]
    pub(crate) fn table(&self) -> OffsetTable<'_> {
        OffsetTable {
            runs: &self.runs,
            first_runs: &self.first_runs,
            hubs: self.hubs,
            block_shift: self.block_shift,
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, vertex: Vertex) -> Span {
        self.table().get(vertex)
    }

    /// The `(degree, number of vertices)` pairs that `new` was given. It is wrong for clipped
    /// offsets.
    pub(crate) fn degree_counts(&self) -> impl Iterator<Item = (u32, u32)> {
        self.runs[..self.runs.len() - 1].iter().scan(0, |first, run| {
            let end = run.last_vertex + 1;
            Some((run.degree, end - std::mem::replace(first, end)))
        })
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    pub(crate) fn arc_count(&self) -> usize {
        self.arc_count
    }

    /// Cuts the own vertices into at most `count` ranges of about equal work.
    pub(crate) fn divide(&self, count: usize) -> Vec<VertexRange> {
        let start_of = |vertex: usize| self.get(Vertex(vertex as u32)).start;
        let share = (self.arc_count + self.own.len()).div_ceil(count.max(1));
        let mut ranges = Vec::new();
        let mut first = self.own.start;
        while first < self.own.end {
            let goal = start_of(first) + first + share;
            let (mut end, mut high) = (first + 1, self.own.end);
            while end < high {
                let middle = end.midpoint(high);
                if start_of(middle) + middle < goal { end = middle + 1 } else { high = middle }
            }
            let arcs = start_of(first)..start_of(end);
            ranges.push(VertexRange { vertices: first..end, arcs });
            first = end;
        }
        ranges
    }

    /// Ranges small enough to balance a parallel pass over the graph.
    pub(crate) fn ranges(&self) -> Vec<VertexRange> {
        self.divide(self.arc_count.div_ceil(1 << 16))
    }
}

/// Consecutive vertices and their arcs.
#[derive(Clone, Debug)]
pub(crate) struct VertexRange {
    pub(crate) vertices: Range<usize>,
    pub(crate) arcs: Range<usize>,
}

impl VertexRange {
    pub(crate) fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        self.vertices.clone().map(|index| Vertex(index as u32))
    }
}

/// Cuts `values` into consecutive pieces of the given lengths, one for each thread's task.
pub(crate) fn split_mut<T>(
    mut values: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> Vec<&mut [T]> {
    lengths.map(|len| values.split_off_mut(..len).unwrap_or_default()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn agrees_with_plain_offsets() {
        for seed in 0..20 {
            let mut random = Random::new(seed, 0);
            let mut count = |degree: u32| {
                1 + (random.below(3) * 40_000 / (1 + degree * degree) as usize) as u32
            };
            let counts: Vec<_> =
                (seed as u32 % 2..200).rev().map(|degree| (degree, count(degree))).collect();
            let offsets = Offsets::new(counts.clone()).unwrap();
            let degrees =
                counts.iter().flat_map(|&(degree, count)| vec![degree as usize; count as usize]);
            let mut start = 0;
            for (vertex, len) in degrees.chain([0]).enumerate() {
                assert_eq!(offsets.get(Vertex(vertex as u32)), Span { start, len });
                start += len;
            }
            let past = offsets.vertex_count() as u32;
            assert!(
                (past..past + 999)
                    .chain([u32::MAX])
                    .all(|vertex| offsets.get(Vertex(vertex)).len == 0)
            );
            let own = seed as usize * 7..past as usize / (1 + seed as usize % 3);
            let (clipped, base) =
                (offsets.clipped(own.clone()), offsets.get(Vertex(own.start as u32)));
            for vertex in (0..past + 300).map(Vertex) {
                let (found, Span { start, len }) = (clipped.get(vertex), offsets.get(vertex));
                match own.contains(&vertex.index()) {
                    true => assert_eq!(found, Span { start: start - base.start, len }),
                    false => assert_eq!(found.len, 0),
                }
            }
            assert!(offsets.degree_counts().eq(counts));
            let ranges = offsets.divide(7);
            assert_eq!(ranges.iter().map(|range| range.arcs.len()).sum::<usize>(), start);
            assert!(
                ranges
                    .iter()
                    .flat_map(VertexRange::vertices)
                    .map(Vertex::index)
                    .eq(0..offsets.vertex_count())
            );
        }
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn more_runs_than_an_entry_can_number() {
        let offsets = Offsets::new((1..=70_000).rev().map(|degree| (degree, 1))).unwrap();
        assert!(
            (0..=70_000).all(|vertex| offsets.get(Vertex(vertex)).len == 70_000 - vertex as usize)
        );
    }

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn offsets_reach_past_32_bits() {
        let offsets = Offsets::new([(1000, 5_000_000), (3, 4_000_000_000)]).unwrap();
        let expected = Span { start: 5_000_000_000 + 3 * 3_999_999_999, len: 3 };
        assert_eq!(offsets.get(Vertex(4_004_999_999)), expected);
    }
}
