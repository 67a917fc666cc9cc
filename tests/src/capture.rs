//! What a VCD capture shows of the main track.

use std::time::{Duration, SystemTime};

use railhead::dcc_gen::decoder::{Decoder, Finding};
use railhead::dcc_gen::{Timestamp, Track};

/// A capture that has been read.
#[derive(Debug, Default)]
pub struct Capture {
    /// Each packet, after the time of its end.
    pub packets: Vec<(SystemTime, String)>,
    /// The longest time for which the live rails held one polarity.
    pub longest_level: Duration,
    /// The rails were live at its end.
    pub ends_live: bool,
}

impl Capture {
    /// From the text of one of the simulator's.
    pub fn read(text: &str) -> Self {
        let origin =
            text.split_once("start_unix_ns ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
        let origin = SystemTime::UNIX_EPOCH + Duration::from_nanos(origin.expect("a capture"));
        let (mut capture, mut decoder) = (Self::default(), Decoder::new(Track::Main));
        let (mut now, mut steady_since) = (Timestamp::ZERO, Timestamp::ZERO);

        for line in text.lines() {
            if let Some(ticks) = line.strip_prefix('#') {
                now = Timestamp::from_nanos(100 * ticks.parse::<u64>().expect("a time"));
            }
            if !matches!(line, "0m" | "1m" | "0M" | "1M") {
                continue;
            }

            let level = now - std::mem::replace(&mut steady_since, now);
            capture.longest_level =
                capture.longest_level.max(if capture.ends_live { level } else { Duration::ZERO });
            if line.ends_with('M') {
                capture.ends_live = line == "1M";
                decoder.power_off(now, &mut |_| {});
            } else if capture.ends_live {
                decoder.edge(now, &mut |finding| {
                    if let Finding::Packet(received) = finding {
                        capture
                            .packets
                            .push((origin + (received.end - Timestamp::ZERO), received.packet.to_string()));
                    }
                });
            }
        }
        capture
    }
}
