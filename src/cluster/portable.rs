//! Says which walks can run on a cluster. A walk moves between processes, so its state must be
//! serialisable.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fingerprint::Digest;
use super::run::{Launch, Outcome};
use super::worker::run_worker;
use crate::walk::{BuiltinVisitor, Rules, WalkerKind, WeightKind};
use crate::{Error, ErrorKind, RandomWalk, Result, Walker};

/// What a [`Cluster`](super::Cluster) runs: a [`RandomWalk`], or a [`Walker`] whose state can be
/// serialised. It cannot be implemented directly.
///
/// The walker itself is serialised only to check that all processes have the same. Leave out what
/// belongs to one process, with `#[serde(skip)]`.
#[doc(alias = "Distributed")]
pub trait Portable {
    #[doc(hidden)]
    fn launch(&self, launch: Launch<'_>) -> Result<Outcome>;
}

fn launch_walker<W>(launch: Launch<'_>, walker: &W, description: String) -> Result<Outcome>
where
    W: Walker<State: Serialize + DeserializeOwned>,
{
    launch.run(&walker.needs(), WeightKind::of(walker), description, &|job, index, builder| {
        run_worker(job, walker, index, builder)
    })
}

impl<W: Walker<State: Serialize + DeserializeOwned> + Serialize> Portable for W {
    fn launch(&self, launch: Launch<'_>) -> Result<Outcome> {
        let Digest(fields) = postcard::to_extend(self, Digest::default()).map_err(|cause| {
            Error::new(ErrorKind::Walker, format!("the walker cannot be serialised: {cause}"))
        })?;
        let description = format!("{} {fields:016x}", std::any::type_name::<W>());
        launch_walker(launch, self, description)
    }
}

impl BuiltinVisitor for (Launch<'_>, String) {
    type Output = Outcome;

    fn visit<K>(self, kind: &K, _: &Rules) -> Result<Outcome>
    where
        K: WalkerKind<Walker: Walker<State: Serialize + DeserializeOwned>>,
    {
        launch_walker(self.0, kind.walker(), self.1)
    }

    fn visit_ruled(self, _: &impl WalkerKind, option: &str) -> Result<Outcome> {
        Err(refusal(option))
    }
}

/// The error for an option that needs the whole graph in one process.
pub(crate) fn refusal(option: &str) -> Error {
    Error::input(format!("a cluster cannot run {option}; use --shard, with the whole graph"))
}

impl Portable for RandomWalk {
    fn launch(&self, launch: Launch<'_>) -> Result<Outcome> {
        let rules = Rules::new(self, &launch.engine.graph, launch.starts)?;
        if rules.factors.is_some() {
            Err(refusal("--avoid, --vertex-weights or --label-weights"))
        } else if self.options.reverse || self.options.min_steps > 0 {
            Err(refusal("--reverse or --min-steps"))
        } else {
            rules.accept((launch, format!("{self:?}")))
        }
    }
}
