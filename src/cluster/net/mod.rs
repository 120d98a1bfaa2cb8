//! Carries everything that passes between the processes.
//!
//! Each pair has one socket. `connect` opens it, and from then on `connection` sends heartbeats on
//! it and notices silence. It first carries the few messages of `control`, by which the processes
//! agree on the run. Then timely takes it over: `exchange` moves batches of `message`s through the
//! checks of `socket`.

pub(super) mod connect;
mod connection;
pub(super) mod control;
mod countdown;
pub(super) mod exchange;
pub(super) mod message;
mod socket;
