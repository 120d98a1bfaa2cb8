//! Options that are declared once, for the library, the command's flags and Python's keywords.
//!
//! The `options!` macro turns one list of fields into a struct that clap can parse and that Python
//! can fill by keyword, so the interfaces cannot drift apart. The types below parse the values that
//! have a syntax of their own.

use std::ops::Range;
use std::str::FromStr;

use crate::{Error, Result};

/// The value of a keyword, which can be read as a `T` or fails with an `E`.
pub trait OptionValue<T, E> {
    /// Reads the value as a `T`.
    ///
    /// # Errors
    /// If it has another type or is out of range.
    fn extract(&self) -> Result<T, E>;
}

/// Declares a struct of options. A field's name is its flag and its keyword, its doc is the flag's
/// help, and the brackets hold clap's settings.
macro_rules! options {
    (
        $(#[$about:meta])*
        $name:ident {
            $($(#[$help:meta])* $field:ident: $kind:ty $(= $default:literal)?, [$($flag:tt)*];)*
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, Debug)]
        #[cfg_attr(feature = "cli", derive(clap::Args), command(about = None, long_about = None))]
        pub struct $name {
            $(
                $(#[$help])*
                #[cfg_attr(feature = "cli", arg(long, $(default_value_t = $default,)? $($flag)*))]
                pub(crate) $field: $kind,
            )*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $crate::options::options!(@default $($default)?),)* }
            }
        }

        impl $name {
            /// The keywords.
            pub const NAMES: &[&str] = &[$(stringify!($field)),*];

            /// Sets the option of this name, and returns false if there is none.
            ///
            /// # Errors
            /// If the value cannot be read as that option's type.
            pub fn set<V, E>(&mut self, name: &str, value: &V) -> Result<bool, E>
            where
                $(V: $crate::options::OptionValue<$kind, E>,)*
            {
                match name {
                    $(stringify!($field) => self.$field = value.extract()?,)*
                    _ => return Ok(false),
                }
                Ok(true)
            }
        }
    };
    (@default) => { Default::default() };
    (@default $value:literal) => { $value };
}
pub(crate) use options;

/// A parser of flags that shows and takes the names of `choices`.
#[cfg(feature = "cli")]
pub(crate) fn one_of<T>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl clap::builder::TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + FromStr<Err = Error>,
{
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(choices.iter().copied().map(name)).try_map(|name| name.parse())
}

/// A number of bytes, written like `4G`.
#[derive(Clone, Copy, Debug)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let upper = text.trim().to_uppercase();
        let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
        let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
        match (number.trim().parse::<f64>(), power) {
            (Ok(number), Some(power)) if number >= 0.0 => {
                Ok(Self((number * (1u64 << (10 * power)) as f64) as u64))
            }
            _ => Err(Error::input("give a size such as 512M or 4G")),
        }
    }
}

/// The index of a part and the number of parts, written like `0/4`.
#[derive(Clone, Copy, Debug)]
pub struct Shard(pub [u64; 2]);

impl Shard {
    /// This shard's share of the numbers below `total`.
    ///
    /// # Errors
    /// If the index is not below the number of parts.
    pub fn part_of(self, total: u64) -> Result<Range<u64>> {
        let Self([index, count]) = self;
        if index >= count {
            return Err(Error::input(format!(
                "there is no shard {index} of {count}; shards count from 0"
            )));
        }
        let cut = |index: u64| (u128::from(total) * u128::from(index) / u128::from(count)) as u64;
        Ok(cut(index)..cut(index + 1))
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |text: &str| text.trim().parse().ok();
        match text.split_once('/').and_then(|(index, count)| number(index).zip(number(count))) {
            Some((index, count)) if index < count => Ok(Self([index, count])),
            _ => Err(Error::input("give I/N with I from 0 to N - 1, such as 0/4")),
        }
    }
}

/// The names of types or labels along a path, written like `A,P,A`.
#[derive(Clone, Debug)]
pub struct Scheme(pub Vec<String>);

impl From<&str> for Scheme {
    fn from(text: &str) -> Self {
        Self(text.split(',').map(|name| name.trim().to_owned()).collect())
    }
}

/// The weight of a label, written like `likes=3`.
#[derive(Clone, Debug)]
pub struct NamedWeight(pub String, pub f64);

impl FromStr for NamedWeight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.rsplit_once('=');
        match parts.map(|(name, weight)| (name.trim(), weight.trim().parse())) {
            Some((name, Ok(weight))) => Ok(Self(name.to_owned(), weight)),
            _ => Err(Error::input("give a label and its weight, such as likes=3")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Size;

    #[test]
    fn sizes_take_binary_units_in_any_spelling() {
        let sizes = ["0", "12", "1.5k", "512M", "4G", "4 GiB", "2gb"]
            .map(|text| text.parse::<Size>().unwrap().0);
        assert_eq!(sizes, [0, 12, 1536, 512 << 20, 4 << 30, 4 << 30, 2 << 30]);
        assert!(["", "G", "-1G", "4X", "nan"].iter().all(|text| text.parse::<Size>().is_err()));
    }
}
