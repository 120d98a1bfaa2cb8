//! Random small graphs and options, and every walk on them with its exact probability.
//!
//! The enumeration follows the manual's words and shares no code with the engine.

use std::collections::BTreeMap;

use corowalk::{Graph, GraphBuilder, NewEdge, RandomWalk, Starts};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const STEPS: usize = 3;

#[derive(Clone, Copy, Debug)]
struct Row {
    source: usize,
    target: usize,
    weight: f32,
    label: usize,
    time: i64,
}

/// Walks start at vertex 0.
#[derive(Debug)]
pub struct Case {
    directed: bool,
    rows: Vec<Row>,
    types: Vec<Option<usize>>,
    /// Further labels, which make the engine find groups by hashing.
    spare_labels: usize,
    pub weighted: bool,
    pub bias: Option<(f64, f64)>,
    stop: Option<f64>,
    restart: Option<f64>,
    metapaths: Vec<Vec<usize>>,
    edge_paths: Vec<Vec<usize>>,
    pub temporal: bool,
    no_backtrack: bool,
    self_avoiding: bool,
    avoid: Vec<usize>,
    stop_at: Vec<usize>,
    vertex_weights: BTreeMap<usize, f64>,
    label_weights: BTreeMap<usize, f64>,
    reverse: bool,
    pub min_steps: usize,
    from_edges: bool,
    backward: bool,
    start_time: Option<i64>,
    time_window: Option<f64>,
    pub time_decay: Option<f64>,
}

/// The bits of a case's number that turn options on.
pub const OPTIONS: u32 = 20;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Prefix {
    path: Vec<usize>,
    /// Edges taken since the start or the last jump.
    moves: usize,
    last_time: Option<i64>,
}

/// A metapath and an edge path.
type Schemes<'a> = (Option<&'a Vec<usize>>, Option<&'a Vec<usize>>);

fn or_none<'a>(schemes: impl Iterator<Item = &'a Vec<usize>>) -> Vec<Option<&'a Vec<usize>>> {
    Some(schemes.map(Some).collect::<Vec<_>>())
        .filter(|some| !some.is_empty())
        .unwrap_or(vec![None])
}

impl Case {
    /// The bits of `options` say which are on.
    pub fn new(options: u64, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut below = |bound: usize| (random.next_u64() % bound as u64) as usize;
        let is_on = |bit: u32| options >> bit & 1 == 1;
        let (count, hub_rows) = (3 + below(4), [0, 0, 0, 30, 600][below(5)]);
        let row_count = 6 + below(30);
        let rows = (0..row_count + hub_rows).map(|row| Row {
            source: if row < row_count { below(count) } else { 1 },
            target: below(count),
            weight: [0.0, 0.01, 1.0, 1.0, 2.5, 7.0, 40.0][below(7)],
            label: below(2),
            time: below(6) as i64 - 2,
        });
        let rows = rows.collect();
        let mut types: Vec<_> =
            (0..count).map(|_| [Some(0), Some(0), Some(1), Some(1), None][below(5)]).collect();
        types[0] = Some(0);
        let mut schemes = |bit: u32, first: Option<usize>| {
            let count = if is_on(bit) { 1 + below(3) } else { 0 };
            let mut schemes: Vec<Vec<usize>> =
                (0..count).map(|_| (0..1 + below(4)).map(|_| below(2)).collect()).collect();
            schemes.iter_mut().zip(first).for_each(|(scheme, first)| scheme[0] = first);
            schemes
        };
        let (metapaths, edge_paths) = (schemes(4, Some(0)), schemes(5, None));
        let factors = [1e-3, 0.25, 0.5, 1.0, 2.0, 4.0, 1e6];
        Self {
            directed: below(2) == 0,
            rows,
            types,
            spare_labels: below(2) * 60,
            weighted: is_on(0),
            bias: is_on(1)
                .then(|| (factors[below(7)], factors[below(7)]))
                .filter(|&bias| bias != (1.0, 1.0)),
            stop: is_on(2).then_some(0.15),
            restart: is_on(3).then(|| [0.0, 0.3][below(2)]),
            metapaths,
            edge_paths,
            temporal: [6, 16, 17, 18, 19].into_iter().any(is_on),
            no_backtrack: is_on(7),
            self_avoiding: is_on(8),
            avoid: Vec::from_iter(is_on(9).then(|| below(count))),
            stop_at: Vec::from_iter(is_on(10).then(|| below(count))),
            vertex_weights: (0..3 * usize::from(is_on(11)))
                .map(|_| (below(count), [0.0, 0.2, 3.0, 50.0][below(4)]))
                .collect(),
            label_weights: is_on(12)
                .then(|| (below(2), [0.0, 0.1, 4.0][below(3)]))
                .into_iter()
                .collect(),
            reverse: is_on(13),
            min_steps: if is_on(14) { 1 + below(3) } else { 0 },
            from_edges: is_on(15),
            backward: is_on(16),
            start_time: is_on(17)
                .then(|| [-3, -2, 0][below(3)])
                .map(|time| if is_on(16) { 1 - time } else { time }),
            time_window: is_on(18).then(|| [1.0, 2.5, 4.0][below(3)]),
            time_decay: is_on(19).then(|| [1e-3, 0.7, 3.0][below(3)]),
        }
    }

