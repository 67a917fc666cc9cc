//! The page's own files. They are compressed, and a browser that has them already is not sent them again.

use std::hash::{DefaultHasher, Hash, Hasher};

use axum::Router;
use axum::body::Bytes;
use axum::http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, IF_NONE_MATCH, VARY,
};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use flate2::{Compress, Compression, FlushCompress};

/// The largest that gzip has.
const WINDOW_BITS: u8 = 15;

macro_rules! files {
    ($($kind:literal: $($name:literal),+;)+) => {
        [$($((concat!("/", $name), $kind, include_bytes!(concat!("page/", $name)))),+),+]
    };
}
const FILES: &[(&str, &str, &[u8])] = &files! {
    "text/html; charset=utf-8": "index.html";
    "text/css; charset=utf-8": "style.css", "drive/style.css", "layout/style.css";
    "application/manifest+json": "manifest.webmanifest";
    "image/svg+xml": "icon.svg";
    "image/png": "icon-192.png", "icon-512.png";
    "text/javascript; charset=utf-8":
        "header.js", "main.js", "monitor.js", "stop.js",
        "common/dom.js", "common/forms.js", "common/german.js", "common/loco-list.js", "common/memory.js",
        "common/names.js", "common/search.js", "common/state.js", "common/station.js", "common/words.js",
        "drive/function-keys.js", "drive/keyboard.js", "drive/slider.js", "drive/tab.js",
        "drive/throttle.js", "drive/throttles.js", "drive/wake-lock.js",
        "health/currents.js", "health/invitation.js", "health/tab.js",
        "layout/accessories.js", "layout/automations.js", "layout/clock.js", "layout/definition-editor.js",
        "layout/diagram.js", "layout/districts.js", "layout/drawing.js", "layout/grid.js", "layout/kinds.js",
        "layout/routes.js", "layout/simulator.js", "layout/sketch.js", "layout/square-editor.js",
        "layout/steps.js", "layout/switching.js", "layout/tab.js", "layout/tile.js",
        "program/backups.js", "program/curve.js", "program/cvs.js", "program/decoder.js",
        "program/identity.js", "program/tab.js", "program/target.js",
        "roster/arrivals.js", "roster/consists.js", "roster/editor.js", "roster/files.js", "roster/tab.js";
};

#[derive(Clone)]
struct File {
    kind: &'static str,
    plain: &'static [u8],
    compressed: Bytes,
    /// It changes with the content, so that a browser never mixes the files of two releases.
    tag: String,
}

impl File {
    fn new(kind: &'static str, plain: &'static [u8], compressor: &mut Compress) -> std::io::Result<Self> {
        // What cannot be compressed, such as a picture, grows a little.
        let mut compressed = Vec::with_capacity(plain.len() + plain.len() / 100 + 64);
        compressor.reset();
        compressor.compress_vec(plain, &mut compressed, FlushCompress::Finish)?;
        let mut hasher = DefaultHasher::new();
        plain.hash(&mut hasher);
        Ok(Self { kind, plain, compressed: compressed.into(), tag: format!("W/\"{:x}\"", hasher.finish()) })
    }

    fn respond(self, request: &HeaderMap) -> Response {
        let header = |name| request.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let headers = [
            (CONTENT_TYPE, self.kind),
            (CACHE_CONTROL, "no-cache"),
            (VARY, "Accept-Encoding"),
            (ETAG, &self.tag),
        ];
        if header(IF_NONE_MATCH) == self.tag {
            (StatusCode::NOT_MODIFIED, headers).into_response()
        } else if header(ACCEPT_ENCODING).split(',').any(|coding| coding.trim() == "gzip") {
            (headers, [(CONTENT_ENCODING, "gzip")], self.compressed).into_response()
        } else {
            (headers, self.plain).into_response()
        }
    }
}

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> std::io::Result<Router<S>> {
    // One for each file would leave the heap 18 MB larger.
    let mut compressor = Compress::new_gzip(Compression::default(), WINDOW_BITS);
    FILES.iter().try_fold(Router::new(), |router, &(path, kind, content)| {
        let file = File::new(kind, content, &mut compressor)?;
        let serve = move |headers: HeaderMap| async move { file.respond(&headers) };
        Ok(router.route(path.trim_end_matches("index.html"), get(serve)))
    })
}
