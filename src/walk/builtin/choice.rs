//! Choosing the leanest walker that has all options of a built-in walk.
//!
//! Each choice compiles its own rings, so there are few: five without a `Rule`, and four with them.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ruled::Ruled;
use super::rules::Rules;
use super::rules::rule::Rule;
use super::step_filter::{MetapathState, StepFilter};
use super::walker::{BuiltinWalker, Previous, StepLimit};
use crate::walk::WalkerKind;
use crate::{Result, Vertex, Walker};

/// Receives the walker that a [`RandomWalk`](crate::RandomWalk) turns into. Its type depends on the
/// options, so it cannot be returned, and a closure cannot be generic over it.
pub(crate) trait BuiltinVisitor {
    type Output;

    fn visit<K>(self, kind: &K, rules: &Rules) -> Result<Self::Output>
    where
        K: WalkerKind<Walker: Walker<State: Serialize + DeserializeOwned>>;

    /// Receives a walker that only a ring of single walks can run, because of `option`.
    fn visit_ruled(self, kind: &impl WalkerKind, option: &str) -> Result<Self::Output>;
}

impl Rules {
    /// Gives `visitor` the walker. Any `factors` must have become the static weights of `needs`.
    pub(crate) fn accept<V: BuiltinVisitor>(mut self, visitor: V) -> Result<V::Output> {
        let is_drawn = self.length.is_random() || self.restart.is_used();
        let Some(option) = self.ring_option() else {
            return match (is_drawn, self.bias.is_used(), self.schemes.is_used()) {
                (false, false, false) => self.alone::<(), (), (), V>(visitor),
                (true, false, false) => self.alone::<u32, (), (), V>(visitor),
                (_, false, true) => self.alone::<u32, (), MetapathState, V>(visitor),
                (false, true, false) => self.alone::<(), Option<Vertex>, (), V>(visitor),
                (_, true, _) => self.alone::<u32, Option<Vertex>, MetapathState, V>(visitor),
            };
        };
        let (stop_at, temporal) = (self.stop_at.take(), self.temporal.take());
        let narrows = self.schemes.is_used() || temporal.is_some();
        match (self.bias.is_used(), narrows, self.self_avoiding.take()) {
            (false, false, None) => self.with::<(), (), V>(stop_at, option, visitor),
            (false, true, None) => {
                self.with::<(), MetapathState, V>((stop_at, temporal), option, visitor)
            }
            (false, false, Some(rule)) => self.with::<(), (), V>((stop_at, rule), option, visitor),
            (.., self_avoiding) => {
                let rule = ((stop_at, temporal), self_avoiding);
                self.with::<Option<Vertex>, MetapathState, V>(rule, option, visitor)
            }
        }
    }

    fn alone<L: StepLimit, P: Previous, N: StepFilter, V: BuiltinVisitor>(
        self,
        visitor: V,
    ) -> Result<V::Output> {
        let walker = BuiltinWalker::<L, P, N>::new(self);
        visitor.visit(&walker, &walker.0)
    }

    fn with<P: Previous, N: StepFilter, V: BuiltinVisitor>(
        self,
        rule: impl Rule,
        option: &str,
        visitor: V,
    ) -> Result<V::Output> {
        visitor.visit_ruled(&Ruled::<P, N, _> { walker: BuiltinWalker::new(self), rule }, option)
    }
}
