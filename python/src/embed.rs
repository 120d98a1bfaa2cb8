//! Training, loading, saving and searching vectors.
//!
//! Python owns the arrays of a model, which its users may change. So a model crosses the border in
//! parts: without a copy on its way out, and as a copy on its way in.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use corowalk::embed::{self, Embedding, Model, Search, VectorFormat, VectorWriter, Vocabulary};
use corowalk::internal::{in_pool, try_collect};
use corowalk::{Control, HugeArray, Interner, Output, Result, SplitOptions, Vertex};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::{PyBytes, PyDict, PyList, PyString};

use crate::arrays::hand_over;
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::{wait_for, wait_for_pool};
use crate::keywords;
use crate::run::{Progress, Run};
use crate::texts::list_of;

/// A model on its way to Python, as `_Parts` in `_native.pyi` has it.
#[derive(IntoPyObject)]
pub struct Outgoing<'py> {
    texts: Bound<'py, PyList>,
    labels: Bound<'py, PyList>,
    type_names: Bound<'py, PyList>,
    types: Bound<'py, PyArray1<u32>>,
    dimensions: usize,
    vectors: Bound<'py, PyAny>,
    outputs: Bound<'py, PyAny>,
    output_share: f32,
    losses: Vec<f64>,
    integer_ids: bool,
    notes: Vec<String>,
}

impl<'py> Outgoing<'py> {
    fn new(py: Python<'py>, embedding: Embedding) -> PyResult<Self> {
        let notes = embedding.notes().map(str::to_owned).collect();
        let model = embedding.into_model().expect("the embedding has no clone");
        let Vocabulary { ids, labels, type_names, types } = model.vocabulary;
        Ok(Self {
            texts: list_of(py, ids.iter())?,
            labels: list_of(py, labels.iter())?,
            type_names: list_of(py, type_names.iter())?,
            types: PyArray1::from_vec(py, types),
            dimensions: model.dimensions,
            vectors: hand_over(py, model.vectors)?,
            outputs: hand_over(py, model.outputs)?,
            output_share: model.output_share,
            losses: model.losses,
            integer_ids: model.has_integer_ids,
            notes,
        })
    }
}

/// The same on its way from Python.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Incoming<'py> {
    texts: Vec<PyBackedStr>,
    labels: Vec<PyBackedStr>,
    type_names: Vec<PyBackedStr>,
    types: PyReadonlyArray1<'py, u32>,
    dimensions: usize,
    vectors: PyReadonlyArray1<'py, f32>,
    outputs: PyReadonlyArray1<'py, f32>,
    output_share: f32,
    losses: Vec<f64>,
    integer_ids: bool,
}

impl Incoming<'_> {
    /// Without the outputs unless it `is_whole`.
    fn embedding(self, is_whole: bool) -> PyResult<Embedding> {
        let names = |texts: &[PyBackedStr]| {
            let mut names = Interner::default();
            texts
                .iter()
                .try_for_each(|text| names.intern(text).map(drop))
                .map(|()| names)
                .or_raise()
        };
        let copy = |values: &[f32]| {
            let mut copy = HugeArray::zeroed(values.len(), "a copy of the model").or_raise()?;
            copy.copy_from_slice(values);
            PyResult::Ok(copy)
        };
        let (ids, labels, dimensions) =
            (names(&self.texts)?, names(&self.labels)?, self.dimensions);
        let (vectors, outputs) = (self.vectors.as_slice()?, self.outputs.as_slice()?);
        let len = (ids.len() + labels.len()) * dimensions;
        if dimensions == 0
            || vectors.len() != len
            || ![0, len].contains(&outputs.len())
            || !vectors.iter().all(|value| value.is_finite())
        {
            return Err(PyValueError::new_err("there must be one finite vector for each vertex"));
        }
        let types = try_collect(self.types.as_slice()?.iter().copied(), "the types").or_raise()?;
        Ok(Embedding::from_model(Model {
            vocabulary: Vocabulary { ids, labels, type_names: names(&self.type_names)?, types },
            dimensions,
            vectors: copy(vectors)?,
            outputs: copy(if is_whole { outputs } else { &[] })?,
            output_share: self.output_share,
            losses: self.losses,
            has_integer_ids: self.integer_ids,
        }))
    }
}

