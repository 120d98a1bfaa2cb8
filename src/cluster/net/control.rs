//! Exchanges the few messages by which the processes agree on a run before they walk.
//!
//! A message is its length and then JSON, so that any two versions can tell that they differ. A
//! thread for each peer reads all the time. So nobody's write waits for a busy process, and the
//! reason why a peer stopped is not lost when its socket is reset.

use std::io::{self, Read};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::connection::{Connection, HEARTBEAT, SHORTEST_TIMEOUT, spawn};
use crate::cluster::Hosts;
use crate::{Error, ErrorKind, Result};

pub(crate) const TIMEOUTS: std::ops::RangeInclusive<Duration> =
    SHORTEST_TIMEOUT..=Duration::from_secs(1_000_000);
/// How long a process that gives up waits for its last message to be read.
pub(super) const GRACE: Duration = Duration::from_secs(1);
/// The last control message, which is `Ok(())`. All later bytes belong to timely.
const READY: &[u8] = br#"{"Ok":null}"#;

/// Why a process gives up, for the others to repeat.
#[derive(Serialize, Deserialize)]
pub(crate) struct Abort {
    is_input: bool,
    cause: String,
}

impl Abort {
    pub(crate) fn new(error: &Error) -> Self {
        Self { is_input: error.kind() == ErrorKind::Input, cause: error.to_string() }
    }

    pub(crate) fn into_error(self, sender: &str) -> Error {
        let kind = if self.is_input { ErrorKind::Input } else { ErrorKind::Io };
        Error::new(kind, format!("{sender} stopped: {}", self.cause))
    }
}

pub(crate) fn malformed(sender: &str) -> Error {
    Error::new(ErrorKind::Io, format!("{sender} sent what no corowalk of this version sends"))
}

/// The error for a socket that failed or stayed silent.
pub(super) fn lost(name: &str, cause: &io::Error, timeout: Duration) -> Error {
    let what = match cause.kind() {
        io::ErrorKind::TimedOut => {
            format!("sent nothing for {} s; check it and the network", timeout.as_secs_f64())
        }
        io::ErrorKind::InvalidData => return malformed(name),
        _ => format!("is gone ({cause}); see what it printed"),
    };
    Error::new(ErrorKind::Io, format!("{name} {what}"))
}

pub(super) fn closed() -> io::Error {
    io::Error::other("the connection closed")
}

type Received = io::Result<Vec<u8>>;

struct Peer {
    connection: Connection,
    inbox: Mutex<Receiver<Received>>,
}

impl Peer {
    fn inbox(&self) -> MutexGuard<'_, Receiver<Received>> {
        self.inbox.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct ControlChannel {
    pub(crate) hosts: Hosts,
    pub(crate) own: usize,
    pub(super) timeout: Duration,
    /// It has `None` for this process, and for one that is not connected yet.
    peers: Vec<Option<Peer>>,
}

impl ControlChannel {
    pub(crate) fn new(hosts: Hosts, own: usize, timeout: Duration) -> Self {
        Self { peers: (0..hosts.count()).map(|_| None).collect(), hosts, own, timeout }
    }

    pub(super) fn first_missing(&self) -> Option<usize> {
        (0..self.peers.len()).find(|&process| process != self.own && self.peers[process].is_none())
    }

    pub(super) fn add(&mut self, process: usize, socket: TcpStream) -> io::Result<()> {
        let connection = Connection::new(socket, self.timeout)?;
        let (source, (sender, inbox)) = (connection.clone(), channel());
        spawn("control", move || forward(source, &sender))?;
        let earlier = self.peers[process].replace(Peer { connection, inbox: Mutex::new(inbox) });
        earlier.iter().for_each(|peer| peer.connection.shutdown(Shutdown::Both));
        Ok(())
    }

    /// Slows the heartbeats to what each peer's time-out needs.
    pub(crate) fn share_timeouts(&self) -> Result<()> {
        for (peer, timeout) in self.peers.iter().zip(self.all_gather(self.timeout)?) {
            peer.iter().for_each(|peer| peer.connection.set_peer_timeout(timeout));
        }
        Ok(())
    }

