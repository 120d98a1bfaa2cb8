//! Opens a socket to every other process.
//!
//! timely can do that too, but it prints to standard output and waits for ever.

use std::io::{self, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::sleep;
use std::time::Duration;

use super::connection::read_within;
use super::control::ControlChannel;
use super::countdown::Countdown;
use crate::cluster::Hosts;
use crate::{Error, ErrorKind, Result};

const MAGIC: [u8; 8] = *b"corowalk";
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A process that listens on its port, and has no connection yet.
pub(crate) struct Listener<'a> {
    hosts: &'a Hosts,
    own: usize,
    timeout: Duration,
    socket: TcpListener,
}

/// A new socket, with the peer's process number and the number of hosts that the peer lists.
type Handshake = (TcpStream, [usize; 2]);

impl<'a> Listener<'a> {
    pub(crate) fn new(hosts: &'a Hosts, own: usize, timeout: Duration) -> Result<Self> {
        let failed = |cause| {
            let name = hosts.name(own);
            let advice = "check that its line names this machine and a free port";
            Error::new(ErrorKind::Io, format!("cannot listen as {name}: {cause}; {advice}"))
        };
        let addresses = reachable(hosts, own, hosts.resolve(own).map_err(failed)?)?;
        let socket = TcpListener::bind(&addresses[..]).map_err(failed)?;
        socket.set_nonblocking(true).map_err(failed)?;
        Ok(Self { hosts, own, timeout, socket })
    }

    /// Connects to the processes with lower numbers, and accepts those with higher ones. `control`
    /// keeps the connections made, even after an error. It stops early, with no error, once
    /// `cancel` is set.
    pub(crate) fn connect_all(
        self,
        control: &mut ControlChannel,
        cancel: &AtomicBool,
    ) -> Result<()> {
        let (mut countdown, mut last_failure) = (Countdown::new(self.timeout), None);
        while let Some(missing) = control.first_missing().filter(|_| !cancel.load(Relaxed)) {
            let attempt = match missing < self.own {
                true => self.call(missing, &mut countdown).map(Some),
                false => self.accept(),
            };
            match attempt {
                Ok(Some((socket, [process, count]))) => {
                    self.check(process, count)?;
                    // A peer that was restarted connects again, and replaces its old connection.
                    if process == missing || (self.own + 1..count).contains(&process) {
                        control.add(process, socket).map_err(|cause| self.exhausted(cause))?;
                        last_failure = None;
                        continue;
                    }
                }
                Ok(None) => {}
                Err(cause) if is_exhaustion(&cause) => return Err(self.exhausted(cause)),
                Err(cause) => last_failure = Some(cause),
            }
            if countdown.is_over() {
                return Err(self.absent(missing, last_failure));
            }
            sleep(POLL_INTERVAL);
        }
        Ok(())
    }

