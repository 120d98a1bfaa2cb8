//! Reads keyword arguments, with errors that name the keyword.

use std::str::FromStr;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::OrRaise;

pub struct Keyword<'a, 'py> {
    pub name: &'a str,
    pub value: Bound<'py, PyAny>,
}

/// Visits the keywords that are set; `None` leaves one to its default.
pub fn for_each<'py>(
    keywords: &Bound<'py, PyDict>,
    mut visit: impl FnMut(Keyword<'_, 'py>) -> PyResult<()>,
) -> PyResult<()> {
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        visit(Keyword { name: name.cast::<PyString>()?.to_str()?, value })?;
    }
    Ok(())
}

impl<'py> Keyword<'_, 'py> {
    pub fn get<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        let (Self { name, value }, py) = (self, self.value.py());
        value.extract::<T>().map_err(|error| match error.into() {
            error if error.is_instance_of::<PyOverflowError>(py) => PyValueError::new_err(format!(
                "{name} cannot be {value}: it is negative or too large"
            )),
            error if error.is_instance_of::<PyTypeError>(py) => {
                PyTypeError::new_err(format!("{name} cannot be {value:?}: {}", error.value(py)))
            }
            error => {
                PyValueError::new_err(format!("{name} cannot be {value:?}: {}", error.value(py)))
            }
        })
    }

    /// One of the named choices of the library, whose error lists them.
    pub fn parse<T: FromStr<Err = corowalk::Error>>(&self) -> PyResult<T> {
        self.get::<String>()?.parse().or_raise()
    }

    pub fn is_text(&self) -> bool {
        self.value.is_instance_of::<PyString>()
    }

    pub fn unknown(&self) -> PyErr {
        PyTypeError::new_err(format!("there is no option {:?}", self.name))
    }
}
