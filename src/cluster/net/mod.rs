//! Carries everything that passes between the processes.
//!
//! Each pair has one socket. `connect` opens it, and from then on `connection` sends heartbeats on
//! it and notices silence. It first carries the few messages of `control`, by which the processes
//! agree on the run. Then `network` hands it to timely: `exchange` moves batches of `message`s, cut
//! into `fragment`s, through the checks of `socket`. `slabs` accounts for timely's memory.

pub(super) mod connect;
mod connection;
pub(super) mod control;
mod countdown;
pub(super) mod exchange;
mod fragment;
pub(super) mod message;
pub(super) mod network;
mod slabs;
mod socket;
