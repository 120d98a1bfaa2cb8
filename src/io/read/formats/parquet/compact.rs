//! Steps through Parquet's compact encodings, without building what they describe.

/// The bytes that are left. Each method gives `None` if they are too few, or malformed.
pub(super) struct Compact<'a>(pub(super) &'a [u8]);

impl<'a> Compact<'a> {
    pub(super) fn take(&mut self, len: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(len).ok()?)
    }

    /// Takes bytes that have their length before them, in four.
    pub(super) fn sized(&mut self) -> Option<&'a [u8]> {
        let len = u32::from_le_bytes(self.take(4)?.try_into().ok()?);
        self.take(len.into())
    }

    pub(super) fn unsigned(&mut self) -> Option<u64> {
        let last = self.0.iter().take(10).position(|&byte| byte < 0x80)?;
        let bytes = self.take(last as u64 + 1)?;
        Some(bytes.iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f)))
    }

    pub(super) fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Calls `read` with the id and the type of each field of a Thrift struct.
    pub(super) fn fields(
        &mut self,
        mut read: impl FnMut(&mut Self, i64, u8) -> Option<()>,
    ) -> Option<()> {
        let mut id = 0i64;
        while let header @ 1.. = self.take(1)?[0] {
            id = match header >> 4 {
                0 => self.signed()?,
                step => id.wrapping_add(step.into()),
            };
            read(self, id, header & 15)?;
        }
        Some(())
    }

    /// The length of a Thrift list, and the type of its items.
    pub(super) fn list(&mut self) -> Option<(u64, u8)> {
        let header = self.take(1)?[0];
        Some((if header >> 4 == 15 { self.unsigned()? } else { (header >> 4).into() }, header & 15))
    }

    /// Passes over a Thrift value that nests at most `depth` deep. Parquet has no maps.
    pub(super) fn skip(&mut self, kind: u8, depth: u8) -> Option<()> {
        let depth = depth.checked_sub(1)?;
        match kind {
            1 | 2 => Some(()),
            3 | 7 => self.take(if kind == 3 { 1 } else { 8 }).map(drop),
            4..=6 => self.unsigned().map(drop),
            8 => self.unsigned().and_then(|len| self.take(len)).map(drop),
            // In a list, a boolean takes a byte.
            9 | 10 => self
                .list()
                .and_then(|(len, kind)| (0..len).try_for_each(|_| self.skip(kind.max(3), depth))),
            12 => self.fields(|input, _, kind| input.skip(kind, depth)),
            _ => None,
        }
    }

    /// The header of delta-packed integers: their count, the miniblocks in a block, and the
    /// integers in a miniblock.
    pub(super) fn delta_header(&mut self) -> Option<[u64; 3]> {
        let (block, miniblocks) = (self.unsigned()?, self.unsigned()?);
        Some([self.unsigned()?, miniblocks, block.checked_div(miniblocks).filter(|&len| len > 0)?])
    }

    /// Passes over the integers after that header. It gives the largest if they are `decoded`.
    pub(super) fn delta_values(
        &mut self,
        [count, miniblocks, len]: [u64; 3],
        decoded: bool,
    ) -> Option<i32> {
        let (mut last, mut left) = (self.signed()? as i32, count.saturating_sub(1));
        let mut largest = last;
        while left > 0 {
            let least = self.signed()? as i32;
            let widths = self.take(miniblocks)?.iter().take(left.div_ceil(len) as usize);
            for width in widths.map(|&width| u64::from(width)) {
                let bits = self.take(len.checked_mul(width)? / 8)?;
                let bit = |at: u64| {
                    bits.get(at as usize / 8).map_or(0, |byte| i32::from(byte >> (at % 8) & 1))
                };
                for at in (0..left.min(len)).take_while(|_| decoded) {
                    let delta =
                        (at * width..(at + 1) * width).rfold(0, |high, at| high << 1 | bit(at));
                    last = last.wrapping_add(least).wrapping_add(delta);
                    largest = largest.max(last);
                }
                left -= left.min(len);
            }
        }
        Some(largest)
    }
}
