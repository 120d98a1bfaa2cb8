//! `--avoid`, `--vertex-weights` and `--label-weights`, which depend on the edge alone.
//!
//! They become one set of static weights. A walk with them is a weighted walk like any other.

use crate::graph::WeightFactors;
use crate::options::NamedWeight;
use crate::walk::builtin::RandomWalk;
use crate::walk::builtin::metapath::find_label;
use crate::{Error, Graph, Result};

/// The factors of a walk's static weights, or `None` if it has none of these rules. Its vertices
/// must be those of `graph`.
pub(super) fn factors(walk: &RandomWalk, graph: &Graph) -> Result<Option<WeightFactors>> {
    let RandomWalk { options, avoided, vertex_weights, .. } = walk;
    if options.label_weights.is_empty() && avoided.is_empty() && vertex_weights.is_empty() {
        return Ok(None);
    }
    for &(vertex, weight) in vertex_weights.iter() {
        checked(weight, "vertex", || graph.id(vertex))?;
    }
    let labels = options.label_weights.iter().map(|NamedWeight(name, weight)| {
        Ok((find_label(graph, name)?, checked(*weight, "label", || name)?))
    });
    Ok(Some(WeightFactors {
        is_weighted: walk.weighted,
        labels: labels.collect::<Result<_>>()?,
        targets: vertex_weights.clone(),
        avoided: avoided.clone(),
    }))
}

fn checked<'a>(weight: f64, what: &str, name: impl FnOnce() -> &'a str) -> Result<f64> {
    match (0.0..=f64::MAX).contains(&weight) {
        true => Ok(weight),
        false => Err(Error::input(format!(
            "the weight of the {what} {:?} is {weight}; give a finite number of 0 or more",
            name()
        ))),
    }
}
