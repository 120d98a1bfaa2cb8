//! Encodes the vertices that walks have visited in this process, and sends them to the writers. It
//! takes many at a time, so that the loads of their ids overlap.

use super::WHAT;
use crate::Result;
use crate::cluster::job::Job;
use crate::cluster::net::message::{Outbox, PathSegment, SLACK};
use crate::graph::Vertex;
use crate::memory::{Buffer, reserve, try_push};

pub(crate) struct SegmentBatch {
    segments: Vec<PathSegment>,
    vertices: Vec<Vertex>,
    /// The arc out of each vertex that has a next one, if labels are shown.
    arcs: Vec<usize>,
    text: Buffer<u8>,
}

impl SegmentBatch {
    pub(crate) fn new() -> Self {
        let (segments, vertices, arcs) = Default::default();
        Self { segments, vertices, arcs, text: Buffer::new(WHAT) }
    }

    /// A walk has taken `steps`, the latest of them from the vertices `left`. If it has ended
    /// here, `last` is where.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        (number, steps): (u64, u32),
        (left, arcs): (&[Vertex], &[usize]),
        last: Option<Vertex>,
    ) -> Result<()> {
        let (first, is_last) = (steps - left.len() as u32, last.is_some());
        let count = left.len() as u16 + u16::from(is_last);
        if count > 0 {
            let segment = PathSegment { number, first, count, is_last, bytes: 0 };
            try_push(&mut self.segments, segment, WHAT)?;
            reserve(&mut self.vertices, count.into(), WHAT)?;
            self.vertices.extend(left.iter().copied().chain(last));
            reserve(&mut self.arcs, arcs.len(), WHAT)?;
            self.arcs.extend(arcs.iter().copied());
        }
        Ok(())
    }

    pub(crate) fn send(&mut self, job: &Job<'_>, outbox: &mut Outbox) -> Result<()> {
        let (mut vertices, mut arcs) = (&self.vertices[..], &self.arcs[..]);
        job.encoder.prefetch(vertices);
        for segment in self.segments.drain(..) {
            let count = usize::from(segment.count);
            let own_arcs = arcs.split_off(..count - usize::from(segment.is_last));
            self.text.clear();
            job.encoder.encode_vertices(
                vertices,
                count,
                own_arcs.unwrap_or_default(),
                &mut self.text,
            )?;
            vertices = &vertices[count..];
            let (writer, bytes) = (job.writer(segment.number), self.text.len() as u32);
            self.text.append(SLACK)?;
            outbox.put_segment(writer, PathSegment { bytes, ..segment }, &self.text)?;
        }
        self.vertices.clear();
        self.arcs.clear();
        Ok(())
    }
}
