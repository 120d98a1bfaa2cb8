//! Which walks to take, and where each begins.
//!
//! `Starts` is the user's description, and `StartPlan` is that checked against a graph. The start
//! of a walk is a function of its number and the seed. So no list of all starts is ever made, and
//! any thread or shard can compute its own part.

use std::ops::Range;
use std::sync::Arc;

use super::Needs;
use crate::graph::{Edge, Graph, Time, Vertex};
use crate::memory::try_push;
use crate::options::Shard;
use crate::random::{Random, Shuffle, mix};
use crate::{Error, Result};

const WHAT: &str = "the starts";

/// Which walks to take. They are numbered from 0, and results come in that order.
///
/// ```
/// use corowalk::{Engine, Generator, Starts};
///
/// let graph = Generator::new(100, 400).build()?;
/// let engine = Engine::new(&graph).seed(7);
/// let starts_of = |starts| engine.run(starts, async |walk| graph.id(walk.start()));
///
/// let listed = Starts::list(["4", "2"].into_iter().filter_map(|id| graph.vertex(id)), 2);
/// assert_eq!(starts_of(listed)?, ["4", "2", "4", "2"]);
///
/// let whole = starts_of(Starts::each_vertex(3))?;
/// assert_eq!(starts_of(Starts::each_vertex(3).shard(1, 2))?, whole[150..]);
/// # Ok::<(), corowalk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Starts {
    source: Source,
    /// Rounds over the source, or walks drawn from it.
    count: u64,
    /// The index of the part to take, and the number of parts.
    shard: (u64, u64),
    /// None, one for all walks, or one for each walk of a round.
    times: Option<Arc<[Time]>>,
    edges: Option<FirstEdges>,
}

/// The edges that are the first steps of a round of walks.
#[derive(Clone, Debug)]
enum FirstEdges {
    /// Those out of the starts, which are still to be found in a graph.
    OfStarts,
    All,
    Listed(Arc<Vec<usize>>),
}

impl FirstEdges {
    fn arc(&self, index: usize) -> usize {
        if let Self::Listed(arcs) = self { arcs[index] } else { index }
    }
}

#[derive(Clone, Debug)]
enum Source {
    EachVertex,
    List(Arc<[Vertex]>),
    Drawn(Arc<[(Vertex, f64)]>),
}

impl Starts {
    fn new(source: Source, count: u64) -> Self {
        Self { source, count, shard: (0, 1), times: None, edges: None }
    }

    /// `rounds` walks from every vertex, round by round. The seed shuffles each round.
    pub fn each_vertex(rounds: u64) -> Self {
        Self::new(Source::EachVertex, rounds)
    }

    /// `walks` walks from one vertex.
    pub fn one(vertex: Vertex, walks: u64) -> Self {
        Self::list([vertex], walks)
    }

    /// `rounds` walks from each of these vertices, round by round, in this order.
    pub fn list(vertices: impl IntoIterator<Item = Vertex>, rounds: u64) -> Self {
        Self::new(Source::List(vertices.into_iter().collect()), rounds)
    }

    /// Like [`list`](Self::list), with a [start time](Self::time) for each vertex.
    pub fn timed(starts: impl IntoIterator<Item = (Vertex, impl Into<Time>)>, rounds: u64) -> Self {
        let (vertices, times): (Vec<_>, Vec<_>) =
            starts.into_iter().map(|(vertex, time)| (vertex, time.into())).unzip();
        Self { times: Some(times.into()), ..Self::list(vertices, rounds) }
    }

    /// `walks` walks in all, each from a vertex drawn in proportion to its weight.
    pub fn drawn(weights: impl IntoIterator<Item = (Vertex, f64)>, walks: u64) -> Self {
        Self::new(Source::Drawn(weights.into_iter().collect()), walks)
    }

    /// The time of every walk at its start. It makes a [`RandomWalk`](crate::RandomWalk) temporal,
    /// and other walkers find it in [`Cursor::start_time`](crate::Cursor::start_time).
    pub fn time(self, time: impl Into<Time>) -> Self {
        Self { times: Some([time.into()].into()), ..self }
    }

    /// Replaces each start by the edges out of it, each of which is the first step of one walk a
    /// round. A [`RandomWalk`](crate::RandomWalk) takes that step, and leaves out the edges that its
    /// options forbid there. Other walkers find it in
    /// [`Cursor::start_edge`](crate::Cursor::start_edge). [`drawn`](Self::drawn) starts cannot be edges.
    #[doc(alias = "from_edges")]
    pub fn along_edges(self) -> Self {
        Self { edges: Some(FirstEdges::OfStarts), ..self }
    }

