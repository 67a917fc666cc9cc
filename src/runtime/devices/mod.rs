//! Joins the ports that are devices, and not sockets, to their frontends.

mod can;
mod faults;
mod io;
mod rs485;
mod serial;
mod stream;

use bus_frontends::Endpoint;
use bus_frontends::transport::Entrance;
use config::Config;
use hw::Clock;
use hw::serial::SerialPort;

use can::CanDevice;
use stream::keep_open;

pub(super) async fn serve(endpoint: &Endpoint, config: &Config, clock: &Clock, entrance: &Entrance) {
    match endpoint {
        Endpoint::Serial { path, baud, flow_control } => {
            keep_open(|| SerialPort::open(path, *baud, *flow_control), entrance).await;
        }
        Endpoint::PseudoTerminal(path) => keep_open(|| SerialPort::pseudo_terminal(path), entrance).await,
        Endpoint::Can(interface) => keep_open(|| CanDevice::open(interface), entrance).await,
        Endpoint::Rs485 { path, echo } => rs485::serve(path, *echo, clock, entrance).await,
        Endpoint::Io(device) => io::serve(crate::wiring::io::poller(config, device, clock), entrance).await,
        _ => entrance.set_fault(Some("this kind of port is not supported".into())),
    }
}
