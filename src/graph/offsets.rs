//! Where the arcs of each vertex lie, without an offset for each vertex.
//!
//! Vertices are numbered by falling degree, so those of one degree form a run, and within a run
//! the offset is a multiplication. There are at most sqrt(2 × arcs) runs. The tables stay in
//! cache, which saves every step a miss, and offsets reach past 2^32 at no cost.
//!
//! The degrees of a reversed graph are in no order. It has a run for each vertex, and pays that miss.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x8};

use super::Vertex;
use crate::memory::{huge_vec, prefetch_at};
use crate::simd::{VECTOR, multiply_low, narrow, spill, widen};
use crate::{Error, Result};

/// Past the hubs, one slot serves a block of vertices. Blocks are as small as this many slots allow.
const MAX_BLOCKS: usize = 1 << 12;
/// A block has at most `1 << CARRY_BITS` vertices, so a large graph has more than `MAX_BLOCKS`.
const CARRY_BITS: u32 = 9;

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
#[derive(Clone, Copy, Debug)]
struct DegreeRun {
    /// The offset that vertex 0 would have if it were in this run.
    origin: usize,
    degree: u32,
    last_vertex: u32,
}

impl DegreeRun {
    /// What the vertices of a block with three or more runs find. It holds none of them.
    const MIXED: Self = Self::new(0, 0, 0);

    const fn new(origin: usize, degree: u32, last_vertex: u32) -> Self {
        Self { origin, degree, last_vertex }
    }

    #[inline(always)]
    fn span(&self, vertex: u32) -> Span {
        let len = self.degree as usize;
        Span { start: self.origin.wrapping_add((vertex as usize).wrapping_mul(len)), len }
    }

    /// The origin above the degree in one word, which is all that a vector lane loads. A run
    /// without arcs starts at 0, so that its lanes have a position to read.
    fn packed(self, degree_bits: u32) -> u64 {
        let origin = if self.degree == 0 { 0 } else { self.origin as u64 };
        let fits = origin < NOT_PACKED >> degree_bits;
        if fits { origin << degree_bits | u64::from(self.degree) } else { NOT_PACKED }
    }
}

/// Sends a vector of lanes to the scalar look-up. No packed run has this bit.
const NOT_PACKED: u64 = 1 << 63;

/// The map from a vertex to its arcs.
#[derive(Debug)]
pub(crate) struct Offsets {
    /// Begins with `MIXED`, and ends with a run of degree 0 that holds every number past the graph.
    runs: Vec<DegreeRun>,
    /// The same runs, with so many bits for a degree. It is shorter if each vertex has its own run.
    packed_runs: Vec<u64>,
    degree_bits: u32,
    /// One for each hub, and then one for each block. A vertex plus its slot, without the low
    /// `CARRY_BITS`, is the index of its run: where a run ends within a block, the sum carries into
    /// the next.
    slots: Vec<u32>,
    /// The vertices of the highest degrees, whose runs are so short that each has a slot of its
    /// own.
    hubs: usize,
    block_shift: u32,
    vertex_count: usize,
    arc_count: usize,
    /// The lowest and the highest degree.
    pub(crate) degree_bounds: [u32; 2],
    /// The vertices whose arcs these are: all of them, unless the offsets are clipped.
    own: Range<usize>,
}

/// What a look-up reads, to be held by value beside a hot loop.
///
/// Invariant: each number up to `past_end` has a slot, and any number that has one gets from it
/// an index into `runs` and `packed_runs`. The last run ends at `u32::MAX`.
#[derive(Clone, Copy)]
pub(crate) struct OffsetTable<'a> {
    runs: &'a [DegreeRun],
    packed_runs: &'a [u64],
    degree_bits: u32,
    degree_mask: u64,
    slots: &'a [u32],
    hubs: usize,
    block_shift: u32,
    /// The first number of a block that holds no vertex. Lanes without one look this up, since the
    /// last vertices may share their block with other runs.
    past_end: u32,
}

impl<'a> OffsetTable<'a> {
    /// The index of the vertex's slot.
    #[inline(always)]
    fn slot(&self, vertex: u32) -> usize {
        (vertex as usize).min(self.hubs + (vertex as usize).wrapping_shr(self.block_shift))
    }

    /// The index of the run of a vertex, or that of `MIXED`, from the value of its slot.
    #[inline(always)]
    fn run_index(vertex: u32, slot: u32) -> usize {
        (slot.wrapping_add(vertex) >> CARRY_BITS) as usize
    }

