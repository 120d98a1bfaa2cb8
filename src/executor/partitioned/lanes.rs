//! x

pub(super) const BLOCK_WALKS: usize = 64;

pub(super) const IN_ORDER: [u8; BLOCK_WALKS] = {
    let (mut lanes, mut lane) = ([0; BLOCK_WALKS], 0);
    while lane < BLOCK_WALKS {
        lanes[lane] = lane as u8;
        lane += 1;
    }
    lanes
};
