//! Starts timely's threads on the sockets, watches the peers during the walk, and ends it.

use std::sync::Arc;
use std::time::Duration;

use timely::communication::Hooks;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};

use super::control::{ControlChannel, GRACE};
use super::countdown::Countdown;
use super::slabs::{SLAB_BYTES, WHAT};
use super::socket::{CheckedStream, PeerStatus};
use crate::cluster::Hosts;
use crate::memory::{Reservation, ensure_room};
use crate::threads::reserve_threads;
use crate::{Error, Result};

/// The connections of one process while it walks.
pub(crate) struct Network {
    pub(crate) hosts: Hosts,
    pub(crate) own: usize,
    /// The number of workers in each process.
    pub(crate) workers: usize,
    timeout: Duration,
    peers: Vec<Arc<PeerStatus>>,
    threads: CommsGuard,
    /// For the threads, and for the next slab of each worker and peer.
    _room: [Reservation; 2],
}

impl Network {
    /// Waits until all processes have come this far. Each of the builders must be built, all at the
    /// same time, on threads for which this has made sure that they can start.
    pub(crate) fn open(
        control: &mut ControlChannel,
        workers: usize,
    ) -> Result<(Self, Vec<TcpBuilder>)> {
        let (hosts, own, timeout) = (control.hosts.clone(), control.own, control.timeout);
        let peer_count = hosts.count() - 1;
        let slabs = (workers * peer_count * SLAB_BYTES) as u64;
        // timely needs all its threads and workers at once, and panics if one does not start.
        let _room = [Reservation::new(slabs, WHAT)?, reserve_threads(workers + 2 * peer_count)?];
        // The first slabs, which timely makes at once.
        ensure_room(slabs, WHAT)?;

        let targets = (own * workers) as u64..((own + 1) * workers) as u64;
        let streams = control.hand_over()?.into_iter().enumerate().map(|(process, connection)| {
            Some(CheckedStream::new(connection?, hosts.name(process), targets.clone()))
        });
        let streams: Vec<_> = streams.collect();
        let peers = streams.iter().flatten().map(|stream| Arc::clone(&stream.status)).collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (builders, threads) =
            initialize_networking_from_sockets(local, streams, own, workers, hooks)
                .map_err(|cause| Error::io("cannot start the links", cause))?;
        Ok((Self { hosts, own, workers, timeout, peers, threads, _room }, builders))
    }

    /// Fails if a peer is gone or has been silent for too long, or its messages do not fit.
    pub(crate) fn check(&self) -> Result<()> {
        self.peers.iter().try_for_each(|peer| peer.check(self.timeout))
    }

    /// Called once the workers have ended. Gives the bytes that were sent.
    pub(crate) fn close(self, has_failed: bool) -> u64 {
        // Closing a socket with unread data may destroy what the peer has not read yet.
        let mut countdown = Countdown::new(if has_failed { GRACE } else { self.timeout });
        while !self.peers.iter().all(|peer| peer.has_ended()) && !countdown.is_over() {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.peers.iter().for_each(|peer| peer.shut_down());
        drop(self.threads);
        self.peers.iter().map(|peer| peer.bytes_sent()).sum()
    }
}
