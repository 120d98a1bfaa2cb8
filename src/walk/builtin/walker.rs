//! The options of a [`RandomWalk`] as one [`Walker`], compiled without the parts that are unused.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::metapath::Schemes;
use super::node2vec::{Bias, PlainNode2Vec};
use super::ppr::Teleport;
use super::step_filter::{MetapathState, StepFilter};
use super::{RandomWalk, WalkOptions};
use crate::walk::{DeferredWeight, RunContext, STEP_LIMIT, WalkerKind};
use crate::{Cursor, Edge, Envelope, Error, Flow, Graph, Needs, Next, Result, Vertex, Walker};

/// The options of a walk, checked against a graph.
struct Resolved {
    /// `u32::MAX` if there is no limit.
    max_steps: u32,
    teleport: Teleport,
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

/// `N` is `()`, or a `MetapathState` if steps are narrowed by type, label or time.
pub(super) struct BuiltinWalker<const TELEPORTS: bool, P, N>(Resolved, PhantomData<fn() -> (P, N)>);

pub(super) type Node2VecWalker = BuiltinWalker<false, Option<Vertex>, ()>;

impl Node2VecWalker {
    pub(super) fn bias(&self) -> &Bias {
        &self.0.bias
    }

    pub(super) fn max_steps(&self) -> u32 {
        self.0.max_steps
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct State<P, N> {
    previous: P,
    filter: N,
}

impl State<Option<Vertex>, ()> {
    pub(super) fn after(previous: Vertex) -> Self {
        Self { previous: Some(previous), filter: () }
    }
}

impl<P: Previous, N: StepFilter> State<P, N> {
    #[inline(always)]
    fn restart(&mut self) {
        self.previous = P::default();
        self.filter.restart();
    }
}

impl<const TELEPORTS: bool, P: Previous, N: StepFilter> Walker for BuiltinWalker<TELEPORTS, P, N> {
    type State = State<P, N>;
    const DYNAMIC: bool = P::IS_KEPT;

    fn needs(&self) -> Needs {
        self.0.needs.clone()
    }

    #[inline(always)]
    fn start(&self, cursor: &mut Cursor<'_>) -> State<P, N> {
        State { previous: P::default(), filter: N::start(&self.0.schemes, cursor) }
    }

    #[inline(always)]
    fn gather(&self, cursor: &mut Cursor<'_>, state: &mut State<P, N>) -> Next {
        if cursor.steps >= self.0.max_steps {
            return Next::Stop;
        }
        let start = cursor.start();
        if TELEPORTS && let Some(next) = self.0.teleport.interrupt(cursor.random(), start) {
            state.restart();
            return next;
        }
        Next::Move(state.filter.narrow(&self.0.schemes))
    }

    #[inline(always)]
    fn weight(&self, graph: &Graph, state: &State<P, N>, edge: Edge) -> impl Future<Output = f32> {
        self.0.bias.weight(graph, state.previous.get(), edge)
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        Some(self.0.bias.max_weight())
    }

    #[inline(always)]
    fn envelope(&self, _: &Graph, state: &State<P, N>) -> Option<Envelope> {
        Some(self.0.bias.envelope(state.previous.get()))
    }

    #[inline(always)]
    fn min_weight(&self, state: &State<P, N>, edge: Edge) -> f32 {
        self.0.bias.min_weight(state.previous.get(), edge)
    }

    #[inline(always)]
    fn update(&self, _: &mut Cursor<'_>, state: &mut State<P, N>, edge: Edge) -> Flow {
        state.previous = P::new(edge.source);
        if self.0.temporal {
            state.filter.pass_time(edge);
        }
        Flow::Continue
    }

    #[inline(always)]
    fn dead_end(&self, cursor: &mut Cursor<'_>, state: &mut State<P, N>) -> Option<Vertex> {
        state.restart();
        (TELEPORTS && self.0.teleport.leaves_dead_ends()).then(|| cursor.start())
    }
}

impl<const TELEPORTS: bool, P: Previous, N: StepFilter> WalkerKind
    for BuiltinWalker<TELEPORTS, P, N>
{
    type Walker = Self;

    const IS_BUILT_IN: bool = true;
    const MAY_BE_PLAIN: bool = !N::NARROWS;
    const MAY_BE_GROUPED: bool = N::NARROWS;

    #[inline(always)]
    fn walker(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn deferred_weight(&self, graph: &Graph, state: &State<P, N>, edge: Edge) -> DeferredWeight {
        self.0.bias.deferred_weight(graph, state.previous.get(), edge)
    }
}

/// Receives the walker that a [`RandomWalk`] turns into.
pub(crate) trait BuiltinVisitor {
    type Output;

    fn visit<K>(self, kind: &K, node2vec: Node2VecOnly<'_>) -> Result<Self::Output>
    where
        K: WalkerKind<Walker: Walker<State: Serialize + DeserializeOwned>>;
}

/// The walker again, if it is node2vec with no other option.
#[derive(Clone, Copy, Default)]
pub(crate) struct Node2VecOnly<'a>(Option<&'a Node2VecWalker>);

impl<'a> Node2VecOnly<'a> {
    /// `None` unless the future for node2vec alone can take this run.
    pub(crate) fn prepare(self, run: &RunContext<'a>) -> Option<PlainNode2Vec<'a>> {
        PlainNode2Vec::new(self.0?, run)
    }
}

impl Resolved {
    fn accept<const TELEPORTS: bool, P: Previous, N: StepFilter, V: BuiltinVisitor>(
        self,
        visitor: V,
    ) -> Result<V::Output> {
        visitor.visit(&BuiltinWalker::<TELEPORTS, P, N>(self, PhantomData), Node2VecOnly(None))
    }
}

impl RandomWalk {
    pub(crate) fn accept<V: BuiltinVisitor>(&self, graph: &Graph, visitor: V) -> Result<V::Output> {
        let options = self.resolve(graph)?;
        let narrows = options.schemes.is_used() || options.temporal;
        match (options.teleport.is_used(), options.bias.is_used(), narrows) {
            (false, false, false) => options.accept::<false, (), (), V>(visitor),
            (true, false, false) => options.accept::<true, (), (), V>(visitor),
            (_, false, true) => options.accept::<true, (), MetapathState, V>(visitor),
            (false, true, false) => {
                let walker = BuiltinWalker(options, PhantomData);
                visitor.visit(&walker, Node2VecOnly(Some(&walker)))
            }
            (_, true, _) => options.accept::<true, Option<Vertex>, MetapathState, V>(visitor),
        }
    }

    /// Checks the options, and gives what a run must prepare.
    pub(crate) fn needs(&self, graph: &Graph) -> Result<Needs> {
        self.resolve(graph).map(|options| options.needs)
    }

    fn resolve(&self, graph: &Graph) -> Result<Resolved> {
        let WalkOptions { stop, restart, temporal, .. } = self.options;
        let (teleport, bias) =
            (Teleport::new(stop, restart)?, Bias::new(&self.options, self.weighted, graph)?);
        let schemes = Schemes::new(graph, &self.options.metapath, &self.options.edge_path)?;
        let max_steps = match self.max_steps() {
            Some(steps) if steps <= STEP_LIMIT => steps as u32,
            Some(steps) => {
                return Err(Error::input(format!(
                    "a walk takes at most {STEP_LIMIT} steps, not {steps}"
                )));
            }
            None if teleport.mean_steps() <= STEP_LIMIT as f64 => u32::MAX,
            None => {
                return Err(Error::input(
                    "with so small a stop probability a walk would not end; raise it, or give --steps",
                ));
            }
        };
        let mut needs = (schemes.add_needs(Needs::new()))
            .weighted(self.weighted)
            .by_time(temporal)
            .edge_tests(bias.tests_edges())
            .outliers(bias.has_outlier(self.weighted))
            .expected_steps(max_steps.min(teleport.mean_steps().ceil() as u32) as usize);
        (needs.max_steps, needs.weight_moments) = (self.max_steps(), bias.is_plus());
        let has_dead_ends = schemes.is_used()
            || temporal
            || graph.degree(Vertex((graph.vertex_count() as u32).wrapping_sub(1))) == 0;
        needs.is_length_certain = stop.is_none() && (teleport.leaves_dead_ends() || !has_dead_ends);
        Ok(Resolved { max_steps, teleport, bias, schemes, temporal, needs })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampler::{Naive, StagedSampler};
    use crate::walk::WalkFuture;

    #[test]
    fn a_uniform_walk_in_flight_fits_a_cache_line() {
        type Slot = WalkFuture<State<(), ()>, <Naive<'static> as StagedSampler>::Draw>;
        assert!(size_of::<Slot>() <= crate::memory::CACHE_LINE, "{}", size_of::<Slot>());
    }
}
