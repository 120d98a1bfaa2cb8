//! Vectors for vertices, by skip-gram with negative sampling on the walks of any walker.
//!
//! ```
//! use corowalk::embed::SkipGram;
//! use corowalk::{Engine, Graph, RandomWalk, Starts};
//!
//! let graph = Graph::open("examples/harbours.csv")?;
//! let (engine, walk) = (Engine::new(&graph).seed(7), RandomWalk::node2vec(2.0, 0.5));
//! let embedding = SkipGram::new().dimensions(32).train(&engine, &walk, Starts::each_vertex(10))?;
//!
//! let alder = graph.vertex("Alder").unwrap();
//! assert_eq!(embedding.vector(alder).len(), 32);
//! for (vertex, cosine) in embedding.most_similar(alder, 3) {
//!     println!("{} {cosine:.2}", graph.id(vertex));
//! }
//! # Ok::<(), corowalk::Error>(())
//! ```
//!
//! Walks are trained on as they arrive, and never stored. One seed gives the same vectors with any
//! number of threads, on CPUs with the same vector instructions. This module uses only the
//! library's public API.

// The road of a walk: `skip_gram` runs the epochs, `windows` cuts the walks into windows, and
// `trainer` groups those into rounds. For each round `plan` draws the negatives and finds the rows
// that tasks share, and `model` runs the tasks, in which `block` hands a few windows at a time
// to `kernel`.

mod block;
mod embedding;
mod kernel;
mod model;
mod negatives;
mod plan;
mod skip_gram;
mod trainer;
mod windows;
mod write;

pub use embedding::Embedding;
pub use skip_gram::SkipGram;
pub use write::{VectorFormat, VectorWriter};
