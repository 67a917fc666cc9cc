//! Seeded properties: packet, waveform, packet; and bytes, meaning, bytes.

use std::time::Duration;

use dcc_gen::decoder::{Decoder, Finding};
use dcc_gen::line::UartCode;
use dcc_gen::*;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::waveform::{Script, through_samples, through_uart};

fn packets() -> impl Strategy<Value = Vec<Packet>> {
    let packet = vec(any::<u8>(), 2..=5).prop_map(|body| Packet::from_body(&body).unwrap());
    vec(packet.prop_filter("a reset restricts what may follow", |packet| *packet != Packet::RESET), 1..8)
}

fn check_arrival(sent: &[Packet], script: &Script, findings: &[Finding]) {
    assert!(findings.len() >= 2 * sent.len());
    for (index, (finding, end)) in findings.iter().zip(&script.ends).enumerate() {
        let Finding::Packet(received) = finding else { panic!("{finding:?}") };
        let expected = sent.get(index / 2).filter(|_| index % 2 == 0).unwrap_or(&Packet::IDLE);

        assert_eq!(received.packet, *expected);
        assert!(received.preamble >= if index == 0 { 16 } else { 17 });
        assert!((received.end - *end).max(*end - received.end) < Duration::from_micros(2));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn packets_survive_the_sample_stream_however_it_is_chunked(sent in packets(), chunk in 1..200_usize) {
        let mut script = Script::new(&sent);
        let findings = through_samples(&mut script, chunk);
        check_arrival(&sent, &script, &findings);
    }

    #[test]
    fn packets_survive_the_uart_however_it_is_chunked(sent in packets(), chunk in 1..40_usize) {
        prop_assume!(sent.iter().all(UartCode::can_encode));
        let mut script = Script::new(&sent);
        let findings = through_uart(&mut script, chunk);
        check_arrival(&sent, &script, &findings);
    }

    #[test]
    fn a_meaning_survives_being_written_out_again(bodies in vec(vec(any::<u8>(), 2..=5), 200), fourteen: bool) {
        let mode = if fourteen { StepMode::Steps14 } else { StepMode::Steps28 };
        for packet in bodies.iter().map(|body| Packet::from_body(body).unwrap()) {
            if let Some(operation) = Operation::parse(&packet, mode) {
                prop_assert_eq!(Operation::parse(&operation.to_packet(), mode), Some(operation));
                prop_assert_eq!(operation.to_packet().addressee(), packet.addressee());
            }
            if let Some(service) = ServicePacket::parse(&packet) {
                prop_assert_eq!(service.to_packet(), packet);
            }
        }
    }

    #[test]
    fn the_decoder_finds_the_next_packet_after_any_noise(
        noise in vec(prop_oneof![Just(58), Just(58), Just(100), 0..20_000_u64], 0..400),
    ) {
        let idles = crate::breaches::halves(14, "FF 00 FF").repeat(3);
        let (mut decoder, mut at, mut last) = (Decoder::new(Track::Main), Timestamp::ZERO, None);
        for half in noise.into_iter().chain(idles) {
            at += Duration::from_micros(half);
            decoder.edge(at, &mut |finding| last = Some(finding));
        }
        prop_assert!(matches!(last, Some(Finding::Packet(found)) if found.packet == Packet::IDLE));
    }
}
