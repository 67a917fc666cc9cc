#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tests::bad_input::play(tests::Bus::DccEx, input));
