//! Steps whose weights depend on the walk so far.

pub(super) mod rejection;
pub(super) mod scan;
