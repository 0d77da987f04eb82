//! A name can stand for several addresses, of which some may not work: IPv6 behind a firewall, say.

use std::collections::HashSet;
use std::io;
use std::net::SocketAddr;
use std::task::Poll;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

/// How long one address has to itself before the next is tried too, as RFC 8305 advises.
const HEAD_START: Duration = Duration::from_millis(250);

/// Attempts to connect, one for each address. One that gets no answer holds up none of the others.
#[derive(Default)]
pub(super) struct Attempts {
    running: JoinSet<(SocketAddr, io::Result<TcpStream>)>,
    targets: HashSet<SocketAddr>,
}

impl Attempts {
    /// Tries each of `addresses` that is not being tried already. It gives the first connection, or else
    /// the last failure, or `None` if there has been no answer.
    pub(super) async fn round(
        &mut self,
        addresses: impl Iterator<Item = SocketAddr>,
    ) -> io::Result<Option<TcpStream>> {
        let mut outcome = Ok(None);
        for address in addresses {
            if self.targets.insert(address) {
                self.running.spawn(async move { (address, TcpStream::connect(address).await) });
            }
            let Ok(Some(Ok((address, answer)))) =
                tokio::time::timeout(HEAD_START, self.running.join_next()).await
            else {
                continue;
            };
            self.targets.remove(&address);
            match answer {
                // On loopback, a connection to a free port can be given that very port as its own.
                Ok(stream) if stream.local_addr().ok() == stream.peer_addr().ok() => {}
                Ok(stream) => {
                    *self = Self::default();
                    return Ok(Some(stream));
                }
                Err(error) => outcome = Err(error),
            }
        }
        outcome
    }
}

/// A socket on each address of a name that this machine has, all with one port.
#[derive(Debug)]
pub(super) struct Sockets(Vec<TcpListener>);

impl Sockets {
    /// Closing a socket leaves its copies listening, and shutting it down does not. Some systems refuse that.
    pub(super) fn stop(self) {
        #[cfg(unix)]
        for socket in self.0.into_iter().filter_map(|socket| socket.into_std().ok()) {
            let socket = std::net::TcpStream::from(std::os::fd::OwnedFd::from(socket));
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }
    }

    /// Binds those of `addresses` that are this machine's, and also gives the first that was bound.
    pub(super) async fn bind(
        addresses: impl Iterator<Item = SocketAddr>,
    ) -> io::Result<(Self, SocketAddr)> {
        let (mut sockets, mut seen) = (Vec::new(), HashSet::new());
        let mut first: io::Result<SocketAddr> = Err(io::ErrorKind::AddrNotAvailable.into());
        for mut address in addresses.filter(|address| seen.insert(*address)) {
            let is_free = address.port() == 0;
            address.set_port(first.as_ref().map_or(address.port(), SocketAddr::port));
            match TcpListener::bind(address).await {
                Ok(socket) => {
                    first = first.or_else(|_| socket.local_addr());
                    sockets.push(socket);
                }
                // The program that holds this address could get the other side's call.
                Err(error) if error.kind() == io::ErrorKind::AddrInUse && !is_free => {
                    return Err(error);
                }
                Err(error) => first = first.or(Err(error)),
            }
        }
        Ok((Self(sockets), first?))
    }

    pub(super) async fn accept(&self) -> io::Result<(TcpStream, SocketAddr)> {
        std::future::poll_fn(|context| {
            self.0
                .iter()
                .map(|socket| socket.poll_accept(context))
                .find(Poll::is_ready)
                .unwrap_or(Poll::Pending)
        })
        .await
    }
}

// Other systems have only 127.0.0.1 on loopback, and may refuse what Linux drops.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    fn on(port: u16, hosts: &[&str]) -> Vec<SocketAddr> {
        hosts.iter().map(|host| SocketAddr::new(host.parse().unwrap(), port)).collect()
    }

    #[tokio::test]
    async fn an_address_that_drops_packets_does_not_hide_one_that_comes_up_later() {
        // A listener whose queue is full answers nothing.
        let hole = tokio::net::TcpSocket::new_v4().unwrap();
        hole.bind(on(0, &["127.0.0.2"])[0]).unwrap();
        let hole = hole.listen(0).unwrap();
        let addresses = on(hole.local_addr().unwrap().port(), &["127.0.0.2", "127.0.0.3"]);
        let _queued = TcpStream::connect(addresses[0]).await.unwrap();

        let mut attempts = Attempts::default();
        let refused = attempts.round(addresses.iter().copied()).await.unwrap_err();
        assert_eq!(refused.kind(), io::ErrorKind::ConnectionRefused);
        let _listener = TcpListener::bind(addresses[1]).await.unwrap();
        let stream = loop {
            if let Some(stream) = attempts.round(addresses.iter().copied()).await.unwrap() {
                break stream;
            }
        };
        assert_eq!(stream.peer_addr().unwrap(), addresses[1]);
    }

    #[tokio::test]
    async fn every_address_of_this_machine_is_bound() {
        // The first is set aside for documentation, so no machine has it.
        let hosts = ["192.0.2.1", "127.0.0.2", "127.0.0.3", "127.0.0.2"];
        let (sockets, first) = Sockets::bind(on(0, &hosts).into_iter()).await.unwrap();
        for address in on(first.port(), &hosts[1..]) {
            let _caller = TcpStream::connect(address).await.unwrap();
            assert_eq!(sockets.accept().await.unwrap().0.local_addr().unwrap(), address);
        }
        let taken = Sockets::bind(on(first.port(), &["127.0.0.4", "127.0.0.3"]).into_iter()).await;
        assert_eq!(taken.unwrap_err().kind(), io::ErrorKind::AddrInUse);
    }
}
