//! The edges that one step chooses from: all of a vertex, or those of one label, type or time.

pub(super) mod among;
pub(super) mod group;
pub(super) mod index;
pub(super) mod keys;
pub(super) mod lookup;
pub(super) mod sorted;
pub(super) mod view;
