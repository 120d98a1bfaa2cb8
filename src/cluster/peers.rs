//! What the processes tell each other before they walk.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Hosts;
use crate::random::mix;
use crate::{Error, ErrorKind, Result};

/// A longer fact is sent as its digest.
const LONGEST_FACT: usize = 300;

/// Why a process gives up, for the others to repeat.
#[derive(Serialize, Deserialize)]
pub(super) struct Farewell {
    is_input: bool,
    cause: String,
}

impl Farewell {
    pub(super) fn new(error: &Error) -> Self {
        Self { is_input: error.kind() == ErrorKind::Input, cause: error.to_string() }
    }

    pub(super) fn into_error(self, sender: &str) -> Error {
        let kind = if self.is_input { ErrorKind::Input } else { ErrorKind::Io };
        Error::new(kind, format!("{sender} stopped: {}", self.cause))
    }
}

pub(super) fn digest(bytes: &[u8]) -> u64 {
    let word = |chunk: &[u8]| chunk.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    bytes.chunks(8).fold(bytes.len() as u64, |digest, chunk| mix(!digest ^ word(chunk)))
}

/// The error for a socket that failed or stayed silent.
pub(super) fn lost(name: &str, cause: &io::Error, timeout: Duration) -> Error {
    let what = match cause.kind() {
        io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock => {
            format!("sent nothing for {} s; check it and the network", timeout.as_secs_f64())
        }
        io::ErrorKind::InvalidData => "sent what no corowalk of this version sends".to_owned(),
        _ => format!("is gone ({cause}); see what it printed"),
    };
    Error::new(ErrorKind::Io, format!("{name} {what}"))
}

pub(super) struct Peers {
    pub(super) hosts: Hosts,
    pub(super) own: usize,
    /// `None` for this process.
    pub(super) sockets: Vec<Option<TcpStream>>,
    pub(super) timeout: Duration,
}

impl Peers {
    /// Every process gives a value, and gets those of all in order of process.
    pub(super) fn gather<T: Serialize + DeserializeOwned>(&self, own: T) -> Result<Vec<T>> {
        let message = encode(Ok(&own));
        std::thread::scope(|scope| {
            // On a thread, since two processes that both write first could fill their buffers.
            scope.spawn(|| self.send(&message));
            let mut values = Vec::new();
            for (process, socket) in self.sockets.iter().enumerate() {
                let Some(socket) = socket else { continue };
                let name = self.hosts.name(process);
                let value =
                    self.receive(socket).map_err(|cause| lost(&name, &cause, self.timeout))?;
                values.push(value.map_err(|farewell| farewell.into_error(&name))?);
            }
            values.insert(self.own, own);
            Ok(values)
        })
    }

    /// Refuses unless all processes have the same value for each named fact.
    pub(super) fn agree(&self, facts: &[(&str, String)]) -> Result<()> {
        let short = |value: &String| match value.len() <= LONGEST_FACT {
            true => value.clone(),
            false => format!("digest {:016x}", digest(value.as_bytes())),
        };
        let own: Vec<String> = facts.iter().map(|(_, value)| short(value)).collect();
        for (process, theirs) in self.gather(own.clone())?.into_iter().enumerate() {
            let theirs = theirs.into_iter().chain(std::iter::repeat(String::new()));
            for (((what, _), own), theirs) in facts.iter().zip(&own).zip(theirs) {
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

    /// Leaves no socket behind.
    pub(super) fn take(&mut self) -> Self {
        Self { hosts: self.hosts.clone(), sockets: std::mem::take(&mut self.sockets), ..*self }
    }

    /// If this process cannot go on, tells the others why.
    pub(super) fn report<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
            self.send(&encode(Err::<&(), _>(Farewell::new(error))));
            self.sockets.iter().flatten().for_each(|socket| drop(socket.shutdown(Shutdown::Write)));
        })
    }

    /// A socket that fails here fails when it is read too.
    fn send(&self, message: &[u8]) {
        for mut socket in self.sockets.iter().flatten() {
            let _ = socket.set_write_timeout(Some(self.timeout)).and(socket.write_all(message));
        }
    }

    fn receive<T: DeserializeOwned>(
        &self,
        mut socket: &TcpStream,
    ) -> io::Result<Result<T, Farewell>> {
        let (mut len, mut message) = ([0; 8], Vec::new());
        socket.set_read_timeout(Some(self.timeout))?;
        socket.read_exact(&mut len)?;
        socket.take(u64::from_le_bytes(len)).read_to_end(&mut message)?;
        Ok(serde_json::from_slice(&message)?)
    }
}

/// JSON, so that any two versions can tell that they differ.
fn encode<T: Serialize>(value: Result<&T, Farewell>) -> Vec<u8> {
    let json = serde_json::to_vec(&value).unwrap_or_default();
    [&(json.len() as u64).to_le_bytes()[..], &json].concat()
}
