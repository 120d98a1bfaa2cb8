//! Checking the options of a [`RandomWalk`], and resolving their names against a graph.

use super::length::Length;
use super::metapath::Schemes;
use super::node2vec::Bias;
use super::restart::Restart;
use super::{RandomWalk, WalkOptions};
use crate::walk::STEP_LIMIT;
use crate::{Error, Graph, Needs, Result, Vertex};

/// The options of a walk, checked against a graph.
pub(crate) struct Rules {
    pub(in crate::walk) length: Length,
    pub(in crate::walk) restart: Restart,
    pub(in crate::walk) bias: Bias,
    pub(in crate::walk) schemes: Schemes,
    pub(in crate::walk) temporal: bool,
    pub(in crate::walk) needs: Needs,
}

impl Rules {
    pub(super) fn new(walk: &RandomWalk, graph: &Graph) -> Result<Self> {
        let WalkOptions { stop, restart, temporal, .. } = walk.options;
        check_probability("stop", stop)?;
        check_probability("restart", restart)?;
        let (restart, bias) =
            (Restart::new(restart), Bias::new(&walk.options, walk.weighted, graph)?);
        let schemes = Schemes::new(graph, &walk.options.metapath, &walk.options.edge_path)?;
        let max_steps = match walk.max_steps() {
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
            .weighted(walk.weighted)
            .by_time(temporal)
            .edge_tests(bias.tests_edges())
            .outliers(bias.has_outlier(walk.weighted, graph))
            .expected_steps(length.mean().ceil() as usize);
        (needs.max_steps, needs.weight_moments) = (walk.max_steps(), bias.is_plus());
        // Vertices are numbered by falling degree, so the last one shows whether any has no edge.
        let has_dead_ends = schemes.is_used()
            || temporal
            || graph.degree(Vertex((graph.vertex_count() as u32).wrapping_sub(1))) == 0;
        needs.is_length_certain = stop.is_none() && (restart.is_used() || !has_dead_ends);
        Ok(Self { length, restart, bias, schemes, temporal, needs })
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
