//! Lists the address of each process. A bad line is refused at once, since it would otherwise show
//! only as a time-out.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::Path;

use crate::{Error, Result};

pub(super) const MAX_PROCESSES: usize = 4096;

/// The `host:port` of each process, in order of process.
#[derive(Clone, Debug)]
pub struct Hosts(Vec<String>);

impl Hosts {
    /// From addresses such as `node7:7000`, `10.0.0.7:7000` or `[fd00::7]:7000`.
    ///
    /// # Errors
    ///
    /// If there are none or over 4,096, or one is malformed, a wildcard or listed twice.
    pub fn new(addresses: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let mut hosts = Self(Vec::new());
        addresses.into_iter().try_for_each(|address| hosts.add(address.as_ref()))?;
        hosts.checked()
    }

    /// From a file with one address a line. Empty lines, and whatever follows a `#`, are skipped.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, and as for [`new`](Self::new).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut hosts = Self(Vec::new());
        crate::io::for_each_line(path.as_ref(), |line| {
            match line.split('#').next().unwrap_or_default().trim() {
                "" => Ok(()),
                address => hosts.add(address),
            }
        })?;
        hosts
            .checked()
            .map_err(|error| Error::input(format!("{}: {error}", path.as_ref().display())))
    }

    fn add(&mut self, address: &str) -> Result<()> {
        let is_name = |host: &str| {
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        };
        let port =
            address.parse::<SocketAddr>().map(|address| address.port()).ok().or_else(|| {
                address.rsplit_once(':').filter(|(host, _)| is_name(host))?.1.parse().ok()
            });
        let cause = match port {
            None | Some(0) => "is no host:port; write it like node7:7000 or 10.0.0.7:7000",
            _ if address.parse().is_ok_and(|address| is_wildcard(&address)) => {
                "means every interface; give the address at which the other processes reach it"
            }
            _ if self.0.iter().any(|known| known.eq_ignore_ascii_case(address)) => {
                "is listed twice; give each process a port of its own"
            }
            _ if self.0.len() == MAX_PROCESSES => "is one too many; a cluster has at most 4096",
            _ => {
                self.0.push(address.to_owned());
                return Ok(());
            }
        };
        Err(Error::input(format!("{address:?} {cause}")))
    }

    fn checked(self) -> Result<Self> {
        match self.0.is_empty() {
            true => Err(Error::input("no host is listed; give one host:port for each process")),
            false => Ok(self),
        }
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// Names a process in messages.
    pub(super) fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.0[process])
    }

    pub(super) fn resolve(&self, process: usize) -> io::Result<Vec<SocketAddr>> {
        Ok(self.0[process].to_socket_addrs()?.filter(|address| !is_wildcard(address)).collect())
    }
}

fn is_wildcard(address: &SocketAddr) -> bool {
    address.ip().to_canonical().is_unspecified()
}
