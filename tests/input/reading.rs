//! What a caller can do about a reading: cancel it, and tell why a file did not open.

use std::io::{self, Read};

use corowalk::Control;

use super::*;

/// Rows without end, which cancel their own reading after a megabyte.
struct Endless(Control, usize);

impl Read for Endless {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        assert!(self.1 < 4 << 20, "the reading went on");
        for byte in bytes.iter_mut() {
            *byte = b"1 2\n"[self.1 % 4];
            self.1 += 1;
        }
        if self.1 > 1 << 20 {
            self.0.cancel();
        }
        Ok(bytes.len())
    }
}

#[test]
fn a_control_cancels_the_reading() {
    let control = Control::new();
    let result = options().control(&control).read_from(Endless(control.clone(), 0), "g.txt");
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_missing_file_is_bad_input_with_the_cause_attached() {
    let error = Graph::open(fixture("missing.csv")).unwrap_err();
    let cause = error.io_error().map(io::Error::kind);
    assert_eq!((error.kind(), cause), (ErrorKind::Input, Some(io::ErrorKind::NotFound)));
}
