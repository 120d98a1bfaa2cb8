//! The options of the built-in walks, for the library, the command and Python.
//!
//! The `options!` macro makes flags and keywords from these fields, and their comments are the
//! command's help text.

use crate::graph::{Time, Vertex};
use crate::options::{NamedWeight, Scheme, Shard, options};
use crate::walk::Starts;
use crate::{Error, Result};

/// The default walks of a ranking. Its scores then have a standard error of about 0.001 at most.
const PPR_WALKS: u64 = 1_000_000;

options! {
    /// What a step does. Whether it is weighted goes with the graph's options.
    WalkOptions {
        /// Edges walked; a full walk has one vertex more [default: 80, or no limit with --stop]
        steps: Option<usize>, [value_name = "N"];
        /// node2vec: the way back weighs 1/P
        p: f64 = 1.0, [];
        /// node2vec: a vertex that is no neighbour of the previous one weighs 1/Q
        q: f64 = 1.0, [];
        /// node2vec+: a vertex is a neighbour of the previous one by degrees; needs weights
        node2vec_plus: bool, [];
        /// node2vec+: an edge is strong from its vertex's mean weight plus GAMMA standard deviations
        gamma: f64 = 0.0, [];
        /// Before each step, end the walk with this probability
        stop: Option<f64>, [value_name = "P"];
        /// Jump to the start with this probability, and from a dead end
        restart: Option<f64>, [value_name = "P"];
        /// Vertex types to follow, such as A,P,V,P,A; repeat it for more schemes
        metapath: Vec<Scheme>, [value_name = "TYPES"];
        /// Edge labels to follow, such as likes,owns; repeat it for more schemes
        edge_path: Vec<Scheme>, [value_name = "LABELS"];
        /// Take only edges that are strictly later than the one before
        temporal: bool, [];
        /// Take only edges that are strictly earlier than the one before
        backward: bool, [];
        /// Never step to the vertex that the walk has just left
        no_backtrack: bool, [];
        /// Never step to a vertex that the walk has passed
        self_avoiding: bool, [];
        /// Factors for the weights of edges by their label, such as likes=3,owns=0; a missing one is 1
        label_weights: Vec<NamedWeight>, [value_name = "LABEL=W", value_delimiter = ','];
        /// Step against the direction of the edges
        reverse: bool, [];
        /// Leave out the walks of fewer steps
        min_steps: usize = 0, [value_name = "N", hide_default_value = true];
    }
}

options! {
    /// Which walks are taken.
    StartOptions {
        /// Walks from each start
        walks: u64 = 10, [value_name = "N"];
        /// Start on the edges: each is the first step of --walks walks
        from_edges: bool, [];
        /// Take only part I (from 0) of N; needs --seed
        shard: Option<Shard>, [value_name = "I/N", requires = "seed"];
    }
}

impl StartOptions {
    /// The walks from the `listed` vertices, or else from all. `times` are one for each listed one.
    pub fn starts(&self, listed: Option<Vec<Vertex>>, times: Option<Vec<Time>>) -> Starts {
        let Shard([index, count]) = self.shard.unwrap_or(Shard([0, 1]));
        let starts = match (listed, times) {
            (Some(vertices), Some(times)) => {
                Starts::timed(vertices.into_iter().zip(times), self.walks)
            }
            (Some(vertices), None) => Starts::list(vertices, self.walks),
            (None, _) => Starts::each_vertex(self.walks),
        };
        if self.from_edges { starts.along_edges() } else { starts }.shard(index, count)
    }
}

/// Checks the options of a ranking by PageRank, and gives the walks to take from each source.
///
/// # Errors
/// If `restart` is out of range, or there are no sources or no walks.
pub fn ppr_rounds(restart: f64, walks: Option<u64>, sources: usize) -> Result<u64> {
    Err(Error::input(match walks {
        _ if !(1e-8..=1.0).contains(&restart) => {
            format!("restart must be from 1e-8 to 1, not {restart}")
        }
        _ if sources == 0 => "ppr needs at least one source".to_owned(),
        Some(0) => "walks must be at least 1, not 0".to_owned(),
        _ => return Ok(walks.unwrap_or(PPR_WALKS.div_ceil(sources as u64))),
    }))
}
