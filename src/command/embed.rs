//! Implements `corowalk embed`, which trains vectors on walks and never writes the walks out.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::embed::{Corpus, Embedding, SkipGram, VectorFormat, VectorWriter};
use crate::{Engine, Error, GraphBuilder, Result};

use super::messages::Messages;
use super::{input, run, walk_flags};

#[derive(clap::Args)]
#[group(id = "embed")]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The file to write: .txt or .emb for word2vec's text, .bin for its binary form, .npy, or .cwe
    /// for the whole model; .gz or .zst compresses
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Overrides the extension; cwe is the whole model
    #[arg(long, value_name = "FORMAT", value_parser = formats())]
    output_format: Option<VectorFormat>,
    /// Train on the walks of this file, in place of a graph's: text, jsonl or npy
    #[arg(long, value_name = "FILE", conflicts_with_all = flags_of_a_graph())]
    corpus: Option<PathBuf>,
    /// Each edge's label is a token between its vertices, as in RDF2Vec
    #[arg(long)]
    show_labels: bool,
    #[command(flatten)]
    walks: walk_flags::Args,
    #[command(flatten, next_help_heading = "Training")]
    training: Training,
    #[command(flatten)]
    input: input::Args,
    #[command(flatten)]
    run: run::Args,
}

#[derive(clap::Args)]
struct Training {
    /// The length of each vector [default: 128]
    #[arg(long, value_name = "N")]
    dimensions: Option<usize>,
    /// The most contexts on each side of a vertex [default: 10]
    #[arg(long, value_name = "N")]
    window: Option<usize>,
    /// Random vertices that each pair is contrasted with [default: 5]
    #[arg(long, value_name = "N")]
    negatives: Option<usize>,
    /// How often the walks are taken, each time afresh; more by default if they are short or few
    /// [default: 2]
    #[arg(long, value_name = "N")]
    epochs: Option<usize>,
    /// The first learning rate, which falls in a straight line [default: 0.025]
    #[arg(long, value_name = "RATE")]
    learning_rate: Option<f64>,
    /// Drop some visits of vertices that have more than about this share of all; 0 keeps all
    /// [default: 0.001]
    #[arg(long, value_name = "SHARE")]
    subsample: Option<f64>,
    /// Draw negatives from the type of the vertex that is predicted: metapath2vec++
    #[arg(long)]
    typed_negatives: bool,
    /// Go on from a stored model or from saved vectors, matched by id
    #[arg(long, value_name = "FILE")]
    init: Option<PathBuf>,
    /// The vertices of --init keep their vectors
    #[arg(long, requires = "init")]
    freeze: bool,
}

impl Training {
    fn model(&self) -> SkipGram {
        let model = SkipGram::new().typed_negatives(self.typed_negatives);
        let model = self.dimensions.into_iter().fold(model, SkipGram::dimensions);
        let model = self.window.into_iter().fold(model, SkipGram::window);
        let model = self.negatives.into_iter().fold(model, SkipGram::negatives);
        let model = self.epochs.into_iter().fold(model, SkipGram::epochs);
        let model = self.learning_rate.into_iter().fold(model, SkipGram::learning_rate);
        self.subsample.into_iter().fold(model, SkipGram::subsample)
    }
}

/// The list in the help is part of the released surface, so the text names the later formats.
fn formats() -> impl TypedValueParser<Value = VectorFormat> {
    let value = |&format: &VectorFormat| {
        PossibleValue::new(format.name()).hide(format == VectorFormat::Cwe)
    };
    PossibleValuesParser::new(VectorFormat::ALL.iter().map(value)).try_map(|name| name.parse())
}

/// The arguments that read a graph and choose its walks.
fn flags_of_a_graph() -> Vec<clap::Id> {
    use clap::Args;
    let flags = input::Args::augment_args(walk_flags::Args::augment_args(clap::Command::new("")));
    flags.get_arguments().map(|flag| flag.get_id().clone()).collect()
}

