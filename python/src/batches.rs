//! Offers a run in the background as a Python iterator of ragged batches, so that a corpus takes
//! flat memory.

use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use corowalk::Result;
use futures::StreamExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::interrupt::TICK;
use crate::job::Job;
use crate::rows::{Ragged, RaggedArrays};

#[pyclass(module = "corowalk._native")]
pub struct Batches {
    /// `None` after the end. The mutex is never locked: it only makes the class `Sync`.
    running: Mutex<Option<Running>>,
    process: u32,
}

struct Running {
    batches: corowalk::Batches,
    job: Job,
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

impl Running {
    /// Gives the next batch, or waits for one `TICK` at most, so that the caller can check for
    /// signals.
    fn poll(&mut self) -> Poll<Option<Result<Ragged<i64>>>> {
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        let Poll::Ready(batch) = self.batches.poll_next_unpin(&mut Context::from_waker(&waker))
        else {
            thread::park_timeout(TICK);
            return Poll::Pending;
        };
        Poll::Ready(batch.map(|batch| {
            let batch = batch?;
            let mut rows = Ragged::new(batch.len() as u64)?;
            rows.append(&self.job.encoder, &batch)?;
            rows.finish(&self.job.encoder)
        }))
    }
}

impl Batches {
    pub fn start(job: Job) -> PyResult<Self> {
        let batches = job.engine.stream(job.walk.clone(), job.starts.clone()).or_raise()?;
        Ok(Self {
            running: Mutex::new(Some(Running { batches, job })),
            process: std::process::id(),
        })
    }

    fn running(&mut self) -> &mut Option<Running> {
        self.running.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Batches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<RaggedArrays<'py>>> {
        if self.process != std::process::id() {
            return Err(PyValueError::new_err(
                "a pass over a corpus cannot go on after a fork; begin a new pass in the child",
            ));
        }
        while let Some(running) = self.running() {
            py.check_signals()?;
            match py.detach(|| running.poll()) {
                Poll::Pending => {}
                Poll::Ready(Some(rows)) => return rows.or_raise()?.into_arrays(py).map(Some),
                Poll::Ready(None) => *self.running() = None,
            }
        }
        Ok(None)
    }
}

impl Drop for Batches {
    /// After a fork the run's thread is gone, and may have held a lock, so the run is leaked.
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.running().take());
        }
    }
}
