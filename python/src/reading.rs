//! Reads a graph from files or from the bytes of a pickled one, and lends the rules of files to
//! data frames.

use std::path::PathBuf;

use corowalk::internal::{Basis, OptionValue, Output, Wishes, in_pool, try_collect};
use corowalk::{Column, DateOrder, Decimal, Format, ReadOptions, Relation, Separator};
use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for_pool;
use crate::keywords::{self, Keyword};
use crate::texts::Texts;

/// As many as the command takes.
const MAX_THREADS: usize = 4096;

/// Reads `path`, or else the `relations` of source type, target type and file. Also gives the notes
/// and the hints.
#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: Option<PathBuf>,
    relations: Vec<(String, String, PathBuf)>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(Graph, Vec<String>, [u8; 20])> {
    let (mut options, mut threads) = (ReadOptions::new(), None);
    keywords::for_each(keywords, |keyword| {
        match keyword.name {
            "threads" => threads = Some(keyword.get()?),
            name if options.set(name, &ReadKeyword(&keyword))? => {}
            _ => return Err(keyword.unknown()),
        }
        Ok(())
    })?;
    if let Some(bad) = threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
        let message = format!("threads must be from 1 to {MAX_THREADS}, not {bad}");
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
    let hints = corowalk::internal::hints(&loaded).0;
    Ok((loaded.into_graph().into(), notes, hints))
}

#[pyfunction]
pub fn read_bytes(py: Python<'_>, bytes: PyBackedBytes) -> PyResult<Graph> {
    let loaded =
        wait_for_pool(py, None, move |_| ReadOptions::new().read_from(&bytes[..], "pickled.cwg"))?;
    Ok(loaded.into_graph().into())
}

/// The positions of a frame's source and target by the rule of files, and "named", "position" or
/// "guess" for what told them.
#[pyfunction]
pub fn choose_ends(
    names: Vec<String>,
    rows: Vec<Vec<String>>,
    index_levels: usize,
    ends: [Option<usize>; 2],
    taken: Vec<usize>,
    types: Option<[String; 2]>,
    insists: bool,
) -> Option<([usize; 2], &'static str)> {
    let wishes = Wishes { ends, taken, names: types, insists, is_part: false };
    let (ends, basis) = corowalk::internal::choose_ends(names, rows, index_levels, &wishes)?;
    let basis = match basis {
        Basis::Named => "named",
        Basis::Position => "position",
        Basis::Guess => "guess",
    };
    Some((ends, basis))
}

/// Times of text as a file's are read, with their hints.
#[pyfunction]
pub fn parse_times<'py>(
    texts: &Bound<'py, Texts>,
) -> PyResult<(Bound<'py, PyArray1<i64>>, [u8; 20])> {
    let (py, texts) = (texts.py(), try_collect(texts.get().iter(), "the times").or_raise()?);
    match in_pool(1, || corowalk::internal::parse_times(&texts)).or_raise()? {
        Ok((times, hints)) => Ok((PyArray1::from_vec(py, times), hints.0)),
        Err(row) => Err(PyValueError::new_err(format!(
            "the time {:?} is neither a number nor a date with one meaning; write all as numbers, or as 2024-01-31 12:00:00",
            texts[row]
        ))),
    }
}

/// The note for a file whose name promises another format than it is `written` in. `own`
/// has the extensions that the writer follows.
#[pyfunction]
pub fn note_on_name(path: PathBuf, own: &str, written: &str) -> Option<String> {
    Output::note_on_name(&path, own, written)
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
