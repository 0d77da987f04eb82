#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| obsort::fuzzing::job_file(data));
