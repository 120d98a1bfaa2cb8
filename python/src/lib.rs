//! `corowalk._native`: the engine behind the Python package.
//!
//! Here a vertex is a number. The Python half turns the user's ids and containers into numbers.

mod arrays;
mod batches;
mod columns;
mod engine_cache;
mod errors;
mod graph;
mod interrupt;
mod keywords;
mod numbering;
mod options;
mod reading;
mod rows;
mod run;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        batches::Batches,
        columns::build,
        graph::Graph,
        options::{option_names, ppr_rounds},
        reading::{read, read_bytes},
        run::Run,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, once in a process, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| corowalk::command::main(arguments))
    }
}
