//! How many walks a ring holds, and how many of them share a future, unless the user chooses.

use super::queue::LanePlan;

/// The lanes of a group in lockstep.
pub(super) const LOCKSTEP_LANES: usize = 16;

/// How many walks a ring holds.
#[derive(Clone, Copy)]
pub(crate) struct RingShape {
    /// The walks in each future.
    pub(crate) lanes: usize,
    /// The numbers of walks in flight to try. The first is the one that wins most often.
    pub(crate) sizes: [usize; 3],
}

impl RingShape {
    /// With a future for each walk.
    pub(crate) const OF_WALKS: Self = Self { lanes: 1, sizes: [64, 32, 128] };

    /// With a future for a group. Work that only some lanes have, such as an edge test, is a
    /// loop whose end is mispredicted, and a wider group has fewer of those for each walk.
    pub(crate) fn of_groups(plan: &LanePlan<'_>) -> Self {
        match (plan.is_lockstep, plan.rules.bias.is_used()) {
            (true, _) => Self { lanes: LOCKSTEP_LANES, sizes: [128, 64, 256] },
            (false, false) => Self { lanes: 32, sizes: [128, 64, 256] },
            (false, true) => Self { lanes: 64, sizes: [256, 128, 512] },
        }
    }
}
