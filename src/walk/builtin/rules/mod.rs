//! Checking the options of a [`RandomWalk`], resolving them against a graph, and its rules.
//!
//! A rule restricts a walk, and takes the cheapest of three forms:
//!
//! | it depends on | form | rules |
//! |---|---|---|
//! | the edge alone | a factor of the static weights | `weights.rs` |
//! | the previous vertex | node2vec's bias, in which the way back weighs 0 | `--no-backtrack` |
//! | more of the walk | a [`Rule`](rule::Rule), with a state of its own | `stop_at.rs`, `self_avoiding.rs`, `temporal.rs` |
//!
//! The first two add no code to a step, so such walks still run in groups.

pub(super) mod rule;
mod self_avoiding;
mod stop_at;
mod temporal;
mod weights;

pub(crate) use self_avoiding::SelfAvoiding;
use stop_at::StopAt;
use temporal::Temporal;

use super::length::Length;
use super::metapath::Schemes;
use super::node2vec::Bias;
use super::restart::Restart;
use super::{RandomWalk, WalkOptions};
use crate::graph::WeightFactors;
use crate::walk::STEP_LIMIT;
use crate::{Among, Error, Graph, Needs, Result, Starts};

/// The options of a walk, checked against a graph.
pub(crate) struct Rules {
    pub(in crate::walk) length: Length,
    pub(in crate::walk) restart: Restart,
    pub(in crate::walk) bias: Bias,
    pub(in crate::walk) schemes: Schemes,
    pub(crate) needs: Needs,
    /// Whoever runs the walk makes these the static weights of `needs`.
    pub(crate) factors: Option<WeightFactors>,
    /// Whether a walk that has taken a step may find no edge.
    pub(in crate::walk) may_get_stuck: bool,
    pub(super) starts_on_edges: bool,
    pub(super) stop_at: Option<StopAt>,
    pub(super) temporal: Option<Temporal>,
    pub(super) self_avoiding: Option<SelfAvoiding>,
}

impl Rules {
    /// `graph` is the one that the steps follow, so it is reversed if the walk is.
    pub(crate) fn new(walk: &RandomWalk, graph: &Graph, starts: &Starts) -> Result<Self> {
        let WalkOptions { stop, restart, no_backtrack, self_avoiding, backward, .. } = walk.options;
        check_probability("stop", stop)?;
        check_probability("restart", restart)?;
        let weighted_vertices = walk.vertex_weights.iter().map(|entry| &entry.0);
        let mut named = weighted_vertices.chain(&*walk.avoided).chain(&*walk.goals);
        if named.any(|vertex| vertex.index() >= graph.vertex_count()) {
            return Err(Error::input("a rule names a vertex of another graph"));
        }
        let (restart, factors) = (Restart::new(restart), weights::factors(walk, graph)?);
        let mut bias = Bias::new(&walk.options, walk.weighted, graph)?;
        // With factors, the way back need not weigh what the edge just taken did.
        bias.knows_return_edge &= factors.is_none();
        let schemes = Schemes::new(graph, &walk.options.metapath, &walk.options.edge_path)?;
        let length = checked_length(walk)?;
        let stop_at =
            (!walk.goals.is_empty()).then(|| StopAt::new(graph, &walk.goals)).transpose()?;
        let is_temporal = walk.is_temporal() || starts.has_times();
        let temporal =
            is_temporal.then(|| Temporal::new(backward, walk.time_window)).transpose()?;

        let mut needs = (schemes.add_needs(Needs::new()))
            .weighted(walk.weighted)
            .edge_tests(bias.tests_edges())
            .outliers(bias.has_outlier(walk.weighted || factors.is_some(), graph))
            .expected_steps(length.mean().ceil() as usize);
        if let Some(temporal) = &temporal {
            needs = temporal.add_needs(needs, walk.time_decay);
        }
        needs.weights(graph)?;
        (needs.max_steps, needs.weight_moments) = (walk.max_steps(), bias.is_plus());
        let forbids_edges = no_backtrack || self_avoiding || is_temporal || factors.is_some();
        let may_get_stuck = forbids_edges || schemes.is_used();
        let has_dead_ends = may_get_stuck || graph.whole_offsets().degree_bounds[0] == 0;
        needs.is_length_certain =
            stop.is_none() && stop_at.is_none() && (restart.is_used() || !has_dead_ends);
        Ok(Self {
            length,
            restart,
            bias,
            schemes,
            needs,
            factors,
            may_get_stuck: may_get_stuck || graph.is_directed(),
            starts_on_edges: starts.has_edges(),
            stop_at,
            temporal,
            self_avoiding: self_avoiding.then_some(SelfAvoiding),
        })
    }

    /// The starts without the edges that no walk may take first.
    pub(crate) fn allowed_starts(&self, starts: &Starts, graph: &Graph) -> Result<Starts> {
        if !self.starts_on_edges {
            return Ok(starts.clone());
        }
        let product = self.factors.as_ref().map(|factors| factors.product(graph)).transpose()?;
        let timed = self.temporal.as_ref().zip(graph.edge_times());
        starts.find_edges(graph, |edge, start_time| {
            self.schemes.begin_with(graph, edge)
                && product.as_ref().is_none_or(|product| product(edge) > 0.0)
                && (self.self_avoiding.is_none() || edge.source != edge.target)
                && timed.is_none_or(|(temporal, times)| {
                    temporal.narrow_first(Among::ALL, start_time).admits_time(times, edge)
                })
        })
    }

    /// The name of an option that only a ring of single walks can run, if the walk has one.
    pub(crate) fn ring_option(&self) -> Option<&'static str> {
        let options = [
            (self.temporal.is_some(), "temporal walks"),
            (self.self_avoiding.is_some(), "--self-avoiding"),
            (self.stop_at.is_some(), "--stop-at"),
            (self.starts_on_edges, "--from-edges"),
        ];
        options.into_iter().find_map(|(is_used, name)| is_used.then_some(name))
    }
}

fn checked_length(walk: &RandomWalk) -> Result<Length> {
    let (steps, least) = (walk.max_steps(), walk.options.min_steps);
    let length =
        Length::new(walk.options.stop.unwrap_or(0.0), steps.map_or(u32::MAX, |steps| steps as u32));
    Err(Error::input(match steps {
        Some(steps) if steps > STEP_LIMIT => {
            format!("a walk takes at most {STEP_LIMIT} steps, not {steps}")
        }
        Some(steps) if steps < least => {
            format!(
                "--min-steps {least} would leave out every walk, since none takes more than {steps}"
            )
        }
        _ if length.mean() > STEP_LIMIT as f64 => {
            "with so small a stop probability a walk would not end; raise it, or give --steps"
                .into()
        }
        _ => return Ok(length),
    }))
}

fn check_probability(name: &str, probability: Option<f64>) -> Result<()> {
    match probability.filter(|probability| !(0.0..=1.0).contains(probability)) {
        Some(bad) => {
            Err(Error::input(format!("the {name} probability must be from 0 to 1, not {bad}")))
        }
        None => Ok(()),
    }
}
