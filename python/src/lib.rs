//! Builds `corowalk._native`, the engine behind the Python package.
//!
//! Here a vertex is a number. The Python half turns the user's ids and containers into numbers.

mod arrays;
mod arrow;
mod batches;
mod columns;
mod deadline;
mod embed;
mod engine_cache;
mod errors;
mod graph;
mod interrupt;
mod job;
mod keywords;
mod lists;
mod numbering;
mod options;
mod pagerank;
mod positions;
mod queries;
mod reading;
mod rows;
mod run;
mod texts;

use pyo3::prelude::*;

// The engine cache, the index of ids and the copy of a caller's arrays count on the GIL. With this,
// a free-threaded Python turns it on when the module is imported.
#[pymodule(gil_used = true)]
mod _native {
    use std::ffi::OsString;

    use corowalk::internal::Interface;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::ArrowColumn,
        batches::Batches,
        columns::build,
        embed::{Corpus, SkipGram, load_model, move_rows, nearest, save_model, split_edges},
        graph::Graph,
        lists::read_list,
        options::option_names,
        pagerank::Ranker,
        positions::row_positions,
        queries::{
            arc_labels, arc_times, arcs, degrees, has_edges, set_time_unit, time_unit, vertex_types,
        },
        reading::{choose_ends, note_on_name, parse_times, read, read_bytes},
        run::Run,
        texts::{Texts, factorize_texts},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        Interface::Python.select();
        Ok(())
    }

    /// Runs the command, once in a process, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| corowalk::command::main(arguments))
    }
}
