//! Stands between timely and each socket.
//!
//! timely panics when a socket fails, trusts each frame's header, and knows no heartbeats. So it is
//! given only whole frames that were checked. When a socket fails, its stream records why, ends as
//! a healthy peer's would, and discards what is still written. It ends in the same way when there is
//! no memory for more frames.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::connection::{Connection, HEARTBEAT};
use super::control::{closed, lost};
use super::slabs::{LONGEST_FRAME, room_in_slabs};
use crate::{Error, Result};

const HEADER: usize = 48;
const READ_BYTES: usize = 1 << 18;

/// The targets of the frame that `bytes` begin with, and the length of its body.
fn header(bytes: &[u8]) -> Option<(Range<u64>, u64)> {
    // Six big-endian words: channel, source, first and end of the targets, length, and a count.
    let words = bytes.first_chunk::<HEADER>()?.as_chunks().0;
    let [first, end, len] = [2, 3, 4].map(|index| u64::from_be_bytes(words[index]));
    Some((first..end, len))
}

/// The length of the whole frames that `bytes` begin with.
fn whole_frames(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    while let Some(after) = header(rest).and_then(|(_, len)| rest[HEADER..].get(len as usize..)) {
        rest = after;
    }
    bytes.len() - rest.len()
}

/// What is known of one peer.
pub(super) struct PeerStatus {
    name: String,
    connection: Connection,
    fault: OnceLock<io::Error>,
    /// The peer is sound, but its frames no longer fit in this process.
    lack_of_memory: OnceLock<Error>,
    /// Whether reading has ended, and whether writing has.
    have_ended: [AtomicBool; 2],
    bytes_sent: AtomicU64,
}

impl PeerStatus {
    pub(super) fn check(&self, timeout: Duration) -> Result<()> {
        if let Some(error) = self.lack_of_memory.get() {
            return Err(Error::new(error.kind(), error.to_string()));
        }
        self.fault.get().map_or(Ok(()), |cause| Err(lost(&self.name, cause, timeout)))
    }

    pub(super) fn has_ended(&self) -> bool {
        self.fault.get().is_some() || self.have_ended.iter().all(|ended| ended.load(Relaxed))
    }

    /// Wakes timely's threads if they wait on the socket.
    pub(super) fn shut_down(&self) {
        self.connection.shutdown(Shutdown::Both);
    }

    pub(super) fn bytes_sent(&self) -> u64 {
        self.bytes_sent.load(Relaxed)
    }

    fn send(&self, frames: &[u8]) {
        // The reading side finds the fault too, after any abort that is still on its way.
        if self.connection.send(frames).is_ok() {
            self.bytes_sent.fetch_add(frames.len() as u64, Relaxed);
        }
    }
}

pub(super) struct CheckedStream {
    pub(super) status: Arc<PeerStatus>,
    connection: Connection,
    /// The workers of this process.
    workers: Range<u64>,
    buffer: Vec<u8>,
    /// Within the buffer: what timely has taken, what is checked, and what has arrived.
    taken: usize,
    checked: usize,
    filled: usize,
    has_last_frame: bool,
    /// The start of a frame whose end is still to be written.
    unsent: Vec<u8>,
}

impl CheckedStream {
    pub(super) fn new(connection: Connection, name: String, workers: Range<u64>) -> Self {
        let (fault, lack_of_memory, have_ended, bytes_sent) = Default::default();
        let status = PeerStatus { name, connection, fault, lack_of_memory, have_ended, bytes_sent };
        Self::over(Arc::new(status), workers)
    }

    fn over(status: Arc<PeerStatus>, workers: Range<u64>) -> Self {
        let (buffer, taken, checked, filled, has_last_frame, unsent) = Default::default();
        let connection = status.connection.clone();
        Self { status, connection, workers, buffer, taken, checked, filled, has_last_frame, unsent }
    }

    /// Reads once, and checks the frames that are whole by then.
    fn receive(&mut self) -> io::Result<()> {
        if self.checked > 0 {
            self.buffer.copy_within(self.checked..self.filled, 0);
            (self.filled, self.taken, self.checked) = (self.filled - self.checked, 0, 0);
        }
        self.buffer.resize(self.buffer.len().max(self.filled + READ_BYTES), 0);
        match self.connection.read(&mut self.buffer[self.filled..])? {
            0 => return Err(closed()),
            count => self.filled += count,
        }
        while !self.has_last_frame {
            let rest = &mut self.buffer[self.checked..self.filled];
            if rest.starts_with(&HEARTBEAT) {
                rest.copy_within(HEARTBEAT.len().., 0);
                self.filled -= HEARTBEAT.len();
                continue;
            }
            let Some((Range { start, end }, len)) = header(rest) else { break };
            let is_ours = self.workers.start <= start && start < end && end <= self.workers.end;
            if len > (LONGEST_FRAME - HEADER) as u64 || (len > 0 && !is_ours) {
                return Err(io::ErrorKind::InvalidData.into());
            }
            if len > (rest.len() - HEADER) as u64 {
                break;
            }
            self.checked += HEADER + len as usize;
            self.has_last_frame = len == 0;
        }
        Ok(())
    }

