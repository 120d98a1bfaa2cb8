//! An algorithm whose type is erased, so that it can be chosen at run time.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::prepare::Launch;
use super::sink::{Encode, Sink};
use super::{Algorithm, Report};
use crate::Result;
use crate::executor::{Chunk, RunShape, Wanted};

/// Any [`Algorithm`] whose walks return `R`. It runs as fast as the one inside, and a clone shares
/// that.
///
/// ```
/// use corowalk::{AnyAlgorithm, AsyncWalker, Engine, Generator, RandomWalk, Starts};
///
/// fn choose(name: &str) -> AnyAlgorithm<'static> {
///     match name {
///         "one step" => AnyAlgorithm::new(AsyncWalker::new(async |walk| walk.step().await)).map(drop),
///         _ => AnyAlgorithm::new(RandomWalk::deepwalk()),
///     }
/// }
///
/// let engine = Engine::new(&Generator::new(100, 400).build()?);
/// assert_eq!(engine.collect(&choose("one step"), Starts::each_vertex(1))?.steps(), 100);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[must_use]
pub struct AnyAlgorithm<'a, R = ()>(Arc<dyn Algorithm<Output = R> + Send + Sync + 'a>);

impl<'a, R: Send + 'a> AnyAlgorithm<'a, R> {
    /// Hides the type of `algorithm`.
    pub fn new(algorithm: impl Algorithm<Output = R> + Send + Sync + 'a) -> Self {
        Self(Arc::new(algorithm))
    }

    /// Passes what each walk returns through `convert`, so that algorithms with different outputs get
    /// one type. With `drop`, only their paths are left.
    pub fn map<T: Send + 'a>(
        self,
        convert: impl Fn(R) -> T + Send + Sync + 'a,
    ) -> AnyAlgorithm<'a, T> {
        AnyAlgorithm::new(Map { inner: self, convert, output: PhantomData })
    }
}

impl<R: Send> Algorithm for AnyAlgorithm<'_, R> {
    type Output = R;

    fn launch(&self, launch: Launch<'_, '_, R>) -> Result<Report> {
        self.0.launch(launch)
    }
}

impl<R> Clone for AnyAlgorithm<'_, R> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<R> fmt::Debug for AnyAlgorithm<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyAlgorithm").finish_non_exhaustive()
    }
}

struct Map<'a, R, T, F> {
    inner: AnyAlgorithm<'a, R>,
    convert: F,
    output: PhantomData<fn() -> T>,
}

impl<R: Send, T: Send, F: Fn(R) -> T> Algorithm for Map<'_, R, T, F> {
    type Output = T;

    fn launch(&self, launch: Launch<'_, '_, T>) -> Result<Report> {
        let Launch { engine, starts, sink, halt } = launch;
        let sink = &mut MapSink { sink, convert: &self.convert, chunk: Chunk::default() };
        self.inner.launch(Launch { engine, starts, sink, halt })
    }
}

/// Lends each chunk's paths to `sink` in a chunk of the other type.
struct MapSink<'s, 'e, T, F> {
    sink: &'s mut dyn Sink<'e, T>,
    convert: F,
    chunk: Chunk<T>,
}

impl<'e, R, T, F: Fn(R) -> T> Sink<'e, R> for MapSink<'_, 'e, T, F> {
    fn wanted(&self) -> Wanted {
        self.sink.wanted()
    }

    fn also_wants_outputs(&self) -> bool {
        self.sink.also_wants_outputs()
    }

    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'e>>>> {
        self.sink.begin(shape)
    }

    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()> {
        let Self { sink, convert, chunk: mapped } = self;
        mapped.outputs.clear();
        mapped.outputs.extend(chunk.outputs.drain(..).map(|output| output.map(&*convert)));
        mapped.swap_walks(chunk);
        let outcome = sink.chunk(mapped);
        mapped.swap_walks(chunk);
        outcome
    }
}
