//! Reads a graph from files, or from the bytes of a pickled one.

use std::path::PathBuf;

use corowalk::internal::OptionValue;
use corowalk::{Column, DateOrder, Decimal, Format, ReadOptions, Relation, Separator};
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
            name if options.set(name, &ReadKeyword(&keyword))? => {}
            _ => return Err(keyword.unknown()),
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

/// A keyword of `ReadOptions` in `_options.py`.
struct ReadKeyword<'a, 'b, 'py>(&'a Keyword<'b, 'py>);

/// How a keyword is read for each type of option.
macro_rules! extracts {
    ($($($kind:ty),+ => |$keyword:ident| $read:expr;)*) => {$($(
        impl OptionValue<$kind, PyErr> for ReadKeyword<'_, '_, '_> {
            fn extract(&self) -> PyResult<$kind> {
                let $keyword = self.0;
                $read
            }
        }
    )+)*};
}

extracts! {
    bool, String, PathBuf, Vec<PathBuf> => |keyword| keyword.get();
    Format, Separator, Decimal, DateOrder => |keyword| keyword.parse();
    // Unlike on a command line, a name made of digits can be told from a number.
    Column => |keyword| match keyword.is_text() {
        true => keyword.get().map(Column::Name),
        false => keyword.get().map(Column::Number),
    };
}
