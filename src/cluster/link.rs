//! The sockets as timely sees them.
//!
//! timely panics when a socket fails, and trusts each frame's header. So a link passes on only
//! whole frames that it has checked. When its socket fails it records why, ends the stream as a
//! healthy peer would, and swallows what is still written.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;

use super::peers::lost;
use crate::Result;

/// Six big-endian words: channel, source, first and end of the targets, length, and a count.
const HEADER: usize = 48;
const READ_BYTES: usize = 1 << 18;

/// What is known of one peer.
pub(super) struct Health {
    name: String,
    socket: TcpStream,
    began: Instant,
    /// Milliseconds from `began`.
    last_heard: AtomicU64,
    fault: OnceLock<io::Error>,
    /// Reading and writing.
    have_ended: [AtomicBool; 2],
    bytes_sent: AtomicU64,
}

impl Health {
    pub(super) fn check(&self, timeout: Duration) -> Result<()> {
        let heard = Duration::from_millis(self.last_heard.load(Relaxed));
        if self.began.elapsed().saturating_sub(heard) > timeout {
            let _ = self.fault.set(io::ErrorKind::TimedOut.into());
        }
        self.fault.get().map_or(Ok(()), |cause| Err(lost(&self.name, cause, timeout)))
    }

    pub(super) fn has_ended(&self) -> bool {
        self.fault.get().is_some() || self.have_ended.iter().all(|ended| ended.load(Relaxed))
    }

    /// Wakes timely's threads if they wait on the socket.
    pub(super) fn sever(&self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    pub(super) fn bytes_sent(&self) -> u64 {
        self.bytes_sent.load(Relaxed)
    }
}

pub(super) struct Link {
    pub(super) health: Arc<Health>,
    /// The workers of this process.
    workers: Range<u64>,
    buffer: Vec<u8>,
    /// Within the buffer: what timely has taken, what is checked, and what has arrived.
    taken: usize,
    checked: usize,
    filled: usize,
    has_last_frame: bool,
}

impl Link {
    pub(super) fn new(socket: TcpStream, name: String, workers: Range<u64>) -> io::Result<Self> {
        socket.set_read_timeout(None)?;
        socket.set_write_timeout(None)?;
        let (last_heard, fault, have_ended, bytes_sent) = Default::default();
        let began = Instant::now();
        let health = Health { name, socket, began, last_heard, fault, have_ended, bytes_sent };
        Ok(Self::over(Arc::new(health), workers))
    }

    fn over(health: Arc<Health>, workers: Range<u64>) -> Self {
        let buffer = Vec::new();
        Self { health, workers, buffer, taken: 0, checked: 0, filled: 0, has_last_frame: false }
    }

    /// The buffer grows with what arrives, never with what a header claims.
    fn receive(&mut self) -> io::Result<()> {
        if self.checked > 0 {
            self.buffer.copy_within(self.checked..self.filled, 0);
            (self.filled, self.taken, self.checked) = (self.filled - self.checked, 0, 0);
        }
        self.buffer.resize(self.buffer.len().max(self.filled + READ_BYTES), 0);
        match (&self.health.socket).read(&mut self.buffer[self.filled..]) {
            Ok(0) => return Err(io::Error::other("the connection closed")),
            Ok(count) => self.filled += count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
        self.health.last_heard.store(self.health.began.elapsed().as_millis() as u64, Relaxed);
        while let Some((header, body)) =
            self.buffer[self.checked..self.filled].split_first_chunk::<HEADER>()
        {
            let word = |index: usize| u64::from_be_bytes(header.as_chunks().0[index]);
            let (first, end, len) = (word(2), word(3), word(4));
            if len > 0 && !(self.workers.start <= first && first < end && end <= self.workers.end) {
                return Err(io::ErrorKind::InvalidData.into());
            }
            if len > body.len() as u64 {
                break;
            }
            self.checked += HEADER + len as usize;
            if len == 0 {
                self.has_last_frame = true;
                break;
            }
        }
        Ok(())
    }
}

impl Read for Link {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.checked && !self.has_last_frame {
            if let Err(cause) = self.receive() {
                let _ = self.health.fault.set(cause);
                // A header of zeros ends the stream.
                self.buffer.truncate(self.checked);
                (self.checked, self.has_last_frame) = (self.checked + HEADER, true);
                self.buffer.resize(self.checked, 0);
            }
        }
        self.health.have_ended[0].store(self.has_last_frame, Relaxed);
        let count = (&self.buffer[self.taken..self.checked]).read(room)?;
        self.taken += count;
        Ok(count)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The reading side finds the fault too, after any farewell that is still on its way.
        if (&self.health.socket).write_all(bytes).is_ok() {
            self.health.bytes_sent.fetch_add(bytes.len() as u64, Relaxed);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::over(Arc::clone(&self.health), self.workers.clone()))
    }

    /// The socket blocks already, which is all that timely asks for.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _ = self.health.socket.shutdown(how);
        self.health.have_ended[1].store(true, Relaxed);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    fn frame(targets: Range<u64>, len: u64, body: &[u8]) -> Vec<u8> {
        let header = [1, 0, targets.start, targets.end, len, 0].map(u64::to_be_bytes);
        [header.as_flattened(), body].concat()
    }

    /// What timely would read, and what the workers would be told.
    fn pass(sent: &[u8]) -> (Vec<u8>, String) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        TcpStream::connect(listener.local_addr().unwrap()).unwrap().write_all(sent).unwrap();
        let mut link = Link::new(listener.accept().unwrap().0, "it".into(), 2..4).unwrap();
        let mut passed = Vec::new();
        link.read_to_end(&mut passed).unwrap();
        let fault = link.health.check(Duration::from_secs(60)).err();
        (passed, fault.map_or(String::new(), |error| error.to_string()))
    }

    #[test]
    fn only_whole_sound_frames_pass_and_the_stream_always_ends_well() {
        let (sound, last) = (frame(2..4, 3, b"abc"), vec![0; HEADER]);
        let expected = [&sound[..], &last].concat();
        assert_eq!(pass(&[&expected[..], b"more"].concat()), (expected.clone(), String::new()));
        for (bad, cause) in [
            (Vec::new(), "it is gone"),
            (frame(2..3, 9, b"cut"), "it is gone"),
            (frame(2..3, u64::MAX, b""), "it is gone"),
            (frame(1..3, 1, b"x"), "it sent what no corowalk"),
            (frame(3..5, 1, b"x"), "it sent what no corowalk"),
        ] {
            let (passed, fault) = pass(&[&sound[..], &bad].concat());
            assert!(passed == expected && fault.starts_with(cause), "{bad:?}: {fault}");
        }
    }
}