    /// The arcs of a vertex. The span is empty for a vertex that the graph lacks.
    #[inline(always)]
    pub(crate) fn get(&self, Vertex(vertex): Vertex) -> Span {
        // SAFETY: by the type's invariant.
        let guess = (self.slots.get(self.slot(vertex)))
            .map(|&slot| unsafe { self.runs.get_unchecked(Self::run_index(vertex, slot)) });
        let run = match guess {
            Some(run) if vertex <= run.last_vertex => run,
            _ => self.find_run(vertex),
        };
        run.span(vertex)
    }

    #[cold]
    #[inline(never)]
    fn find_run(&self, vertex: u32) -> &'a DegreeRun {
        if self.is_unsorted() {
            return self.own_run(vertex);
        }
        &self.runs[1 + self.runs[1..].partition_point(|run| run.last_vertex < vertex)]
    }

    /// Whether each vertex has a run of its own, so that a look-up may miss the cache.
    #[inline(always)]
    pub(crate) fn is_unsorted(&self) -> bool {
        self.packed_runs.len() < self.runs.len()
    }

    #[inline(always)]
    fn own_run(&self, vertex: u32) -> &'a DegreeRun {
        &self.runs[1 + (vertex as usize).min(self.runs.len() - 2)]
    }

    /// Prefetches what `get_unsorted` reads.
    #[inline(always)]
    pub(crate) fn prefetch_unsorted(&self, vertex: Vertex) {
        prefetch_at(self.runs, 1 + vertex.index());
    }

    /// A shorter way to `get`, if the offsets are unsorted.
    #[inline(always)]
    pub(crate) fn get_unsorted(&self, Vertex(vertex): Vertex) -> Span {
        self.own_run(vertex).span(vertex)
    }

    /// `get` for a vector of vertices. Gives the starts and the lengths. An empty span starts at 0.
    #[inline(always)]
    pub(crate) fn get_lanes<S: Simd>(&self, vertices: u32x8<S>) -> (u64x8<S>, u32x8<S>) {
        let (simd, vertices) = (vertices.token(), vertices.min(self.past_end));
        let slots = vertices.min((vertices >> self.block_shift) + self.hubs as u32).to_array();
        let (numbers, mut runs) = (vertices.to_array(), [0; VECTOR]);
        for lane in 0..VECTOR {
            // SAFETY: `min` has bounded the vertex, and its slot is the one that `slot` gives. The
            // invariant does the rest.
            runs[lane] = unsafe {
                let slot = *self.slots.get_unchecked(spill(&slots[lane]) as usize);
                *self.packed_runs.get_unchecked(Self::run_index(spill(&numbers[lane]), slot))
            };
        }
        let runs = u64x8::load_array(simd, runs);
        if runs.cast_signed().simd_lt(0).any_true() {
            let (starts, lens) = self.get_one_by_one(&numbers);
            return (starts.simd_into(simd), lens.simd_into(simd));
        }
        let degrees = runs & self.degree_mask;
        ((runs >> self.degree_bits) + multiply_low(widen(vertices), degrees), narrow(degrees))
    }

    #[cold]
    #[inline(never)]
    fn get_one_by_one(self, vertices: &[u32; VECTOR]) -> ([u64; VECTOR], [u32; VECTOR]) {
        let spans = vertices.map(|vertex| self.get(Vertex(vertex)));
        let start = |span: Span| if span.len == 0 { 0 } else { span.start as u64 };
        (spans.map(start), spans.map(|span| span.len as u32))
    }
}

