//! Buffers one thread's rows, so that the thread looks up ids and locks the collector in bulk.

use rayon::prelude::*;

use super::numbering::{NOWHERE, Pending};
use super::row_buffer::RowBuffer;
use super::{Collector, Direction};
use crate::io::read::fields::time::Time;
use crate::io::read::fields::weight::Weight;
use crate::{Error, Result};

const MAX_ROWS: usize = 1 << 15;
const MAX_TEXT_BYTES: usize = 1 << 20;

/// What an edge has besides its ends. The collector keeps what it was asked for.
#[derive(Clone, Copy, Default)]
pub(in crate::io::read) struct Values<'a> {
    pub(in crate::io::read) weight: Option<Weight>,
    pub(in crate::io::read) label: &'a str,
    pub(in crate::io::read) time: Time,
}

impl From<Option<Weight>> for Values<'_> {
    fn from(weight: Option<Weight>) -> Self {
        Self { weight, ..Self::default() }
    }
}

/// One thread's rows. Call [`flush`](Self::flush) at the end, or they are lost.
pub(in crate::io::read) struct Batch<'a> {
    collector: &'a Collector,
    /// The direction of the edges that are added now.
    direction: Direction,
    /// What goes before the ids of sources and of targets.
    prefixes: [&'a str; 2],
    buffer: RowBuffer,
    ids: Pending<'a>,
    labels: Pending<'a>,
    /// The rows of the other direction, in a file that has both.
    other: Option<Box<Self>>,
}

impl Collector {
    pub(in crate::io::read) fn batch(&self, direction: Direction) -> Batch<'_> {
        Batch {
            collector: self,
            direction,
            prefixes: self.prefixes.each_ref().map(String::as_str),
            buffer: RowBuffer::new(self.kept),
            ids: self.ids.pending(),
            labels: self.labels.pending(),
            other: None,
        }
    }

    /// Adds the vertices 1 to `count` that a header declares, in a file with this many edges.
    pub(in crate::io::read) fn add_declared(
        &self,
        count: u64,
        edges: u64,
        side: usize,
    ) -> Result<()> {
        crate::io::read::limits::check_declared(count, edges)?;
        let (mut batch, mut digits) = (self.batch(Direction::TwoWay), itoa::Buffer::new());
        (1..=count).try_for_each(|number| batch.add_vertex(digits.format(number), side))?;
        batch.flush()
    }

    /// Runs `fill` on each thread, with a batch of its own. An error comes with its position in the
    /// file, so that the first is reported however the threads ran.
    pub(in crate::io::read) fn fill_in_parallel<P: Ord + Send>(
        &self,
        threads: usize,
        direction: Direction,
        fill: impl Fn(&mut Batch) -> Result<(), (P, Error)> + Sync,
    ) -> Result<()> {
        let threads = (0..threads).into_par_iter().with_max_len(1);
        let failures = threads.filter_map(|_| fill(&mut self.batch(direction)).err());
        failures.min_by(|a, b| a.0.cmp(&b.0)).map_or(Ok(()), |(_, error)| Err(error))
    }
}

impl Batch<'_> {
    /// Gives this direction to the edges that are added from now on.
    #[inline]
    pub(in crate::io::read) fn direct(&mut self, direction: Direction) {
        if direction != self.direction {
            let mut other =
                self.other.take().unwrap_or_else(|| self.collector.batch(direction).into());
            std::mem::swap(self, &mut other);
            self.other = Some(other);
        }
    }

    /// Integers below this may go to [`add_plain`](Self::add_plain).
    pub(in crate::io::read) fn plain_limit(&self) -> u32 {
        if self.prefixes == ["", ""] { self.collector.ids.direct } else { 0 }
    }

    /// An edge between the ids that spell these integers. Its values follow, if any are kept.
    #[inline]
    pub(in crate::io::read) fn add_plain(&mut self, ends: [u32; 2]) {
        self.buffer.rows.ends.push(ends);
    }

    #[inline]
    pub(in crate::io::read) fn add(
        &mut self,
        [source, target]: [&str; 2],
        values: Values,
    ) -> Result<()> {
        self.flush_if_full()?;
        if source.is_empty() || target.is_empty() {
            return Err(Error::input(
                "an end of the edge is empty; fill it in, or remove the edge",
            ));
        }
        let place = self.buffer.rows.ends.len() as u32 * 2;
        let source = self.ids.number(self.prefixes[0], source, place)?;
        let target = self.ids.number(self.prefixes[1], target, place + 1)?;
        self.add_plain([source.unwrap_or(0), target.unwrap_or(0)]);
        self.add_values(values)
    }

    #[inline]
    pub(in crate::io::read) fn add_values(&mut self, values: Values) -> Result<()> {
        let buffer = &mut self.buffer;
        if let Some(weights) = &mut buffer.rows.weights {
            let weight = values.weight.unwrap_or(Weight::ONE);
            weights.push(weight.packed());
            buffer.has_wide_weights |= weight.is_wide();
            buffer.missing_weights += u64::from(values.weight.is_none());
            buffer.zero_weights += u64::from(weight.packed() == 0.0);
        }
        if let Some(labels) = &mut buffer.rows.labels {
            if values.label.is_empty() {
                return Err(Error::input(
                    "the label is missing; give every edge one, or check --label-column",
                ));
            }
            labels.push(self.labels.number("", values.label, labels.len() as u32)?.unwrap_or(0));
        }
        if let Some(times) = &mut buffer.rows.times {
            if values.time.fraction != 0 {
                buffer.fractions.resize(times.len(), 0);
                buffer.fractions.push(values.time.fraction);
            }
            buffer.has_dates |= values.time.is_date;
            times.push(values.time.whole);
        }
        Ok(())
    }

    /// An edge between the ids that spell these integers, of any size.
    #[inline]
    pub(in crate::io::read) fn add_integers(
        &mut self,
        ends: [u64; 2],
        values: Values,
    ) -> Result<()> {
        if ends[0].max(ends[1]) >= self.plain_limit().into() {
            let [mut source, mut target] = [itoa::Buffer::new(); 2];
            return self.add([source.format(ends[0]), target.format(ends[1])], values);
        }
        self.flush_if_full()?;
        self.add_plain(ends.map(|end| end as u32));
        self.add_values(values)
    }

    /// A vertex that may have no edge. It is a source, unless `side` is 1.
    pub(in crate::io::read) fn add_vertex(&mut self, id: &str, side: usize) -> Result<()> {
        self.flush_if_full()?;
        if id.is_empty() {
            return Err(Error::input("the id of a vertex is empty; fill it in"));
        }
        self.buffer.vertices.extend(self.ids.number(self.prefixes[side], id, NOWHERE)?);
        Ok(())
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<()> {
        let is_full = self.buffer.rows.ends.len() + self.buffer.vertices.len() >= MAX_ROWS
            || self.ids.bytes() + self.labels.bytes() >= MAX_TEXT_BYTES;
        if is_full { self.flush() } else { Ok(()) }
    }

    pub(in crate::io::read) fn flush(&mut self) -> Result<()> {
        self.ids.resolve(self.buffer.rows.ends.as_flattened_mut())?;
        self.labels.resolve(self.buffer.rows.labels.as_deref_mut().unwrap_or_default())?;
        self.other.iter_mut().try_for_each(|other| other.flush())?;
        let mut buffer = self.collector.buffer(self.direction);
        buffer.take_from(&mut self.buffer)?;
        #[cfg(feature = "cluster")]
        buffer.spill_rows()?;
        Ok(())
    }
}
