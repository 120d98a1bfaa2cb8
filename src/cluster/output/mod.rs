//! Joins the steps that many processes took into the file of the process that writes the walk.
//!
//! No process holds all ids. So the owner of a vertex encodes it (`segments`), and the writer
//! gathers those segments (`collector`) and puts them in order (`reassembly`).

pub(super) mod collector;
pub(super) mod reassembly;
pub(super) mod receipt;
pub(super) mod segments;

/// The name in an error of what grows with the walks in flight.
pub(super) const WHAT: &str = "the walks under way";
