//! HTTP and WebSockets. Each API request and each socket is a link to the frontend.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Bytes;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::StatusCode;
use axum::http::header::{self, HeaderValue};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::Value;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::time::{Instant, interval, timeout};

use super::LONGEST_REQUEST;
use super::guard::Guard;
use super::wire::view;
use crate::transport::{Connection, Entrance, accept};

/// A connection that asks for nothing gives its place up.
const IDLE_TIME: Duration = Duration::from_secs(10);
/// Identifying a decoder that has only paged mode takes minutes.
const LONGEST_COMMAND: Duration = Duration::from_secs(600);
const PING_INTERVAL: Duration = Duration::from_secs(1);
/// A socket that answers no ping for this long is closed, which stops its trains.
const LONGEST_SILENCE: Duration = Duration::from_secs(4);

/// Names stay text even if the page should slip, and no other site can frame it.
const POLICY: &str = "default-src 'self'; connect-src 'self' ws: wss:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

macro_rules! files {
    ($($kind:literal: $($name:literal),+;)+) => {
        [$($((concat!("/", $name), $kind, include_str!(concat!("page/", $name)))),+),+]
    };
}
const FILES: &[(&str, &str, &str)] = &files! {
    "text/html; charset=utf-8": "index.html";
    "text/css; charset=utf-8": "style.css";
    "image/svg+xml": "icon.svg";
    "text/javascript; charset=utf-8":
        "main.js", "dom.js", "station.js", "throttle.js", "locos.js", "oval.js", "layout.js", "programmer.js", "health.js", "monitor.js";
};

struct Shared {
    entrance: Entrance,
    guard: Guard,
}

type Server = State<Arc<Shared>>;

/// Serves the page and its API, for ever. `computer` is this computer's name.
pub fn serve_web(
    listener: TcpListener,
    entrance: Entrance,
    config: &config::network::Web,
    computer: &str,
) -> std::io::Result<impl Future<Output = ()> + use<>> {
    let shared = Arc::new(Shared { entrance: entrance.clone(), guard: Guard::new(config, computer)? });
    let guarded = Router::new()
        .route("/api/state", get(state))
        .route("/api/command", post(command))
        .route("/api/ws", get(upgrade))
        .route_layer(from_fn_with_state(Arc::clone(&shared), check_password));
    let router = FILES.iter().fold(guarded, |router, &(path, kind, text)| {
        router.route(
            path.trim_end_matches("index.html"),
            get(move || async move { ([(header::CONTENT_TYPE, kind)], text) }),
        )
    });
    let router = router
        .route("/api/stop", post(|server| command(server, Bytes::from_static(br#"{"command":"stop"}"#))))
        .route("/api/login", post(log_in))
        .layer(DefaultBodyLimit::max(LONGEST_REQUEST))
        .layer(from_fn_with_state(Arc::clone(&shared), check_site))
        .with_state(shared);

    let seats = Arc::new(Semaphore::new(entrance.most_links()));
    Ok(async move {
        loop {
            let (stream, _) = accept(&listener, &entrance).await;
            let Ok(seat) = Arc::clone(&seats).try_acquire_owned() else {
                entrance.warn("refused a client, as network.max_connections is reached");
                continue;
            };
            let (mut builder, service) = (http1::Builder::new(), TowerToHyperService::new(router.clone()));
            builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(64 << 10);
            tokio::spawn(async move {
                let _ = builder.serve_connection(TokioIo::new(stream), service).with_upgrades().await;
                drop(seat);
            });
        }
    })
}

fn json(status: StatusCode, value: &Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], format!("{value}\n")).into_response()
}

fn refuse(status: StatusCode, code: &'static str, why: &str) -> Response {
    json(status, &view::reply(Value::Null, Err((code, why.into()))))
}

fn too_busy() -> Response {
    refuse(StatusCode::SERVICE_UNAVAILABLE, "busy", "the station cannot take the request")
}

async fn check_site(State(shared): Server, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.check_site(request.headers()) {
        Ok(()) => timeout(LONGEST_COMMAND, next.run(request)).await.unwrap_or_else(|_| too_busy()),
        Err(why) => refuse(StatusCode::FORBIDDEN, "forbidden", why),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn check_password(State(shared): Server, request: Request, next: Next) -> Response {
    match shared.guard.is_allowed(request.headers()).await {
        true => next.run(request).await,
        false => refuse(StatusCode::UNAUTHORIZED, "password", "the password is missing or wrong"),
    }
}

async fn log_in(State(shared): Server, password: String) -> Response {
    match shared.guard.is_password(&password).await {
        true => (StatusCode::NO_CONTENT, [(header::SET_COOKIE, shared.guard.cookie())]).into_response(),
        false => refuse(StatusCode::UNAUTHORIZED, "password", "the password is wrong"),
    }
}

/// JSON may be spread over lines, and an empty request must get its refusal too.
fn as_line(request: &[u8]) -> Vec<u8> {
    request
        .iter()
        .map(|byte| if matches!(byte, b'\r' | b'\n') { b' ' } else { *byte })
        .chain(*b" \n")
        .collect()
}

async fn ask(entrance: &Entrance, request: &[u8]) -> Option<Value> {
    let connection = entrance.connect()?;
    connection.submit(as_line(request)).await;
    let output = connection.output().await?;
    serde_json::from_slice(output.split(|byte| *byte == b'\n').next()?).ok()
}

async fn state(State(shared): Server) -> Response {
    ask(&shared.entrance, br#"{"command":"state"}"#)
        .await
        .map_or_else(too_busy, |reply| json(StatusCode::OK, &reply["result"]))
}

async fn command(State(shared): Server, request: Bytes) -> Response {
    let Some(reply) = ask(&shared.entrance, &request).await else { return too_busy() };
    let status = match reply["code"].as_str() {
        None => StatusCode::OK,
        Some("invalid") => StatusCode::BAD_REQUEST,
        Some(_) => StatusCode::CONFLICT,
    };
    json(status, &reply)
}

async fn upgrade(State(shared): Server, upgrade: WebSocketUpgrade) -> Response {
    let Some(connection) = shared.entrance.connect() else { return too_busy() };
    let upgrade = upgrade
        .max_message_size(LONGEST_REQUEST)
        .max_frame_size(LONGEST_REQUEST)
        .read_buffer_size(LONGEST_REQUEST);
    upgrade.on_upgrade(|socket| async move {
        converse(socket, &connection).await;
    })
}

async fn converse(mut socket: WebSocket, connection: &Connection) -> Option<()> {
    connection.submit(as_line(br#"{"command":"subscribe"}"#)).await;
    let (mut pings, mut heard) = (interval(PING_INTERVAL), Instant::now());
    loop {
        let outgoing = tokio::select! {
            message = socket.recv() => {
                heard = Instant::now();
                if let Message::Text(request) = message?.ok()? {
                    connection.submit(as_line(request.as_bytes())).await.then_some(())?;
                }
                Vec::new()
            }
            output = connection.output() => String::from_utf8_lossy(&output?).lines().map(Message::text).collect(),
            _ = pings.tick() => (heard.elapsed() < LONGEST_SILENCE).then(|| vec![Message::Ping(Bytes::new())])?,
        };
        for message in outgoing {
            timeout(LONGEST_SILENCE, socket.send(message)).await.ok()?.ok()?;
        }
    }
}
