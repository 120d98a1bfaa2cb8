//! The options of a [`RandomWalk`] as one [`Walker`], compiled without the parts that are unused.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::metapath::Schemes;
use super::node2vec::{Bias, DeferredWeight};
use super::ppr::Teleport;
use super::step_filter::{MetapathState, StepFilter};
use super::{RandomWalk, WalkOptions};
use crate::walk::STEP_LIMIT;
use crate::{Cursor, Edge, Envelope, Error, Flow, Graph, Needs, Next, Result, Vertex, Walker};

/// The options of a walk, checked against a graph.
struct Resolved {
    max_steps: usize,
    teleport: Teleport,
    bias: Bias,
    schemes: Schemes,
    temporal: bool,
    needs: Needs,
}

/// `N` is `()`, or a `MetapathState` if steps are narrowed by type, label or time.
struct BuiltinWalker<const TELEPORTS: bool, const BIASED: bool, N>(
    Resolved,
    PhantomData<fn() -> N>,
);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct State<N> {
    previous: Option<Vertex>,
    route: N,
}

impl<N: StepFilter> State<N> {
    #[inline(always)]
    fn restart(&mut self) {
        self.previous = None;
        self.route.restart();
    }
}

impl<const TELEPORTS: bool, const BIASED: bool, N: StepFilter> Walker
    for BuiltinWalker<TELEPORTS, BIASED, N>
{
    type State = State<N>;
    const DYNAMIC: bool = BIASED;

    fn needs(&self) -> Needs {
        self.0.needs.clone()
    }

    #[inline(always)]
    fn start(&self, cursor: &mut Cursor<'_>) -> State<N> {
        State { previous: None, route: N::start(&self.0.schemes, cursor) }
    }

    #[inline(always)]
    fn gather(&self, cursor: &mut Cursor<'_>, state: &mut State<N>) -> Next {
        if cursor.steps() >= self.0.max_steps {
            return Next::Stop;
        }
        let start = cursor.start();
        if TELEPORTS && let Some(next) = self.0.teleport.interrupt(cursor.random(), start) {
            state.restart();
            return next;
        }
        Next::Move(state.route.narrow(&self.0.schemes))
    }

    #[inline(always)]
    fn weight(&self, graph: &Graph, state: &State<N>, edge: Edge) -> impl Future<Output = f32> {
        self.0.bias.weighing(state.previous, edge).into_future(graph, edge)
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        Some(self.0.bias.max_weight())
    }

    #[inline(always)]
    fn envelope(&self, _: &Graph, state: &State<N>) -> Option<Envelope> {
        Some(self.0.bias.envelope(state.previous))
    }

    #[inline(always)]
    fn min_weight(&self, state: &State<N>, edge: Edge) -> f32 {
        self.0.bias.min_weight(state.previous, edge)
    }

    #[inline(always)]
    fn update(&self, _: &mut Cursor<'_>, state: &mut State<N>, edge: Edge) -> Flow {
        if BIASED {
            state.previous = Some(edge.source);
        }
        if self.0.temporal {
            state.route.pass_time(edge);
        }
        Flow::Continue
    }

    #[inline(always)]
    fn dead_end(&self, cursor: &mut Cursor<'_>, state: &mut State<N>) -> Option<Vertex> {
        state.restart();
        (TELEPORTS && self.0.teleport.leaves_dead_ends()).then(|| cursor.start())
    }
}

/// Receives the walker that a [`RandomWalk`] turns into.
pub(crate) trait BuiltinVisitor {
    type Output;

    /// `weighing` is the walker's `weight` cut at its await, for executors without futures.
    fn visit<W: Walker<State: Serialize + DeserializeOwned>>(
        self,
        walker: &W,
        weighing: impl Fn(&W::State, Edge) -> DeferredWeight + Sync,
    ) -> Result<Self::Output>;
}

impl Resolved {
    fn accept<const TELEPORTS: bool, const BIASED: bool, N: StepFilter, V: BuiltinVisitor>(
        self,
        visitor: V,
    ) -> Result<V::Output> {
        let bias = self.bias;
        let walker = BuiltinWalker::<TELEPORTS, BIASED, N>(self, PhantomData);
        visitor.visit(&walker, move |state: &State<N>, edge| bias.weighing(state.previous, edge))
    }
}

impl RandomWalk {
    pub(crate) fn accept<V: BuiltinVisitor>(&self, graph: &Graph, visitor: V) -> Result<V::Output> {
        let options = self.resolve(graph)?;
        let narrows = options.schemes.is_used() || options.temporal;
        match (options.teleport.is_used(), options.bias.is_used(), narrows) {
            (false, false, false) => options.accept::<false, false, (), V>(visitor),
            (true, false, false) => options.accept::<true, false, (), V>(visitor),
            (_, false, true) => options.accept::<true, false, MetapathState, V>(visitor),
            (false, true, false) => options.accept::<false, true, (), V>(visitor),
            (_, true, _) => options.accept::<true, true, MetapathState, V>(visitor),
        }
    }

    fn resolve(&self, graph: &Graph) -> Result<Resolved> {
        let WalkOptions { p, q, stop, restart, temporal, .. } = self.options;
        let (teleport, bias) = (Teleport::new(stop, restart)?, Bias::new(p, q, graph)?);
        let schemes = Schemes::new(graph, &self.options.metapath, &self.options.edge_path)?;
        let max_steps = match self.max_steps() {
            Some(steps) if steps <= STEP_LIMIT => steps,
            Some(steps) => {
                return Err(Error::input(format!(
                    "a walk takes at most {STEP_LIMIT} steps, not {steps}"
                )));
            }
            None if teleport.mean_steps() <= STEP_LIMIT as f64 => usize::MAX,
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
            .outliers(bias.has_outlier())
            .expected_steps(max_steps.min(teleport.mean_steps().ceil() as usize));
        needs.max_steps = self.max_steps();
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
    use crate::Walk;
    use crate::walk::{dynamic_driver, static_driver};

    /// The closure is never called; it only names the future's type.
    fn frame_bytes<'a, W: 'a, F>(_: impl FnOnce(&'a W, &'a mut Walk<'a>) -> F) -> usize {
        size_of::<F>()
    }

    fn leak<T: 'static>(value: T) -> &'static T {
        Box::leak(Box::new(value))
    }

    #[test]
    fn frames_stay_small() {
        type Plain = BuiltinWalker<false, false, ()>;
        type Typed = BuiltinWalker<true, false, MetapathState>;
        type Biased = BuiltinWalker<false, true, ()>;
        let sizes = [
            frame_bytes(|walker: &'static Plain, walk| leak(static_driver(walker))(walk)),
            frame_bytes(|walker: &'static Typed, walk| leak(static_driver(walker))(walk)),
            frame_bytes(|walker: &'static Biased, walk| leak(dynamic_driver(walker))(walk)),
        ];
        println!("{sizes:?}, and {} for the walk", size_of::<Walk<'_>>());
        assert!(sizes[0] <= 64 && sizes[1] <= 128 && sizes[2] <= 448, "{sizes:?}");
    }
}
