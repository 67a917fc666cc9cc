//! Opens the frontends' ports, and serves them.

use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::time::Duration;

use bus_frontends::transport::{Entrance, Switchboard, serve_tcp, serve_udp};
use bus_frontends::{Endpoint, Hub, Port, serve_web};
use config::Config;
use hw::Clock;
use socket2::{Domain, Socket, Type};

use super::devices;
use super::threads::{Control, Stage, Threads};
use crate::Error;
use crate::wiring::devices::computer_name;

/// A whole operating session may reconnect at once.
const BACKLOG: i32 = 1024;
const TASKS_BETWEEN_READS: u32 = 8;

pub(super) enum Bound {
    Tcp(TcpListener),
    Udp(UdpSocket),
    /// It is opened when it is there.
    Device,
}

/// Takes every network port, in the order of [`Hub::ports`].
pub(super) fn bind(ports: Vec<(&'static str, Port)>) -> Result<Vec<Bound>, Error> {
    let bind = |(bus, Port { endpoint, .. })| {
        let socket = match endpoint {
            Endpoint::Tcp(address) | Endpoint::Web(address) => listen(address).map(Bound::Tcp),
            Endpoint::Udp { address, .. } => UdpSocket::bind(address).map(Bound::Udp),
            _ => Ok(Bound::Device),
        };
        let place = endpoint.address().map(|address| address.to_string()).unwrap_or_default();
        socket.map_err(|cause| Error::Port { bus, place, cause })
    };
    ports.into_iter().map(bind).collect()
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    Ok(socket.into())
}

/// Returns the ports as they turned out.
pub(super) fn serve(
    config: &Config,
    sockets: Vec<Bound>,
    hub: &Hub,
    switchboard: &Switchboard,
    clock: &Clock,
    threads: &mut Threads,
) -> Result<Vec<(&'static str, Port)>, Error> {
    // The web's replies grow with the layout, so the other ports do not share its thread.
    let (network, web, mut ports) = (runtime()?, runtime()?, Vec::new());
    for ((bus, index, port), socket) in
        hub.ports().filter(|(.., port)| !port.endpoint.is_tunnel()).zip(sockets)
    {
        let (name, mut port) = (hub.health()[usize::from(bus.0)].name, port.clone());
        let entrance = switchboard.entrance(bus, index, format!("{name} on {}", port.endpoint));
        let _entered = network.enter();

        match (&mut port.endpoint, socket) {
            (Endpoint::Tcp(address), Bound::Tcp(listener)) => {
                *address = listener.local_addr()?;
                network.spawn(serve_tcp(asynchronous(listener)?, entrance));
            }
            (Endpoint::Web(address), Bound::Tcp(listener)) => {
                *address = listener.local_addr()?;
                let _entered = web.enter();
                web.spawn(serve_web(
                    asynchronous(listener)?,
                    entrance,
                    &config.web.clone().unwrap_or_default(),
                    &computer_name(),
                )?);
            }
            (Endpoint::Udp { address, message_length }, Bound::Udp(socket)) => {
                *address = socket.local_addr()?;
                socket.set_nonblocking(true)?;
                network.spawn(serve_udp(tokio::net::UdpSocket::from_std(socket)?, *message_length, entrance));
            }
            (endpoint, _) => serve_device(endpoint.clone(), entrance, config, clock, threads)?,
        }
        ports.push((name, port));
    }

    threads.spawn("network", Stage::Ports, move |control| network.block_on(until_the_end(control)))?;
    threads.spawn("web", Stage::Ports, move |control| web.block_on(until_the_end(control)))?;
    Ok(ports)
}

/// Each device has a thread, since opening or closing one can block.
fn serve_device(
    endpoint: Endpoint,
    entrance: Entrance,
    config: &Config,
    clock: &Clock,
    threads: &mut Threads,
) -> io::Result<()> {
    let (runtime, config, clock) = (runtime()?, config.clone(), clock.clone());
    let serve = move |control: &Control| {
        runtime.block_on(async {
            tokio::select! {
                () = devices::serve(&endpoint, &config, &clock, &entrance) => {}
                () = until_the_end(control) => {}
            }
        });
    };
    threads.spawn("device", Stage::Ports, serve).map(drop)
}

fn runtime() -> io::Result<tokio::runtime::Runtime> {
    // By default it would look for new input, which may be a stop, only after 61 other pieces of work.
    tokio::runtime::Builder::new_current_thread().event_interval(TASKS_BETWEEN_READS).enable_all().build()
}

fn asynchronous(listener: TcpListener) -> io::Result<tokio::net::TcpListener> {
    listener.set_nonblocking(true)?;
    tokio::net::TcpListener::from_std(listener)
}

/// It waits a little longer, for the news that the power is off to go out.
async fn until_the_end(control: &Control) {
    control.ended(Stage::Ports).await;
    tokio::time::sleep(Duration::from_millis(50)).await;
}
