#![doc = include_str!("../../docs/cluster.md")]

mod hall;
mod home;
mod hosts;
mod job;
mod lane;
mod launch;
mod link;
mod lookup;
mod meeting;
mod network;
mod peers;
mod portable;
mod post;
mod process;
mod receipt;
mod record;
mod sheet;
mod split;
mod stay;
mod trails;

pub use hosts::Hosts;
pub use portable::Portable;
pub use process::{Cluster, Outcome};
pub use split::Splitter;
