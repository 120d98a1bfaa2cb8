//! Finding the group of arcs that one step chooses from.
//!
//! In a plain run a group is all arcs of a vertex. A typed or temporal step may take only arcs with
//! one label, one target type or a range of times. Filtering them at each step would cost time in
//! proportion to the degree. So such a run sorts each vertex's arcs once, which makes every group a
//! contiguous range that any sampler can draw from.
//!
//! A step names its group with an `Among`. `keys.rs` makes one number of its label and type, and
//! `lookup.rs` finds that key in the index of `index.rs`, then searches the times. `sorted.rs`
//! builds the order and the index, and `view.rs` hides whether a run has them.

pub(super) mod among;
pub(super) mod group;
pub(super) mod index;
pub(super) mod keys;
pub(super) mod lookup;
pub(super) mod sorted;
mod time_bounds;
pub(super) mod view;
