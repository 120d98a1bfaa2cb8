//! A rule: one restriction that is added to a [`Walker`](crate::Walker), with a state of its own.
//!
//! Rules compose. An `Option` of a rule is a rule, and so is a pair of rules.

use crate::{Cursor, Edge, Next};

/// Each function follows the walker's own of that name, and by default does nothing.
pub(in crate::walk::builtin) trait Rule: Sync {
    /// What it remembers of one walk.
    type State: Copy + Default + Send;

    /// Whether `allows` is used.
    const DYNAMIC: bool = false;

    #[inline(always)]
    fn start(&self) -> Self::State {
        Self::State::default()
    }

    /// Amends what the walker has decided for the next step.
    #[inline(always)]
    fn gather(&self, _: &Cursor<'_>, _: &mut Self::State, next: Next) -> Next {
        next
    }

    /// If not, the edge weighs 0.
    #[inline(always)]
    fn allows(&self, _: &Self::State, _: Edge) -> bool {
        true
    }

    #[inline(always)]
    fn update(&self, _: &mut Self::State, _: Edge) {}

    /// Called with a state that is no longer used: at the end of a walk, and at a jump, after which
    /// the rule starts again.
    #[inline(always)]
    fn end(&self, _: Self::State) {}
}

impl<R: Rule> Rule for Option<R> {
    type State = R::State;
    const DYNAMIC: bool = R::DYNAMIC;

    #[inline(always)]
    fn start(&self) -> R::State {
        self.as_ref().map(R::start).unwrap_or_default()
    }

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, state: &mut R::State, next: Next) -> Next {
        if let Some(rule) = self { rule.gather(cursor, state, next) } else { next }
    }

    #[inline(always)]
    fn allows(&self, state: &R::State, edge: Edge) -> bool {
        self.as_ref().is_none_or(|rule| rule.allows(state, edge))
    }

    #[inline(always)]
    fn update(&self, state: &mut R::State, edge: Edge) {
        self.iter().for_each(|rule| rule.update(state, edge));
    }

    #[inline(always)]
    fn end(&self, state: R::State) {
        self.iter().for_each(|rule| rule.end(state));
    }
}

impl<A: Rule, B: Rule> Rule for (A, B) {
    type State = (A::State, B::State);
    const DYNAMIC: bool = A::DYNAMIC || B::DYNAMIC;

    #[inline(always)]
    fn start(&self) -> Self::State {
        (self.0.start(), self.1.start())
    }

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, state: &mut Self::State, next: Next) -> Next {
        let next = self.0.gather(cursor, &mut state.0, next);
        self.1.gather(cursor, &mut state.1, next)
    }

    #[inline(always)]
    fn allows(&self, state: &Self::State, edge: Edge) -> bool {
        self.0.allows(&state.0, edge) && self.1.allows(&state.1, edge)
    }

    #[inline(always)]
    fn update(&self, state: &mut Self::State, edge: Edge) {
        self.0.update(&mut state.0, edge);
        self.1.update(&mut state.1, edge);
    }

    #[inline(always)]
    fn end(&self, state: Self::State) {
        self.0.end(state.0);
        self.1.end(state.1);
    }
}
