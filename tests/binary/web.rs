use std::io::{Read, Write};

use tests::{Bus, Process};

use crate::start;

const UPGRADE: &str = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
    Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n";
const POWER_ON: &str = r#"{"command":"power","on":true}"#;

/// Returns the status, and the first of the response.
fn request(station: &Process, line: &str, headers: &str, body: &str) -> (u16, String) {
    let host = if headers.contains("Host:") {
        String::new()
    } else {
        format!("Host: {}\r\n", station.address(Bus::Web))
    };
    let (mut client, mut buffer) = (station.join(Bus::Web), vec![0; 1 << 16]);
    let text = format!("{line} HTTP/1.1\r\n{host}{headers}Content-Length: {}\r\n\r\n{body}", body.len());
    client.socket().write_all(text.as_bytes()).unwrap();

    let length = client.socket().read(&mut buffer).unwrap();
    let response = String::from_utf8_lossy(&buffer[..length]).into_owned();
    (response[9..12].parse().unwrap(), response)
}

#[test]
fn another_site_can_neither_drive_nor_look() {
    let station = start("[web]\nhosts = ['layout.example']");
    let (foreign, rebound) =
        ("Origin: http://other.example\r\n", "Host: other.example\r\nOrigin: http://other.example\r\n");
    for headers in [foreign, rebound, "Origin: null\r\n"] {
        assert_eq!(request(&station, "POST /api/command", headers, POWER_ON).0, 403);
        assert_eq!(request(&station, "GET /api/ws", &format!("{headers}{UPGRADE}"), "").0, 403);
        assert_eq!(request(&station, "GET /api/state", headers, "").0, 403);
    }

    let own = "Host: layout.example:8080\r\nOrigin: http://layout.example:8080\r\n";
    assert_eq!(request(&station, "GET /api/ws", &format!("{own}{UPGRADE}"), "").0, 101);
    assert!(request(&station, "GET /api/state", own, "").1.contains(r#""power":"off""#));
}

#[test]
fn a_password_guards_everything_but_the_stop_button() {
    let station = start("[web]\npassword = 'Köln'");
    for headers in ["", "Authorization: Bearer Bonn\r\n", "Cookie: railhead=\r\n"] {
        assert_eq!(request(&station, "POST /api/command", headers, POWER_ON).0, 401);
        assert_eq!(request(&station, "GET /api/state", headers, "").0, 401);
        assert_eq!(request(&station, "GET /api/ws", &format!("{headers}{UPGRADE}"), "").0, 401);
    }
    assert_eq!(request(&station, "POST /api/login", "", "Bonn").0, 401);
    assert_eq!(request(&station, "POST /api/stop", "", "").0, 200);

    let login = request(&station, "POST /api/login", "", "Köln").1;
    let cookie = login.split("set-cookie: ").nth(1).unwrap().split(';').next().unwrap();
    for headers in [format!("Cookie: {cookie}\r\n"), "Authorization: Bearer Köln\r\n".into()] {
        assert!(request(&station, "GET /api/state", &headers, "").1.contains(r#""hold":true"#));
    }
}

#[test]
fn bad_requests_get_their_status() {
    let station = start("[web]\n");
    let [invalid, refused] = ["{", r#"{"command":"unlink","loco":3}"#];
    let statuses = [invalid, refused, &" ".repeat(33_000)]
        .map(|body| request(&station, "POST /api/command", "", body).0);
    assert_eq!((statuses, request(&station, "GET /../Cargo.toml", "", "").0), ([400, 409, 413], 404));
}

#[test]
fn the_page_is_sent_compressed_to_a_browser_that_lacks_it_and_the_api_is_never_cached() {
    let station = start("[web]\n");
    assert!(request(&station, "GET /", "", "").1.contains("<!doctype html>"));
    let response = request(&station, "GET /", "Accept-Encoding: br, gzip\r\n", "").1;
    assert!(response.contains("content-encoding: gzip"));

    let tag = response.split("etag: ").nth(1).unwrap().lines().next().unwrap();
    let status = |path| request(&station, path, &format!("If-None-Match: {tag}\r\n"), "").0;
    assert_eq!([status("GET /"), status("GET /main.js")], [304, 200]);
    assert!(request(&station, "GET /api/state", "", "").1.contains("cache-control: no-store"));
}