    /// Whether the partitioned executor refuses it.
    pub fn needs_a_ring(&self) -> bool {
        let has_paths = !self.metapaths.is_empty() || !self.edge_paths.is_empty();
        has_paths
            || self.temporal
            || self.self_avoiding
            || self.from_edges
            || !self.stop_at.is_empty()
    }

    pub fn is_dynamic(&self) -> bool {
        self.bias.is_some() || self.no_backtrack || self.self_avoiding
    }

    pub fn is_uniform(&self) -> bool {
        let factors = self.avoid.len() + self.vertex_weights.len() + self.label_weights.len();
        !self.weighted && factors == 0 && self.time_decay.is_none()
    }

    /// About so many walks from vertex 0.
    pub fn starts(&self, graph: &Graph, walks: u64) -> Starts {
        let rounds = if self.from_edges { self.first_arcs().len().max(1) } else { 1 };
        let starts = Starts::one(graph.vertex("0").unwrap(), walks / rounds as u64);
        let starts = self.start_time.into_iter().fold(starts, Starts::time);
        if self.from_edges { starts.along_edges() } else { starts }
    }

    pub fn graph(&self) -> Graph {
        let mut builder = GraphBuilder::new().directed(self.directed).multigraph(true);
        for (vertex, found) in self.types.iter().enumerate() {
            match found {
                Some(found) => {
                    builder.add_typed_vertex(&vertex.to_string(), &found.to_string()).unwrap()
                }
                None => builder.add_vertex(&vertex.to_string()).unwrap(),
            }
        }
        for row in &self.rows {
            let [source, target, label] =
                [row.source, row.target, row.label].map(|number| number.to_string());
            builder
                .add(NewEdge::new(&source, &target).weight(row.weight).label(&label).time(row.time))
                .unwrap();
        }
        // An island, so that every name in a scheme exists.
        builder.add_typed_vertex("99", "1").unwrap();
        for label in 0..2 + self.spare_labels {
            builder.add(NewEdge::new("99", "99").label(&label.to_string()).time(0)).unwrap();
        }
        (100..100 + 3 * self.spare_labels)
            .for_each(|vertex| builder.add_vertex(&vertex.to_string()).unwrap());
        builder.build().unwrap()
    }

    pub fn walk(&self, graph: &Graph) -> RandomWalk {
        let (p, q) = self.bias.unwrap_or((1.0, 1.0));
        let names = |scheme: &Vec<usize>| scheme.iter().map(usize::to_string).collect::<Vec<_>>();
        let mut walk =
            RandomWalk::node2vec(p, q).steps(STEPS).weighted(self.weighted).temporal(self.temporal);
        let vertex = |number: &usize| graph.vertex(&number.to_string()).unwrap();
        walk = (walk.no_backtrack(self.no_backtrack).self_avoiding(self.self_avoiding))
            .avoid(self.avoid.iter().map(vertex))
            .stop_at(self.stop_at.iter().map(vertex))
            .vertex_weights(self.vertex_weights.iter().map(|(at, &weight)| (vertex(at), weight)))
            .label_weights(self.label_weights.iter().map(|(at, &weight)| (at.to_string(), weight)))
            .reverse(self.reverse)
            .min_steps(self.min_steps)
            .backward(self.backward);
        walk = self.time_window.into_iter().fold(walk, RandomWalk::time_window);
        walk = self.time_decay.into_iter().fold(walk, RandomWalk::time_decay);
        walk = self.stop.into_iter().fold(walk, RandomWalk::stop);
        walk = self.restart.into_iter().fold(walk, RandomWalk::restart);
        walk = self.metapaths.iter().map(names).fold(walk, RandomWalk::metapath);
        self.edge_paths.iter().map(names).fold(walk, RandomWalk::edge_path)
    }

