//! Points in time, and what the integer times of a graph stand for.

/// A point in time, in the unit of a graph's [`edge_times`](crate::Graph::edge_times). It may lie
/// between two of those integers.
///
/// The integers that a program gave are that unit. In a file, dates become seconds since 1970, and
/// times with fractions are multiplied by a power of ten. [`Graph::parse_time`](crate::Graph::parse_time)
/// and [`Graph::parse_span`](crate::Graph::parse_span) do the same for a value that is written as
/// in the file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Time {
    #[doc(hidden)]
    pub whole: i64,
    /// From 0 to 1.
    #[doc(hidden)]
    pub fraction: f64,
}

impl Time {
    /// The last integer that is not later.
    #[inline]
    pub fn floor(self) -> i64 {
        self.whole
    }

    /// The first integer that is not earlier.
    #[inline]
    pub fn ceil(self) -> i64 {
        self.whole.saturating_add((self.fraction > 0.0).into())
    }
}

impl From<i64> for Time {
    fn from(whole: i64) -> Self {
        Self { whole, fraction: 0.0 }
    }
}

/// How a graph's times became integers. A stored graph keeps these two bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TimeUnit {
    /// One of the constants below, or 0 for plain numbers.
    pub(crate) kind: u8,
    /// The times were multiplied by this power of ten.
    pub(crate) decimals: u8,
}

impl TimeUnit {
    /// Seconds since 1970.
    pub(crate) const DATE: u8 = 1;
    /// Seconds.
    pub(crate) const DURATION: u8 = 2;
    /// The bits of floats, with those of negative ones flipped so that they keep their order.
    pub(crate) const FLOAT_BITS: u8 = 3;
    /// The ranks of times that no integer could stand for.
    pub(crate) const RANK: u8 = 4;
}
