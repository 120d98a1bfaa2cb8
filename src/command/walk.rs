//! Implements `corowalk walk`, on one machine or as one process of a cluster.

use std::path::PathBuf;
use std::time::Instant;

use crate::{Engine, OutputFormat, Result, WalkWriter};

use super::messages::Messages;
use super::{input, run, walk_flags};
use crate::options::one_of;

const TABS: &str = "some names hold spaces, so tabs separate them; gensim's corpus_file would still \
    split those names, so give gensim each line split at tabs, or Python's Graph.corpus";

#[derive(clap::Args)]
#[group(id = "walk")]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The file to write: .txt, .jsonl or .npy, and .gz or .zst to compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Overrides the extension
    #[arg(long, value_name = "FORMAT", value_parser = one_of(OutputFormat::ALL, OutputFormat::name))]
    output_format: Option<OutputFormat>,
    #[command(flatten)]
    walks: walk_flags::Args,
    /// Write each edge's label between its vertices
    #[arg(long)]
    show_labels: bool,
    #[command(flatten)]
    input: input::Args,
    #[cfg(feature = "cluster")]
    #[command(flatten)]
    cluster: super::cluster::Args,
    #[command(flatten)]
    run: run::Args,
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let writer = self
            .output_format
            .into_iter()
            .fold(WalkWriter::for_path(&self.output), WalkWriter::format);
        let writer = writer.show_labels(self.show_labels);
        let outputs = writer.paths(&self.output);
        let outputs: Vec<_> = outputs.iter().map(PathBuf::as_path).collect();
        let inputs = self.walks.input_paths(&self.input);
        #[cfg(feature = "cluster")]
        let inputs: Vec<_> = inputs.into_iter().chain(self.cluster.hosts()).collect();
        let run = self.run.begin(&outputs, &inputs, messages)?;
        if self.output_format.is_none() {
            messages.note_on_name(&self.output, "jsonl npy", "text, with a walk a line");
        }

        let began = Instant::now();
        #[cfg(feature = "cluster")]
        if let Some(cluster) = self.cluster.join(&self.input)? {
            return self.run_on(cluster, &writer, run, began, messages);
        }
        let (graph, walk, starts) = self.walks.load(&self.input, self.show_labels, messages)?;
        let load_time = began.elapsed();

        if writer.uses_tabs(&graph)? {
            messages.note(TABS);
        }
        let report = run.with_progress(self.prints(), || {
            writer.save(&run.tune(Engine::new(&graph)), &walk, starts, &self.output)
        })?;
        run.end(&report, load_time, None)
    }

    #[cfg(feature = "cluster")]
    fn run_on(
        &self,
        cluster: crate::cluster::Cluster,
        writer: &WalkWriter,
        run: run::Run<'_>,
        began: Instant,
        messages: &Messages,
    ) -> Result<()> {
        let (walk, starts) = self.walks.load_on(&cluster, &self.input, messages)?;
        let (engine, load_time) = (run.tune(cluster.engine()), began.elapsed());
        let outcome = run.with_progress(self.prints(), || {
            cluster.save(writer, &engine, &walk, starts, &self.output)
        })?;
        if outcome.uses_tabs {
            messages.note(TABS);
        }
        if outcome.was_kept {
            messages.note(format_args!("kept {:?}, which an earlier run finished", self.output));
        }
        run.end(&outcome.report, load_time, Some(outcome.bytes_sent))
    }

    fn prints(&self) -> bool {
        self.output.as_os_str() == "-"
    }
}
