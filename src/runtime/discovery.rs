//! Announces the services that other computers can reach, by mDNS.

use std::net::IpAddr;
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

        let announce = || -> mdns_sd::Result<Self> {
            let daemon = Self(ServiceDaemon::new()?);
            daemon.0.disable_interface(vec![IfKind::LoopbackV4, IfKind::LoopbackV6])?;
            // LoconetOverTcp's name is longer than the standard allows.
            daemon.0.set_service_name_len_max(30)?;

            let computer = computer_name();
            for (index, (service, address)) in services.iter().enumerate() {
                let is_first = services[..index].iter().all(|(earlier, _)| earlier != service);
                let name = if is_first {
                    format!("Railhead on {computer}")
                } else {
                    format!("Railhead on {computer} {}", address.port())
                };
                // The system's own responder has the computer's name.
                let (kind, host) = (format!("{service}.local."), format!("railhead-{computer}.local."));
                let fixed: Vec<IpAddr> =
                    [address.ip()].into_iter().filter(|address| !address.is_unspecified()).collect();

                let mut info =
                    ServiceInfo::new(&kind, &name, &host, &fixed[..], address.port(), &[("path", "/")][..])?;
                if address.is_ipv4() {
                    info.set_interfaces(vec![IfKind::IPv4]);
                }
                daemon.0.register(if fixed.is_empty() { info.enable_addr_auto() } else { info })?;
            }
            Ok(daemon)
        };
        announce().inspect_err(|error| tracing::warn!("cannot announce the services by mDNS: {error}")).ok()
    }
}

impl Drop for Discovery {
    /// The daemon says goodbye as it ends.
    fn drop(&mut self) {
        if let Ok(ended) = self.0.shutdown() {
            let _ = ended.recv_timeout(Duration::from_millis(300));
        }
    }
}