/// The advice for a message that a file of walks gets when it is read as a graph.
fn corpus_advice(message: &str) -> &'static str {
    const SIGNS: [&str; 4] = ["edges were read from", "--format adjlist", "a NumPy array", "jsonl"];
    match SIGNS.iter().any(|sign| message.contains(sign)) {
        true => "; if the rows are walks, give the file as --corpus",
        false => "",
    }
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let mut model = self.training.model().show_labels(self.show_labels);
        model.checked_epochs()?;
        let format = self.output_format.unwrap_or_else(|| VectorFormat::for_path(&self.output));
        let (outputs, mut inputs) =
            (format.paths(&self.output), self.walks.input_paths(&self.input));
        let outputs: Vec<_> = outputs.iter().map(PathBuf::as_path).collect();
        let own = [&self.corpus, &self.training.init].into_iter().flatten();
        let own: Vec<_> = own.flat_map(|path| VectorFormat::for_path(path).paths(path)).collect();
        inputs.extend(own.iter().map(PathBuf::as_path));
        input::check_standard_input(inputs.iter().copied())?;
        let run = self.run.begin(&outputs, &inputs, messages)?;
        if self.output_format.is_none() {
            messages.note_on_name(&self.output, "npy", "word2vec's text");
        }

        let began = Instant::now();
        if let Some(path) = &self.training.init {
            let old = Embedding::load(path)?;
            old.notes().for_each(|note| messages.note(note));
            model = model.init(&old).freeze(self.training.freeze);
            model.checked_epochs()?;
        }
        let walks = [const { AtomicU64::new(0) }; 2];
        let counts = || walks.each_ref().map(|count| count.load(Relaxed));
        let progress = |done, total| {
            walks.iter().zip([done, total]).for_each(|(to, from)| to.store(from, Relaxed))
        };
        let (writer, load_time, embedding);
        if let Some(path) = &self.corpus {
            writer = VectorWriter::new(&self.output, format)?;
            let mut corpus =
                self.read_corpus(path, &run.tune(Engine::new(&GraphBuilder::new().build()?)))?;
            corpus.notes().for_each(|note| messages.note(note));
            corpus.ids().try_for_each(|id| format.check_id(id))?;
            load_time = began.elapsed();
            embedding = run.with_bar("walks", false, counts, || {
                model.train_corpus_with_progress(&mut corpus, progress)
            })?;
        } else {
            let loaded = self.walks.load(
                &self.input,
                self.show_labels,
                &messages.with_advice(corpus_advice),
            );
            let (graph, walk, starts) =
                loaded.map_err(|error| match corpus_advice(&error.to_string()) {
                    "" => error,
                    advice => Error::new(error.kind(), format!("{error}{advice}")),
                })?;
            (load_time, writer) =
                (began.elapsed(), VectorWriter::create(&graph, &self.output, format)?);
            let engine = run.tune(Engine::new(&graph));
            embedding = run.with_bar("walks", false, counts, || {
                model.train_with_progress(&engine, &walk, starts, progress)
            })?;
        }
        let (mut report, began) = (embedding.report().clone(), Instant::now());
        writer.write_embedding(&embedding)?;
        report.walk_time += began.elapsed();

        embedding.notes().for_each(|note| messages.note(note));
        if embedding.label_vectors().len() > 0 && format != VectorFormat::Cwe {
            messages.note("the file has the vertices' vectors; a .cwe file has the labels' too");
        }
        let figures = [
            ("epochs", embedding.losses().len().into()),
            ("loss", embedding.losses().into()),
            ("pairs", embedding.pairs().into()),
            ("untrained", embedding.untrained_count().into()),
        ];
        let unused =
            ["executor", "sampler", "ring", "lanes"].into_iter().filter(|_| self.corpus.is_some());
        let nulls = unused.map(|key| (key, serde_json::Value::Null));
        run.end_with(&report, load_time, "train", figures.into_iter().chain(nulls))
    }

    /// The corpus takes its seed and its threads from `engine`.
    fn read_corpus(&self, path: &Path, engine: &Engine) -> Result<Corpus> {
        let corpus = Corpus::new().show_labels(self.show_labels).control(engine.get_control());
        let mut corpus = corpus.seed(engine.get_seed()).threads(engine.get_threads());
        corpus.read(path).map(|()| corpus)
    }
}
