//! Reading a graph from files, or from the bytes of a stored one.

use std::path::PathBuf;

use corowalk::{Column, ReadOptions, Relation};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for_pool;
use crate::keywords::{self, Keyword};

/// As many as the command takes.
const MOST_THREADS: usize = 4096;

/// Reads `path`, or else the `relations` of source type, target type and file. Also gives the notes.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: Option<PathBuf>,
    relations: Vec<(String, String, PathBuf)>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Graph, Vec<String>)> {
    let (mut options, mut threads) = (ReadOptions::new(), None);
    keywords::for_each(keywords, |keyword| {
        match keyword.name {
            "threads" => threads = Some(keyword.get()?),
            _ => options = set(std::mem::take(&mut options), &keyword)?,
        }
        Ok(())
    })?;
    if let Some(bad) = threads.filter(|threads| !(1..=MOST_THREADS).contains(threads)) {
        let message = format!("threads must be from 1 to {MOST_THREADS}, not {bad}");
        return Err(PyValueError::new_err(message));
    }
    let relation =
        |(source, target, path): (String, String, _)| Relation::new(&source, &target, path);
    let relations =
        relations.into_iter().map(relation).collect::<Result<Vec<_>, _>>().or_raise()?;
    let loaded = wait_for_pool(py, threads, move |control| {
        let options = options.control(control);
        path.map_or_else(|| options.read_relations(&relations), |path| options.read(path))
    })?;
    let notes = loaded.notes().map(str::to_owned).collect();
    Ok((loaded.into_graph().into(), notes))
}

#[pyfunction]
pub fn read_bytes(py: Python<'_>, bytes: PyBackedBytes) -> PyResult<Graph> {
    let loaded =
        wait_for_pool(py, None, move |_| ReadOptions::new().read_from(&bytes[..], "pickled.cwg"))?;
    Ok(loaded.into_graph().into())
}

/// `ReadOptions` in `_options.py`.
fn set(options: ReadOptions, keyword: &Keyword<'_, '_>) -> PyResult<ReadOptions> {
    // Unlike on a command line, a name made of digits can be told from a number.
    let column = || match keyword.is_text() {
        true => keyword.get().map(Column::Name),
        false => keyword.get().map(Column::Number),
    };
    Ok(match keyword.name {
        "directed" => options.directed(keyword.get()?),
        "weighted" => options.weighted(keyword.get()?),
        "labels" => options.labels(keyword.get()?),
        "times" => options.times(keyword.get()?),
        "multigraph" => options.multigraph(keyword.get()?),
        "vertex_types" => options.vertex_types(keyword.get::<PathBuf>()?),
        "source_column" => options.source_column(column()?),
        "target_column" => options.target_column(column()?),
        "weight_column" => options.weight_column(column()?),
        "label_column" => options.label_column(column()?),
        "time_column" => options.time_column(column()?),
        "format" => options.format(keyword.parse()?),
        "separator" => options.separator(keyword.parse()?),
        "header" => options.header(keyword.get()?),
        "comments" => options.comments(keyword.get()?),
        "encoding" => options.encoding(&keyword.get::<String>()?),
        "decimal" => options.decimal(keyword.parse()?),
        "date_order" => options.date_order(keyword.parse()?),
        _ => return Err(keyword.unknown()),
    })
}
