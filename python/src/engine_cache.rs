//! Keeps a graph's engine from one call to the next, so that its tables are built once. It also
//! records how long walks took, to tell which calls need no thread.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use corowalk::{Engine, Graph};

/// A run that should take less stays on the calling thread, where Ctrl-C must wait for it.
const BRIEF: Duration = Duration::from_millis(20);
const MAX_KINDS: usize = 256;

/// It is locked only with the GIL held, so never during a fork.
pub struct EngineCache(Mutex<State>);

struct State {
    process: u32,
    engine: Arc<Engine>,
    seconds_a_walk: HashMap<u64, f64>,
}

impl State {
    fn new(graph: &Graph) -> Self {
        let (process, engine) = (std::process::id(), Arc::new(Engine::new(graph)));
        Self { process, engine, seconds_a_walk: HashMap::new() }
    }
}

impl EngineCache {
    pub fn new(graph: &Graph) -> Self {
        Self(Mutex::new(State::new(graph)))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The engine with the graph's tables. Hold it for as long as a clone of it runs.
    pub fn engine(&self, graph: &Graph) -> Arc<Engine> {
        let (mut state, process) = (self.lock(), std::process::id());
        // A run that was under way at a fork may have left the tables locked for good.
        if std::mem::replace(&mut state.process, process) != process
            && Arc::strong_count(&state.engine) > 1
        {
            *state = State::new(graph);
        }
        Arc::clone(&state.engine)
    }

    /// Whether walks of this kind have their tables, and so many of them take only a moment.
    pub fn can_run_inline(&self, kind: u64, walks: u64) -> bool {
        let seconds = self.lock().seconds_a_walk.get(&kind).map(|each| each * walks as f64);
        seconds.is_some_and(|seconds| seconds < BRIEF.as_secs_f64())
    }

    pub fn record(&self, kind: u64, walks: u64, time: Duration) {
        let known = &mut self.lock().seconds_a_walk;
        if known.len() >= MAX_KINDS {
            known.clear();
        }
        if walks > 0 {
            known.insert(kind, time.as_secs_f64() / walks as f64);
        }
    }
}
