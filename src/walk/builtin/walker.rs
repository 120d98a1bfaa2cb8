//! The options of a [`RandomWalk`] as one [`Walker`], compiled without the parts that are unused.
//!
//! A walk's state has three optional parts: a drawn length, the previous vertex, and a filter. Each
//! is a type parameter that is `()` when unused, so DeepWalk carries no state and tests no option.
//! `RandomWalk::accept` chooses among five combinations, which bounds the code size.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::length::Length;
use super::metapath::Schemes;
use super::node2vec::Bias;
use super::restart::Restart;
use super::step_filter::{MetapathState, StepFilter};
use super::{RandomWalk, WalkOptions};
use crate::walk::{DeferredWeight, STEP_LIMIT, WalkerKind};
use crate::{
    Cursor, Edge, Envelope, Error, Flow, Graph, Needs, Next, Random, Result, Vertex, Walker,
};

/// The options of a walk, checked against a graph.
struct Resolved {
    length: Length,
    restart: Restart,
    bias: Bias,
    schemes: Schemes,
    temporal: bool,
    needs: Needs,
}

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
pub(super) struct BuiltinWalker<L, P, N>(Resolved, PhantomData<fn(L, P, N)>);

/// node2vec with a fixed length and no filter.
pub(super) type Node2VecWalker = BuiltinWalker<(), Option<Vertex>, ()>;

impl Node2VecWalker {
    pub(super) fn bias(&self) -> &Bias {
        &self.0.bias
    }

    pub(super) fn max_steps(&self) -> u32 {
        self.0.length.max_steps
    }
}

/// What one built-in walk remembers.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct State<L, P, N> {
    limit: L,
    previous: P,
    filter: N,
}

impl State<(), Option<Vertex>, ()> {
    /// The state of a node2vec walk that has just left `previous`.
    pub(super) fn after(previous: Vertex) -> Self {
        Self { limit: (), previous: Some(previous), filter: () }
    }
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
        self.0.bias.weight(graph, state.previous.get(), edge)
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        Some(self.0.bias.max_weight())
    }

    #[inline(always)]
    fn envelope(&self, _: &Graph, state: &State<L, P, N>) -> Option<Envelope> {
        Some(self.0.bias.envelope(state.previous.get()))
    }

    #[inline(always)]
    fn min_weight(&self, state: &State<L, P, N>, edge: Edge) -> f32 {
        self.0.bias.min_weight(state.previous.get(), edge)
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

    fn plain_length(&self) -> Option<Length> {
        (!P::IS_KEPT && !N::NARROWS && !self.0.restart.is_used()).then_some(self.0.length)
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

    fn visit<K>(self, kind: &K, node2vec: Node2VecOnly<'_>) -> Result<Self::Output>
    where
        K: WalkerKind<Walker: Walker<State: Serialize + DeserializeOwned>>;
}

/// The visited walker by its concrete type, if it is node2vec with no other option.
#[derive(Clone, Copy, Default)]
pub(crate) struct Node2VecOnly<'a>(pub(super) Option<&'a Node2VecWalker>);

impl Resolved {
    fn accept<L: StepLimit, P: Previous, N: StepFilter, V: BuiltinVisitor>(
        self,
        visitor: V,
    ) -> Result<V::Output> {
        visitor.visit(&BuiltinWalker::<L, P, N>(self, PhantomData), Node2VecOnly(None))
    }
}

impl RandomWalk {
    /// Checks the options against `graph`, and gives `visitor` the leanest walker that has them
    /// all.
    pub(crate) fn accept<V: BuiltinVisitor>(&self, graph: &Graph, visitor: V) -> Result<V::Output> {
        let options = self.resolve(graph)?;
        let narrows = options.schemes.is_used() || options.temporal;
        let is_drawn = options.length.is_random() || options.restart.is_used();
        match (is_drawn, options.bias.is_used(), narrows) {
            (false, false, false) => options.accept::<(), (), (), V>(visitor),
            (true, false, false) => options.accept::<u32, (), (), V>(visitor),
            (_, false, true) => options.accept::<u32, (), MetapathState, V>(visitor),
            (false, true, false) => {
                let walker = BuiltinWalker(options, PhantomData);
                visitor.visit(&walker, Node2VecOnly(Some(&walker)))
            }
            (_, true, _) => options.accept::<u32, Option<Vertex>, MetapathState, V>(visitor),
        }
    }

    /// Checks the options, and gives what a run must prepare.
    pub(crate) fn needs(&self, graph: &Graph) -> Result<Needs> {
        self.resolve(graph).map(|options| options.needs)
    }

    fn resolve(&self, graph: &Graph) -> Result<Resolved> {
        let WalkOptions { stop, restart, temporal, .. } = self.options;
        check_probability("stop", stop)?;
        check_probability("restart", restart)?;
        let (restart, bias) =
            (Restart::new(restart), Bias::new(&self.options, self.weighted, graph)?);
        let schemes = Schemes::new(graph, &self.options.metapath, &self.options.edge_path)?;
        let max_steps = match self.max_steps() {
            Some(steps) if steps <= STEP_LIMIT => steps as u32,
            Some(steps) => {
                return Err(Error::input(format!(
                    "a walk takes at most {STEP_LIMIT} steps, not {steps}"
                )));
            }
            None => u32::MAX,
        };
        let length = Length::new(stop.unwrap_or(0.0), max_steps);
        if length.mean() > STEP_LIMIT as f64 {
            return Err(Error::input(
                "with so small a stop probability a walk would not end; raise it, or give --steps",
            ));
        }
        let mut needs = (schemes.add_needs(Needs::new()))
            .weighted(self.weighted)
            .by_time(temporal)
            .edge_tests(bias.tests_edges())
            .outliers(bias.has_outlier(self.weighted))
            .expected_steps(length.mean().ceil() as usize);
        (needs.max_steps, needs.weight_moments) = (self.max_steps(), bias.is_plus());
        // Vertices are numbered by falling degree, so the last one shows whether any has no edge.
        let has_dead_ends = schemes.is_used()
            || temporal
            || graph.degree(Vertex((graph.vertex_count() as u32).wrapping_sub(1))) == 0;
        needs.is_length_certain = stop.is_none() && (restart.is_used() || !has_dead_ends);
        Ok(Resolved { length, restart, bias, schemes, temporal, needs })
    }
}

fn check_probability(name: &str, probability: Option<f64>) -> Result<()> {
    match probability.filter(|probability| !(0.0..=1.0).contains(probability)) {
        Some(bad) => {
            Err(Error::input(format!("the {name} probability must be from 0 to 1, not {bad}")))
        }
        None => Ok(()),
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