    /// Only part `index` (from 0) of `count`. With one seed, the parts in order are the whole.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    pub(crate) fn has_times(&self) -> bool {
        self.times.is_some()
    }

    pub(super) fn has_edges(&self) -> bool {
        self.edges.is_some()
    }

    /// If the starts are edges, finds those that `keep` accepts at their start time.
    pub(super) fn find_edges(
        &self,
        graph: &Graph,
        keep: impl Fn(Edge, Option<Time>) -> bool,
    ) -> Result<Self> {
        let listed = match (&self.edges, &self.source) {
            (Some(FirstEdges::OfStarts), Source::EachVertex) => None,
            (Some(FirstEdges::OfStarts), Source::List(vertices)) => Some(vertices),
            (Some(FirstEdges::OfStarts), Source::Drawn(_)) => {
                return Err(Error::input("starts that are drawn by weight cannot be edges"));
            }
            _ => return Ok(self.clone()),
        };
        let candidates = || {
            (0..listed.map_or(graph.vertex_count(), |listed| listed.len())).flat_map(|index| {
                let time = self.times.as_deref().and_then(|times| time_at(times, index));
                let start = listed.map_or(Vertex(index as u32), |listed| listed[index]);
                graph.edges(start).map(move |edge| (edge, time))
            })
        };
        if listed.is_none() && candidates().all(|(edge, time)| keep(edge, time)) {
            return Ok(Self { edges: Some(FirstEdges::All), ..self.clone() });
        }
        let (mut arcs, mut times) = (Vec::new(), Vec::new());
        let has_own_times = self.times.as_ref().is_some_and(|times| times.len() > 1);
        for (edge, time) in candidates().filter(|&(edge, time)| keep(edge, time)) {
            try_push(&mut arcs, edge.arc, WHAT)?;
            time.filter(|_| has_own_times)
                .map_or(Ok(()), |time| try_push(&mut times, time, WHAT))?;
        }
        crate::memory::ensure_room(size_of_val(&times[..]) as u64, WHAT)?;
        let times = if has_own_times { Some(times.into()) } else { self.times.clone() };
        Ok(Self { edges: Some(FirstEdges::Listed(arcs.into())), times, ..self.clone() })
    }
}

/// The time of the walk at this index of its round.
#[inline]
fn time_at(times: &[Time], index: usize) -> Option<Time> {
    times.get(index).or(times.first()).copied()
}

/// [`Starts`] checked against a graph. It finds the start of any walk on its own.
pub(crate) struct StartPlan {
    /// The numbers of this shard's walks.
    pub(crate) numbers: Range<u64>,
    /// The walks of all shards.
    pub(crate) total: u64,
    /// Differs from the walks' seed, so that a start and its first step are independent.
    seed: u64,
    /// `None` for all vertices.
    vertices: Option<Arc<[Vertex]>>,
    times: Option<Arc<[Time]>>,
    /// Present if the starts are edges, which then take the place of `vertices`.
    edges: Option<(FirstEdges, Graph)>,
    /// The number of vertices or edges that walks start from.
    round_len: usize,
    order: Order,
}

/// How a walk's number selects one of those vertices.
enum Order {
    Listed,
    Shuffled,
    /// By a draw from these running sums of the weights.
    Drawn(Vec<f64>),
}

impl StartPlan {
    pub(crate) fn new(starts: &Starts, graph: &Graph, needs: &Needs, seed: u64) -> Result<Self> {
        let type_of = |vertex: Vertex| graph.vertex_types().map(|types| types[vertex.index()]);
        let fits = |vertex: Vertex| {
            needs.start_types.is_empty()
                || type_of(vertex).is_some_and(|found| needs.start_types.contains(&found))
        };
        if starts.has_times() || starts.has_edges() {
            graph.check_whole()?;
        }
        let starts = &starts.find_edges(graph, |edge, _| fits(edge.source))?;
        let copied_bytes = match &starts.source {
            Source::EachVertex if !needs.start_types.is_empty() => 12 * graph.vertex_count(),
            Source::Drawn(weights) => 12 * weights.len(),
            _ => 0,
        };
        crate::memory::ensure_room(copied_bytes as u64, WHAT)?;
        let (vertices, order): (Option<Arc<[Vertex]>>, Order) = match &starts.source {
            Source::EachVertex if needs.start_types.is_empty() => (None, Order::Shuffled),
            Source::EachVertex => {
                (Some(graph.vertices().filter(|&vertex| fits(vertex)).collect()), Order::Shuffled)
            }
            Source::List(vertices) => (Some(Arc::clone(vertices)), Order::Listed),
            Source::Drawn(weights) => (
                Some(weights.iter().map(|entry| entry.0).collect()),
                Order::Drawn(running_sums(weights)?),
            ),
        };
        for &vertex in vertices.as_deref().unwrap_or_default() {
            if vertex.index() >= graph.vertex_count() {
                return Err(Error::input("a start is a vertex of another graph"));
            }
            if !fits(vertex) {
                let types: Vec<&str> =
                    needs.start_types.iter().map(|&wanted| graph.type_name(wanted)).collect();
                let types = types.join(" or ");
                let start = match graph.owns(vertex) {
                    true => format!("{:?}", graph.id(vertex)),
                    false => "a vertex that another process holds".to_owned(),
                };
                return Err(Error::input(format!(
                    "the walk cannot start at {start}; start at a vertex of type {types}"
                )));
            }
        }
        let round_len = match &starts.edges {
            Some(FirstEdges::Listed(arcs)) => arcs.len(),
            Some(_) => graph.arc_count(),
            None => vertices.as_ref().map_or(graph.vertex_count(), |vertices| vertices.len()),
        };
        let total = match order {
            Order::Drawn(_) => Some(starts.count),
            _ => starts.count.checked_mul(round_len as u64),
        };
        let total = total
            .filter(|&total| total < 1 << 63)
            .ok_or_else(|| Error::input("a run takes fewer than 2^63 walks; ask for fewer"))?;
        Ok(Self {
            numbers: Shard(starts.shard.into()).part_of(total)?,
            total,
            seed: mix(!seed),
            vertices,
            times: starts.times.clone(),
            edges: starts.edges.clone().map(|edges| (edges, graph.clone())),
            round_len,
            order,
        })
    }

