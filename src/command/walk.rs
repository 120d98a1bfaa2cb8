//! `corowalk walk`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::{
    Engine, OutputFormat, RandomWalk, ReadOptions, Result, Starts, Vertex, VertexList, WalkWriter,
};

use super::input::{self, Wants};
use super::messages::Messages;
use super::run::{self, find_vertices, one_of};

const TABS: &str = "some names hold spaces, so tabs separate them";

#[derive(clap::Args)]
#[group(id = "walk")]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  corowalk walk edges.csv -o walks.txt
  corowalk walk edges.csv --weighted --p 2 --q 0.5 --seed 7 -o walks.npy
  corowalk walk edges.csv --vertex-types types.csv --metapath A,P,V,P,A"
)]
pub struct Args {
    /// The file to write: .txt, .jsonl or .npy, and .gz or .zst to compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Overrides the extension
    #[arg(long, value_name = "FORMAT", value_parser = one_of(OutputFormat::ALL, OutputFormat::name))]
    output_format: Option<OutputFormat>,
    /// Edges walked; a full walk has one vertex more [default: 80, or no limit with --stop]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// Walks from each start
    #[arg(long, value_name = "N", default_value_t = 10)]
    walks: u64,
    /// A start; repeat it for more [default: every vertex, shuffled each round]
    #[arg(long, value_name = "ID")]
    start: Vec<String>,
    /// A file of starts, one a line, which follow those of --start
    #[arg(long, value_name = "FILE")]
    starts: Option<PathBuf>,
    /// node2vec: the way back weighs 1/P
    #[arg(long, default_value_t = 1.0)]
    p: f64,
    /// node2vec: a vertex that is no neighbour of the previous one weighs 1/Q
    #[arg(long, default_value_t = 1.0)]
    q: f64,
    /// Before each step, end the walk with this probability
    #[arg(long, value_name = "P")]
    stop: Option<f64>,
    /// Jump to the start with this probability, and from a dead end
    #[arg(long, value_name = "P")]
    restart: Option<f64>,
    /// Vertex types to follow, such as A,P,V,P,A; repeat it for more schemes
    #[arg(long, value_name = "TYPES")]
    metapath: Vec<String>,
    /// Edge labels to follow, such as likes,owns; repeat it for more schemes
    #[arg(long, value_name = "LABELS")]
    edge_path: Vec<String>,
    /// Take only edges that are strictly later than the one before
    #[arg(long)]
    temporal: bool,
    /// Write each edge's label between its vertices
    #[arg(long)]
    show_labels: bool,
    /// Take only part I (from 0) of N; needs --seed
    #[arg(long, value_name = "I/N", value_parser = parse_shard, requires = "seed")]
    shard: Option<(u64, u64)>,
    #[command(flatten)]
    run: run::Args,
    #[command(flatten)]
    input: input::Args,
    #[cfg(feature = "cluster")]
    #[command(flatten)]
    cluster: super::cluster::Args,
}

fn parse_shard(text: &str) -> Result<(u64, u64), &'static str> {
    let parts = text
        .split_once('/')
        .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
    parts
        .filter(|(index, count)| index < count)
        .ok_or("give I/N with I from 0 to N - 1, such as 0/4")
}

impl Args {
    pub fn run(self, messages: &Messages) -> Result<()> {
        let writer = self
            .output_format
            .into_iter()
            .fold(WalkWriter::for_path(&self.output), WalkWriter::format);
        let writer = writer.show_labels(self.show_labels);
        let ids_path = writer.ids_path(&self.output);
        let outputs: Vec<_> =
            [self.output.as_path()].into_iter().chain(ids_path.as_deref()).collect();
        let inputs: Vec<_> = self.input.paths().into_iter().chain(self.starts.as_deref()).collect();
        #[cfg(feature = "cluster")]
        let inputs: Vec<_> = inputs.into_iter().chain(self.cluster.hosts()).collect();
        let run = self.run.begin(&outputs, &inputs, messages)?;

        let began = Instant::now();
        #[cfg(feature = "cluster")]
        if let Some(cluster) = self.cluster.join(&self.input)? {
            return self.run_on(cluster, &writer, run, began, messages);
        }
        let wants =
            Wants { labels: self.show_labels || !self.edge_path.is_empty(), times: self.temporal };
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
        let mut walk = RandomWalk::node2vec(self.p, self.q)
            .weighted(self.input.is_weighted())
            .temporal(self.temporal);
        walk = self.steps.into_iter().fold(walk, RandomWalk::steps);
        walk = self.stop.into_iter().fold(walk, RandomWalk::stop);
        walk = self.restart.into_iter().fold(walk, RandomWalk::restart);
        walk = self
            .metapath
            .iter()
            .fold(walk, |walk, types| walk.metapath(types.split(',').map(str::trim)));
        self.edge_path
            .iter()
            .fold(walk, |walk, labels| walk.edge_path(labels.split(',').map(str::trim)))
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
        let starts = if is_listed {
            Starts::list(listed, self.walks)
        } else {
            Starts::each_vertex(self.walks)
        };
        let (index, count) = self.shard.unwrap_or((0, 1));
        Ok(starts.shard(index, count))
    }
}