    fn arcs(&self, from: usize) -> impl Iterator<Item = Row> {
        let rows = self.rows.iter().copied().filter(|row| row.weight > 0.0).map(|row| {
            match self.reverse {
                true => Row { source: row.target, target: row.source, ..row },
                false => row,
            }
        });
        let backward = rows
            .clone()
            .filter(move |row| !self.directed && row.target == from && row.source != from);
        rows.filter(move |row| row.source == from).chain(backward.map(|row| Row {
            source: row.target,
            target: row.source,
            ..row
        }))
    }

    fn follows_schemes(
        &self,
        arc: Row,
        prefix: &Prefix,
        types: Option<&Vec<usize>>,
        labels: Option<&Vec<usize>>,
    ) -> bool {
        let wanted_type = |types: &Vec<usize>| {
            let period =
                types.len() - usize::from(types.len() > 1 && types.first() == types.last());
            types[(prefix.moves + 1) % period]
        };
        types.is_none_or(|types| self.types[arc.target] == Some(wanted_type(types)))
            && labels.is_none_or(|labels| arc.label == labels[prefix.moves % labels.len()])
    }

    /// How far an arc lies beyond the walk's time, in the direction of the walk.
    fn gap(&self, arc: Row, prefix: &Prefix) -> Option<f64> {
        let now = prefix.last_time.or(self.start_time)?;
        Some(if self.backward { now - arc.time } else { arc.time - now } as f64)
    }

    /// The product of the rules' factors, but for the decay.
    fn factor(&self, arc: Row, prefix: &Prefix) -> f64 {
        let since_jump = &prefix.path[prefix.path.len() - 1 - prefix.moves..];
        let is_forbidden = self.avoid.contains(&arc.target)
            || (self.no_backtrack && since_jump.iter().rev().nth(1) == Some(&arc.target))
            || (self.self_avoiding && since_jump.contains(&arc.target))
            || self
                .gap(arc, prefix)
                .is_some_and(|gap| gap <= 0.0 || self.time_window.is_some_and(|most| gap > most));
        let of_target = self.vertex_weights.get(&arc.target).unwrap_or(&1.0);
        f64::from(!is_forbidden) * of_target * self.label_weights.get(&arc.label).unwrap_or(&1.0)
    }

    /// For `from_edges`: each arc out of vertex 0 that can be a first step, with its schemes.
    fn first_arcs(&self) -> Vec<(Row, Vec<Schemes<'_>>)> {
        let start = &Prefix { path: vec![0], ..Prefix::default() };
        let with_schemes = |arc: Row| {
            let all = or_none(self.metapaths.iter().filter(|types| types[0] == 0))
                .into_iter()
                .flat_map(|types| {
                    or_none(self.edge_paths.iter()).into_iter().map(move |labels| (types, labels))
                });
            let fitting =
                all.filter(|&(types, labels)| self.follows_schemes(arc, start, types, labels));
            (arc, fitting.collect::<Vec<_>>())
        };
        let arcs = self.arcs(0).filter(|&arc| self.factor(arc, start) > 0.0);
        arcs.map(with_schemes).filter(|(_, schemes)| !schemes.is_empty()).collect()
    }

    fn weight(&self, arc: Row, prefix: &Prefix) -> f64 {
        let (p, q) = self.bias.filter(|_| prefix.moves > 0).unwrap_or((1.0, 1.0));
        let previous = prefix.path[prefix.path.len().saturating_sub(2)];
        let is_near = self.arcs(previous).any(|near| near.target == arc.target);
        let bias = if arc.target == previous {
            1.0 / p
        } else if is_near {
            1.0
        } else {
            1.0 / q
        };
        bias * self.factor(arc, prefix) * if self.weighted { arc.weight.into() } else { 1.0 }
    }

