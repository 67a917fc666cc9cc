use std::io::{Read, Write};

use tests::{Bus, EVERY_BUS, eventually};

use crate::start;

#[test]
fn a_browsers_post_is_closed_unread_on_every_bus_port() {
    let station = start(EVERY_BUS);
    for (bus, power_on) in [
        (Bus::LocoNet, "83 7C"),
        (Bus::XpressNet, "21 81 A0"),
        (Bus::Cbus, "09"),
        (Bus::Lcc, "195B4A48 010000000000FFFE"),
        (Bus::WiThrottle, "PPA1"),
    ] {
        let mut browser = station.join(bus);
        browser.socket().write_all(b"PO").unwrap();
        browser.socket().write_all(&[b"ST / HTTP/1.1\r\n\r\n", &bus.wrap(power_on)[..]].concat()).unwrap();
        assert_eq!(browser.find("never"), None);
    }
    station.join(Bus::XpressNet).ask("21 24 05", "62 22 03 43");
}

#[test]
fn a_peer_outside_the_allowed_networks_is_refused_on_tcp_and_udp() {
    let station = start("[network]\nallow = ['127.0.0.2']\n[loconet]\n[z21]\n[web]\n");
    for bus in [Bus::LocoNet, Bus::Web] {
        assert_eq!(station.join(bus).socket().read(&mut [0; 64]).unwrap_or(0), 0);
    }
    station.join(Bus::Z21).say("10 00");
    station.logs("(UDP): refused 127.0.0.1");
}

#[test]
fn clients_are_bounded_and_a_place_is_free_again_when_one_goes() {
    let station = start("[network]\nmax_connections = 2\n[xpressnet]\n[z21]\n");
    let mut clients = [Bus::XpressNet, Bus::XpressNet, Bus::Z21, Bus::Z21].map(|bus| Some(station.join(bus)));
    for (client, question) in clients.iter_mut().flatten().zip(["F0 F0", "F0 F0", "18 00", "18 00"]) {
        client.ask(question, "??*");
    }

    assert_eq!(station.join(Bus::XpressNet).find("never"), None);
    station.join(Bus::Z21).say("10 00");
    station.logs("(UDP): refused a client");

    clients[0] = None;
    eventually("a place", || {
        let mut client = station.join(Bus::XpressNet);
        client.socket().write_all(&Bus::XpressNet.wrap("21 21 00")).ok()?;
        client.find("63 21 *")
    });
}

#[test]
fn megabytes_of_garbage_cost_no_memory_and_a_line_or_two_of_log() {
    let station = start("[loconet]\n");
    let (mut client, before) = (station.join(Bus::LocoNet), station.memory());
    for garbage in [vec![b'A'; 8 << 20], b"\nnonsense".repeat(20_000)] {
        client.socket().write_all(&garbage).unwrap();
    }
    client.socket().write_all(b"\n").unwrap();
    client.ask("BB 79 00 ck", "B4 3B 00 70");

    station.logs("skipped bad input");
    assert!(station.memory() < before + 4000 && station.read("log").lines().count() < 20);
}

#[test]
fn a_crowd_of_idle_or_unfinished_connections_locks_nobody_out() {
    let station = start(&format!("[network]\nmax_connections = 8\n{EVERY_BUS}"));
    let unfinished = "POST /api/login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 5\r\n\r\n";
    let crowd_on = |bus, opening: &str| -> Vec<_> {
        let mut crowd: Vec<_> = (0..20).map(|_| station.join(bus)).collect();
        // Some have been displaced already.
        crowd.iter_mut().for_each(|client| _ = client.socket().write_all(opening.as_bytes()));
        crowd
    };

    for bus in [Bus::LocoNet, Bus::XpressNet, Bus::Cbus, Bus::WiThrottle, Bus::Z21] {
        let ((question, answer), mut driver) = (tests::load::question(bus), station.join(bus));
        driver.ask(question, answer);
        let _crowd = crowd_on(bus, "S");
        station.join(bus).ask(question, answer);
        driver.ask(question, answer);
    }
    for opening in ["", "GET / HT", unfinished] {
        let _crowd = crowd_on(Bus::Web, opening);
        assert_eq!(station.finish(&["stop", "--station", &station.address(Bus::Web).to_string()]).0, 0);
    }
}