    fn call(&self, process: usize, countdown: &mut Countdown) -> io::Result<Handshake> {
        let wait = Countdown::longest_wait(self.timeout);
        let mut socket = Err(io::ErrorKind::AddrNotAvailable.into());
        for address in self.hosts.resolve(process)? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, wait));
        }
        let mut socket = socket?;
        self.send_handshake(&mut socket)?;
        match self.read_handshake(&socket, countdown)? {
            [found, count] if found == process => Ok((socket, [found, count])),
            [found, _] => Err(io::Error::other(format!("process {found} answers there"))),
        }
    }

    /// Accepts a peer. It gives `None` if no connection waits, or one does that is not from
    /// corowalk.
    fn accept(&self) -> io::Result<Option<Handshake>> {
        let mut socket = match self.socket.accept() {
            Ok((socket, _)) => socket,
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Ok(None),
            Err(cause) => return Err(cause),
        };
        socket.set_nonblocking(false)?;
        // This waits only once, so that a silent client does not hold up the others. A peer tries
        // again.
        let caller = self.read_handshake(&socket, &mut Countdown::new(Duration::ZERO));
        Ok(caller
            .and_then(|caller| self.send_handshake(&mut socket).map(|()| (socket, caller)))
            .ok())
    }

    fn send_handshake(&self, socket: &mut TcpStream) -> io::Result<()> {
        socket.set_nodelay(true)?;
        let numbers = [self.own, self.hosts.count()].map(|number| (number as u32).to_le_bytes());
        socket.write_all(&[&MAGIC, numbers.as_flattened()].concat())
    }

    fn read_handshake(
        &self,
        socket: &TcpStream,
        countdown: &mut Countdown,
    ) -> io::Result<[usize; 2]> {
        let mut words = [[0; 4]; 4];
        let mut room = words.as_flattened_mut();
        socket.set_read_timeout(Some(Countdown::longest_wait(self.timeout)))?;
        while !room.is_empty() {
            match read_within(socket, room, countdown) {
                Ok(count @ 1..) => room = &mut room[count..],
                _ => return Err(io::Error::other("it did not answer")),
            }
        }
        match words[..2].as_flattened() == MAGIC {
            true => Ok([words[2], words[3]].map(|word| u32::from_le_bytes(word) as usize)),
            false => Err(io::Error::other("another program answers there")),
        }
    }

    fn check(&self, process: usize, count: usize) -> Result<()> {
        match self.hosts.count() {
            own if own == count => Ok(()),
            own => Err(Error::input(format!(
                "process {process} lists {count} hosts, and this one {own}; give all one hosts file"
            ))),
        }
    }

    fn absent(&self, process: usize, last_failure: Option<io::Error>) -> Error {
        let (name, seconds) = (self.hosts.name(process), self.timeout.as_secs_f64());
        let attempt = if process < self.own { "" } else { "accepting a call failed: " };
        let cause = last_failure.map_or(String::new(), |cause| format!(" ({attempt}{cause})"));
        let advice = "check that it runs and can be reached, or raise --timeout";
        Error::new(ErrorKind::Io, format!("{name} did not come in {seconds} s{cause}; {advice}"))
    }

    fn exhausted(&self, cause: io::Error) -> Error {
        let cause = match cause.downcast::<Error>() {
            Ok(lack_of_memory) => return lack_of_memory,
            Err(cause) => cause,
        };
        let name = self.hosts.name(self.own);
        let advice = "it needs an open file and three threads for each, so raise `ulimit -n` or -u";
        Error::new(ErrorKind::Io, format!("{name} cannot connect to its peers: {cause}; {advice}"))
            .caused_by(cause)
    }
}

/// Whether this machine is out of sockets or memory, which no waiting for a peer will mend.
fn is_exhaustion(cause: &io::Error) -> bool {
    // `ErrorKind` has no name for these: ENFILE and EMFILE, or WSAEMFILE and WSAENOBUFS.
    let codes = if cfg!(windows) { [10024, 10055] } else { [23, 24] };
    cause.kind() == io::ErrorKind::OutOfMemory
        || cause.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Those of a process's own addresses at which its callers can reach it. Debian and others map a
/// machine's own name to the loopback interface, where a caller from elsewhere finds nobody.
fn reachable(hosts: &Hosts, own: usize, mut addresses: Vec<SocketAddr>) -> Result<Vec<SocketAddr>> {
    let is_loopback = |address: &SocketAddr| address.ip().to_canonical().is_loopback();
    let Some(loopback) = addresses.iter().copied().find(is_loopback) else { return Ok(addresses) };
    // Only this machine's addresses can be bound.
    let is_foreign = |&address: &SocketAddr| {
        let mut any_port = address;
        any_port.set_port(0);
        !is_loopback(&address)
            && TcpListener::bind(any_port)
                .is_err_and(|cause| cause.kind() == io::ErrorKind::AddrNotAvailable)
    };
    let is_elsewhere = |&process: &usize| {
        hosts.resolve(process).is_ok_and(|all| !all.is_empty() && all.iter().all(is_foreign))
    };
    let Some(caller) = (own + 1..hosts.count()).find(is_elsewhere) else { return Ok(addresses) };
    addresses.retain(|address| !is_loopback(address));
    if addresses.is_empty() {
        let (name, caller, loopback) = (hosts.name(own), hosts.name(caller), loopback.ip());
        return Err(Error::input(format!(
            "{name} resolves to the loopback address {loopback} on this machine, where {caller} \
             cannot reach it; list the machine's network address in place of that name"
        )));
    }
    Ok(addresses)
}
