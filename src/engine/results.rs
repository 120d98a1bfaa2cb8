//! The ways to receive a run's results.

use std::sync::atomic::AtomicBool;

use super::run::Launch;
use super::{Algorithm, AsyncWalker, Delivery, Engine, Event, Report, Walks};
use crate::Result;
use crate::walk::{Starts, Walk};

impl Engine {
    pub(crate) fn deliver<A: Algorithm>(
        &self,
        algorithm: &A,
        starts: &Starts,
        delivery: Delivery<'_, A::Output>,
    ) -> Result<Report> {
        self.deliver_until(&AtomicBool::new(false), algorithm, starts, delivery)
    }

    pub(super) fn deliver_until<A: Algorithm>(
        &self,
        halt: &AtomicBool,
        algorithm: &A,
        starts: &Starts,
        Delivery { wants_paths, encode, receive }: Delivery<'_, A::Output>,
    ) -> Result<Report> {
        let delivery = Delivery { wants_paths, encode, receive };
        algorithm.launch(Launch { engine: self, starts, delivery, halt })
    }

    /// All paths, in memory.
    pub fn collect(&self, algorithm: &impl Algorithm, starts: Starts) -> Result<Walks> {
        let mut walks = Walks::empty();
        let receive = &mut |event: Event<'_, _>| match event {
            Event::Begins(shape) => {
                let count = usize::try_from(shape.walks).unwrap_or(usize::MAX);
                // Walks that end early may fit even so, and pages that stay untouched are free.
                match walks.reserve(count, count.saturating_mul(shape.expected_steps + 1)) {
                    Err(_) if !shape.is_length_certain => walks.reserve(count, count),
                    reserved => reserved,
                }
            }
            Event::Brings(chunk) => walks.append(&chunk.walks),
        };
        self.deliver(algorithm, &starts, Delivery { wants_paths: true, encode: None, receive })?;
        Ok(walks)
    }

    /// Hands the paths to `sink` in batches, in walk order and in flat memory. The sink runs on
    /// the calling thread while the other threads walk on, and its error ends the run.
    pub fn for_each_batch(
        &self,
        algorithm: &impl Algorithm,
        starts: Starts,
        mut sink: impl FnMut(&Walks) -> Result<()>,
    ) -> Result<Report> {
        let receive = &mut |event: Event<'_, _>| match event {
            Event::Begins(_) => Ok(()),
            Event::Brings(chunk) => sink(&chunk.walks),
        };
        self.deliver(algorithm, &starts, Delivery { wants_paths: true, encode: None, receive })
    }

    /// Hands what each walk returns to `sink`, in walk order and in flat memory.
    pub fn for_each_value<A: Algorithm>(
        &self,
        algorithm: &A,
        starts: Starts,
        mut sink: impl FnMut(A::Output),
    ) -> Result<Report> {
        let receive = &mut |event: Event<'_, A::Output>| {
            if let Event::Brings(chunk) = event {
                chunk.outputs.drain(..).flatten().for_each(&mut sink);
            }
            Ok(())
        };
        self.deliver(algorithm, &starts, Delivery { wants_paths: false, encode: None, receive })
    }

    /// What each walk returns, in walk order. For a [`Walker`](crate::Walker) it is the last state.
    pub fn values<A: Algorithm>(&self, algorithm: &A, starts: Starts) -> Result<Vec<A::Output>> {
        let mut values = Vec::new();
        self.for_each_value(algorithm, starts, |value| values.push(value))?;
        Ok(values)
    }

    /// Short for the [`values`](Self::values) of an [`AsyncWalker`].
    pub fn run<R: Send>(
        &self,
        starts: Starts,
        walker: impl AsyncFn(&mut Walk<'_>) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.values(&AsyncWalker::new(walker), starts)
    }
}
