//! Exposes what the Python package, the benchmarks and the tests need beyond the API.
//!
//! They are other crates, so these items must be public. They are no part of the API, and may
//! change in any release.

use std::io::{self, Write};
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bytemuck::Pod;

pub use crate::engine::Tuning;
pub use crate::error::Interface;
pub use crate::graph::InputRows;
pub use crate::io::{
    Basis, DistinctTexts, FileReport, Hints, ListKind, Output, TextColumn, TimeOptions, Wishes,
    choose_ends, parse_times,
};
use crate::memory::Buffer;
pub use crate::memory::{ensure_room, reserve, try_collect};
pub use crate::options::{NamedWeight, OptionValue, Scheme, Shard, Size};
pub use crate::simd::SimdLevel;
pub use crate::threads::spawn;
use crate::walk::{Rules, StartPlan};
pub use crate::walk::{StartOptions, WalkOptions};
use crate::{Engine, Graph, Label, Loaded, RandomWalk, Result, Starts, VertexType, WalkWriter};

/// Runs `work` with its parallel iterators on a new pool, so that it also works in a forked child.
/// 0 threads asks for every core.
///
/// # Errors
///
/// If a thread cannot be started, or `work` fails.
pub fn in_pool<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    crate::threads::in_pool(threads, work)
}

/// The engine with other vector instructions than `COROWALK_SIMD` and the CPU choose.
pub fn with_simd(mut engine: Engine, simd: SimdLevel) -> Engine {
    engine.simd = Some(simd);
    engine
}

/// Times about `count` independent, prefetched loads from the arc array.
pub fn time_random_loads(graph: &Graph, count: usize) -> Duration {
    graph.time_random_loads(count)
}

/// How each file was read.
pub fn files(loaded: &Loaded) -> &[FileReport] {
    loaded.files()
}

/// What a stored graph or the reading of its times has told of it.
pub fn hints(loaded: &Loaded) -> Hints {
    loaded.hints
}

/// Like [`Graph::write_to`], with hints for the Python package.
///
/// # Errors
///
/// If the sink fails.
pub fn write_with_hints(graph: &Graph, hints: Hints, sink: impl Write) -> Result<()> {
    graph.write_with_hints(hints, sink)
}

/// Whether text on this graph is separated by tabs, because an id or a label holds a space.
///
/// # Errors
///
/// If an id or a label is empty, or holds a tab or a line break.
pub fn uses_tabs(writer: &WalkWriter, graph: &Graph) -> Result<bool> {
    writer.uses_tabs(graph)
}

/// The files that the writer makes for `path`.
pub fn output_paths(writer: &WalkWriter, path: &Path) -> Vec<PathBuf> {
    writer.paths(path)
}

/// Builds the index behind [`Graph::vertex`], which without room for it has to scan.
///
/// # Errors
///
/// If the index does not fit in memory.
pub fn index_ids(graph: &Graph) -> Result<()> {
    graph.csr().ids.build_index()
}

/// Every edge label, in order of [`Label::index`].
pub fn labels(graph: &Graph) -> impl Iterator<Item = Label> {
    (0..graph.csr().labels.as_ref().map_or(0, |labels| labels.names.len() as u32)).map(Label)
}

/// Every vertex type, in order of [`VertexType::index`].
pub fn vertex_types(graph: &Graph) -> impl Iterator<Item = VertexType> {
    (0..graph.csr().types.as_ref().map_or(0, |types| types.names.len() as u32)).map(VertexType)
}

/// Checks a walk and its starts as a run would, and gives the number of walks that it takes.
///
/// # Errors
///
/// If the graph lacks what the walk needs, or an option or a start is not valid.
pub fn count_walks(engine: &Engine, walk: &RandomWalk, starts: &Starts) -> Result<u64> {
    let graph = &engine.oriented(walk.options.reverse)?.graph;
    let rules = Rules::new(walk, graph, starts)?;
    let starts = rules.allowed_starts(starts, graph)?;
    let numbers = StartPlan::new(&starts, graph, &rules.needs, 0)?.numbers;
    Ok(numbers.end - numbers.start)
}

/// The kind of a graph's times, and the power of ten that made them integers.
pub fn time_unit(graph: &Graph) -> (u8, u8) {
    (graph.time_unit().kind, graph.time_unit().decimals)
}

/// Tells a graph that was built from integer times what they stand for.
pub fn set_time_unit(graph: &Graph, (kind, decimals): (u8, u8)) {
    graph.set_time_unit(crate::graph::TimeUnit { kind, decimals });
}

/// A growing array on huge pages. One that does not fit is an error, and does not end the process.
pub struct Values<T>(Buffer<T>);

impl<T: Pod> Values<T> {
    /// `what` names the contents in the error if they do not fit.
    pub fn new(what: &'static str) -> Self {
        Self(Buffer::new(what))
    }

    /// Makes room for `more` values.
    ///
    /// # Errors
    ///
    /// If they do not fit in memory.
    pub fn reserve(&mut self, more: u64) -> Result<()> {
        self.0.reserve(usize::try_from(more).unwrap_or(usize::MAX))
    }

    /// Appends `count` values of unspecified content, for the caller to fill.
    ///
    /// # Errors
    ///
    /// If they do not fit in memory.
    #[inline]
    pub fn append(&mut self, count: usize) -> Result<&mut [T]> {
        self.0.append(count)
    }
}

impl Write for Values<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<T> Deref for Values<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Values<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

/// An empty vector with room for `len` values.
///
/// # Errors
///
/// If they do not fit in memory. `what` names them in the message.
pub fn vec_with_room<T>(len: usize, what: &str) -> Result<Vec<T>> {
    let mut values = Vec::new();
    crate::memory::reserve(&mut values, len, what)?;
    Ok(values)
}
