//! Checks the arguments of one run, and gives its walks as an array, an iterator or a file.

use std::path::PathBuf;
use std::time::Instant;

use corowalk::internal::{Output, count_walks, output_paths, uses_tabs};
use corowalk::{Control, Engine, ErrorKind, Result, WalkWriter};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::batches::Batches;
use crate::deadline;
use crate::engine_cache::EngineCache;
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for;
use crate::job::Job;
use crate::options::Options;
use crate::rows::{RaggedArrays, RowEncoder};

pub type Progress<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

#[pyclass(frozen, module = "corowalk._native")]
pub struct Run {
    graph: Py<Graph>,
    pub job: Job,
    kind: u64,
}

/// What tells whether a run will be brief.
pub struct Cost {
    /// Runs of one kind take about the same time for each of the things that they `count`.
    pub kind: u64,
    pub count: u64,
}

/// Starting a thread takes as long as thousands of steps, so a run that should be brief does without
/// one. If it turns out long, it is cancelled and begins again on a thread.
pub fn finish<T: Send + 'static>(
    py: Python<'_>,
    engines: &EngineCache,
    Cost { kind, count }: Cost,
    engine: Engine,
    progress: Progress<'_, '_>,
    work: impl Fn(Engine) -> Result<T> + Send + Sync + 'static,
) -> PyResult<T> {
    let timed = move |engine| {
        let began = Instant::now();
        work(engine).map(|result| (result, began.elapsed()))
    };
    let inline = engines.can_run_inline(kind, count).then(|| {
        let engine = engine.clone().control(&deadline::control(py));
        py.detach(|| timed(engine))
    });
    let is_cancelled = |error: &corowalk::Error| error.kind() == ErrorKind::Cancelled;
    let (result, time) = match inline.filter(|outcome| !outcome.as_ref().is_err_and(is_cancelled)) {
        Some(outcome) => outcome.or_raise()?,
        None => wait(py, engine, progress, timed)?,
    };
    engines.record(kind, count, time);
    Ok(result)
}

fn wait<T: Send + 'static>(
    py: Python<'_>,
    engine: Engine,
    progress: Progress<'_, '_>,
    work: impl FnOnce(Engine) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let show = |control: &Control| match progress {
        Some(progress) => progress.call1((control.finished_walks(),)).map(drop),
        None => Ok(()),
    };
    wait_for(py, show, move |control| work(engine.control(control)))
}

impl Run {
    fn finish<T: Send + 'static>(
        &self,
        py: Python<'_>,
        progress: Progress<'_, '_>,
        work: fn(Job) -> Result<T>,
    ) -> PyResult<T> {
        let (engines, job) = (&self.graph.get().engines, self.job.clone());
        let (cost, engine) = (Cost { kind: self.kind, count: job.count }, job.engine.clone());
        finish(py, engines, cost, engine, progress, move |engine| work(job.on(engine)))
    }
}

#[pymethods]
impl Run {
    /// `starts` are numbers of vertices.
    #[new]
    fn new(
        graph: Py<Graph>,
        starts: Option<PyReadonlyArray1<'_, i64>>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let (py, Graph { graph: inner, numbering, engines }) = (options.py(), graph.get());
        let listed = starts.map(|starts| graph.get().vertices(&starts)).transpose()?;
        let options = Options::new(graph.get(), listed, options)?;
        if options.shows_labels && inner.edge_labels().is_none() {
            return Err(PyValueError::new_err(
                "the graph has no edge labels to show; read or build it with `labels`",
            ));
        }
        let with_tables = engines.engine(inner);
        let engine = options.engine(&with_tables);
        let Options { walk, starts, kind, .. } = options;
        let count = py.detach(|| count_walks(&engine, &walk, &starts)).or_raise()?;
        let encoder = RowEncoder {
            graph: inner.clone(),
            numbering: numbering.clone(),
            edge_cell: options.edge_cell,
            threads: options.threads,
        };
        let job = Job { engine, walk, starts, encoder, count, _tables_in_use: with_tables };
        Ok(Self { graph, job, kind })
    }

    #[getter]
    fn count(&self) -> u64 {
        self.job.count
    }

    /// A matrix of `int64` if `is_wide`, else of `int32`.
    fn padded<'py>(
        &self,
        py: Python<'py>,
        is_wide: bool,
        progress: Progress<'_, 'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        match is_wide {
            true => self.finish(py, progress, Job::padded::<i64>)?.into_array(py),
            false => self.finish(py, progress, Job::padded::<i32>)?.into_array(py),
        }
    }

    /// The numbers of all walks, and the offset of each walk.
    fn ragged<'py>(
        &self,
        py: Python<'py>,
        is_wide: bool,
        progress: Progress<'_, 'py>,
    ) -> PyResult<RaggedArrays<'py>> {
        match is_wide {
            true => self.finish(py, progress, Job::ragged::<i64>)?.into_arrays(py),
            false => self.finish(py, progress, Job::ragged::<i32>)?.into_arrays(py),
        }
    }

    fn batches(&self) -> PyResult<Batches> {
        Batches::start(self.job.clone())
    }

    /// Refuses to overwrite one of `inputs`. Gives whether tabs separate the ids.
    fn write(
        &self,
        py: Python<'_>,
        path: PathBuf,
        format: Option<&str>,
        inputs: Vec<PathBuf>,
        progress: Progress<'_, '_>,
    ) -> PyResult<bool> {
        let format = format.map(str::parse).transpose().or_raise()?;
        let writer = format.into_iter().fold(WalkWriter::for_path(&path), WalkWriter::format);
        let writer = writer.show_labels(self.job.encoder.edge_cell.is_some());
        // A pipe may block, so this is never brief.
        let job = self.job.clone();
        wait(py, job.engine.clone(), progress, move |engine| {
            let job = job.on(engine);
            for output in output_paths(&writer, &path) {
                Output::check_not_input(output, &inputs)?;
            }
            writer.save(&job.engine, &job.walk, job.starts.clone(), &path)?;
            uses_tabs(&writer, &job.encoder.graph)
        })
    }
}