/// The options of a training, checked.
#[pyclass(frozen, module = "corowalk._native")]
pub struct SkipGram(embed::SkipGram);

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
                "show_labels" => old.show_labels(keyword.get()?),
                "freeze" => old.freeze(keyword.get()?),
                "init" => old.init(&keyword.value.extract::<Incoming<'_>>()?.embedding(true)?),
                _ => return Err(keyword.unknown()),
            };
            Ok(())
        })?;
        model.checked_epochs().or_raise()?;
        Ok(Self(model))
    }

    /// The rows are in the engine's order.
    fn train<'py>(
        &self,
        py: Python<'py>,
        run: &Run,
        progress: Progress<'_, 'py>,
    ) -> PyResult<Outgoing<'py>> {
        let (model, job) = (self.0.clone(), run.job.clone());
        watch(py, progress, move |control, note| {
            model.train_with_progress(
                &job.engine.clone().control(control),
                &job.walk,
                job.starts.clone(),
                note,
            )
        })
    }

    /// It uses the corpus up.
    fn train_corpus<'py>(
        &self,
        py: Python<'py>,
        corpus: &mut Corpus,
        progress: Progress<'_, 'py>,
    ) -> PyResult<Outgoing<'py>> {
        let (model, corpus) = (self.0.clone(), std::mem::take(&mut corpus.0));
        watch(py, progress, move |control, note| {
            model.train_corpus_with_progress(&mut corpus.control(control), note)
        })
    }
}

/// Runs a training, and calls `progress` with the walks done and their total, once that is known.
fn watch<'py>(
    py: Python<'py>,
    progress: Progress<'_, 'py>,
    train: impl FnOnce(&Control, &dyn Fn(u64, u64)) -> Result<Embedding> + Send + 'static,
) -> PyResult<Outgoing<'py>> {
    let counts = Arc::new([const { AtomicU64::new(0) }; 2]);
    let shown = Arc::clone(&counts);
    let show = || match (progress, shown.each_ref().map(|count| count.load(Relaxed))) {
        (Some(progress), [done, total]) if total > 0 => progress.call1((done, total)).map(drop),
        _ => Ok(()),
    };
    let note = move |done, total| {
        counts.iter().zip([done, total]).for_each(|(to, from)| to.store(from, Relaxed))
    };
    let embedding = wait_for(py, |_| show(), move |control| train(control, &note))?;
    show().and_then(|()| Outgoing::new(py, embedding))
}

/// Walks from anywhere.
#[pyclass(module = "corowalk._native")]
pub struct Corpus(embed::Corpus);

#[pymethods]
impl Corpus {
    #[new]
    fn new(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut corpus = embed::Corpus::new();
        keywords::for_each(options, |keyword| {
            let old = std::mem::take(&mut corpus);
            corpus = match keyword.name {
                "show_labels" => old.show_labels(keyword.get()?),
                "seed" => old.seed(keyword.get()?),
                "threads" => old.threads(keyword.get()?),
                _ => return Err(keyword.unknown()),
            };
            Ok(())
        })?;
        Ok(Self(corpus))
    }

    /// Gives the notes on reading the file.
    fn read(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
        let corpus = std::mem::take(&mut self.0);
        let read = move |control: &Control| {
            let mut corpus = corpus.control(control);
            corpus.read(path).map(|()| corpus)
        };
        self.0 = wait_for(py, |_| Ok(()), read)?;
        Ok(self.0.notes().map(str::to_owned).collect())
    }

    /// Adds walks of any ids, by their text. It gives the first object for each id that is new.
    fn add<'py>(
        &mut self,
        walks: &Bound<'py, PyAny>,
        shows_labels: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        let (firsts, mut ids, mut texts) = (PyList::empty(walks.py()), Vec::new(), Vec::new());
        let jump = PyString::new(walks.py(), "-");
        for walk in walks.try_iter()? {
            let (walk, known) = (walk?, self.0.ids().len());
            if walk.is_instance_of::<PyString>() || walk.is_instance_of::<PyBytes>() {
                return Err(PyTypeError::new_err(
                    "each walk must be a list of ids, not text; split it",
                ));
            }
            walk.py().check_signals()?;
            ids.clear();
            texts.clear();
            for id in walk.try_iter()? {
                let id = id?;
                let is_label = shows_labels && ids.len() % 2 == 1;
                let text = match id.is_none() {
                    true if is_label => jump.clone(),
                    true => {
                        return Err(PyValueError::new_err(
                            "None or the padding -1 stands within a walk; remove it",
                        ));
                    }
                    false => id.str()?,
                };
                texts.push(PyBackedStr::try_from(text)?);
                ids.push((!is_label).then_some(id));
            }
            self.0.add(&texts).or_raise()?;
            // New ids are numbered in the order in which they appear.
            let mut next = known;
            for (id, text) in ids.iter().zip(&texts) {
                if next < self.0.ids().len() && id.is_some() && self.0.id(next) == &**text {
                    firsts.append(id)?;
                    next += 1;
                }
            }
        }
        Ok(firsts)
    }
}

