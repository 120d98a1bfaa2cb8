//! Declares the flags that say which walks to take, which `walk` and `embed` share.

use std::path::{Path, PathBuf};

use crate::walk::{StartOptions, WalkOptions};
use crate::{Graph, RandomWalk, ReadOptions, Result, Starts, Vertex, VertexList};

use super::input::{self, WantedColumns};
use super::messages::Messages;
use super::run::find_vertices;

#[derive(clap::Args)]
#[group(id = "walk_flags")]
pub struct Args {
    #[command(flatten)]
    walk: WalkOptions,
    /// A start; repeat it for more [default: every vertex, shuffled each round]
    #[arg(long, value_name = "ID")]
    pub start: Vec<String>,
    /// A file of starts, one a line, which follow those of --start
    #[arg(long, value_name = "FILE")]
    starts: Option<PathBuf>,
    #[command(flatten)]
    rounds: StartOptions,
}

impl Args {
    /// The files of the graph and of the starts.
    pub fn input_paths<'a>(&'a self, input: &'a input::Args) -> Vec<&'a Path> {
        input.paths().into_iter().chain(self.starts.as_deref()).collect()
    }

    /// Reads the graph with what the walks need, and finds their starts in it.
    pub fn load(
        &self,
        input: &input::Args,
        shows_labels: bool,
        messages: &Messages,
    ) -> Result<(Graph, Starts)> {
        let wants = WantedColumns {
            labels: shows_labels || !self.walk.edge_path.is_empty(),
            times: self.walk.temporal,
            skips_others: true,
        };
        let graph = input.load(wants, messages)?;
        let listed = find_vertices(&graph, &self.start, "--start")?;
        let starts = self.starts(
            listed,
            input,
            |options, path| options.read_starts(&graph, path),
            messages,
        )?;
        Ok((graph, starts))
    }

    pub fn walk(&self, input: &input::Args) -> RandomWalk {
        self.walk.walk(input.is_weighted())
    }

    /// `listed` are the vertices of --start.
    pub fn starts(
        &self,
        mut listed: Vec<Vertex>,
        input: &input::Args,
        read: impl FnOnce(&ReadOptions, &Path) -> Result<VertexList>,
        messages: &Messages,
    ) -> Result<Starts> {
        if let Some(path) = &self.starts {
            listed.extend(input.load_starts(path, |options| read(options, path), messages)?);
        }
        let is_listed = !self.start.is_empty() || self.starts.is_some();
        Ok(self.rounds.starts(is_listed.then_some(listed)))
    }
}
