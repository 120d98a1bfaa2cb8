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
//! Walks are trained on as they arrive, and a [`Corpus`] brings walks from anywhere else. One seed
//! gives the same vectors with any number of threads, on CPUs with the same vector instructions.
//! This module uses only the library's public API.

// `skip_gram` has the options, and `training` runs them on a `source` of walks. Their counts give a
// `plan`, by which `trainer` cuts them into rounds. In a `round`, each `task` draws its `windows` and
// `negatives` and trains them, a `block` at a time, with the `kernel`. The result is
// a `model`.

mod block;
mod corpus;
mod embedding;
mod kernel;
mod matrices;
mod model;
mod nearest;
mod negatives;
mod npy;
mod options;
mod plan;
mod read;
mod refresh;
mod round;
mod row_set;
mod shape;
mod skip_gram;
mod source;
mod stored;
mod task;
mod trainer;
mod training;
mod vocabulary;
mod windows;
mod write;

pub use corpus::Corpus;
pub use embedding::Embedding;
pub use skip_gram::SkipGram;
pub use write::{VectorFormat, VectorWriter};
// For the Python package. They are no part of the API.
#[doc(hidden)]
pub use {model::Model, nearest::Search, vocabulary::Vocabulary};
