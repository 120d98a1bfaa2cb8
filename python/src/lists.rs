//! Reads a file of vertices for an option.

use std::path::PathBuf;

use corowalk::internal::{ListKind, index_ids, try_collect};
use corowalk::{ReadOptions, Time};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for_pool;

type Column<'py, T> = Bound<'py, PyArray1<T>>;
type Pair<'py> = (Column<'py, i64>, Column<'py, f64>);

const WHAT: &str = "the listed vertices";

/// The numbers and the weights of the vertices, the whole parts and the fractions of their times if
/// they have any, and the notes on reading them.
#[pyfunction]
pub fn read_list<'py>(
    py: Python<'py>,
    graph: &Graph,
    path: PathBuf,
    kind: &str,
) -> PyResult<(Pair<'py>, Option<Pair<'py>>, Vec<String>)> {
    let kind = match kind {
        "starts" => ListKind::Starts,
        "sources" => ListKind::Sources,
        "known sources" => ListKind::KnownSources,
        "weights" => ListKind::Weights,
        _ => ListKind::Set,
    };
    let (inner, numbering) = (graph.graph.clone(), &graph.numbering);
    // Builds the index of ids under the GIL, so that no fork copies it half built.
    index_ids(&inner).or_raise()?;
    let list = wait_for_pool(py, Some(1), move |control| {
        ReadOptions::new().control(control).read_list(&inner, &path, kind)
    })?;
    let pair =
        |first: Vec<i64>, second: Vec<f64>| (first.into_pyarray(py), second.into_pyarray(py));
    let numbers = list.weighted().map(|(vertex, _)| numbering.number(vertex).into());
    let weights = list.weighted().map(|(_, weight)| weight);
    let vertices =
        pair(try_collect(numbers, WHAT).or_raise()?, try_collect(weights, WHAT).or_raise()?);
    let times = list.times().map(|times: &[Time]| {
        let wholes = try_collect(times.iter().map(|time| time.whole), WHAT)?;
        Ok(pair(wholes, try_collect(times.iter().map(|time| time.fraction), WHAT)?))
    });
    Ok((vertices, times.transpose().or_raise()?, list.notes().map(str::to_owned).collect()))
}