#[pyfunction]
pub fn load_model(py: Python<'_>, path: PathBuf) -> PyResult<Outgoing<'_>> {
    Outgoing::new(
        py,
        wait_for(py, |_| Ok(()), move |control| Embedding::load_until(&path, control))?,
    )
}

/// Refuses to overwrite one of `inputs`. It gives the name of the format.
#[pyfunction]
pub fn save_model(
    py: Python<'_>,
    parts: Incoming<'_>,
    path: PathBuf,
    format: Option<&str>,
    inputs: Vec<PathBuf>,
) -> PyResult<&'static str> {
    let format = format.map_or(Ok(VectorFormat::for_path(&path)), str::parse).or_raise()?;
    let embedding = parts.embedding(format == VectorFormat::Cwe)?;
    let save = move |control: &Control| {
        format
            .paths(&path)
            .iter()
            .try_for_each(|output| Output::check_not_input(output, &inputs))?;
        VectorWriter::new(&path, format)?.control(control).write_embedding(&embedding)
    };
    wait_for(py, |_| Ok(()), save).map(|()| format.name())
}

/// For each query, the rows with the highest cosine. A result must be `allowed`, and not among those
/// that are `banned` for its query.
#[pyfunction]
pub fn nearest(
    py: Python<'_>,
    vectors: PyReadonlyArray2<'_, f32>,
    queries: PyReadonlyArray2<'_, f32>,
    top: usize,
    mut banned: Vec<Vec<usize>>,
    allowed: Option<PyReadonlyArray1<'_, bool>>,
) -> PyResult<Vec<Vec<(usize, f32)>>> {
    let (dimensions, count) = (vectors.as_array().ncols().max(1), banned.len());
    banned.iter_mut().for_each(|rows| rows.sort_unstable());
    let (vectors, queries) = (vectors.as_slice()?, queries.as_slice()?);
    let allowed = allowed.as_ref().map(|mask| mask.as_slice()).transpose()?;
    let accepts = |query: usize, row: usize| {
        banned.get(query).is_none_or(|rows| rows.binary_search(&row).is_err())
            && allowed.is_none_or(|mask| mask.get(row) == Some(&true))
    };
    let run = || Search { vectors, dimensions, top, accepts: &accepts }.run(queries);
    py.detach(|| if count > Search::QUERIES_A_JOB { in_pool(0, run) } else { run() }).or_raise()
}

/// Moves each of the first rows of a matrix to its place, with no second matrix.
#[pyfunction]
pub fn move_rows(
    mut matrix: PyReadwriteArray1<'_, f32>,
    dimensions: usize,
    places: PyReadonlyArray1<'_, i64>,
) -> PyResult<()> {
    let places = places.as_slice()?.iter().map(|&place| place as usize);
    let (mut places, matrix) = (try_collect(places, "the ids").or_raise()?, matrix.as_slice_mut()?);
    for row in 0..places.len() {
        while places[row] != row {
            let rows = [row, places[row]].map(|row| row * dimensions..(row + 1) * dimensions);
            let [own, other] =
                matrix.get_disjoint_mut(rows).map_err(|_| PyValueError::new_err("no such row"))?;
            own.swap_with_slice(other);
            let place = places[row];
            places[row] = std::mem::replace(&mut places[place], place);
        }
    }
    Ok(())
}

type Numbers<'py> = Bound<'py, PyArray1<u32>>;

/// The training graph, and in the numbers of `graph` its vertices, the positives and the negatives.
#[pyfunction]
pub fn split_edges<'py>(
    py: Python<'py>,
    graph: &Graph,
    fraction: f64,
    options: &Bound<'_, PyDict>,
) -> PyResult<(Graph, [Numbers<'py>; 3])> {
    let mut split = SplitOptions::new(fraction);
    keywords::for_each(options, |keyword| {
        split = match (keyword.name, split.clone()) {
            ("seed", old) => old.seed(keyword.get()?),
            ("connected", old) => old.connected(keyword.get()?),
            ("by_time", old) => old.by_time(keyword.get()?),
            _ => return Err(keyword.unknown()),
        };
        Ok(())
    })?;
    let whole = graph.graph.clone();
    let split = wait_for_pool(py, None, move |_| whole.split_edges(&split))?;
    let numbers = |vertices: &mut dyn Iterator<Item = Vertex>| {
        let numbers = vertices.map(|new| graph.numbering.number(split.originals[new.index()]));
        try_collect(numbers, "the pairs").or_raise().map(|numbers| PyArray1::from_vec(py, numbers))
    };
    let [positives, negatives] = [&split.positives, &split.negatives]
        .map(|pairs| numbers(&mut pairs.iter().flatten().copied()));
    Ok((
        split.train.clone().into(),
        [numbers(&mut split.train.vertices())?, positives?, negatives?],
    ))
}
