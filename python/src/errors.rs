//! Turns the engine's errors into the exceptions that Python code expects.

use corowalk::{Error, ErrorKind};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| {
            let message = error.to_string();
            match (error.kind(), error.io_error().and_then(std::io::Error::raw_os_error)) {
                // With a number, Python picks the subclass, such as FileNotFoundError.
                (_, Some(number)) if cfg!(unix) => PyOSError::new_err((number, message)),
                (_, Some(number)) => PyOSError::new_err((number, message, None::<&str>, number)),
                (ErrorKind::Io, None) => PyOSError::new_err(message),
                (ErrorKind::Memory, None) => PyMemoryError::new_err(message),
                _ => PyValueError::new_err(message),
            }
        })
    }
}
