//! Implements `corowalk embed`, which trains vectors on walks and never writes the walks out.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use crate::embed::{SkipGram, VectorFormat, VectorWriter};
use crate::options::one_of;
use crate::{Engine, Result};

use super::messages::Messages;
use super::{input, run, walk_flags};

#[derive(clap::Args)]
#[group(id = "embed")]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The file to write: .txt or .emb for word2vec's text, .bin for its binary form, or .npy; .gz
    /// or .zst compresses
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Overrides the extension
    #[arg(long, value_name = "FORMAT", value_parser = one_of(VectorFormat::ALL, VectorFormat::name))]
    output_format: Option<VectorFormat>,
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
    /// How often the walks are taken, each time afresh [default: 2]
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

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let model = self.training.model();
        let epochs = model.checked_epochs()?;
        let format = self.output_format.unwrap_or_else(|| VectorFormat::for_path(&self.output));
        let outputs = format.paths(&self.output);
        let outputs: Vec<_> = outputs.iter().map(PathBuf::as_path).collect();
        let run = self.run.begin(&outputs, &self.walks.input_paths(&self.input), messages)?;
        if self.output_format.is_none() {
            messages.note_on_name(&self.output, "npy", "word2vec's text");
        }

        let began = Instant::now();
        let (graph, walk, starts) = self.walks.load(&self.input, false, messages)?;
        let load_time = began.elapsed();
        let writer = VectorWriter::create(&graph, &self.output, format)?;

        let engine = run.tune(Engine::new(&graph));
        let walks = [const { AtomicU64::new(0) }; 2];
        let train = || {
            model.train_with_progress(&engine, &walk, starts, |done, total| {
                walks[0].store(done, Relaxed);
                walks[1].store(total, Relaxed);
            })
        };
        let embedding = run.with_bar(
            "walks",
            false,
            || walks.each_ref().map(|count| count.load(Relaxed)),
            train,
        )?;
        let (mut report, began) = (embedding.report().clone(), Instant::now());
        writer.write(embedding.vectors(), embedding.dimensions())?;
        report.walk_time += began.elapsed();

        match embedding.untrained_count() {
            0 => {}
            1 => messages.note("no walk trained 1 vertex, so its vector is small and random"),
            count => messages.note(format_args!(
                "no walk trained {count} vertices, so their vectors are small and random"
            )),
        }
        let figures = [
            ("epochs", epochs.into()),
            ("loss", embedding.losses().into()),
            ("pairs", embedding.pairs().into()),
            ("untrained", embedding.untrained_count().into()),
        ];
        run.end_with(&report, load_time, "train", figures)
    }
}
