//! Wraps the socket to one peer, and tells a slow peer from a dead one by heartbeats.
//!
//! A thread of its own sends the heartbeats. So they go on however long the process takes to load
//! its part, open its output, build its tables or weigh the edges of a hub.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::countdown::Countdown;
use crate::memory::ensure_room;

/// A heartbeat is sent only between messages, and no message begins with these bytes.
pub(super) const HEARTBEAT: [u8; 8] = [0xff; 8];
const HEARTBEATS_A_TIMEOUT: u32 = 5;
pub(super) const SHORTEST_TIMEOUT: Duration = Duration::from_secs(1);

struct Socket {
    stream: TcpStream,
    /// Keeps a heartbeat out of the middle of a message.
    writing: Mutex<()>,
}

impl Socket {
    fn send(&self, messages: &[u8]) -> io::Result<()> {
        let _writing = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        (&self.stream).write_all(messages)
    }
}

/// A handle to the socket. The heartbeats end when the last clone is dropped.
#[derive(Clone)]
pub(super) struct Connection {
    socket: Arc<Socket>,
    timeout: Duration,
    peer_timeout: Sender<Duration>,
}

impl Connection {
    /// Reading fails once the peer has been silent for `timeout`.
    pub(super) fn new(stream: TcpStream, timeout: Duration) -> io::Result<Self> {
        stream.set_read_timeout(Some(Countdown::longest_wait(timeout)))?;
        let socket = Arc::new(Socket { stream, writing: Mutex::new(()) });
        let (beating, (peer_timeout, changes)) = (Arc::clone(&socket), channel());
        spawn("heartbeat", move || {
            let mut timeout = SHORTEST_TIMEOUT;
            loop {
                match changes.recv_timeout(timeout / HEARTBEATS_A_TIMEOUT) {
                    Ok(changed) => timeout = SHORTEST_TIMEOUT.max(changed),
                    Err(RecvTimeoutError::Timeout) if beating.send(&HEARTBEAT).is_ok() => {}
                    Err(_) => return,
                }
            }
        })?;
        Ok(Self { socket, timeout, peer_timeout })
    }

    /// Slows the heartbeats to what the peer's time-out needs. Until then they suit the shortest
    /// one.
    pub(super) fn set_peer_timeout(&self, timeout: Duration) {
        let _ = self.peer_timeout.send(timeout);
    }

    /// The bytes must be whole messages, since a heartbeat may follow them.
    pub(super) fn send(&self, messages: &[u8]) -> io::Result<()> {
        self.socket.send(messages)
    }

    /// Also wakes the threads that wait on that direction.
    pub(super) fn shutdown(&self, how: Shutdown) {
        let _ = self.socket.stream.shutdown(how);
    }
}

/// The peer's heartbeats are among the bytes read, so the caller must skip them.
impl Read for Connection {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        read_within(&self.socket.stream, room, &mut Countdown::new(self.timeout))
    }
}

/// Reads, or fails once the countdown is over. The stream's own read time-out must be the
/// countdown's longest wait.
pub(super) fn read_within(
    mut stream: &TcpStream,
    room: &mut [u8],
    countdown: &mut Countdown,
) -> io::Result<usize> {
    use ErrorKind::{Interrupted, TimedOut, WouldBlock};
    loop {
        // On Windows, a read that times out may lose the bytes that were just arriving.
        let waited = if cfg!(windows) { stream.peek(&mut [0]) } else { Ok(0) };
        match waited.and_then(|_| stream.read(room)) {
            Err(cause) if matches!(cause.kind(), Interrupted | TimedOut | WouldBlock) => {}
            outcome => return outcome,
        }
        if countdown.is_over() {
            return Err(TimedOut.into());
        }
    }
}

/// Starts a thread with a small stack, since there are such threads for each peer.
pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    const STACK_BYTES: usize = 1 << 17;
    ensure_room(2 * STACK_BYTES as u64, "another thread").map_err(io::Error::other)?;
    std::thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(work).map(drop)
}
