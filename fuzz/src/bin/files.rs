#![no_main]

use railhead::Builder;
use railhead::dcc_gen::{Packet, Track};

// The same bytes as a configuration, a state file and a DCC packet.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    if let Ok(builder) = Builder::from_toml(&text) {
        builder.testbed();
    }

    let state = format!(
        "{{\"version\": 1, \"crc32\": {}, \"state\":{text}}}",
        crc32fast::hash(text.trim().as_bytes())
    );
    if let Ok(builder) = Builder::from_toml(tests::EVERY_BUS).and_then(|builder| builder.saved_state(&state))
    {
        let mut bed = builder.testbed();
        bed.run(std::time::Duration::from_millis(300));
        tests::bad_input::assert_sound(&bed);
    }

    if let Ok(packet) = Packet::from_body(input) {
        std::hint::black_box(Track::ALL.map(|track| packet.meaning(track)));
    }
});