    /// Puts a header of zeros after the first `len` bytes, which ends the stream.
    fn end_at(&mut self, len: usize) {
        self.buffer.truncate(len);
        (self.checked, self.has_last_frame) = (len + HEADER, true);
        self.buffer.resize(self.checked, 0);
    }
}

impl Read for CheckedStream {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.checked && !self.has_last_frame {
            if let Err(cause) = self.receive() {
                let _ = self.status.fault.set(cause);
                self.end_at(self.checked);
            } else if let Err(error) = room_in_slabs(self.checked - self.taken) {
                let _ = self.status.lack_of_memory.set(error);
                self.end_at(self.taken);
            }
        }
        if self.taken == self.checked {
            // A heartbeat may follow the last frame. Left unread, it would turn this process's
            // close into a reset, which destroys what the peer has not read yet.
            if self.status.fault.get().is_none() {
                let _ = io::copy(&mut self.connection, &mut io::sink());
            }
            self.status.have_ended[0].store(true, Relaxed);
        }
        let count = (&self.buffer[self.taken..self.checked]).read(room)?;
        self.taken += count;
        Ok(count)
    }
}

impl Write for CheckedStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unsent.is_empty() && whole_frames(bytes) == bytes.len() {
            self.status.send(bytes);
        } else {
            self.unsent.extend_from_slice(bytes);
            let whole = whole_frames(&self.unsent);
            self.status.send(self.unsent.drain(..whole).as_slice());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for CheckedStream {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::over(Arc::clone(&self.status), self.workers.clone()))
    }

    /// The socket blocks already, which is all that timely asks for.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.connection.shutdown(how);
        self.status.have_ended[1].store(true, Relaxed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    const TIMEOUT: Duration = Duration::from_secs(60);

    fn frame(targets: Range<u64>, len: u64, body: &[u8]) -> Vec<u8> {
        let header = [1, 0, targets.start, targets.end, len, 0].map(u64::to_be_bytes);
        [header.as_flattened(), body].concat()
    }

    fn pair() -> (CheckedStream, TcpStream) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let peer = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let connection = Connection::new(listener.accept().unwrap().0, TIMEOUT).unwrap();
        (CheckedStream::new(connection, "it".into(), 2..4), peer)
    }

    /// What timely would read, and what the workers would be told.
    fn pass(sent: &[u8]) -> (Vec<u8>, String) {
        let ((mut stream, mut peer), mut passed) = (pair(), Vec::new());
        peer.write_all(sent).and_then(|()| peer.shutdown(Shutdown::Write)).unwrap();
        stream.read_to_end(&mut passed).unwrap();
        let fault = stream.status.check(TIMEOUT).err();
        (passed, fault.map_or(String::new(), |error| error.to_string()))
    }

    #[test]
    fn only_whole_sound_frames_pass_and_the_stream_always_ends_well() {
        let (sound, last) = (frame(2..4, 9, &[0xff; 9]), vec![0; HEADER]);
        let expected = [&sound[..], &last].concat();
        assert_eq!(pass(&[&expected[..], b"more"].concat()), (expected.clone(), String::new()));
        let beating = [&HEARTBEAT[..], &sound, &HEARTBEAT, &HEARTBEAT, &last, &HEARTBEAT];
        assert_eq!(pass(&beating.concat()), (expected.clone(), String::new()));
        for (bad, cause) in [
            (Vec::new(), "it is gone"),
            (frame(2..3, 9, b"cut"), "it is gone"),
            (frame(2..3, u64::MAX, b""), "it sent what no corowalk"),
            (frame(2..3, LONGEST_FRAME as u64, b""), "it sent what no corowalk"),
            (frame(1..3, 1, b"x"), "it sent what no corowalk"),
            (frame(3..5, 1, b"x"), "it sent what no corowalk"),
        ] {
            let (passed, fault) = pass(&[&sound[..], &bad].concat());
            assert!(passed == expected && fault.starts_with(cause), "{bad:?}: {fault}");
        }
    }

    #[test]
    fn a_heartbeat_never_lands_inside_a_frame() {
        let ((mut stream, mut peer), sent) = (pair(), frame(0..1, 3, b"abc"));
        let mut word = [0; 8];
        for piece in [&sent[..20], &sent[20..HEADER + 1]] {
            stream.write_all(piece).unwrap();
            peer.read_exact(&mut word).unwrap();
            assert_eq!(word, HEARTBEAT);
        }
        stream.write_all(&sent[HEADER + 1..]).unwrap();
        while word == HEARTBEAT {
            peer.read_exact(&mut word).unwrap();
        }
        let mut rest = vec![0; sent.len() - word.len()];
        peer.read_exact(&mut rest).unwrap();
        assert_eq!([&word[..], &rest].concat(), sent);
    }
}
