//! Moves batches of messages between workers, with timely dataflow. timely runs the threads on the
//! sockets, and each worker has a dataflow from an input to an inbox.
//!
//! Nothing moves in rounds. Timestamps only detect the end: a worker goes from `WALKING` to
//! `SERVING` once its own walks are complete, so when timely's frontier passes `WALKING`, all are.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use timely::WorkerConfig;
use timely::bytes::arc::Bytes;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::{Allocator, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{Message, Stamp};
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::fragment::{Fragment, Joiner, LONGEST_FRAGMENT, fragments};
use super::network::Network;
use super::slabs::{WHAT, room_in_slabs};
use crate::Result;
use crate::memory::reserve;

const WALKING: u8 = 0;
const SERVING: u8 = 1;

struct ByAddress;

impl Distributor<Fragment> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Fragment>>>(
        &mut self,
        fragment: &mut Fragment,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let pusher = &mut pushers[fragment.worker];
        Message::push_at(fragment, stamp.clone(), pusher);
    }

    fn flush<T: Clone, P: Push<Message<T, Fragment>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

#[derive(Default)]
struct Inbox {
    fragments: RefCell<Vec<Fragment>>,
    are_all_complete: Cell<bool>,
}

/// One worker's link to the worker of the same index in each process.
pub(crate) struct Exchange<'a> {
    network: &'a Network,
    index: usize,
    joiner: Joiner,
    /// `None` once it is closed.
    input: Option<InputHandle<u8, CapacityContainerBuilder<Fragment>>>,
    inbox: Rc<Inbox>,
    worker: Worker,
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(network: &'a Network, index: usize, builder: TcpBuilder) -> Self {
        let mut worker = Worker::new(
            WorkerConfig::default(),
            Allocator::Tcp(builder.build()),
            Some(Instant::now()),
        );
        let (mut input, inbox) = (InputHandle::new(), Rc::<Inbox>::default());
        let filled = Rc::clone(&inbox);
        worker.dataflow(|scope| {
            let pact = DistributorPact(|_| ByAddress);
            input.to_stream(scope).sink(pact, "inbox", move |(arrived, frontier)| {
                arrived.for_each(|_, fragment: &mut Fragment| {
                    filled.fragments.borrow_mut().push(std::mem::take(fragment));
                });
                filled.are_all_complete.set(!frontier.less_equal(&WALKING));
            });
        });
        let joiner = Joiner::new(network.hosts.count());
        Self { network, index, joiner, input: Some(input), inbox, worker }
    }

    /// Sends all of `batch` or nothing, and leaves room in it for another like it.
    pub(crate) fn send(&mut self, process: usize, batch: &mut Vec<u8>) -> Result<()> {
        let len = batch.len();
        let _room = (process != self.network.own).then(|| room_in_slabs(len)).transpose()?;
        self.send_unchecked(process, std::mem::take(batch));
        reserve(batch, len.min(LONGEST_FRAGMENT), WHAT)
    }

    /// Sends with no check of memory, so that a short message can tell of a lack of it.
    pub(crate) fn send_unchecked(&mut self, process: usize, batch: Vec<u8>) {
        let Network { own, workers, .. } = *self.network;
        // Within a process, timely hands the batch over with no copy.
        let longest = if process == own { usize::MAX } else { LONGEST_FRAGMENT };
        for mut fragment in fragments(batch, own, process * workers + self.index, longest) {
            self.input.iter_mut().for_each(|input| input.send_batch(&mut fragment));
        }
    }

    /// Lets timely work, for which it waits up to `timeout`.
    pub(crate) fn step(&mut self, timeout: Duration) {
        self.worker.step_or_park(Some(timeout));
        if self.inbox.are_all_complete.get() {
            self.input = None;
        }
    }

    /// The batches that have arrived whole, each with the process that sent it.
    pub(crate) fn arrived(&mut self) -> impl Iterator<Item = Result<(usize, Bytes)>> {
        let fragments = self.inbox.fragments.take().into_iter();
        fragments.filter_map(|fragment| self.joiner.add(fragment).transpose())
    }

    pub(crate) fn declare_own_walks_complete(&mut self) {
        self.input.iter_mut().for_each(|input| input.advance_to(SERVING));
    }

    /// Whether every worker has seen that all walks are complete.
    pub(crate) fn is_over(&self) -> bool {
        !self.worker.has_dataflows()
    }
}
