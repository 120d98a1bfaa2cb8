//! Personalized PageRank by forward push, then walks from what the push left over (FORA: Wang and
//! others, KDD 2017).
//!
//! A score is a vertex's share of the visits of a walk that begins at a source. One unit of visits
//! starts there. `push.rs` hands visits on to all neighbours, exactly, for as long as that is
//! cheaper than sampling them, and `walks.rs` samples the rest. Both write to a `tally.rs` whose
//! size follows what they touch. `query.rs` is the future that does so for one ranking, and
//! `run.rs` interleaves such futures on all threads. With a tiny restart probability, `power.rs`
//! takes the place of both. `filter.rs` and `top.rs` choose the scores that are kept.

mod chain;
mod filter;
mod options;
mod power;
mod push;
mod query;
mod results;
mod run;
mod sources;
mod tally;
mod top;
mod walks;

pub use options::PageRank;
pub use results::Ranking;
pub use sources::Sources;
