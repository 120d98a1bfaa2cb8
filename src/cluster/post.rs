//! The dataflow of one worker: parcels go out through an input, and arrive in an inbox.
//!
//! Nothing moves in rounds. Timestamps serve termination alone: a worker goes from `WALKING` to
//! `SERVING` once its own walks are whole, so when timely's frontier passes `WALKING`, all are.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use timely::bytes::arc::Bytes;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::{Allocator, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message, Stamp};
use timely::dataflow::operators::Operator;
use timely::worker::Worker;
use timely::{Accountable, WorkerConfig};

const WALKING: u8 = 0;
const SERVING: u8 = 1;

/// Records for one worker.
#[derive(Clone, Default)]
struct Parcel {
    /// It does not travel.
    worker: usize,
    bytes: Vec<u8>,
}

impl Accountable for Parcel {
    fn record_count(&self) -> i64 {
        (!self.bytes.is_empty()).into()
    }
}

impl ContainerBytes for Parcel {
    fn from_bytes(bytes: Bytes) -> Self {
        Self { worker: 0, bytes: bytes.to_vec() }
    }

    fn length_in_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        // The writer is a buffer of the length given above.
        let _ = writer.write_all(&self.bytes);
    }
}

struct ByAddress;

impl Distributor<Parcel> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, Parcel>>>(
        &mut self,
        parcel: &mut Parcel,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let pusher = &mut pushers[parcel.worker];
        Message::push_at(parcel, stamp.clone(), pusher);
    }

    fn flush<T: Clone, P: Push<Message<T, Parcel>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

#[derive(Default)]
struct Inbox {
    parcels: RefCell<Vec<Vec<u8>>>,
    are_all_whole: Cell<bool>,
}

pub(super) struct Post {
    /// `None` once it is closed.
    input: Option<InputHandle<u8, CapacityContainerBuilder<Parcel>>>,
    inbox: Rc<Inbox>,
    worker: Worker,
}

impl Post {
    pub(super) fn new(builder: TcpBuilder) -> Self {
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
                arrived.for_each(|_, parcel: &mut Parcel| {
                    filled.parcels.borrow_mut().push(std::mem::take(&mut parcel.bytes));
                });
                filled.are_all_whole.set(!frontier.less_equal(&WALKING));
            });
        });
        Self { input: Some(input), inbox, worker }
    }

    /// Empties `bytes`, and keeps its room where it can.
    pub(super) fn send(&mut self, worker: usize, bytes: &mut Vec<u8>) {
        let mut parcel = Parcel { worker, bytes: std::mem::take(bytes) };
        self.input.iter_mut().for_each(|input| input.send_batch(&mut parcel));
        *bytes = parcel.bytes;
        bytes.clear();
    }

    /// Lets timely work, and gives what has arrived. It waits up to `patience` for something to do.
    pub(super) fn receive(&mut self, patience: Duration) -> Vec<Vec<u8>> {
        self.worker.step_or_park(Some(patience));
        if self.inbox.are_all_whole.get() {
            self.input = None;
        }
        self.inbox.parcels.take()
    }

    pub(super) fn declare_own_walks_whole(&mut self) {
        self.input.iter_mut().for_each(|input| input.advance_to(SERVING));
    }

    /// Whether every worker has seen that all walks are whole.
    pub(super) fn is_over(&self) -> bool {
        !self.worker.has_dataflows()
    }
}
