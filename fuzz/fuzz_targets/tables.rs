//! Edge lists, adjacency lists, matrices and SIF, with their encodings, numbers and dates.

#![no_main]

use corowalk::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let formats = [Format::EdgeList, Format::AdjacencyList, Format::AdjacencyMatrix, Format::Sif];
    corowalk_fuzz::read_as(&formats, data);
});
