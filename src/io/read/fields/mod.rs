//! What a field holds and what it means, in any format.

pub(super) mod number;
pub(super) mod role;
pub(super) mod time;
pub(super) mod values;
pub(super) mod weight;