impl Offsets {
    /// From `(degree, number of vertices)` pairs, by falling degree.
    pub(crate) fn new(degree_counts: impl IntoIterator<Item = (u32, u32)>) -> Result<Self> {
        let mut runs = vec![DegreeRun::MIXED];
        let (mut vertex_count, mut arc_count) = (0usize, 0usize);
        for (degree, count) in degree_counts {
            if count == 0 || runs[1..].last().is_some_and(|run| run.degree <= degree) {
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
            runs.push(DegreeRun::new(origin, degree, vertex_count as u32 - 1));
        }
        // So many runs take 2^45 arcs, which only a damaged file can claim.
        if runs.len() + 3 > 1 << (32 - CARRY_BITS) {
            return Err(Error::input("the graph has too many arcs"));
        }
        runs.push(DegreeRun::new(arc_count, 0, u32::MAX));

        let block_shift =
            vertex_count.div_ceil(MAX_BLOCKS).next_power_of_two().ilog2().min(CARRY_BITS);
        let mut offsets = Self {
            degree_bounds: [runs[runs.len() - 2].degree, runs[1].degree],
            degree_bits: u32::BITS - runs[1].degree.leading_zeros(),
            runs,
            packed_runs: Vec::new(),
            slots: Vec::new(),
            hubs: 0,
            block_shift,
            vertex_count,
            arc_count,
            own: 0..vertex_count,
        };
        // The hubs end with the last run that is shorter than a block, before runs grow long.
        let (block, mut end, mut hubs) = (1 << block_shift, 0, 0);
        for (_, count) in offsets.degree_counts().take_while(|&(_, count)| count < 2 * block) {
            end += count as usize;
            hubs = if count < block { end } else { hubs };
        }
        // Vertex 0 must not find `MIXED`, and the index of every slot must fit 32 bits.
        offsets.hubs = hubs.clamp(1, 1 << 30);
        Ok(offsets.indexed())
    }

    /// From the degree of each vertex, in any order.
    pub(super) fn unsorted(degrees: &[u32]) -> Result<Self> {
        let (mut runs, mut arc_count) = (huge_vec(degrees.len() + 2, "the offsets")?, 0usize);
        runs.push(DegreeRun::MIXED);
        for (&degree, vertex) in degrees.iter().zip(0..) {
            let origin = arc_count.wrapping_sub((vertex as usize).wrapping_mul(degree as usize));
            runs.push(DegreeRun::new(origin, degree, vertex));
            arc_count += degree as usize;
        }
        runs.push(DegreeRun::new(arc_count, 0, u32::MAX));
        // Every slot but that of vertex 0 leads to `MIXED`, and so to `find_run`.
        let blocks = 0..=(degrees.len() as u32 >> CARRY_BITS) + 1;
        let mixed = blocks.map(|block| (block << CARRY_BITS).wrapping_neg());
        Ok(Self {
            runs,
            packed_runs: vec![NOT_PACKED; 2],
            degree_bits: 0,
            slots: std::iter::once(1 << CARRY_BITS).chain(mixed).collect(),
            hubs: 1,
            block_shift: CARRY_BITS,
            vertex_count: degrees.len(),
            arc_count,
            degree_bounds: [degrees.iter().min(), degrees.iter().max()].map(|at| *at.unwrap_or(&0)),
            own: 0..degrees.len(),
        })
    }

    /// The arcs of these vertices alone, numbered from 0. The other vertices have none.
    #[cfg(any(test, feature = "cluster"))]
    pub(crate) fn clipped(&self, own: Range<usize>) -> Self {
        let [first_arc, end] = [own.start, own.end].map(|at| self.get(Vertex(at as u32)).start);
        let (mut runs, mut first) = (vec![DegreeRun::MIXED], 0);
        runs.extend((own.start as u32).checked_sub(1).map(|last| DegreeRun::new(0, 0, last)));
        for run in self.vertex_runs() {
            let end = own.end.min(run.last_vertex as usize + 1);
            if own.start.max(first) < end {
                let origin = run.origin.wrapping_sub(first_arc);
                runs.push(DegreeRun::new(origin, run.degree, end as u32 - 1));
            }
            first = run.last_vertex as usize + 1;
        }
        let arc_count = end - first_arc;
        runs.push(DegreeRun::new(arc_count, 0, u32::MAX));
        Self { runs, packed_runs: Vec::new(), slots: Vec::new(), arc_count, own, ..*self }.indexed()
    }

    #[inline(always)]
    pub(crate) fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    /// The runs that hold the graph's vertices.
    fn vertex_runs(&self) -> &[DegreeRun] {
        &self.runs[1..self.runs.len() - 1]
    }

    /// Adds the slots and the packed runs.
    fn indexed(self) -> Self {
        let mut run = 1;
        let slot = |slot: usize| {
            let block = slot.saturating_sub(self.hubs);
            let first = slot.max(block << self.block_shift) as u32;
            let last = if slot < self.hubs {
                first
            } else {
                first.max((((block + 1) << self.block_shift) - 1) as u32)
            };
            while self.runs[run].last_vertex < first {
                run += 1;
            }
            if self.runs.get(run + 1).is_some_and(|next| next.last_vertex < last) {
                return first.wrapping_neg();
            }
            // The sum is to carry just after the run's last vertex.
            let before_carry = self.runs[run].last_vertex.min(last) - first;
            (((run as u32 + 1) << CARRY_BITS) - 1 - before_carry).wrapping_sub(first)
        };
        let slots = (0..=self.table().slot(self.table().past_end)).map(slot).collect();
        let packed = self.runs[1..].iter().map(|run| run.packed(self.degree_bits));
        Self { slots, packed_runs: std::iter::once(NOT_PACKED).chain(packed).collect(), ..self }
    }

    #[inline(always)]
    pub(crate) fn table(&self) -> OffsetTable<'_> {
        OffsetTable {
            runs: &self.runs,
            packed_runs: &self.packed_runs,
            degree_bits: self.degree_bits,
            degree_mask: (1 << self.degree_bits) - 1,
            slots: &self.slots,
            hubs: self.hubs,
            block_shift: self.block_shift,
            past_end: (self.vertex_count as u32 | ((1 << self.block_shift) - 1)).saturating_add(1),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, vertex: Vertex) -> Span {
        self.table().get(vertex)
    }

    /// The `(degree, number of vertices)` pairs that `new` was given. It is wrong for clipped
    /// offsets.
    pub(crate) fn degree_counts(&self) -> impl Iterator<Item = (u32, u32)> {
        self.vertex_runs().iter().scan(0, |first, run| {
            let end = run.last_vertex + 1;
            Some((run.degree, end - std::mem::replace(first, end)))
        })
    }

    /// The first vertex from which on all have fewer arcs than `degree`, or else the number of
    /// vertices. It is wrong for clipped offsets.
    pub(crate) fn first_below(&self, degree: u32) -> Vertex {
        let last_higher = self.vertex_runs().iter().rfind(|run| run.degree >= degree);
        Vertex(last_higher.map_or(0, |run| run.last_vertex + 1))
    }

    /// The vertex that an arc leaves.
    pub(crate) fn source_of(&self, arc: usize) -> Vertex {
        let Range { start: mut low, end: mut high } = self.own;
        while low < high {
            let middle = low.midpoint(high);
            if self.get(Vertex(middle as u32)).end() <= arc {
                low = middle + 1
            } else {
                high = middle
            }
        }
        Vertex(low as u32)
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
    use crate::simd::{Kernel, SimdLevel};

    struct LanesAgree<'a>(&'a Offsets, &'a [u32]);

    impl Kernel for LanesAgree<'_> {
        type Output = ();

        #[inline(always)]
        fn run<S: Simd>(self, simd: S) {
            for vertices in self.1.as_chunks::<VECTOR>().0 {
                let (starts, lens) = self.0.table().get_lanes::<S>((*vertices).simd_into(simd));
                for (lane, &vertex) in vertices.iter().enumerate() {
                    let found = Span { start: starts[lane] as usize, len: lens[lane] as usize };
                    let span = self.0.get(Vertex(vertex));
                    assert_eq!(found, if span.len == 0 { Span::default() } else { span });
                }
            }
        }
    }

    fn assert_lanes_agree(offsets: &Offsets, vertices: impl Iterator<Item = u32>) {
        let vertices: Vec<u32> = vertices.chain([u32::MAX; VECTOR]).collect();
        SimdLevel::available().for_each(|level| level.run(LanesAgree(offsets, &vertices)));
    }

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
                assert!(len == 0 || offsets.source_of(start + len / 2).index() == vertex);
                start += len;
            }
            let past = offsets.vertex_count() as u32;
            assert!(
                (past..past + 999)
                    .chain([u32::MAX])
                    .all(|vertex| offsets.get(Vertex(vertex)).len == 0)
            );
            assert_lanes_agree(&offsets, 0..past + 999);
            // Jumps and vacant lanes must not send their vector to the scalar look-up.
            let (table, nowhere) = (offsets.table(), offsets.table().past_end);
            let run = OffsetTable::run_index(nowhere, table.slots[table.slot(nowhere)]);
            assert_eq!(table.packed_runs[run], 0);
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
    fn every_vertex_may_have_a_run_of_its_own() {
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
        assert_lanes_agree(&offsets, (0..u32::MAX).step_by(99_991));
        // The origin of the second run does not fit beside a degree of 32 bits.
        let offsets = Offsets::new([(u32::MAX, 600), (5, 9000)]).unwrap();
        assert_lanes_agree(&offsets, 0..9999);
    }
}
