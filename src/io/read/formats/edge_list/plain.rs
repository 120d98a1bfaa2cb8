//! Parses rows of two small integers, eight bytes at a time. Most large edge lists have no other
//! rows, so this is the fast path.

/// The row at the start of `text` and its length, if it is `integer separator integer` and a line end.
#[inline]
pub(super) fn pair(text: &[u8], separator: u8) -> Option<([u32; 2], usize)> {
    let window: &[u8; 24] = text.first_chunk()?;
    let (source, first) = integer(window.first_chunk()?)?;
    let (target, second) = integer(window[first + 1..].first_chunk()?)?;
    let end = first + 1 + second;
    let end = end + usize::from(window[end] == b'\r');
    (window[first] == separator && window[end] == b'\n').then_some(([source, target], end + 1))
}

/// The value and the number of the digits at the start, all eight bytes at once.
#[inline]
fn integer(bytes: &[u8; 8]) -> Option<(u32, usize)> {
    const EACH: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(*bytes) ^ (EACH * b'0' as u64);
    // A carry can only spoil bytes after the first one that is no digit.
    let others = (digits.wrapping_add(EACH * (0x80 - 10)) | digits) & (EACH * 0x80);
    let count = others.trailing_zeros() as usize / 8;
    if count == 0 || (bytes[0] == b'0' && count > 1) {
        return None;
    }
    let digits = digits << (64 - 8 * count);
    let twos = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul(100) + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours as u32) * 10_000 + (fours >> 32) as u32, count))
}
