//! Opening a socket to every other process.
//!
//! timely can do that too, but it prints to standard output and waits for ever.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::Hosts;
use crate::{Error, ErrorKind, Result};

const MAGIC: [u8; 8] = *b"corowalk";
const PAUSE: Duration = Duration::from_millis(20);
/// How long one attempt, or a caller that says nothing, may hold up the others.
const PATIENCE: Duration = Duration::from_secs(2);

/// A process that listens, and has met nobody yet.
pub(super) struct Meeting<'a> {
    hosts: &'a Hosts,
    own: usize,
    listener: TcpListener,
}

impl<'a> Meeting<'a> {
    pub(super) fn new(hosts: &'a Hosts, own: usize) -> Result<Self> {
        let listen = || {
            let listener = TcpListener::bind(&hosts.resolve(own)?[..])?;
            listener.set_nonblocking(true).map(|()| listener)
        };
        let listener = listen().map_err(|cause| {
            let name = hosts.name(own);
            let advice = "check that its line names this machine and a free port";
            Error::new(ErrorKind::Io, format!("cannot listen as {name}: {cause}; {advice}"))
        })?;
        Ok(Self { hosts, own, listener })
    }

    /// Calls the processes before this one, and is called by the others. `sockets` keeps those
    /// that were met, even if one was not.
    pub(super) fn hold(self, sockets: &mut [Option<TcpStream>], timeout: Duration) -> Result<()> {
        let deadline = Instant::now() + timeout;
        let absent = |process: usize, cause: String| {
            let (name, seconds) = (self.hosts.name(process), timeout.as_secs_f64());
            let advice = "check that it runs and can be reached, or raise --timeout";
            Error::new(
                ErrorKind::Io,
                format!("{name} did not come in {seconds} s{cause}; {advice}"),
            )
        };
        for (process, socket) in sockets.iter_mut().enumerate().take(self.own) {
            *socket = loop {
                match self.call(process, deadline) {
                    Ok((socket, count)) => {
                        break self.check(process, count).map(|()| Some(socket))?;
                    }
                    Err(_) if Instant::now() + PAUSE < deadline => sleep(PAUSE),
                    Err(cause) => return Err(absent(process, format!(" ({cause})"))),
                }
            };
        }
        while let Some(missing) = (self.own + 1..sockets.len()).find(|&at| sockets[at].is_none()) {
            if Instant::now() >= deadline {
                return Err(absent(missing, String::new()));
            }
            // Whoever is no process of a cluster is dropped.
            match self.listener.accept().and_then(|(socket, _)| self.answer(socket)) {
                Ok((socket, [process, count])) => {
                    self.check(process, count)?;
                    if let Some(place) = sockets.get_mut(process).filter(|_| process > self.own) {
                        *place = Some(socket);
                    }
                }
                Err(_) => sleep(PAUSE),
            }
        }
        Ok(())
    }

    /// Also gives the number of processes that the other one knows.
    fn call(&self, process: usize, deadline: Instant) -> io::Result<(TcpStream, usize)> {
        let left = || deadline.saturating_duration_since(Instant::now()).max(PAUSE);
        let mut socket = Err(io::ErrorKind::AddrNotAvailable.into());
        for address in self.hosts.resolve(process)? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, left().min(PATIENCE)));
        }
        let mut socket = socket?;
        self.introduce(&mut socket)?;
        match read_introduction(&mut socket, left())? {
            [found, count] if found == process => Ok((socket, count)),
            [found, _] => Err(io::Error::other(format!("process {found} answers there"))),
        }
    }

    fn answer(&self, mut socket: TcpStream) -> io::Result<(TcpStream, [usize; 2])> {
        socket.set_nonblocking(false)?;
        let caller = read_introduction(&mut socket, PATIENCE)?;
        self.introduce(&mut socket)?;
        Ok((socket, caller))
    }

    fn introduce(&self, socket: &mut TcpStream) -> io::Result<()> {
        socket.set_nodelay(true)?;
        let numbers = [self.own, self.hosts.count()].map(|number| (number as u32).to_le_bytes());
        socket.write_all(&[&MAGIC, numbers.as_flattened()].concat())
    }

    fn check(&self, process: usize, count: usize) -> Result<()> {
        match self.hosts.count() {
            own if own == count => Ok(()),
            own => Err(Error::input(format!(
                "process {process} lists {count} hosts, and this one {own}; give all one hosts file"
            ))),
        }
    }
}

/// The number of a process, and of all processes.
fn read_introduction(socket: &mut TcpStream, patience: Duration) -> io::Result<[usize; 2]> {
    let mut words = [[0; 4]; 4];
    socket.set_read_timeout(Some(patience))?;
    socket
        .read_exact(words.as_flattened_mut())
        .map_err(|_| io::Error::other("it did not answer"))?;
    match words[..2].as_flattened() == MAGIC {
        true => Ok([words[2], words[3]].map(|word| u32::from_le_bytes(word) as usize)),
        false => Err(io::Error::other("another program answers there")),
    }
}