    /// Every walk with its chance, those that `min_steps` leaves out too.
    pub fn probabilities(&self) -> Vec<(Vec<usize>, f64)> {
        let mut all = Vec::new();
        if self.from_edges {
            let arcs = self.first_arcs();
            for (arc, fitting) in &arcs {
                let last_time = self.temporal.then_some(arc.time);
                let first = Prefix { path: vec![0, arc.target], moves: 1, last_time };
                for &schemes in fitting {
                    self.enumerate(
                        schemes,
                        first.clone(),
                        1.0 / (arcs.len() * fitting.len()) as f64,
                        &mut all,
                    );
                }
            }
            return all;
        }
        let metapaths = or_none(self.metapaths.iter().filter(|types| types[0] == 0));
        for &types in &metapaths {
            let fits = |labels: &&Vec<usize>| {
                self.arcs(0)
                    .any(|arc| self.follows_schemes(arc, &Prefix::default(), types, Some(labels)))
            };
            // Where none fits, any of them leaves the walk with no edge to take.
            let stuck = self
                .edge_paths
                .iter()
                .take(usize::from(!self.edge_paths.iter().any(|labels| fits(&labels))));
            let edge_paths = or_none(self.edge_paths.iter().filter(fits).chain(stuck));
            for &labels in &edge_paths {
                self.enumerate(
                    (types, labels),
                    Prefix { path: vec![0], ..Prefix::default() },
                    1.0 / (metapaths.len() * edge_paths.len()) as f64,
                    &mut all,
                );
            }
        }
        all
    }

    fn enumerate(
        &self,
        (types, labels): Schemes<'_>,
        first: Prefix,
        share: f64,
        ended: &mut Vec<(Vec<usize>, f64)>,
    ) {
        let (taken, mut alive) = (first.moves, BTreeMap::from([(first, share)]));
        for step in taken..STEPS {
            for (prefix, chance) in std::mem::take(&mut alive) {
                if step > 0 && self.stop_at.contains(&prefix.path[step]) {
                    ended.push((prefix.path, chance));
                    continue;
                }
                let mut go = |target: usize, moves: usize, last_time: Option<i64>, chance: f64| {
                    *alive
                        .entry(Prefix {
                            path: [&prefix.path[..], &[target]].concat(),
                            moves,
                            last_time,
                        })
                        .or_default() += chance;
                };
                let (stop, restart) = (self.stop.unwrap_or(0.0), self.restart.unwrap_or(0.0));
                ended.push((prefix.path.clone(), chance * stop));
                go(0, 0, None, chance * (1.0 - stop) * restart);
                let chance = chance * (1.0 - stop) * (1.0 - restart);
                let arcs = self
                    .arcs(prefix.path[prefix.path.len() - 1])
                    .filter(|&arc| self.follows_schemes(arc, &prefix, types, labels));
                let arcs = arcs.map(|arc| (arc, self.weight(arc, &prefix)));
                let mut arcs: Vec<(Row, f64)> = arcs.filter(|arc| arc.1 > 0.0).collect();
                if let Some(span) = self.time_decay {
                    let gap = |arc: Row| self.gap(arc, &prefix).unwrap_or(0.0);
                    let nearest = arcs.iter().map(|arc| gap(arc.0)).fold(f64::INFINITY, f64::min);
                    arcs.iter_mut().for_each(|arc| arc.1 *= ((nearest - gap(arc.0)) / span).exp());
                }
                let total: f64 = arcs.iter().map(|arc| arc.1).sum();
                match (arcs.is_empty(), self.restart) {
                    (true, Some(_)) => go(0, 0, None, chance),
                    (true, None) => ended.push((prefix.path.clone(), chance)),
                    _ => arcs.iter().for_each(|&(arc, weight)| {
                        go(
                            arc.target,
                            prefix.moves + 1,
                            self.temporal.then_some(arc.time),
                            chance * weight / total,
                        );
                    }),
                }
            }
        }
        ended.extend(alive.into_iter().map(|(prefix, chance)| (prefix.path, chance)));
    }
}
