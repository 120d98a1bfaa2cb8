#![no_main]

libfuzzer_sys::fuzz_target!(init: corowalk_fuzz::stay_on_this_thread(), |data: &[u8]| {
    corowalk_fuzz::tables(data)
});
