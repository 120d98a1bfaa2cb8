//! What all walks of one run share.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::Needs;
use crate::random::Key;
use crate::sampler::{Sampler, SamplerDispatch};
use crate::{Error, ErrorKind, Result};

/// How a run samples dynamic weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dynamics {
    /// It has none.
    None,
    /// Static proposals, accepted or rejected under the walker's bound; a reservoir after many failures.
    Darts,
    /// All weights of each step go to this sampler.
    Scan(Sampler),
}

pub(crate) struct RunContext<'a> {
    pub(crate) mover: SamplerDispatch<'a>,
    pub(crate) dynamics: Dynamics,
    pub(crate) folds_outliers: bool,
    pub(crate) key: Key,
    pub(crate) keeps_edges: bool,
    /// Set when the run has failed or its results are no longer wanted.
    pub(crate) halt: &'a AtomicBool,
    pub(crate) cancel: &'a AtomicBool,
    pub(crate) first_error: Mutex<Option<Error>>,
}

impl RunContext<'_> {
    #[inline(always)]
    pub(crate) fn is_halted(&self) -> bool {
        self.halt.load(Relaxed) || self.cancel.load(Relaxed)
    }

    #[cold]
    pub(crate) fn fail(&self, error: Error) {
        self.first_error.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        self.halt.store(true, Relaxed);
    }

    /// The first failure, if there was one. Otherwise a run that is not complete was cancelled.
    pub(crate) fn outcome(&self, is_complete: bool) -> Result<()> {
        match self.first_error.lock().unwrap_or_else(PoisonError::into_inner).take() {
            Some(error) => Err(error),
            None if is_complete => Ok(()),
            None => Err(cancelled()),
        }
    }

    /// Shows why a run was halted.
    pub(crate) fn with_failure<T>(&self, look: impl FnOnce(&Error) -> T) -> T {
        let first_error = self.first_error.lock().unwrap_or_else(PoisonError::into_inner);
        look(first_error.as_ref().unwrap_or(&cancelled()))
    }

    #[cold]
    pub(crate) fn fail_filter_mismatch<T: Default>(&self) -> T {
        self.fail_walker(
            "a step's `Among` does not match by_label, by_type and by_time in the walker's `Needs`",
        );
        T::default()
    }

    #[cold]
    pub(crate) fn fail_walker(&self, message: &str) {
        self.fail(Error::new(ErrorKind::Walker, message));
    }
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the run was cancelled")
}

/// The sampler to report, the one that draws by static weight, and the dynamics.
///
/// `bound` is `Some` for a dynamic walker. The choice depends on the walk alone, never on the
/// machine or the number of walks, because it decides the bytes.
pub(crate) fn choose_sampler(
    wanted: Sampler,
    needs: &Needs,
    is_weighted: bool,
    bound: Option<Option<f32>>,
) -> Result<(Sampler, Sampler, Dynamics)> {
    let refuse = |cause: &str, able: Sampler| {
        Err(Error::input(format!(
            "the {wanted} sampler cannot run {cause}; use the {able} sampler, or auto"
        )))
    };
    let best_static = match (is_weighted, needs.grouping.by_time) {
        (false, _) => Sampler::Naive,
        (true, false) => Sampler::Alias,
        (true, true) => Sampler::Its,
    };
    // A scan reads the static weights as they are, so it needs no table.
    let tableless = if is_weighted { Sampler::Reservoir } else { Sampler::Naive };
    match (bound, wanted) {
        (Some(Some(bound)), _) if !(0.0..=f32::MAX).contains(&bound) => Err(Error::new(
            ErrorKind::Walker,
            format!("max_weight is {bound}; it must be finite and not negative"),
        )),
        (None, Sampler::Auto) => Ok((best_static, best_static, Dynamics::None)),
        (None, Sampler::Naive) if is_weighted => refuse("a weighted walk", best_static),
        (None, Sampler::Alias) if needs.grouping.by_time => refuse("a temporal walk", Sampler::Its),
        (None, _) => Ok((wanted, wanted, Dynamics::None)),
        (Some(_), Sampler::Naive) => {
            refuse("a walk with dynamic weights, such as node2vec", Sampler::Reservoir)
        }
        (Some(Some(_)), Sampler::Auto | Sampler::BoundedRejection) => {
            Ok((Sampler::BoundedRejection, best_static, Dynamics::Darts))
        }
        (Some(None), Sampler::BoundedRejection) => {
            refuse("a walker with no max_weight", Sampler::Reservoir)
        }
        (Some(None), Sampler::Auto) => {
            Ok((Sampler::Reservoir, tableless, Dynamics::Scan(Sampler::Reservoir)))
        }
        (Some(_), _) => Ok((wanted, tableless, Dynamics::Scan(wanted))),
    }
}
