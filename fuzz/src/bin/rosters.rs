#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tests::importing::assert_any_file_is_safe(input));
