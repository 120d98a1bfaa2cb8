//! The options of a [`RandomWalk`] as one [`Walker`], compiled without the parts that are unused.
//!
//! A walk's state has three optional parts: a drawn length, the previous vertex, and a filter. Each
//! is a type parameter that is `()` when unused, so DeepWalk carries no state and tests no option.
//! `Rules::accept` chooses among a few combinations, which bounds the code size.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::length::Length;
use super::rules::Rules;
use super::step_filter::StepFilter;
use crate::walk::{DeferredWeight, WalkerKind};
use crate::{Cursor, Edge, Envelope, Flow, Graph, Needs, Next, Random, Vertex, Walker};

/// What a walk remembers of the vertex before the current one. `()` is for walks with no bias.
pub(super) trait Previous: Copy + Default + Send + Serialize + DeserializeOwned {
    const IS_KEPT: bool;

    fn new(vertex: Vertex) -> Self;

    fn get(self) -> Option<Vertex>;
}

impl Previous for () {
    const IS_KEPT: bool = false;

    #[inline(always)]
    fn new(_: Vertex) {}

    #[inline(always)]
    fn get(self) -> Option<Vertex> {
        None
    }
}

impl Previous for Option<Vertex> {
    const IS_KEPT: bool = true;

    #[inline(always)]
    fn new(vertex: Vertex) -> Self {
        Some(vertex)
    }

    #[inline(always)]
    fn get(self) -> Self {
        self
    }
}

/// The steps that one walk is to take. `()` is for walks that neither stop nor restart by chance.
pub(super) trait StepLimit: Copy + Send + Serialize + DeserializeOwned {
    const IS_DRAWN: bool;

    fn draw(length: &Length, random: &mut Random) -> Self;

    fn get(self, length: &Length) -> u32;
}

impl StepLimit for () {
    const IS_DRAWN: bool = false;

    #[inline(always)]
    fn draw(_: &Length, _: &mut Random) {}

    #[inline(always)]
    fn get(self, length: &Length) -> u32 {
        length.max_steps
    }
}

impl StepLimit for u32 {
    const IS_DRAWN: bool = true;

    #[inline(always)]
    fn draw(length: &Length, random: &mut Random) -> Self {
        length.draw(random)
    }

    #[inline(always)]
    fn get(self, _: &Length) -> u32 {
        self
    }
}

/// The walker of every built-in walk. `L` is its `StepLimit`, `P` its `Previous`, and `N` its
/// `StepFilter`.
pub(super) struct BuiltinWalker<L, P, N>(pub(super) Rules, PhantomData<fn(L, P, N)>);

impl<L, P, N> BuiltinWalker<L, P, N> {
    pub(super) fn new(rules: Rules) -> Self {
        Self(rules, PhantomData)
    }
}

impl<P, N: StepFilter> BuiltinWalker<u32, P, N> {
    /// Takes the place of the first `gather` of a walk that starts on an edge. No chance stops or
    /// restarts the walk before that step.
    #[inline(always)]
    pub(super) fn first_step(&self, cursor: &mut Cursor<'_>, state: &mut State<u32, P, N>) -> Next {
        // The call gets a copy, so that the other steps can keep the cursor in registers.
        let mut copy = Cursor { random: cursor.random.clone(), ..*cursor };
        let edge = self.first_edge(&mut copy, state);
        cursor.random = copy.random;
        edge.map_or(Next::Stop, Next::Take)
    }

    #[cold]
    #[inline(never)]
    fn first_edge(&self, cursor: &mut Cursor<'_>, state: &mut State<u32, P, N>) -> Option<Edge> {
        state.limit = state.limit.saturating_add(1).min(self.0.length.max_steps);
        let edge = cursor.start_edge().filter(|_| state.limit > 0)?;
        state.filter.take_first(&self.0.schemes, cursor, edge);
        Some(edge)
    }
}

/// What one built-in walk remembers.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct State<L, P, N> {
    limit: L,
    previous: P,
    filter: N,
}

impl<L, P: Previous, N: StepFilter> State<L, P, N> {
    #[inline(always)]
    fn restart(&mut self) {
        self.previous = P::default();
        self.filter.restart();
    }
}

impl<L: StepLimit, P: Previous, N: StepFilter> Walker for BuiltinWalker<L, P, N> {
    type State = State<L, P, N>;
    const DYNAMIC: bool = P::IS_KEPT;

    fn needs(&self) -> Needs {
        self.0.needs.clone()
    }

    #[inline(always)]
    fn start(&self, cursor: &mut Cursor<'_>) -> State<L, P, N> {
        let limit = L::draw(&self.0.length, cursor.random());
        State { limit, previous: P::default(), filter: N::start(&self.0.schemes, cursor) }
    }

    #[inline(always)]
    fn gather(&self, cursor: &mut Cursor<'_>, state: &mut State<L, P, N>) -> Next {
        if cursor.steps >= state.limit.get(&self.0.length) {
            return Next::Stop;
        }
        if L::IS_DRAWN && self.0.restart.toss(cursor.random()) {
            state.restart();
            return Next::Jump(cursor.start());
        }
        Next::Move(state.filter.narrow(&self.0.schemes))
    }

    #[inline(always)]
    fn weight(
        &self,
        graph: &Graph,
        state: &State<L, P, N>,
        edge: Edge,
    ) -> impl Future<Output = f32> {
        self.0.bias.weight_after(graph, state.previous.get(), edge)
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        self.0.bias.max_weight()
    }

    #[inline(always)]
    fn envelope(&self, graph: &Graph, state: &State<L, P, N>) -> Option<Envelope> {
        self.0.bias.envelope(graph, &state.previous.get())
    }

    #[inline(always)]
    fn min_weight(&self, state: &State<L, P, N>, edge: Edge) -> f32 {
        self.0.bias.min_weight(&state.previous.get(), edge)
    }

    #[inline(always)]
    fn update(&self, _: &mut Cursor<'_>, state: &mut State<L, P, N>, edge: Edge) -> Flow {
        state.previous = P::new(edge.source);
        Flow::Continue
    }

    #[inline(always)]
    fn dead_end(&self, cursor: &mut Cursor<'_>, state: &mut State<L, P, N>) -> Option<Vertex> {
        state.restart();
        (L::IS_DRAWN && self.0.restart.is_used()).then(|| cursor.start())
    }
}

impl<L: StepLimit, P: Previous, N: StepFilter> WalkerKind for BuiltinWalker<L, P, N> {
    type Walker = Self;

    const IS_BUILT_IN: bool = true;
    const MAY_BE_PLAIN: bool = !N::NARROWS;
    const MAY_BE_GROUPED: bool = N::NARROWS;

    #[inline(always)]
    fn walker(&self) -> &Self {
        self
    }

    fn defers_all_loads(&self) -> bool {
        !self.0.bias.is_plus()
    }

    #[inline(always)]
    fn deferred_weight(&self, graph: &Graph, state: &State<L, P, N>, edge: Edge) -> DeferredWeight {
        self.0.bias.deferred_weight(graph, state.previous.get(), edge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampler::{Naive, StagedSampler};
    use crate::walk::WalkFuture;

    #[test]
    fn a_uniform_walk_in_flight_fits_a_cache_line() {
        type Slot = WalkFuture<State<(), (), ()>, <Naive<'static> as StagedSampler>::Draw>;
        assert!(size_of::<Slot>() <= crate::memory::CACHE_LINE, "{}", size_of::<Slot>());
    }
}
