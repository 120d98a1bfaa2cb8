//! The paths of a batch, as a log that each round appends to.
//!
//! A block adds a *segment* a round, which links to its previous one. So paths take 4 or 5 bytes a
//! step, however their lengths differ and however far apart rejections and jumps take them.
//!
//! ```text
//! link (2 words) │ count │ vertices │ their lanes, unless the count is ROW
//! ```

use super::lanes::{BLOCK_WALKS, IN_ORDER};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Buffer, CACHE_LINE, prefetch_at};
use crate::walk::{Cursor, PathRecorder, RunContext, check_steps};

const HEADER: usize = 3;
/// As a count: one vertex for every lane, in order.
const ROW: u32 = 0;
const LINE: usize = CACHE_LINE / size_of::<u32>();

/// Where a segment begins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct SegmentOffset(u64);

impl SegmentOffset {
    pub(super) const NONE: Self = Self(u64::MAX);
}

/// The log, and the segment being written.
pub(super) struct PathLog {
    vertices: [Vertex; BLOCK_WALKS],
    lanes: [u8; BLOCK_WALKS],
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

    /// Goes on with the block whose last segment this is.
    #[inline(always)]
    pub(super) fn open_segment(&mut self, link: SegmentOffset) {
        self.link = link;
    }

    /// Appends the first `count` steps, and returns the block's last segment. One of its walks has
    /// taken `steps`.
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
        // Copies of fixed size, cut afterwards.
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
        (16..22).for_each(|line| prefetch_at(words, start + line * LINE));
        Ok(())
    }

    /// Lays the paths of a finished block end to end, by lane. Blocks must be read in order, for
    /// the prefetches to help.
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
        // Paths fill from their ends. Rows move all lanes alike, so they are counted apart.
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

/// One walk while it is being advanced.
pub(super) struct PathLogWriter<'t, 'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) lane: u8,
    /// The steps in the open segment. It is held here to stay in a register.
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
    fn step(&mut self, target: Vertex, _: usize) {
        self.cursor.at = target;
        self.cursor.steps += 1;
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
