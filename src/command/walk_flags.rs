//! Declares the flags that say which walks to take, which `walk` and `embed` share.

use std::path::{Path, PathBuf};

use crate::io::{ListKind, TimeOptions};
use crate::walk::{StartOptions, WalkOptions};
use crate::{Graph, RandomWalk, Result, Starts, Vertex, VertexList};

use super::input::{self, WantedColumns};
use super::messages::Messages;
use super::run::{no_vertex, usage};

#[derive(clap::Args)]
#[group(id = "walk_flags")]
pub struct Args {
    #[command(flatten)]
    walk: WalkOptions,
    /// A file of vertices that no step goes to
    #[arg(long, value_name = "FILE")]
    avoid: Option<PathBuf>,
    /// A file of vertices: a walk ends with the first step that reaches one
    #[arg(long, value_name = "FILE")]
    stop_at: Option<PathBuf>,
    /// A file of ids and weights: an edge's weight is times its target's; a missing one is 1
    #[arg(long, value_name = "FILE")]
    vertex_weights: Option<PathBuf>,
    #[command(flatten)]
    times: TimeOptions,
    /// A start; repeat it for more [default: every vertex, shuffled each round]
    #[arg(long, value_name = "ID")]
    start: Vec<String>,
    /// A file of starts, one a line, which follow those of --start; a column headed time gives their
    /// start times
    #[arg(long, value_name = "FILE")]
    starts: Option<PathBuf>,
    #[command(flatten)]
    rounds: StartOptions,
}

impl Args {
    /// The files of the graph, of the starts and of the rules.
    pub fn input_paths<'a>(&'a self, input: &'a input::Args) -> Vec<&'a Path> {
        let lists = [&self.starts, &self.avoid, &self.stop_at, &self.vertex_weights];
        input.paths().into_iter().chain(lists.into_iter().filter_map(Option::as_deref)).collect()
    }

    /// Reads the graph with what the walks need, and finds the vertices of their flags in it.
    pub fn load(
        &self,
        input: &input::Args,
        shows_labels: bool,
        messages: &Messages,
    ) -> Result<(Graph, RandomWalk, Starts)> {
        let WalkOptions { edge_path, label_weights, temporal, backward, .. } = &self.walk;
        let wants = WantedColumns {
            labels: shows_labels || !edge_path.is_empty() || !label_weights.is_empty(),
            times: *temporal || *backward || self.times.is_used(),
            skips_others: true,
        };
        let graph = input.load(wants, messages)?;
        if self.walk.reverse && !graph.is_directed() {
            messages.note(input::NOTHING_TO_REVERSE);
        }
        let list =
            |path: &Option<PathBuf>, kind| input.list(&graph, path.as_deref(), kind, messages);
        let set =
            |path| Ok::<_, crate::Error>(list(path, ListKind::Set)?.map(VertexList::into_vertices));
        let mut walk = self.walk.walk(input.is_weighted());
        walk = set(&self.avoid)?.into_iter().fold(walk, RandomWalk::avoid);
        walk = set(&self.stop_at)?.into_iter().fold(walk, RandomWalk::stop_at);
        if let Some(weights) = list(&self.vertex_weights, ListKind::Weights)? {
            walk = walk.vertex_weights(weights.weighted());
        }
        let named = self.start.iter().map(|id| graph.vertex(id));
        let starts = self.starts(named, list(&self.starts, ListKind::Starts)?)?;
        let (walk, starts) = self.times.apply(&graph, &input.options(wants)?, (walk, starts))?;
        Ok((graph, walk, starts))
    }

    /// Like `load`, for one process of a cluster, which has its part of the graph already.
    #[cfg(feature = "cluster")]
    pub fn load_on(
        &self,
        cluster: &crate::cluster::Cluster,
        input: &input::Args,
        messages: &Messages,
    ) -> Result<(RandomWalk, Starts)> {
        if self.times.is_used() {
            return Err(crate::cluster::refusal("temporal walks"));
        }
        if [&self.avoid, &self.stop_at, &self.vertex_weights].iter().any(|file| file.is_some()) {
            return Err(crate::cluster::refusal("--avoid, --stop-at or --vertex-weights"));
        }
        let named = cluster.vertices(&self.start)?.into_iter();
        let read = |path| input.load_list(|options| cluster.read_starts(options, path), messages);
        let file = self.starts.as_ref().map(read).transpose()?;
        Ok((self.walk.walk(input.is_weighted()), self.starts(named, file)?))
    }

    /// `named` has the vertex of each --start, and `file` is that of --starts.
    fn starts(
        &self,
        named: impl Iterator<Item = Option<Vertex>>,
        file: Option<VertexList>,
    ) -> Result<Starts> {
        let named =
            named.zip(&self.start).map(|(found, id)| found.ok_or_else(|| no_vertex("--start", id)));
        let mut listed = named.collect::<Result<Vec<_>>>()?;
        let times = file.as_ref().and_then(VertexList::times).map(<[_]>::to_vec);
        if times.is_some() && !listed.is_empty() {
            return Err(usage(
                "the starts in the file have times, and those of --start have none; add them to the file",
            ));
        }
        listed.extend(file.map(VertexList::into_vertices).unwrap_or_default());
        Ok(self.rounds.starts((!listed.is_empty()).then_some(listed), times))
    }
}
