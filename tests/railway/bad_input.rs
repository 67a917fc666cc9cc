//! Each parser, against garbage, mutations of good messages, and any way of splitting a stream.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use railhead::config::Config;
use tests::bad_input::{assert_sound, framed, layout, play};
use tests::load::question;
use tests::{Bus, bytes};

/// Good messages that reach deep into a frontend.
fn samples(bus: Bus) -> Vec<Vec<u8>> {
    let messages = match bus {
        Bus::LocoNet => {
            "83 | BF0952 | BF0003 | BE0004 | BA0101 | BA0100 | BA0000 | A00140 | B90201 | B80201 | B50113 | B00410 \
            | D439014102 | D509017140 | EF0E01335220310000090271 02 | EF0E7C2B00000000001C007F7F | ED0B7F340744522100 00 \
            | EF0E7B047B787007750100 0000 | EF0E7F004330020021 08001B00 | EE15010133010047 000000000000000000007102"
        }
        Bus::XpressNet => {
            "2181 | E413000380 | E413000480 | E54300030004 | E44000030A | E44200030A | 22151D | 2110 | 52018D | E3440003 \
            | E6300003E81CFD | B4045200 02 | C3050304 | E4010A0000 | 242B4D2D14 | 5301FD8F | E55F00038102 | 93030405"
        }
        Bus::Cbus => {
            "09 | 400003 | 400004 | 61000301 | 470190 | 45010A | 410A00 | 2101 | 60010110 | 84FF001D01 | 96FFFE0276 \
            | 9800000005 | 800282F97B | C1C4D20003050A | CF2D0DC33C1405 | 5DFFFE | 5EFFFE"
        }
        Bus::Lcc => {
            "19490A48060100000003 | 19914A48090099FFFF1234E0 | 10702A48 | 10701A48020112000001 | 195B4A48010000000000FFFE \
            | 1A12CA4820400000001CF801 | 1B12CA482000000000 00FB41 | 1D12CA4800 | 1A12CA4820A9 | 195B4A48010100000100880A \
            | 195EBA48012C004D97 | 19828A48012C"
        }
        Bus::Z21 => {
            "00 2181 | 00 E413000390 | 00 E4F8000340 | 00 E3F00003 | 00 2311001C | 00 530004A9 | 00 5400040500 \
            | 00 E6310018EC020A | 01 50 00 FFFFFFFF | 01 3000 | 01 8100 01 | 01 A400 810100"
        }
        Bus::WiThrottle => {
            "PPA1|M0+S3<;>S3|M0SS3<;>S3|M0A*<;>V50|M0AS3<;>F112|M0-*<;>r|PTATLT5|D3 03 80 83|*+|HUa|M0+S3<;>Ea"
        }
        Bus::DccEx => {
            "1|1 JOIN|1 A|t 3 50 1|t 1 4 -1 0|F 3 68 1|f 3 222 9|^ 3 -4 5|^ 3|- 3|T 5 DCC 17|T 5 T|a 5 0 1 1|A 17 3|JR 3|JT 5|JA 10001\
            |/START 3 1|JC 825 4|R 29 7 8|B 29 5 1|W 1234|w 3 19 10|M 0 03 3F 9F|!P|s"
        }

        Bus::Web => {
            r#"{"command":"subscribe"}|{"command":"drive","loco":"L3","speed":20}|{"command":"link","loco":3,"lead":4}|{"command":"read_cv","cv":1}|{"command":"packet","bytes":[3,63,200]}|{"command":"clock","hour":1,"rate":99}"#
        }
    };
    let is_text = matches!(bus, Bus::WiThrottle | Bus::Web | Bus::DccEx);
    messages.split('|').map(|message| if is_text { message.into() } else { bytes(message) }).collect()
}

fn bus() -> impl Strategy<Value = Bus> {
    proptest::sample::select(Bus::ALL.to_vec())
}

/// Well-framed messages, each a sample with perhaps one byte changed.
fn traffic(bus: Bus) -> impl Strategy<Value = Vec<Vec<u8>>> {
    let message = (proptest::sample::select(samples(bus)), 0..24_usize, any::<u8>()).prop_map(
        move |(mut body, place, byte)| {
            body.get_mut(place).into_iter().for_each(|old| *old = byte);
            framed(bus, &body)
        },
    );
    vec(message, 1..60)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_bytes_on_any_port_make_a_frontend_panic(bus in bus(), input in vec(any::<u8>(), 0..4000)) {
        play(bus, &input);
    }

    #[test]
    fn nor_does_a_changed_byte_in_a_good_message((bus, messages) in bus().prop_flat_map(|bus| (Just(bus), traffic(bus)))) {
        let mut layout = layout();
        let peer = layout.join(bus, 0);
        for message in messages {
            peer.send(&message);
            layout.run(15);
        }
        assert_sound(&layout.bed());
    }

    #[test]
    fn the_next_good_message_after_garbage_is_served(bus in bus(), garbage in vec(any::<u8>(), 0..6000)) {
        let mut layout = layout();
        let (mut peer, (request, answer)) = (layout.join(bus, 0), question(bus));
        // Only here is it known which version the station reports.
        let answer = if bus == Bus::XpressNet { "63 21 38 00 7A" } else { answer };
        // A phone's "Q" is no garbage. Lines have only their ends to go by.
        peer.send(&garbage.into_iter().filter(|byte| *byte != b'Q').collect::<Vec<_>>());
        if matches!(bus, Bus::LocoNet | Bus::WiThrottle | Bus::Web) {
            peer.send(b"\n");
        }

        peer.say(request);
        layout.run(600);
        prop_assert!(peer.hear().iter().any(|message| tests::matches(answer, message)));
    }

    #[test]
    fn a_stream_gives_the_same_however_it_is_split(
        (bus, messages) in bus().prop_filter("datagrams are never split", |bus| *bus != Bus::Z21).prop_flat_map(|bus| (Just(bus), traffic(bus))),
        garbage in vec(any::<u8>(), 0..20),
        size in 1..9_usize,
    ) {
        let stream = messages.join(&garbage[..if size % 2 == 0 { garbage.len() } else { 0 }]);
        let [whole, split] = [stream.len(), size].map(|size| {
            let layout = layout();
            let mut peer = layout.join(bus, 0);
            stream.chunks(size).for_each(|piece| peer.send(piece));
            (peer.take(), layout.bed().saved_state())
        });
        prop_assert_eq!(whole, split);
    }

    #[test]
    fn a_damaged_configuration_is_read_or_refused(place in any::<prop::sample::Index>(), damage in "\\PC{0,4}") {
        let mut text = tests::EVERY_BUS.to_owned();
        text.insert_str(place.index(text.len()), &damage);
        if let Err(error) = Config::parse(&text, "railhead.toml".as_ref()) {
            prop_assert!(error.line.is_some() && !error.cause.is_empty());
        }
    }
}
