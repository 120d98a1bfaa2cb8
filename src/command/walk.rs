//! `corowalk walk`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::{
    Engine, OutputFormat, RandomWalk, ReadOptions, Result, Starts, Vertex, VertexList, WalkWriter,
};

use super::input::{self, Wants};
use super::messages::Messages;
use super::run::{self, find_vertices};
use crate::options::one_of;
use crate::walk::{StartOptions, WalkOptions};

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
    walk: WalkOptions,
    /// A start; repeat it for more [default: every vertex, shuffled each round]
    #[arg(long, value_name = "ID")]
    start: Vec<String>,
    /// A file of starts, one a line, which follow those of --start
    #[arg(long, value_name = "FILE")]
    starts: Option<PathBuf>,
    #[command(flatten)]
    rounds: StartOptions,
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
        let inputs: Vec<_> = self.input.paths().into_iter().chain(self.starts.as_deref()).collect();
        #[cfg(feature = "cluster")]
        let inputs: Vec<_> = inputs.into_iter().chain(self.cluster.hosts()).collect();
        let run = self.run.begin(&outputs, &inputs, messages)?;

        let began = Instant::now();
        #[cfg(feature = "cluster")]
        if let Some(cluster) = self.cluster.join(&self.input)? {
            return self.run_on(cluster, &writer, run, began, messages);
        }
        let wants = Wants {
            labels: self.show_labels || !self.walk.edge_path.is_empty(),
            times: self.walk.temporal,
            no_more: true,
        };
        let graph = self.input.load(wants, messages)?;
        let listed = find_vertices(&graph, &self.start, "--start")?;
        let starts =
            self.starts(listed, |options, path| options.read_starts(&graph, path), messages)?;
        let load_time = began.elapsed();

        if writer.uses_tabs(&graph)? {
            messages.note(TABS);
        }
        let report = run.with_progress(self.prints(), || {
            writer.save(&run.tune(Engine::new(&graph)), &self.walk(), starts, &self.output)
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
        let listed = run::all_found(cluster.vertices(&self.start)?, &self.start, "--start")?;
        let starts =
            self.starts(listed, |options, path| cluster.read_starts(options, path), messages)?;
        let (engine, load_time) = (run.tune(cluster.engine()), began.elapsed());
        let outcome = run.with_progress(self.prints(), || {
            cluster.save(writer, &engine, &self.walk(), starts, &self.output)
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

    fn walk(&self) -> RandomWalk {
        self.walk.walk(self.input.is_weighted())
    }

    /// `listed` are the vertices of --start.
    fn starts(
        &self,
        mut listed: Vec<Vertex>,
        read: impl FnOnce(&ReadOptions, &Path) -> Result<VertexList>,
        messages: &Messages,
    ) -> Result<Starts> {
        if let Some(path) = &self.starts {
            listed.extend(self.input.load_starts(path, |options| read(options, path), messages)?);
        }
        let is_listed = !self.start.is_empty() || self.starts.is_some();
        Ok(self.rounds.starts(is_listed.then_some(listed)))
    }
}
