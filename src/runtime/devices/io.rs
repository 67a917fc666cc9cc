//! Polls one device with sensors or turnouts, and joins it to its frontend.

use bus_frontends::IoWord;
use bus_frontends::transport::{Connection, Entrance};
use hw::io::{PointState, Poller};
use tokio::time::{Instant, sleep, sleep_until};

use super::faults::{Faults, REOPEN_INTERVAL};

pub(super) async fn serve(mut poller: Poller, entrance: &Entrance) {
    let mut faults = Faults::new(entrance);
    loop {
        if let Some(connection) = entrance.connect() {
            poller.forget_reports();
            poll(&mut poller, &connection, &mut faults).await;
        }
        sleep(REOPEN_INTERVAL).await;
    }
}

/// Returns when the hub closes the link.
async fn poll(poller: &mut Poller, connection: &Connection, faults: &mut Faults<'_>) {
    loop {
        // A step blocks, which is why each device has a thread to itself.
        let began = Instant::now();
        let lines: String =
            poller.step().into_iter().map(|(index, state)| word_for(state).line(index)).collect();
        faults.set(poller.fault().map(String::from));
        if !lines.is_empty() && !connection.submit(lines.into()).await {
            return;
        }

        let due = began + poller.interval();
        loop {
            tokio::select! {
                output = connection.output() => {
                    let Some(bytes) = output else { return };
                    set_outputs(poller, &bytes);
                }
                () = sleep_until(due) => break,
            }
        }
        // A scan that is always overdue would never let the thread see that it has to end.
        tokio::task::yield_now().await;
    }
}

fn set_outputs(poller: &mut Poller, bytes: &[u8]) {
    for (index, word) in String::from_utf8_lossy(bytes).lines().filter_map(IoWord::parse) {
        poller.set_output(index, word == IoWord::Level(true));
    }
}

fn word_for(state: PointState) -> IoWord {
    match state {
        PointState::Input(is_active) => IoWord::Level(is_active),
        PointState::Ready => IoWord::Ready,
        PointState::Failed => IoWord::Failed,
    }
}
