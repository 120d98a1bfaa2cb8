//! The options of a [`RandomWalk`] as one [`Walker`], compiled without the parts that are unused.
//!
//! A walk's state has three optional parts: a drawn length, the previous vertex, and a filter. Each
//! is a type parameter that is `()` when unused, so DeepWalk carries no state and tests no option.
//! `RandomWalk::accept` chooses among five combinations, which bounds the code size.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::RandomWalk;
use super::length::Length;
use super::rules::Rules;
use super::step_filter::{MetapathState, StepFilter};
use crate::walk::{DeferredWeight, WalkerKind};
use crate::{Cursor, Edge, Envelope, Flow, Graph, Needs, Next, Random, Result, Vertex, Walker};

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
pub(super) struct BuiltinWalker<L, P, N>(Rules, PhantomData<fn(L, P, N)>);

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
        if self.0.temporal {
            state.filter.advance_time(edge);
        }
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

/// Receives the walker that a [`RandomWalk`] turns into. Its type depends on the options, so it
/// cannot be returned, and a closure cannot be generic over it.
pub(crate) trait BuiltinVisitor {
    type Output;

    fn visit<K>(self, kind: &K, rules: &Rules) -> Result<Self::Output>
    where
        K: WalkerKind<Walker: Walker<State: Serialize + DeserializeOwned>>;
}

fn accept_as<L: StepLimit, P: Previous, N: StepFilter, V: BuiltinVisitor>(
    rules: Rules,
    visitor: V,
) -> Result<V::Output> {
    let walker = BuiltinWalker::<L, P, N>(rules, PhantomData);
    visitor.visit(&walker, &walker.0)
}

impl RandomWalk {
    /// Checks the options against `graph`, and gives `visitor` the leanest walker that has them
    /// all.
    pub(crate) fn accept<V: BuiltinVisitor>(&self, graph: &Graph, visitor: V) -> Result<V::Output> {
        let rules = Rules::new(self, graph)?;
        let narrows = rules.schemes.is_used() || rules.temporal;
        let is_drawn = rules.length.is_random() || rules.restart.is_used();
        match (is_drawn, rules.bias.is_used(), narrows) {
            (false, false, false) => accept_as::<(), (), (), V>(rules, visitor),
            (true, false, false) => accept_as::<u32, (), (), V>(rules, visitor),
            (_, false, true) => accept_as::<u32, (), MetapathState, V>(rules, visitor),
            (false, true, false) => accept_as::<(), Option<Vertex>, (), V>(rules, visitor),
            (_, true, _) => accept_as::<u32, Option<Vertex>, MetapathState, V>(rules, visitor),
        }
    }

    /// Checks the options, and gives what a run must prepare.
    pub(crate) fn needs(&self, graph: &Graph) -> Result<Needs> {
        Rules::new(self, graph).map(|rules| rules.needs)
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
