//! HTTP and WebSockets. Each API request and each socket is a link to the frontend.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, to_bytes};
use axum::extract::ws::WebSocketUpgrade;
use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::{StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde_json::Value;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::guard::Guard;
use super::socket::{as_line, converse};
use super::wire::view;
use super::{LONGEST_REQUEST, addresses, files, page_files};
use crate::transport::{Admission, Entrance, Permit, accept};

/// A connection gives its place up if it takes this long over a request's head, or over its body.
const IDLE_TIME: Duration = Duration::from_secs(10);
/// Identifying a decoder that has only paged mode takes minutes.
const LONGEST_COMMAND: Duration = Duration::from_secs(600);

/// Names stay text even if the page should slip, and no other site can frame it.
const POLICY: &str = "default-src 'self'; connect-src 'self' ws: wss:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

struct Shared {
    entrance: Entrance,
    guard: Guard,
    listening: SocketAddr,
}

type Server = State<Arc<Shared>>;

/// The connection that a request came on.
struct Visitor {
    peer: IpAddr,
    permit: Permit,
}

type Visit = Extension<Arc<Visitor>>;

/// Serves the page and its API, for ever. `computer` is this computer's name.
pub fn serve_web(
    listener: TcpListener,
    entrance: Entrance,
    config: &config::network::Web,
    computer: &str,
) -> std::io::Result<impl Future<Output = ()> + use<>> {
    let (guard, listening) = (Guard::new(config, computer)?, listener.local_addr()?);
    let shared = Arc::new(Shared { entrance: entrance.clone(), guard, listening });
    let guarded = Router::new()
        .route("/api/state", get(state))
        .route("/api/command", post(command))
        .route("/api/ws", get(upgrade))
        .route(files::IMPORT_PATH, post(import))
        .route("/api/export", get(export))
        .route("/api/addresses", get(own_addresses))
        .route_layer(from_fn_with_state(Arc::clone(&shared), check_password));
    let router = guarded
        .merge(page_files::routes()?)
        .route(
            "/api/stop",
            post(|server, visit| command(server, visit, Bytes::from_static(br#"{"command":"stop"}"#))),
        )
        .route("/api/login", post(log_in))
        .layer(from_fn_with_state(Arc::clone(&shared), check_site))
        .with_state(shared);

    let admission = Admission::new(entrance.most_links());
    Ok(async move {
        loop {
            let (stream, peer) = accept(&listener, &entrance).await;
            match admission.take(Some(peer)) {
                Some(permit) => {
                    drop(tokio::spawn(serve_connection(stream, Visitor { peer, permit }, router.clone())))
                }
                None => entrance.warn("refused a client, as network.max_connections is reached"),
            }
        }
    })
}

/// It ends when the connection does, or becomes a WebSocket.
async fn serve_connection(stream: TcpStream, visitor: Visitor, router: Router) {
    let (visitor, router) = (Arc::new(visitor), TowerToHyperService::new(router));
    let service = service_fn(|mut request| {
        request.extensions_mut().insert(Arc::clone(&visitor));
        router.call(request)
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IDLE_TIME).max_buf_size(64 << 10);
    tokio::select! {
        _ = builder.serve_connection(TokioIo::new(stream), service).with_upgrades() => {}
        () = visitor.permit.given_away() => {}
    }
    visitor.permit.give_up();
}

fn json(status: StatusCode, line: impl Into<Body>) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], line.into()).into_response()
}

fn refuse(status: StatusCode, code: &'static str, why: &str) -> Response {
    json(status, view::reply(Value::Null, Err(view::Fault { code, error: why.into() })))
}

fn too_busy() -> Response {
    refuse(StatusCode::SERVICE_UNAVAILABLE, "busy", "the station cannot take the request")
}

async fn check_site(State(shared): Server, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.check_site(request.headers()) {
        Ok(()) => read_and_serve(request, next).await,
        Err(why) => refuse(StatusCode::FORBIDDEN, "forbidden", why),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn read_and_serve(request: Request, next: Next) -> Response {
    // A file is large, so it is read only once its sender has given the password.
    if request.uri().path() == files::IMPORT_PATH {
        return timeout(LONGEST_COMMAND, next.run(request)).await.unwrap_or_else(|_| too_busy());
    }
    let (head, body) = request.into_parts();
    let request = match timeout(IDLE_TIME, to_bytes(body, LONGEST_REQUEST)).await {
        Ok(Ok(body)) => Request::from_parts(head, body.into()),
        Ok(Err(_)) => return refuse(StatusCode::PAYLOAD_TOO_LARGE, "invalid", "the request is too long"),
        Err(_) => return refuse(StatusCode::REQUEST_TIMEOUT, "invalid", "the request was not finished"),
    };
    timeout(LONGEST_COMMAND, next.run(request)).await.unwrap_or_else(|_| too_busy())
}

async fn check_password(
    State(shared): Server,
    Extension(visitor): Visit,
    request: Request,
    next: Next,
) -> Response {
    match shared.guard.check_login(request.headers(), visitor.peer).await {
        Ok(()) => next.run(request).await,
        Err(why) => refuse(StatusCode::UNAUTHORIZED, "password", why),
    }
}

async fn log_in(State(shared): Server, Extension(visitor): Visit, password: String) -> Response {
    match shared.guard.check_password(&password, visitor.peer).await {
        Ok(()) => (StatusCode::NO_CONTENT, [(header::SET_COOKIE, shared.guard.cookie())]).into_response(),
        Err(why) => refuse(StatusCode::UNAUTHORIZED, "password", why),
    }
}

/// Returns the reply's line. Only while it waits for that is a connection safe from giving way to another.
async fn ask(entrance: &Entrance, visitor: &Visitor, request: &[u8]) -> Option<Bytes> {
    let connection = entrance.connect_for_request()?;
    visitor.permit.note_message();
    connection.submit(as_line(request)).await;
    let output = connection.output().await.map(Bytes::from);
    visitor.permit.note_finished();

    // A single request that subscribes is sent more than its reply.
    let output = output?;
    let line = str::from_utf8(&output).ok()?.split_inclusive('\n').next()?;
    Some(output.slice(..line.len()))
}

async fn state(State(shared): Server, Extension(visitor): Visit) -> Response {
    let reply = ask(&shared.entrance, &visitor, br#"{"command":"state"}"#).await;
    let state = reply.as_deref().and_then(view::result_of);
    state.map_or_else(too_busy, |state| json(StatusCode::OK, [state, b"\n"].concat()))
}

async fn own_addresses(State(shared): Server) -> Response {
    let view = tokio::task::spawn_blocking(move || addresses::view(shared.listening)).await;
    view.map_or_else(|_| too_busy(), |view| json(StatusCode::OK, format!("{view}\n")))
}

async fn command(State(shared): Server, Extension(visitor): Visit, request: Bytes) -> Response {
    ask(&shared.entrance, &visitor, &request).await.map_or_else(too_busy, respond)
}

async fn import(State(shared): Server, Extension(visitor): Visit, uri: Uri, body: Body) -> Response {
    visitor.permit.note_message();
    let reply = files::import(&shared.entrance, uri.query().unwrap_or_default(), body).await;
    visitor.permit.note_finished();
    respond(reply.unwrap_or_else(|fault| view::reply(Value::Null, Err(fault))).into())
}

async fn export(State(shared): Server, Extension(visitor): Visit, uri: Uri) -> Response {
    visitor.permit.note_message();
    let file = files::export(&shared.entrance, uri.query().unwrap_or_default()).await;
    visitor.permit.note_finished();
    file.unwrap_or_else(|fault| respond(view::reply(Value::Null, Err(fault)).into()))
}

fn respond(reply: Bytes) -> Response {
    let status = match view::code_of(&reply) {
        None => StatusCode::OK,
        Some(b"invalid") => StatusCode::BAD_REQUEST,
        Some(_) => StatusCode::CONFLICT,
    };
    json(status, reply)
}

async fn upgrade(
    State(shared): Server,
    Extension(visitor): Visit,
    uri: Uri,
    upgrade: WebSocketUpgrade,
) -> Response {
    let Some(connection) = shared.entrance.connect_from(Some(visitor.peer)) else { return too_busy() };
    let upgrade =
        upgrade.max_message_size(LONGEST_REQUEST).max_frame_size(LONGEST_REQUEST).read_buffer_size(4096);
    let is_paced = uri.query() == Some("paced");
    upgrade.on_upgrade(move |socket| converse(socket, connection, is_paced))
}