    /// Every process gives a value, and gets those of all in order of process. The value must not
    /// be JSON's `null`, which is the last message.
    pub(crate) fn all_gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        self.send(Ok(&own));
        let mut values = Vec::new();
        for (process, peer) in self.peers.iter().enumerate() {
            let Some(peer) = peer else { continue };
            let name = self.hosts.name(process);
            let message = peer.inbox().recv().unwrap_or_else(|_| Err(closed()));
            let message = message.map_err(|cause| lost(&name, &cause, self.timeout))?;
            let value: Result<T, Abort> =
                serde_json::from_slice(&message).map_err(|_| malformed(&name))?;
            values.push(value.map_err(|abort| abort.into_error(&name))?);
        }
        values.insert(self.own, own);
        Ok(values)
    }

    /// Refuses unless all processes have the same value for each named fact. A value that may be
    /// long is given as its `fingerprint`.
    pub(crate) fn agree(&self, facts: &[(&str, String)]) -> Result<()> {
        let own: Vec<String> = facts.iter().map(|(_, value)| value.clone()).collect();
        for (process, theirs) in self.all_gather(own)?.into_iter().enumerate() {
            let theirs = theirs.into_iter().chain(std::iter::repeat(String::new()));
            for ((what, own), theirs) in facts.iter().zip(theirs) {
                if *own != theirs {
                    let (other, this) = (self.hosts.name(process), self.hosts.name(self.own));
                    return Err(Error::input(format!(
                        "the processes differ in their {what}: {other} has {theirs}, and {this} has \
                         {own}; start all with the same"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Waits until all processes are ready to walk, and gives up the connection to each.
    pub(super) fn hand_over(&mut self) -> Result<Vec<Option<Connection>>> {
        let ready = self.all_gather(());
        // The connections are given up even after a failure, since a peer that is walking already
        // could not read a control message.
        let peers = self.peers.iter_mut().map(|peer| Some(peer.take()?.connection));
        let connections: Vec<_> = peers.collect();
        if ready.is_err() {
            connections.iter().flatten().for_each(|to| to.shutdown(Shutdown::Both));
        }
        ready.map(|_| connections)
    }

    /// If this process cannot go on, tells the others why.
    pub(crate) fn report<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
            self.send(Err::<&(), _>(Abort::new(error)));
            self.connections().for_each(|connection| connection.shutdown(Shutdown::Write));
        })
    }

    fn connections(&self) -> impl Iterator<Item = &Connection> {
        self.peers.iter().flatten().map(|peer| &peer.connection)
    }

    /// Sends a message to all peers. A failure is ignored here, since reading that socket will
    /// report it.
    fn send<T: Serialize>(&self, value: Result<&T, Abort>) {
        let json = serde_json::to_vec(&value).unwrap_or_default();
        let message = [&(json.len() as u64).to_le_bytes()[..], &json].concat();
        self.connections().for_each(|connection| drop(connection.send(&message)));
    }
}

/// A heartbeat that reaches a closed socket resets it, which may destroy what the peer has not read
/// yet. So this waits for the peers to close their ends, which they do when they have read all.
impl Drop for ControlChannel {
    fn drop(&mut self) {
        self.connections().for_each(|connection| connection.shutdown(Shutdown::Write));
        let deadline = Instant::now() + GRACE;
        for peer in self.peers.iter().flatten() {
            let left = || deadline.checked_duration_since(Instant::now());
            while left().is_some_and(|left| peer.inbox().recv_timeout(left).is_ok()) {}
            peer.connection.shutdown(Shutdown::Both);
        }
    }
}

/// Passes on a peer's messages, up to its last one or a failure.
fn forward(mut connection: Connection, inbox: &Sender<Received>) {
    loop {
        let received = receive(&mut connection);
        let is_last = received.as_ref().map_or(true, |message| message == READY);
        if received.is_err() {
            // This also ends a write that waits for a silent peer.
            connection.shutdown(Shutdown::Both);
        }
        if inbox.send(received).is_err() || is_last {
            return;
        }
    }
}

/// Reads one message and no byte more. The buffer grows with what arrives, not with the claimed
/// length.
fn receive(connection: &mut Connection) -> Received {
    let mut read = |len: u64| {
        let mut bytes = Vec::new();
        let count = connection.by_ref().take(len).read_to_end(&mut bytes)?;
        if count as u64 == len { Ok(bytes) } else { Err(closed()) }
    };
    loop {
        let word = read(HEARTBEAT.len() as u64)?;
        if word != HEARTBEAT {
            return read(u64::from_le_bytes(word.as_chunks().0[0]));
        }
    }
}
