#![no_main]

libfuzzer_sys::fuzz_target!(init: corowalk_fuzz::use_current_thread_only(), |data: &[u8]| {
    corowalk_fuzz::numbered(data)
});
