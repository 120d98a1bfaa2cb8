//! GML, XML, JSON and RDF.

#![no_main]

use corowalk::Format;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    use Format::*;
    let formats = [Gml, GraphMl, Gexf, Json, JsonLines, NTriples, Turtle];
    corowalk_fuzz::read_as(&formats, data);
});
