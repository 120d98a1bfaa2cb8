//! The Markov chain that push and walks follow.
//!
//! A *state* is a vertex. Under a metapath it is a vertex and a place in that path, with the place
//! in the low bits, since a type that comes twice may lead on differently each time.

use crate::graph::{OffsetTable, Vertex, VertexType};
use crate::sampler::{Among, EdgeGroup, GroupFinder, Naive, SamplerDispatch, StagedSampler};
use crate::stage::run_to_completion;
use crate::{Error, Result};

pub(super) trait Chain: Copy + Sync {
    type Sampler: StagedSampler;

    fn sampler(&self) -> Self::Sampler;

    /// By position.
    fn targets(&self) -> &[Vertex];

    /// By position. Empty if all are 1.
    fn weights(&self) -> &[f32];

    /// The positions of the arcs that leave a state.
    fn arcs(&self, state: u32) -> EdgeGroup;

    /// The bits of a state that hold its place.
    fn place_bits(&self) -> u32;

    /// The place after a step from `state`.
    fn next_place(&self, state: u32) -> u32;

    #[inline(always)]
    fn state(&self, vertex: Vertex, place: u32) -> u32 {
        vertex.0 << self.place_bits() | place
    }

    #[inline(always)]
    fn vertex(&self, state: u32) -> Vertex {
        Vertex(state >> self.place_bits())
    }
}

/// Every arc is as likely as any other. The hot loops are compiled apart for this.
#[derive(Clone, Copy)]
pub(super) struct Uniform<'a> {
    offsets: OffsetTable<'a>,
    targets: &'a [Vertex],
    sampler: Naive<'a>,
}

impl<'a> Uniform<'a> {
    /// `None` if the run has weights, types or another sampler.
    pub(super) fn new(tables: &SamplerDispatch<'a>) -> Option<Self> {
        let (sampler, arcs) = (tables.uniform(), tables.arcs);
        (!sampler.is_empty()).then_some(Self {
            offsets: arcs.offsets,
            targets: arcs.targets,
            sampler,
        })
    }
}

impl<'a> Chain for Uniform<'a> {
    type Sampler = Naive<'a>;

    #[inline(always)]
    fn sampler(&self) -> Naive<'a> {
        self.sampler
    }

    #[inline(always)]
    fn targets(&self) -> &[Vertex] {
        self.targets
    }

    #[inline(always)]
    fn weights(&self) -> &[f32] {
        &[]
    }

    #[inline(always)]
    fn arcs(&self, state: u32) -> EdgeGroup {
        EdgeGroup { span: self.offsets.get(Vertex(state)), number: state as usize }
    }

    #[inline(always)]
    fn place_bits(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn next_place(&self, _: u32) -> u32 {
        0
    }
}

/// Any sampler, with or without weights and a metapath.
#[derive(Clone, Copy)]
pub(super) struct General<'a> {
    tables: &'a SamplerDispatch<'a>,
    /// The type at each place. Empty without a metapath.
    cycle: &'a [VertexType],
    place_bits: u32,
}

impl<'a> General<'a> {
    pub(super) fn new(tables: &'a SamplerDispatch<'a>, cycle: &'a [VertexType]) -> Result<Self> {
        let places = cycle.len().next_power_of_two();
        if tables.arcs.vertex_count.saturating_mul(places) > Vertex::LIMIT {
            return Err(Error::input(
                "the graph has too many vertices for so long a metapath; give a shorter one",
            ));
        }
        Ok(Self { tables, cycle, place_bits: places.ilog2() })
    }
}

impl<'a> Chain for General<'a> {
    type Sampler = &'a SamplerDispatch<'a>;

    #[inline(always)]
    fn sampler(&self) -> Self::Sampler {
        self.tables
    }

    #[inline(always)]
    fn targets(&self) -> &[Vertex] {
        self.tables.arcs.targets
    }

    #[inline(always)]
    fn weights(&self) -> &[f32] {
        self.tables.weights
    }

    #[inline(always)]
    fn arcs(&self, state: u32) -> EdgeGroup {
        let (vertex, view) = (self.vertex(state), &self.tables.arcs);
        let Some(&wanted) = self.cycle.get(self.next_place(state) as usize) else {
            return view.all_of(vertex);
        };
        let mut lookup = view.begin(vertex, Among::ALL.target_type(wanted)).unwrap_or_default();
        run_to_completion(|| view.resume(&mut lookup, vertex))
    }

    #[inline(always)]
    fn place_bits(&self) -> u32 {
        self.place_bits
    }

    #[inline(always)]
    fn next_place(&self, state: u32) -> u32 {
        let after = (state & ((1 << self.place_bits) - 1)) + 1;
        if (after as usize) < self.cycle.len() { after } else { 0 }
    }
}
