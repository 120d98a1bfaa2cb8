//! Checks the arguments of one run, and gives its walks as an array, an iterator or a file.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use corowalk::internal::{Output, count_walks, output_paths, uses_tabs};
use corowalk::{Control, Engine, RandomWalk, Report, Result, Starts, WalkWriter, Walks};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::batches::Batches;
use crate::engine_cache::EngineCache;
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for;
use crate::options::Options;
use crate::rows::{Number, Padded, Ragged, RaggedArrays, RowEncoder};

/// However quick the last run of its kind was, a run that may take more steps is not brief.
const MAX_BRIEF_STEPS: u64 = 1 << 22;

pub type Progress<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

#[pyclass(frozen, module = "corowalk._native")]
pub struct Run {
    graph: Py<Graph>,
    pub job: Job,
    kind: u64,
}

/// The part of a run that can go to another thread.
#[derive(Clone)]
pub struct Job {
    pub engine: Engine,
    pub walk: RandomWalk,
    pub starts: Starts,
    pub encoder: RowEncoder,
    count: u64,
    _tables_in_use: Arc<Engine>,
}

impl Job {
    fn on(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    fn for_each_batch(
        &self,
        mut sink: impl FnMut(&RowEncoder, &Walks) -> Result<()>,
    ) -> Result<Report> {
        self.engine
            .for_each_batch(&self.walk, self.starts.clone(), |walks| sink(&self.encoder, walks))
    }

    fn padded<T: Number>(self) -> Result<Padded<T>> {
        let Some(steps) = self.walk.max_steps() else { return self.ragged()?.padded() };
        let mut rows = Padded::new(self.count, self.encoder.row_len(steps))?;
        self.for_each_batch(|encoder, walks| rows.append(encoder, walks))?;
        rows.finish(&self.encoder)
    }

    fn ragged<T: Number>(self) -> Result<Ragged<T>> {
        let mut rows = Ragged::new(self.count)?;
        self.for_each_batch(|encoder, walks| rows.append(encoder, walks))?;
        rows.finish(&self.encoder)
    }
}

/// What tells whether a run will be brief.
pub struct Cost {
    /// Runs of one kind take about the same time for each of the things that they `count`.
    pub kind: u64,
    pub count: u64,
    /// The most that the run may take.
    pub steps: u64,
}

/// Starting a thread takes as long as thousands of steps, so a brief run does without one.
pub fn finish<T: Send + 'static>(
    py: Python<'_>,
    engines: &EngineCache,
    Cost { kind, count, steps }: Cost,
    engine: Engine,
    progress: Progress<'_, '_>,
    work: impl FnOnce(Engine) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let timed = |engine| {
        let began = Instant::now();
        work(engine).map(|result| (result, began.elapsed()))
    };
    let (result, time) = match steps <= MAX_BRIEF_STEPS && engines.can_run_inline(kind, count) {
        true => py.detach(|| timed(engine)).or_raise()?,
        false => wait(py, engine, progress, timed)?,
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
        work: impl FnOnce(Job) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (engines, job, count) = (&self.graph.get().engines, self.job.clone(), self.job.count);
        let steps = count.saturating_mul(job.walk.max_steps().unwrap_or(1) as u64);
        let (cost, engine) = (Cost { kind: self.kind, count, steps }, job.engine.clone());
        finish(py, engines, cost, engine, progress, |engine| work(job.on(engine)))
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
        let (options, Graph { graph: inner, numbering, engines }) =
            (Options::new(options)?, graph.get());
        if options.shows_labels && inner.edge_labels().is_none() {
            return Err(PyValueError::new_err(
                "the graph has no edge labels to show; read or build it with `labels`",
            ));
        }
        let listed = starts.map(|starts| numbering.vertices(inner, starts.as_slice()?).or_raise());
        let starts = options.starts(listed.transpose()?);
        let count = count_walks(inner, &options.walk, &starts).or_raise()?;
        let (with_tables, kind) = (engines.engine(inner), options.kind());
        let encoder = RowEncoder {
            graph: inner.clone(),
            numbering: numbering.clone(),
            edge_cell: options.edge_cell,
            threads: options.threads,
        };
        let engine = options.engine(&with_tables);
        let job =
            Job { engine, walk: options.walk, starts, encoder, count, _tables_in_use: with_tables };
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
