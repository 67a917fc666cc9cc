//! The decoder, on waveforms written out half by half.

use std::time::Duration;

use dcc_gen::decoder::{Decoder, Finding};
use dcc_gen::{Hex, Timestamp, Track};

use crate::hex;

/// The halves in microseconds, from the preamble to the end bit.
pub(crate) fn halves(preamble: usize, bytes: &str) -> Vec<u64> {
    let data = hex(bytes)
        .into_iter()
        .flat_map(|byte| (0..9).rev().map(move |place| u16::from(byte) >> place & 1 == 1));
    let bits = std::iter::repeat_n(true, preamble).chain(data).chain([true]);
    bits.flat_map(|one| [if one { 58 } else { 100 }; 2]).collect()
}

fn run(mut decoder: Decoder, parts: &[Vec<u64>], then_still: u64) -> Vec<String> {
    let (mut at, mut lines) = (Timestamp::ZERO, Vec::new());
    let mut found = |finding| {
        lines.push(match finding {
            Finding::Packet(received) => received.packet.to_string(),
            Finding::LongPacket(_, bytes) => Hex(&bytes).to_string(),
            Finding::Breach(_, breach) => breach.to_string(),
        });
    };
    for half in [0].into_iter().chain(parts.concat()) {
        at += Duration::from_micros(half);
        decoder.edge(at, &mut found);
    }
    decoder.power_off(at + Duration::from_micros(then_still), &mut found);
    lines
}

fn decode(parts: &[Vec<u64>]) -> Vec<String> {
    run(Decoder::new(Track::Main), parts, 0)
}

/// An idle whose halves from `index` on are replaced. Its start bit is at 28, and its first one at 30.
fn idle_with(index: usize, replacement: &[u64]) -> Vec<u64> {
    let mut halves = halves(14, "FF 00 FF");
    halves[index..index + replacement.len()].copy_from_slice(replacement);
    halves
}

#[test]
fn a_signal_at_the_limits_is_clean() {
    for halves in [
        idle_with(30, &[55, 58]),
        idle_with(30, &[61, 61]),
        idle_with(28, &[95, 95]),
        idle_with(28, &[9900, 2100]),
    ] {
        assert_eq!(decode(&[halves]), ["FF 00 FF"]);
    }
    assert_eq!(decode(&[halves(10, "FF 00 FF"), halves(13, "FF 00 FF")]), ["FF 00 FF", "FF 00 FF"]);
}

#[test]
fn a_half_outside_the_stations_limits_is_reported_but_the_packet_arrives() {
    let complaint = |half| format!("a half bit of {half}.0µs; S-9.1 allows 55 to 61 µs, or 95 to 9900 µs");

    assert_eq!(decode(&[idle_with(30, &[54, 55])]), [&complaint(54), "FF 00 FF"]);
    assert_eq!(decode(&[idle_with(30, &[61, 62])]), [&complaint(62), "FF 00 FF"]);
    assert_eq!(decode(&[idle_with(28, &[94])]), [&complaint(94), "FF 00 FF"]);
    assert_eq!(decode(&[idle_with(30, &[70])]), [complaint(70)], "no decoder need accept that one");
}

#[test]
fn halves_that_do_not_belong_together_are_reported() {
    let uneven = "a one with halves of 56.0µs and 60.0µs; S-9.1 allows 3 µs between them";

    assert_eq!(decode(&[idle_with(30, &[56, 60])]), [uneven, "FF 00 FF"]);
    assert_eq!(decode(&[halves(14, "FF 00 FF"), idle_with(2, &[56, 60])]), ["FF 00 FF", uneven, "FF 00 FF"]);
    assert_eq!(decode(&[idle_with(28, &[6001, 6100])]), ["a zero of 12.1ms; S-9.1 allows 12 ms", "FF 00 FF"]);
    assert_eq!(
        decode(&[idle_with(30, &[58, 100])]),
        ["halves of 58.0µs and 100.0µs make neither a one nor a zero"]
    );
}

#[test]
fn a_standing_level_is_reported_as_direct_current() {
    let complaint = "no edge for 50.0ms, which is DC on live rails";

    assert_eq!(decode(&[idle_with(28, &[50_000])]), [complaint]);
    assert_eq!(run(Decoder::new(Track::Main), &[halves(14, "FF 00 FF")], 50_000), ["FF 00 FF", complaint]);
}

#[test]
fn a_short_preamble_is_judged_by_the_track() {
    let pair = |ones| [halves(20, "00 00 00"), halves(ones, "00 00 00")];

    assert_eq!(decode(&pair(12))[1..], ["a preamble of 13 bits; the least is 14", "00 00 00"]);
    assert_eq!(decode(&pair(8))[1..], ["a preamble of 9 bits; the least is 14"]);
    let service = |ones| run(Decoder::new(Track::Programming), &pair(ones), 0);
    assert_eq!(service(18)[1..], ["a preamble of 19 bits; the least is 20", "00 00 00"]);
    assert_eq!(service(19)[1..], ["00 00 00"]);
}

#[test]
fn broken_packets_are_reported_and_long_ones_are_not() {
    assert_eq!(decode(&[halves(14, "03 3F 80 BD")]), ["a wrong check byte: 03 3F 80 BD"]);
    assert_eq!(decode(&[halves(14, "03 03")]), ["not the length of a packet: 03 03"]);
    assert!(decode(&[halves(14, &"00 ".repeat(40))])[0].starts_with("not the length of a packet: 00 00"));
    assert_eq!(decode(&[halves(14, "03 E4 00 00 01 02 E4")]), ["03 E4 00 00 01 02 E4"]);
}

#[test]
fn packets_for_one_decoder_need_5_ms_between_them() {
    let (speed, light) = (halves(14, "03 3F 80 BC"), halves(14, "03 90 93"));
    let complaint = "03 90 93 only 1.6ms after its decoder's last packet; S-9.2 asks for 5 ms";

    assert_eq!(decode(&[speed.clone(), light.clone()]), ["03 3F 80 BC", complaint, "03 90 93"]);
    assert_eq!(decode(&[speed.clone(), halves(14, "FF 00 FF"), light]).len(), 3);
    assert_eq!(decode(&[speed, halves(14, "C0 03 90 53")]).len(), 2, "long 3 is another decoder");
}

#[test]
fn packets_must_start_every_30_ms() {
    let lines = decode(&[halves(14, "FF 00 FF"), halves(230, "FF 00 FF")]);
    assert_eq!(lines, ["FF 00 FF", "30.9ms between packets; S-9.2 allows 30 ms", "FF 00 FF"]);
}

#[test]
fn high_short_addresses_must_keep_away_from_a_reset() {
    let (reset, idle, loco_120) = (halves(14, "00 00 00"), halves(14, "FF 00 FF"), halves(14, "78 90 E8"));
    let complaint = "78 90 E8 within 20 ms of a reset can be taken for service mode";

    assert_eq!(decode(&[reset.clone(), idle.repeat(3), loco_120.clone()])[4], complaint);
    assert_eq!(decode(&[reset, idle.repeat(4), loco_120])[5], "78 90 E8");
}

#[test]
fn a_coarse_capture_is_not_blamed_on_the_station() {
    let coarse = || Decoder::with_resolution(Track::Main, Duration::from_micros(4));

    assert_eq!(run(coarse(), &[idle_with(30, &[56, 64])], 0), ["FF 00 FF"]);
    assert_eq!(run(coarse(), &[idle_with(30, &[68, 60])], 0).len(), 2);
}
