//! A built-in walker with rules, as one [`Walker`]. It knows no rule by name.

use futures::future::Either;

use super::rules::rule::Rule;
use super::step_filter::StepFilter;
use super::walker::{BuiltinWalker, Previous, State};
use crate::walk::{DeferredWeight, WalkerKind};
use crate::{Cursor, Edge, Envelope, Flow, Graph, Needs, Next, Vertex, Walker};

pub(super) struct Ruled<P, N, R> {
    pub(super) walker: BuiltinWalker<u32, P, N>,
    pub(super) rule: R,
}

impl<P, N, R: Rule> Ruled<P, N, R> {
    /// Ends the rule's state, and starts another if the walk goes on with a jump.
    #[inline(always)]
    fn leave(&self, state: &mut R::State, jumps: bool) {
        self.rule.end(*state);
        if jumps {
            *state = self.rule.start();
        }
    }
}

impl<P: Previous, N: StepFilter, R: Rule> Walker for Ruled<P, N, R> {
    type State = (State<u32, P, N>, R::State);
    const DYNAMIC: bool = P::IS_KEPT || R::DYNAMIC;

    fn needs(&self) -> Needs {
        self.walker.needs()
    }

    #[inline(always)]
    fn start(&self, cursor: &mut Cursor<'_>) -> Self::State {
        (self.walker.start(cursor), self.rule.start())
    }

    #[inline(always)]
    fn gather(&self, cursor: &mut Cursor<'_>, (own, of_rule): &mut Self::State) -> Next {
        let next = match self.walker.0.starts_on_edges && cursor.steps() == 0 {
            true => self.walker.first_step(cursor, own),
            false => self.walker.gather(cursor, own),
        };
        let next = self.rule.gather(cursor, of_rule, next);
        if matches!(next, Next::Stop | Next::Jump(_)) {
            self.leave(of_rule, matches!(next, Next::Jump(_)));
        }
        next
    }

    #[inline(always)]
    fn weight(&self, graph: &Graph, state: &Self::State, edge: Edge) -> impl Future<Output = f32> {
        match self.rule.allows(&state.1, edge) {
            true => Either::Left(self.walker.weight(graph, &state.0, edge)),
            false => Either::Right(std::future::ready(0.0)),
        }
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        self.walker.max_weight()
    }

    #[inline(always)]
    fn envelope(&self, graph: &Graph, state: &Self::State) -> Option<Envelope> {
        self.walker.envelope(graph, &state.0)
    }

    #[inline(always)]
    fn min_weight(&self, state: &Self::State, edge: Edge) -> f32 {
        if self.rule.allows(&state.1, edge) { self.walker.min_weight(&state.0, edge) } else { 0.0 }
    }

    /// The built-in walker ends walks only in `gather` and `dead_end`.
    #[inline(always)]
    fn update(&self, cursor: &mut Cursor<'_>, state: &mut Self::State, edge: Edge) -> Flow {
        self.rule.update(&mut state.1, edge);
        self.walker.update(cursor, &mut state.0, edge)
    }

    #[inline(always)]
    fn dead_end(&self, cursor: &mut Cursor<'_>, state: &mut Self::State) -> Option<Vertex> {
        let target = self.walker.dead_end(cursor, &mut state.0);
        self.leave(&mut state.1, target.is_some());
        target
    }
}

impl<P: Previous, N: StepFilter, R: Rule> WalkerKind for Ruled<P, N, R> {
    type Walker = Self;

    const IS_BUILT_IN: bool = true;
    const MAY_BE_PLAIN: bool = !N::NARROWS;
    const MAY_BE_GROUPED: bool = N::NARROWS;

    #[inline(always)]
    fn walker(&self) -> &Self {
        self
    }

    fn defers_all_loads(&self) -> bool {
        self.walker.defers_all_loads()
    }

    #[inline(always)]
    fn deferred_weight(
        &self,
        graph: &Graph,
        state: &<Self as Walker>::State,
        edge: Edge,
    ) -> DeferredWeight {
        match self.rule.allows(&state.1, edge) {
            true => self.walker.deferred_weight(graph, &state.0, edge),
            false => DeferredWeight::Known(0.0),
        }
    }
}
