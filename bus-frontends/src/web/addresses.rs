//! The addresses at which another phone can open the page, each with its QR code.

use std::net::{IpAddr, SocketAddr};

use qrcode::{Color, QrCode};
use serde_json::{Value, json};

/// A computer with containers or a VPN can have many, of which the first few are the likeliest.
const MOST: usize = 8;

pub(super) fn view(listening: SocketAddr) -> Value {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let own = interfaces.iter().filter(|interface| interface.is_oper_up()).map(|interface| interface.ip());
    let entry = |address: IpAddr| {
        let url = format!("http://{}/", SocketAddr::new(address, listening.port()));
        json!({ "qr": qr_rows(&url), "url": url, "only_this_computer": address.is_loopback() })
    };
    json!({ "addresses": reachable(listening.ip(), own).into_iter().map(entry).collect::<Vec<_>>() })
}

/// A browser cannot open a link-local IPv6 address, and the others of that kind are long, so only IPv4 is offered.
fn reachable(listening: IpAddr, own: impl Iterator<Item = IpAddr>) -> Vec<IpAddr> {
    if !listening.is_unspecified() {
        return vec![listening];
    }
    own.filter(|address| address.is_ipv4() && !address.is_loopback()).take(MOST).collect()
}

/// In each row, `1` is a dark square and `0` a light one.
fn qr_rows(text: &str) -> Vec<String> {
    let code = QrCode::new(text).expect("an address fits into a QR code");
    let digit = |color: &Color| color.select('1', '0');
    code.to_colors().chunks(code.width()).map(|row| row.iter().map(digit).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_on_every_interface_is_offered_at_those_that_a_phone_can_reach() {
        let address = |text: &str| text.parse::<IpAddr>().unwrap();
        let own = ["127.0.0.1", "fe80::1", "192.0.2.7"].map(address);
        assert_eq!(reachable(address("0.0.0.0"), own.into_iter()), [own[2]]);
        assert_eq!(reachable(own[0], own.into_iter()), [own[0]]);
    }
}
