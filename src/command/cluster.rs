//! Declares the flags that make `corowalk walk` one process of a cluster.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::input;
use super::run::usage;
use crate::Result;
use crate::cluster::{Cluster, Hosts};

#[derive(clap::Args)]
#[group(id = "cluster")]
#[command(next_help_heading = "Cluster")]
pub struct Args {
    /// One host:port a line, on a trusted network; GRAPH is then the folder that `split` wrote
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// This process's line of --hosts, from 0
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// How long a peer may be absent or silent
    #[arg(long, value_name = "SECONDS", default_value_t = 60, requires = "hosts")]
    timeout: u64,
}

impl Args {
    pub fn hosts(&self) -> Option<&Path> {
        self.hosts.as_deref()
    }

    /// Connects to the other processes. It gives `None` without --hosts.
    pub fn join(&self, input: &input::Args) -> Result<Option<Cluster>> {
        let Some((hosts, process)) = self.hosts().zip(self.process) else { return Ok(None) };
        let folder = input.graph().filter(|graph| graph.is_dir()).ok_or_else(|| {
            usage("with --hosts, GRAPH is a folder of parts; make one with `corowalk split`")
        })?;
        if input.shapes_the_graph() {
            return Err(usage(
                "the parts keep what they were split with; give the input options other than \
                 --weighted and --encoding to `corowalk split`",
            ));
        }
        Cluster::join(folder, &Hosts::read(hosts)?, process, Duration::from_secs(self.timeout))
            .map(Some)
    }
}
