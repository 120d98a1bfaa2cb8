//! The `Walker` trait, which describes a walk as a few small functions.
//!
//! The walker says what an edge weighs and when to stop, and the engine does the drawing. Since the
//! engine owns the loop, it can run one walker with any sampler and executor, or in a cluster.
//! `driver.rs` calls these functions in order.

use super::{Cursor, Needs};
use crate::graph::{Edge, Graph, Vertex};
use crate::sampler::Among;

/// A walk in ThunderRW's Gather-Move-Update form. The engine picks the sampler and does the Move.
///
/// An edge is taken in proportion to its static weight (see [`Needs`]) times its dynamic
/// [`weight`](Self::weight). Results are repeatable as long as these functions depend on their
/// arguments alone and take randomness from the [`Cursor`].
///
/// ```
/// use corowalk::{Cursor, Edge, Engine, Flow, Generator, Graph, Starts, Vertex, Walker};
///
/// struct AvoidTriangles;
///
/// impl Walker for AvoidTriangles {
///     /// The vertex before the current one.
///     type State = Vertex;
///     const DYNAMIC: bool = true;
///
///     fn start(&self, cursor: &mut Cursor) -> Vertex {
///         cursor.start()
///     }
///     async fn weight(&self, graph: &Graph, previous: &Vertex, edge: Edge) -> f32 {
///         if graph.has_edge(*previous, edge.target).await { 0.1 } else { 1.0 }
///     }
///     fn max_weight(&self) -> Option<f32> {
///         Some(1.0)
///     }
///     fn update(&self, cursor: &mut Cursor, previous: &mut Vertex, edge: Edge) -> Flow {
///         *previous = edge.source;
///         Flow::stop_if(cursor.steps() == 20)
///     }
/// }
///
/// let graph = Generator::new(100, 400).build()?;
/// let walks = Engine::new(&graph).collect(&AvoidTriangles, Starts::each_vertex(1))?;
/// assert!(walks.iter().all(|walk| walk.len() == 21));
/// # Ok::<(), corowalk::Error>(())
/// ```
pub trait Walker: Sync {
    /// What one walk remembers. Its last value is the walk's [output](crate::Engine::values).
    type State: Copy + Send;

    /// Whether [`weight`](Self::weight) is used. If not, steps follow the static weights alone.
    const DYNAMIC: bool;

    /// What the engine must prepare: static weights, groups of edges, an index.
    fn needs(&self) -> Needs {
        Needs::new()
    }

    /// The state at the start vertex.
    fn start(&self, cursor: &mut Cursor<'_>) -> Self::State;

    /// Before each step: stop, jump, or say which edges to choose from.
    #[inline(always)]
    fn gather(&self, _cursor: &mut Cursor<'_>, _state: &mut Self::State) -> Next {
        Next::Move(Among::ALL)
    }

    /// The dynamic weight of an edge: finite and not negative. It may await loads.
    #[inline(always)]
    fn weight(
        &self,
        _graph: &Graph,
        _state: &Self::State,
        _edge: Edge,
    ) -> impl Future<Output = f32> {
        std::future::ready(1.0)
    }

    /// A bound on every dynamic weight. With one, a step weighs about one edge, not all of them.
    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        None
    }

    /// A tighter bound for this step alone. It is used only if there is a
    /// [`max_weight`](Self::max_weight).
    #[inline(always)]
    fn envelope(&self, _graph: &Graph, _state: &Self::State) -> Option<Envelope> {
        None
    }

    /// A lower bound on the weight of this edge that needs no load. A proposal whose random height
    /// is below it is accepted without a call to [`weight`](Self::weight).
    #[inline(always)]
    fn min_weight(&self, _state: &Self::State, _edge: Edge) -> f32 {
        0.0
    }

    /// After each edge taken. The cursor is at its target.
    fn update(&self, cursor: &mut Cursor<'_>, state: &mut Self::State, edge: Edge) -> Flow;

    /// When no edge can be taken: a vertex to jump to, or `None` to end the walk.
    #[inline(always)]
    fn dead_end(&self, _cursor: &mut Cursor<'_>, _state: &mut Self::State) -> Option<Vertex> {
        None
    }
}

/// What [`Walker::gather`] decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Take one of these edges.
    Move(Among),
    /// Go to this vertex with no edge. It counts as a step, and `update` is not called.
    Jump(Vertex),
    /// End the walk here.
    Stop,
    /// Take this edge out of the current vertex, whatever it weighs. `update` is called.
    Take(Edge),
}

/// What [`Walker::update`] decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// Take another step.
    Continue,
    /// End the walk here.
    Stop,
}

impl Flow {
    /// `Stop` if the condition holds.
    #[inline(always)]
    pub fn stop_if(condition: bool) -> Self {
        if condition { Self::Stop } else { Self::Continue }
    }
}

/// Upper bounds on the dynamic weights of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    pub(super) upper: f32,
    /// The target whose edges may weigh more than `upper`, or `Vertex::NONE`.
    pub(super) outlier: Vertex,
    /// The bound of those edges. It is never below `upper`.
    pub(super) outlier_upper: f32,
}

impl Envelope {
    /// No edge weighs more than `upper`.
    #[inline(always)]
    pub fn new(upper: f32) -> Self {
        Self { upper, outlier: Vertex::NONE, outlier_upper: upper }
    }

    /// Except that the edges into `target` may weigh up to `upper`. With [`Needs::outliers`], that
    /// excess is sampled apart (KnightKing's folding), so it does not raise the bound of the rest.
    #[inline(always)]
    pub fn except(self, target: Vertex, upper: f32) -> Self {
        let outlier_upper = if upper < self.upper { self.upper } else { upper };
        Self { outlier: target, outlier_upper, ..self }
    }

    #[inline(always)]
    pub(super) fn upper_of(self, edge: Edge) -> f32 {
        if edge.target == self.outlier { self.outlier_upper } else { self.upper }
    }
}
