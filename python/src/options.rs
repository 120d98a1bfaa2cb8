//! The keywords of a walk, handed to the library, which checks their values.

use std::hash::{DefaultHasher, Hash, Hasher};

use corowalk::{Engine, Executor, RandomWalk, Sampler, Starts, Vertex};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::keywords::{self, Keyword};

const DEFAULT_ROUNDS: u64 = 10;

/// `WalkOptions` in `_options.py`, but for those that the Python half deals with.
pub struct Options {
    pub walk: RandomWalk,
    pub shows_labels: bool,
    bias: (f64, f64),
    rounds: u64,
    shard: (u64, u64),
    seed: u64,
    tuning: Tuning,
}

/// `Tuning` in `_options.py`.
#[derive(Debug, Default)]
struct Tuning {
    threads: Option<usize>,
    executor: Executor,
    sampler: Sampler,
    presamples: bool,
    ring: Option<usize>,
    memory: Option<u64>,
}

impl Options {
    pub fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut options = Self {
            walk: RandomWalk::deepwalk(),
            shows_labels: false,
            bias: (1.0, 1.0),
            rounds: DEFAULT_ROUNDS,
            shard: (0, 1),
            seed: 0,
            tuning: Tuning::default(),
        };
        keywords::for_each(keywords, |keyword| options.set(&keyword))?;
        options.walk = options.walk.bias(options.bias.0, options.bias.1);
        Ok(options)
    }

    fn set(&mut self, keyword: &Keyword<'_, '_>) -> PyResult<()> {
        let walk = || self.walk.clone();
        let schemes = || keyword.get::<Vec<Vec<String>>>().map(Vec::into_iter);
        match keyword.name {
            "steps" => self.walk = walk().steps(keyword.get()?),
            "weighted" => self.walk = walk().weighted(keyword.get()?),
            "p" => self.bias.0 = keyword.get()?,
            "q" => self.bias.1 = keyword.get()?,
            "stop" => self.walk = walk().stop(keyword.get()?),
            "restart" => self.walk = walk().restart(keyword.get()?),
            "metapath" => self.walk = schemes()?.fold(walk(), RandomWalk::metapath),
            "edge_path" => self.walk = schemes()?.fold(walk(), RandomWalk::edge_path),
            "temporal" => self.walk = walk().temporal(keyword.get()?),
            "show_labels" => self.shows_labels = keyword.get()?,
            "walks" => self.rounds = keyword.get()?,
            "shard" => self.shard = keyword.get::<[u64; 2]>()?.into(),
            "seed" => self.seed = keyword.get()?,
            _ => self.tuning.set(keyword)?,
        }
        Ok(())
    }

    pub fn starts(&self, listed: Option<Vec<Vertex>>) -> Starts {
        let starts = match listed {
            Some(vertices) => Starts::list(vertices, self.rounds),
            None => Starts::each_vertex(self.rounds),
        };
        starts.shard(self.shard.0, self.shard.1)
    }

    pub fn engine(&self, with_tables: &Engine) -> Engine {
        self.tuning.apply(with_tables.clone().seed(self.seed).keep_edges(self.shows_labels))
    }

    /// Runs of one kind need the same tables, and take about the same time for each walk.
    pub fn kind(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        format!("{:?}{:?}", self.walk, self.tuning).hash(&mut hasher);
        hasher.finish()
    }
}

impl Tuning {
    fn set(&mut self, keyword: &Keyword<'_, '_>) -> PyResult<()> {
        match keyword.name {
            "threads" => self.threads = Some(keyword.get()?),
            "executor" => self.executor = keyword.parse()?,
            "sampler" => self.sampler = keyword.parse()?,
            "presample" => self.presamples = keyword.get()?,
            "ring" => self.ring = Some(keyword.get()?),
            "memory" if keyword.is_text() => {
                let bytes = corowalk::command::parse_size(&keyword.get::<String>()?);
                let refuse = |advice| PyValueError::new_err(format!("memory: {advice}"));
                self.memory = Some(bytes.map_err(refuse)?);
            }
            "memory" => self.memory = Some(keyword.get()?),
            _ => return Err(keyword.unknown()),
        }
        Ok(())
    }

    fn apply(&self, mut engine: Engine) -> Engine {
        engine = engine.executor(self.executor).sampler(self.sampler).presample(self.presamples);
        engine = self.threads.into_iter().fold(engine, Engine::threads);
        engine = self.ring.into_iter().fold(engine, Engine::ring);
        self.memory.into_iter().fold(engine, Engine::memory)
    }
}
