//! Parses single fields and tells what columns mean. All formats share this, so that they agree on
//! what a weight or a date is.

pub(super) mod number;
pub(super) mod role;
pub(super) mod time;
pub(super) mod values;
pub(super) mod weight;
