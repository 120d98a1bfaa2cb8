//! The part of a run that can go to another thread.

use std::sync::Arc;

use corowalk::{Engine, RandomWalk, Report, Result, Starts, Walks};

use crate::rows::{Number, Padded, Ragged, RowEncoder};

#[derive(Clone)]
pub struct Job {
    pub engine: Engine,
    pub walk: RandomWalk,
    pub starts: Starts,
    pub encoder: RowEncoder,
    /// The walks that it takes, of which `min_steps` may leave some out.
    pub count: u64,
    pub _tables_in_use: Arc<Engine>,
}

impl Job {
    pub fn on(&self, engine: Engine) -> Self {
        Self { engine, ..self.clone() }
    }

    fn for_each_batch(
        &self,
        mut sink: impl FnMut(&RowEncoder, &Walks) -> Result<()>,
    ) -> Result<Report> {
        self.engine
            .for_each_batch(&self.walk, self.starts.clone(), |walks| sink(&self.encoder, walks))
    }

    pub fn padded<T: Number>(self) -> Result<Padded<T>> {
        let Some(steps) = self.walk.max_steps() else { return self.ragged()?.padded() };
        let mut rows = Padded::new(self.count, self.encoder.row_len(steps))?;
        self.for_each_batch(|encoder, walks| rows.append(encoder, walks))?;
        rows.finish(&self.encoder)
    }

    pub fn ragged<T: Number>(self) -> Result<Ragged<T>> {
        let mut rows = Ragged::new(self.count)?;
        self.for_each_batch(|encoder, walks| rows.append(encoder, walks))?;
        rows.finish(&self.encoder)
    }
}
