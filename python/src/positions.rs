//! Gives Python the row of the input that each arc came from.

use corowalk::internal::{InputRows, reserve, try_collect};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::columns::{Rows, copy};
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for;

const WHAT: &str = "the positions of the edges";

/// The row of each arc by its index, and then -1, which the padding of a walk indexes. `order` is
/// what `build` gave: the position of each of the engine's vertices among the ids.
#[pyfunction]
pub fn row_positions<'py>(
    py: Python<'py>,
    graph: &Graph,
    order: PyReadonlyArray1<'py, u32>,
    rows: Rows<'py>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let (inner, order) = (graph.graph.clone(), copy(&order)?);
    let ends = rows.sources.as_slice()?.iter().zip(rows.targets.as_slice()?);
    let labels = rows.labels.map(|(names, labels)| PyResult::Ok((names, copy(&labels)?)));
    let input = InputRows {
        ends: try_collect(ends.map(|(&source, &target)| [source, target]), WHAT).or_raise()?,
        weights: rows.weights.as_ref().map(copy).transpose()?,
        times: rows.times.as_ref().map(copy).transpose()?,
        labels: labels.transpose()?,
        multigraph: rows.multigraph,
    };
    let find = move |_: &corowalk::Control| {
        // This reuses the vector's memory.
        let rows = input.of_arcs(&inner, &order)?.into_iter().map(|row| row as i64);
        let mut positions: Vec<_> = rows.collect();
        reserve(&mut positions, 1, WHAT)?;
        positions.push(-1);
        Ok(positions)
    };
    let positions = wait_for(py, |_| Ok(()), find)?;
    Ok(PyArray1::from_vec(py, positions))
}
