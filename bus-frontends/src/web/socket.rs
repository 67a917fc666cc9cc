//! One WebSocket. It reads and writes at the same time, so that a stop never waits behind a long message to the page.

use std::time::Duration;

use axum::body::Bytes;
use axum::extract::ws::{Message, WebSocket};
use futures_util::stream::{SplitSink, SplitStream};
use futures_util::{SinkExt, StreamExt};
use tokio::time::{interval, timeout};

use crate::transport::Connection;

const PING_INTERVAL: Duration = Duration::from_secs(1);
/// A socket that answers no ping for this long is closed, which stops its trains.
pub(super) const LONGEST_SILENCE: Duration = Duration::from_secs(4);

/// JSON may be spread over lines, and an empty request must get its refusal too.
pub(super) fn as_line(request: &[u8]) -> Vec<u8> {
    request
        .iter()
        .map(|byte| if matches!(byte, b'\r' | b'\n') { b' ' } else { *byte })
        .chain(*b" \n")
        .collect()
}

pub(super) async fn converse(socket: WebSocket, connection: Connection, is_paced: bool) {
    let greeting =
        if is_paced { r#"{"command":"subscribe","paced":true}"# } else { r#"{"command":"subscribe"}"# };
    connection.submit(as_line(greeting.as_bytes())).await;
    let (writer, reader) = socket.split();
    tokio::select! {
        _ = read(reader, &connection) => {}
        _ = write(writer, &connection) => {}
        () = connection.displaced() => {}
    }
}

async fn read(mut reader: SplitStream<WebSocket>, connection: &Connection) -> Option<()> {
    loop {
        if let Message::Text(request) = timeout(LONGEST_SILENCE, reader.next()).await.ok()??.ok()? {
            connection.submit(as_line(request.as_bytes())).await.then_some(())?;
        }
    }
}

async fn write(mut writer: SplitSink<WebSocket, Message>, connection: &Connection) -> Option<()> {
    let mut pings = interval(PING_INTERVAL);
    loop {
        let messages: Vec<Message> = tokio::select! {
            output = connection.output() => as_messages(output?.into())?,
            _ = pings.tick() => vec![Message::Ping(Bytes::new())],
        };
        for message in messages {
            timeout(LONGEST_SILENCE, writer.send(message)).await.ok()?.ok()?;
        }
    }
}

/// One for each line. They share the output's memory, as a whole state is long.
fn as_messages(output: Bytes) -> Option<Vec<Message>> {
    let lines = str::from_utf8(&output).ok()?.lines();
    lines.map(|line| Some(Message::Text(output.slice_ref(line.as_bytes()).try_into().ok()?))).collect()
}
