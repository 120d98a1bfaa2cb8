//! Starting timely's threads on the sockets, and ending them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::communication::Hooks;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};

use super::Hosts;
use super::link::{Health, Link};
use super::peers::Peers;
use crate::{Error, Result};

/// How long a process that gives up waits for its farewell to leave.
const GRACE: Duration = Duration::from_secs(1);

pub(super) struct Network {
    pub(super) hosts: Hosts,
    pub(super) own: usize,
    /// In each process.
    pub(super) lanes: usize,
    pub(super) timeout: Duration,
    links: Vec<Arc<Health>>,
    threads: CommsGuard,
}

impl Network {
    /// Each of the builders must be built, all at the same time.
    pub(super) fn open(peers: Peers, lanes: usize) -> Result<(Self, Vec<TcpBuilder>)> {
        let Peers { hosts, own, sockets, timeout } = peers;
        let failed = |cause| Error::io("cannot start the links", cause);
        let workers = (own * lanes) as u64..((own + 1) * lanes) as u64;
        let links = sockets.into_iter().enumerate().map(|(process, socket)| {
            socket.map(|socket| Link::new(socket, hosts.name(process), workers.clone())).transpose()
        });
        let streams: Vec<Option<Link>> = links.collect::<Result<_, _>>().map_err(failed)?;
        let links = streams.iter().flatten().map(|link| Arc::clone(&link.health)).collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(lanes, hooks.refill.clone(), None);
        let (builders, threads) =
            initialize_networking_from_sockets(local, streams, own, lanes, hooks)
                .map_err(failed)?;
        Ok((Self { hosts, own, lanes, timeout, links, threads }, builders))
    }

    /// Fails if a peer is gone or has been silent for too long.
    pub(super) fn check(&self) -> Result<()> {
        self.links.iter().try_for_each(|link| link.check(self.timeout))
    }

    /// Called once the workers have ended. Gives the bytes that were sent.
    pub(super) fn close(self, has_failed: bool) -> u64 {
        // Closing a socket with unread data may destroy what the peer has not read yet.
        let deadline = Instant::now() + if has_failed { GRACE } else { self.timeout };
        while !self.links.iter().all(|link| link.has_ended()) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.links.iter().for_each(|link| link.sever());
        drop(self.threads);
        self.links.iter().map(|link| link.bytes_sent()).sum()
    }
}
