//! The paths of a batch, as a log that each round appends to.
//!
//! Writing each step to its own path would miss the cache once a step. Instead a block appends the
//! steps of a round as one *segment*, which links to the block's previous one, and the paths are
//! put together when the batch ends. They take 4 or 5 bytes a step, however their lengths differ
//! and however far apart rejections and jumps take the walks.
//!
//! A segment is a sequence of 32-bit words:
//!
//! ```text
//! link (2 words) │ count │ vertices │ their lanes, a byte each, unless the count is ROW
//! ```

use super::lanes::{BLOCK_WALKS, IN_ORDER};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Buffer, CACHE_LINE, prefetch_at};
use crate::walk::{Cursor, PathRecorder, RunContext, check_steps};

/// The words of a segment's link and count.
const HEADER: usize = 3;
/// The count of a segment that has one vertex for every lane, in order, and so lists no lanes.
const ROW: u32 = 0;
const LINE: usize = CACHE_LINE / size_of::<u32>();

/// The index of a segment's first word in the log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SegmentOffset(u64);

impl SegmentOffset {
    pub(super) const NONE: Self = Self(u64::MAX);
}

/// The log, and the segment being written.
pub(super) struct PathLog {
    /// The steps of the open segment: the vertex reached, and in `lanes` the walk that reached it.
    vertices: [Vertex; BLOCK_WALKS],
    lanes: [u8; BLOCK_WALKS],
    /// The latest complete segment of the block that is being advanced.
    link: SegmentOffset,
    /// `None` if nobody wants the paths.
    words: Option<Buffer<u32>>,
}

impl PathLog {
    pub(super) fn new(wants_paths: bool, expected_steps: usize) -> Result<Self> {
        // Room that stays untouched costs no memory.
        let words = Buffer::with_room(expected_steps.saturating_mul(2), "the paths of a batch");
        let words = wants_paths.then_some(words).transpose()?;
        Ok(Self {
            vertices: [Vertex::NONE; BLOCK_WALKS],
            lanes: [0; BLOCK_WALKS],
            link: SegmentOffset::NONE,
            words,
        })
    }

    pub(super) fn clear(&mut self) {
        self.words.iter_mut().for_each(Buffer::clear);
    }

    /// Begins a segment for the block whose latest segment is `link`.
    #[inline(always)]
    pub(super) fn open_segment(&mut self, link: SegmentOffset) {
        self.link = link;
    }

    /// Appends the first `count` steps of the open segment, and returns the block's latest segment.
    /// `steps` is the length of one of the block's walks, and the run fails if that is too long.
    #[inline(never)]
    pub(super) fn close_segment(
        &mut self,
        run: &RunContext<'_>,
        count: usize,
        steps: u32,
    ) -> SegmentOffset {
        let appended = check_steps(steps as usize).and_then(|()| self.append(count));
        appended.unwrap_or_else(|error| run.fail(error));
        self.link
    }

    fn append(&mut self, count: usize) -> Result<()> {
        let Some(words) = self.words.as_mut().filter(|_| count > 0) else { return Ok(()) };
        let (start, is_row) = (words.len(), count == BLOCK_WALKS && self.lanes == IN_ORDER);
        // Copying whole arrays and truncating afterwards is faster than a copy of variable length.
        let room = words.append(HEADER + BLOCK_WALKS + BLOCK_WALKS / 4)?;
        let SegmentOffset(previous) =
            std::mem::replace(&mut self.link, SegmentOffset(start as u64));
        let header =
            [previous as u32, (previous >> 32) as u32, if is_row { ROW } else { count as u32 }];
        room[..HEADER].copy_from_slice(&header);
        room[HEADER..][..BLOCK_WALKS].copy_from_slice(bytemuck::cast_slice(&self.vertices));
        if !is_row {
            bytemuck::cast_slice_mut(&mut room[HEADER + count..][..BLOCK_WALKS / 4])
                .copy_from_slice(&self.lanes);
        }
        words.truncate(start + HEADER + count + if is_row { 0 } else { count.div_ceil(4) });
        // Prefetch the lines that a later segment will be written to.
        (16..22).for_each(|line| prefetch_at(words, start + line * LINE));
        Ok(())
    }

    /// Lays the paths of a finished block end to end in `paths`, by lane. `starts` and `steps` are
    /// by lane too. The prefetches help only if blocks are read in order.
    pub(super) fn transpose(
        &self,
        starts: &[Vertex],
        last_segment: SegmentOffset,
        steps: &[usize; BLOCK_WALKS],
        paths: &mut Buffer<Vertex>,
    ) -> Result<()> {
        let Some(words) = self.words.as_deref() else { return Ok(()) };
        paths.clear();
        let paths = paths.append(steps.iter().sum::<usize>() + starts.len())?;
        let (mut lasts, mut start) = ([0; BLOCK_WALKS], 0);
        for lane in 0..starts.len() {
            paths[start] = starts[lane];
            lasts[lane] = start + steps[lane];
            start = lasts[lane] + 1;
        }
        // The links lead backwards, so each path fills from its end. A `ROW` segment moves every
        // lane back by one, so one counter stands for all of them.
        let (mut link, mut rows) = (last_segment, 0);
        while link != SegmentOffset::NONE {
            let (header, body) = words[link.0 as usize..].split_at(HEADER);
            (5..11).for_each(|line| prefetch_at(body, line * LINE));
            if header[2] == ROW {
                for (&vertex, last) in body[..BLOCK_WALKS].iter().zip(&lasts) {
                    paths[last - rows] = Vertex(vertex);
                }
                rows += 1;
            } else {
                let (vertices, lanes) = body.split_at(header[2] as usize);
                let lanes: &[u8] = &bytemuck::cast_slice(lanes)[..vertices.len()];
                for (&vertex, &lane) in vertices.iter().zip(lanes).rev() {
                    let last = &mut lasts[usize::from(lane) % BLOCK_WALKS];
                    paths[*last - rows] = Vertex(vertex);
                    *last -= 1;
                }
            }
            link = SegmentOffset(u64::from(header[0]) | u64::from(header[1]) << 32);
        }
        Ok(())
    }
}

/// The cursor of one walk while the walker runs, which logs each step that the walk takes.
pub(super) struct PathLogWriter<'t, 'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) lane: u8,
    /// The number of steps in the open segment. It is held here so that it stays in a register.
    pub(super) logged: usize,
    pub(super) path_log: &'t mut PathLog,
}

impl<'a> PathRecorder<'a> for PathLogWriter<'_, 'a> {
    #[inline(always)]
    fn run(&self) -> &'a RunContext<'a> {
        self.cursor.run
    }

    #[inline(always)]
    fn with_cursor<T>(&mut self, call: impl FnOnce(&mut Cursor<'a>) -> T) -> T {
        call(&mut self.cursor)
    }

    #[inline(always)]
    fn advance(&mut self, target: Vertex, _: usize) {
        self.cursor.at = target;
        self.cursor.steps += 1;
        // Jumps can add several steps to a walk in one round, and so fill a segment early.
        if self.logged >= BLOCK_WALKS {
            std::hint::cold_path();
            self.path_log.close_segment(self.cursor.run, BLOCK_WALKS, self.cursor.steps);
            self.logged = 0;
        }
        (self.path_log.vertices[self.logged], self.path_log.lanes[self.logged]) =
            (target, self.lane);
        self.logged += 1;
    }
}
