#![doc = include_str!("lib.md")]

#[cfg(feature = "cluster")]
pub mod cluster;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
#[cfg(feature = "embed")]
pub mod embed;
mod engine;
mod error;
mod executor;
mod graph;
mod interleave;
#[doc(hidden)]
pub mod internal;
mod io;
mod memory;
mod options;
mod ppr;
mod random;
mod ring;
mod sampler;
mod simd;
mod stage;
mod threads;
mod walk;

pub use engine::{
    Algorithm, AnyAlgorithm, AsyncWalker, Batch, Batches, Engine, Report, TryWalker, ValueStream,
    Visits,
};
pub use error::{Error, ErrorKind, Result};
pub use executor::Executor;
pub use graph::{
    Edge, EdgeSplit, EdgeWeights, Generator, Graph, GraphBuilder, GraphColumns, HasEdge, Interner,
    Label, NewEdge, SplitOptions, Time, Vertex, VertexType,
};
pub use interleave::{Control, Interleave, interleave};
pub use io::{
    Column, DateOrder, Decimal, Format, Loaded, OutputFormat, ReadOptions, Relation, Separator,
    Summary, VertexList, WalkWriter,
};
pub use io::{Input, Output};
pub use memory::{Array as HugeArray, ensure_fits, prefetch, reserve};
pub use ppr::{PageRank, Ranking, Sources};
pub use random::Random;
pub use sampler::{Among, Sampler};
pub use stage::{Load, LoadRef, load, load_ref, yield_now};
pub use walk::{
    Cursor, Envelope, Flow, Needs, Next, Propose, RandomWalk, Starts, Step, Walk, Walker, Walks,
    WalksIter,
};

#[doc = include_str!("../docs/walkers.md")]
pub mod guide {}

/// Runs the examples of the README and the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/coroutines.md")]
#[doc = include_str!("../docs/pagerank.md")]
mod manual {}