    /// The walks of piece `index`, if these are cut into `count`.
    #[cfg(feature = "cluster")]
    pub(crate) fn piece(&self, index: usize, count: usize) -> Result<Range<u64>> {
        let Range { start, end } = self.numbers;
        let part = Shard([index as u64, count as u64]).part_of(end - start)?;
        Ok(start + part.start..start + part.end)
    }

    /// The start time of a walk.
    #[inline]
    pub(super) fn time(&self, number: u64) -> Option<Time> {
        // Only listed starts have times of their own, and those are never shuffled.
        time_at(self.times.as_deref()?, (number % self.round_len as u64) as usize)
    }

    /// The arc of a walk's first step.
    pub(super) fn arc(&self, number: u64) -> Option<usize> {
        let (edges, _) = self.edges.as_ref()?;
        let (round, index) = (number / self.round_len as u64, number % self.round_len as u64);
        Some(edges.arc(match self.order {
            Order::Shuffled => self.shuffle(round).get(index as usize),
            _ => index as usize,
        }))
    }

    /// The index of a walk's start in the user's list, or its first arc. `None` if there is no list.
    pub(super) fn index(&self, number: u64) -> Option<usize> {
        self.arc(number).or_else(|| match &self.order {
            Order::Listed => Some((number % self.round_len as u64) as usize),
            Order::Shuffled => None,
            Order::Drawn(sums) => Some(self.draw(sums, number)),
        })
    }

    fn draw(&self, sums: &[f64], number: u64) -> usize {
        let mark = Random::new(self.seed, number).fraction() * sums[sums.len() - 1];
        sums.partition_point(|&sum| sum <= mark)
    }

    fn shuffle(&self, round: u64) -> Shuffle {
        Shuffle::new(self.round_len, &mut Random::new(self.seed, round))
    }

    /// Replaces `starts` with those of the given walks.
    pub(crate) fn fill(&self, mut numbers: Range<u64>, starts: &mut Vec<Vertex>) {
        let vertex = |index: usize| match (&self.edges, &self.vertices) {
            (Some((edges, graph)), _) => graph.csr().offsets.source_of(edges.arc(index)),
            (None, Some(vertices)) => vertices[index],
            (None, None) => Vertex(index as u32),
        };
        starts.clear();
        starts.reserve((numbers.end - numbers.start) as usize);
        if let Order::Drawn(sums) = &self.order {
            return starts.extend(numbers.map(|number| vertex(self.draw(sums, number))));
        }
        if self.round_len == 1 {
            return starts.extend(numbers.map(|_| vertex(0)));
        }
        while !numbers.is_empty() {
            let (round, first) = (
                numbers.start / self.round_len as u64,
                (numbers.start % self.round_len as u64) as usize,
            );
            let count = (numbers.end - numbers.start).min((self.round_len - first) as u64);
            let indexes = first..first + count as usize;
            if let Order::Shuffled = self.order {
                self.shuffle(round).for_each(indexes, |index| starts.push(vertex(index)));
            } else {
                starts.extend(indexes.map(vertex));
            }
            numbers.start += count;
        }
    }
}

/// A negative weight makes the total NaN, so one check of the total finds every bad weight.
fn running_sums(weights: &[(Vertex, f64)]) -> Result<Vec<f64>> {
    let mut total = 0.0;
    let add = |&(_, weight): &(Vertex, f64)| {
        total += if weight >= 0.0 { weight } else { f64::NAN };
        total
    };
    let sums = weights.iter().map(add).collect();
    match total.is_normal() {
        true => Ok(sums),
        false => Err(Error::input(
            "the weights of the starts must be finite, not negative and not all 0",
        )),
    }
}
