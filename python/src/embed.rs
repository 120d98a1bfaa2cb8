//! Training vectors on the walks of a run, and writing them.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use corowalk::embed::{self, VectorFormat, VectorWriter};
use corowalk::internal::Values;
use corowalk::{Output, Result, Vertex};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::hand_over;
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for;
use crate::keywords;
use crate::run::Run;

/// The options of a training, checked.
#[pyclass(frozen, module = "corowalk._native")]
pub struct SkipGram {
    model: embed::SkipGram,
    #[pyo3(get)]
    epochs: usize,
}

#[pymethods]
impl SkipGram {
    #[new]
    fn new(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut model = embed::SkipGram::new();
        keywords::for_each(options, |keyword| {
            let old = model.clone();
            model = match keyword.name {
                "dimensions" => old.dimensions(keyword.get()?),
                "window" => old.window(keyword.get()?),
                "negatives" => old.negatives(keyword.get()?),
                "epochs" => old.epochs(keyword.get()?),
                "learning_rate" => old.learning_rate(keyword.get()?),
                "subsample" => old.subsample(keyword.get()?),
                "typed_negatives" => old.typed_negatives(keyword.get()?),
                _ => return Err(keyword.unknown()),
            };
            Ok(())
        })?;
        Ok(Self { epochs: model.checked_epochs().or_raise()?, model })
    }

    /// The vectors end to end by number, their length, each epoch's loss, and the count of
    /// untrained vertices.
    fn train<'py>(
        &self,
        py: Python<'py>,
        run: &Run,
        progress: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<(Bound<'py, PyAny>, usize, Vec<f64>, usize)> {
        let (model, job, done) = (self.model.clone(), run.job.clone(), Arc::new(AtomicU64::new(0)));
        let shown = Arc::clone(&done);
        let (vectors, dimensions, losses, untrained) = wait_for(
            py,
            |_| progress.map_or(Ok(()), |show| show.call1((shown.load(Relaxed),)).map(drop)),
            move |control| {
                let (engine, starts) = (job.engine.clone().control(control), job.starts.clone());
                let note = |walks, _| done.store(walks, Relaxed);
                let trained = model.train_with_progress(&engine, &job.walk, starts, note)?;
                let place = |vertex| job.encoder.numbering.number(vertex) as usize;
                let (graph, dimensions) = (engine.graph(), trained.dimensions());
                let vectors = rearranged(graph, dimensions, |at| (place(at), trained.vector(at)))?;
                Ok((vectors, dimensions, trained.losses().to_vec(), trained.untrained_count()))
            },
        )?;
        Ok((hand_over(py, vectors)?, dimensions, losses, untrained))
    }
}

/// A matrix in which `row_of` gives each vertex's place and vector.
fn rearranged<'a>(
    graph: &corowalk::Graph,
    dimensions: usize,
    row_of: impl Fn(Vertex) -> (usize, &'a [f32]),
) -> Result<Values<f32>> {
    let mut values = Values::new("the vectors");
    let matrix = values.append(graph.vertex_count() * dimensions)?;
    for (place, vector) in graph.vertices().map(row_of) {
        matrix[place * dimensions..][..dimensions].copy_from_slice(vector);
    }
    Ok(values)
}

/// `vectors` lie end to end by number. Refuses to overwrite one of `inputs`.
#[pyfunction]
pub fn write_vectors(
    py: Python<'_>,
    graph: &Graph,
    vectors: PyReadonlyArray1<'_, f32>,
    dimensions: usize,
    path: PathBuf,
    format: Option<&str>,
    inputs: Vec<PathBuf>,
) -> PyResult<()> {
    let format = format.map_or(Ok(VectorFormat::for_path(&path)), str::parse).or_raise()?;
    let (given, inner) = (vectors.as_slice()?, graph.graph.clone());
    if inner.vertex_count().checked_mul(dimensions) != Some(given.len()) {
        return Err(PyValueError::new_err("there must be one vector for each vertex"));
    }
    let vector = |at| &given[graph.numbering.number(at) as usize * dimensions..][..dimensions];
    let vectors = rearranged(&inner, dimensions, |at| (at.index(), vector(at))).or_raise()?;
    wait_for(
        py,
        |_| Ok(()),
        move |control| {
            for output in format.paths(&path) {
                Output::check_not_input(output, &inputs)?;
            }
            VectorWriter::create(&inner, &path, format)?
                .control(control)
                .write(&vectors, dimensions)
        },
    )
}
