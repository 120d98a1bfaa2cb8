//! Archives, Parquet, Feather and Excel.

#![no_main]

use corowalk::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    corowalk_fuzz::read_as(&[Format::Parquet, Format::Feather, Format::Excel], data);
});
