//! Announces the services that other computers can reach, by mDNS.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use bus_frontends::Port;
use mdns_sd::{IfKind, ServiceDaemon, ServiceInfo};

use crate::wiring::devices::computer_name;

pub(super) struct Discovery(ServiceDaemon);

impl Discovery {
    /// None if there is nothing to announce, in which case no socket is opened.
    pub(super) fn announce(ports: &[(&'static str, Port)]) -> Option<Self> {
        let services = ports.iter().filter_map(|(_, port)| Some((port.service?, port.endpoint.address()?)));
        let services: Vec<_> = services.filter(|(_, address)| !address.ip().is_loopback()).collect();
        if services.is_empty() {
            return None;
        }

        Self::start(&services)
            .inspect_err(|error| tracing::warn!("cannot announce the services by mDNS: {error}"))
            .ok()
    }

    fn start(services: &[(&str, SocketAddr)]) -> mdns_sd::Result<Self> {
        let discovery = Self(ServiceDaemon::new()?);
        discovery.0.disable_interface(vec![IfKind::LoopbackV4, IfKind::LoopbackV6])?;
        // LoconetOverTcp's name is longer than the standard allows.
        discovery.0.set_service_name_len_max(30)?;

        for (index, &(service, address)) in services.iter().enumerate() {
            let is_first = services[..index].iter().all(|(earlier, _)| *earlier != service);
            discovery.0.register(describe(service, address, is_first)?)?;
        }
        Ok(discovery)
    }
}

/// Two services of one kind need different names, so all but the first have their port in theirs.
fn describe(service: &str, address: SocketAddr, is_first: bool) -> mdns_sd::Result<ServiceInfo> {
    let computer = computer_name();
    let name = if is_first {
        format!("Railhead on {computer}")
    } else {
        format!("Railhead on {computer} {}", address.port())
    };
    let kind = format!("{service}.local.");
    // The system's own responder has the computer's name.
    let host = format!("railhead-{computer}.local.");
    let is_on_every_interface = address.ip().is_unspecified();
    let addresses: &[IpAddr] = if is_on_every_interface { &[] } else { &[address.ip()] };

    let mut info = ServiceInfo::new(&kind, &name, &host, addresses, address.port(), &[("path", "/")][..])?;
    if address.is_ipv4() {
        info.set_interfaces(vec![IfKind::IPv4]);
    }
    Ok(if is_on_every_interface { info.enable_addr_auto() } else { info })
}

impl Drop for Discovery {
    /// The daemon says goodbye as it ends.
    fn drop(&mut self) {
        if let Ok(ended) = self.0.shutdown() {
            let _ = ended.recv_timeout(Duration::from_millis(300));
        }
    }
}
