//! Non-blocking TCP, and waiting for descriptors.

use super::descriptor::Attempt;
use super::{Descriptor, Entry};
use crate::output;
use rustix::event::Timespec;
use rustix::event::epoll::{self, CreateFlags, Event, EventData, EventFlags};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, Shutdown, SocketFlags, SocketType, sockopt};
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};

const MOST_EVENTS: usize = 1024;
const FLAGS: SocketFlags = SocketFlags::NONBLOCK.union(SocketFlags::CLOEXEC);

pub const NETWORK: &[Entry] = &[
    ("tcp_listen", 2, |world, a| world.settle(listen(a[0].str()?, a[1].int()?))),
    ("tcp_connect", 2, |world, a| world.settle(connect(a[0].str()?, a[1].int()?))),
    ("tcp_accept", 1, |world, a| world.settle(a[0].descriptor()?.call(accept))),
    ("socket_check", 1, |world, a| {
        world.settle(a[0].descriptor()?.call(|socket| sockopt::socket_error(socket)?))
    }),
    ("socket_port", 1, |world, a| world.settle(a[0].descriptor()?.call(port))),
    ("socket_shutdown", 1, |world, a| {
        world.settle(a[0].descriptor()?.call(|socket| net::shutdown(socket, Shutdown::Write)))
    }),
    ("poll_watch", 2, |world, a| {
        let attempt = world.poller.watch(a[0].descriptor()?, a[1].int()?);
        world.settle(attempt)
    }),
    ("poll_wait", 1, |world, a| {
        world.check_interrupt()?;
        let mut nanoseconds = a[0].int()?;
        if world.interrupt.is_some() && !(0..super::WAIT_SLICE).contains(&nanoseconds) {
            nanoseconds = super::WAIT_SLICE;
        }
        if nanoseconds != 0 {
            output::flush()?;
        }
        Ok(world.poller.wait(nanoseconds).unwrap_or(0).into())
    }),
    ("poll_event", 1, |world, a| {
        Ok(world.poller.events.get(a[0].int()? as usize).map_or(-1, encode).into())
    }),
];

fn socket_for(address: &str, port: i64) -> Result<(OwnedFd, SocketAddr), Errno> {
    let (Ok(address), Ok(port)) = (address.parse(), u16::try_from(port)) else {
        return Err(Errno::INVAL);
    };
    let address = SocketAddr::new(address, port);
    let family = if address.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    Ok((net::socket_with(family, SocketType::STREAM, FLAGS, None)?, address))
}

fn listen(address: &str, port: i64) -> Result<Descriptor, Errno> {
    let (socket, address) = socket_for(address, port)?;
    sockopt::set_socket_reuseaddr(&socket, true)?;
    net::bind(&socket, &address)?;
    net::listen(&socket, i32::MAX)?;
    Ok(socket.into())
}

fn connect(address: &str, port: i64) -> Result<Descriptor, Errno> {
    let (socket, address) = socket_for(address, port)?;
    sockopt::set_tcp_nodelay(&socket, true)?;
    match net::connect(&socket, &address) {
        Ok(()) | Err(Errno::INPROGRESS) => Ok(socket.into()),
        Err(errno) => Err(errno),
    }
}

fn accept(listener: BorrowedFd) -> Result<Descriptor, Errno> {
    let socket = net::accept_with(listener, FLAGS)?;
    sockopt::set_tcp_nodelay(&socket, true)?;
    Ok(socket.into())
}

fn port(socket: BorrowedFd) -> Result<i64, Errno> {
    Ok(SocketAddr::try_from(net::getsockname(socket)?)?.port().into())
}

#[derive(Default)]
pub struct Poller {
    epoll: Option<OwnedFd>,
    events: Vec<Event>,
}

impl Poller {
    fn open(epoll: &mut Option<OwnedFd>) -> Result<&OwnedFd, Errno> {
        match epoll {
            Some(open) => Ok(open),
            None => Ok(epoll.insert(epoll::create(CreateFlags::CLOEXEC)?)),
        }
    }

    fn watch(&mut self, descriptor: &Descriptor, interest: i64) -> Attempt<()> {
        let epoll = Poller::open(&mut self.epoll)?;
        let mut flags = EventFlags::ONESHOT;
        flags.set(EventFlags::IN, interest & 1 != 0);
        flags.set(EventFlags::OUT, interest & 2 != 0);
        descriptor.call(|file| {
            let number = EventData::new_u64(file.as_raw_fd() as u64);
            match epoll::modify(epoll, file, number, flags) {
                Err(Errno::NOENT) => epoll::add(epoll, file, number, flags),
                other => other,
            }
        })
    }

    fn wait(&mut self, nanoseconds: i64) -> Result<usize, Errno> {
        let limit = u64::try_from(nanoseconds).ok().map(|nanoseconds| {
            let milliseconds = nanoseconds.div_ceil(1_000_000).min(i32::MAX as u64) as i64;
            Timespec { tv_sec: milliseconds / 1000, tv_nsec: milliseconds % 1000 * 1_000_000 }
        });
        self.events.clear();
        self.events.reserve_exact(MOST_EVENTS);
        let room = rustix::buffer::spare_capacity(&mut self.events);
        epoll::wait(Poller::open(&mut self.epoll)?, room, limit.as_ref())
    }
}

fn encode(&Event { flags, data, .. }: &Event) -> i64 {
    let has = |flag| i64::from(flags.intersects(flag | EventFlags::ERR | EventFlags::HUP));
    4 * data.u64() as i64 + has(EventFlags::IN) + 2 * has(EventFlags::OUT)
}
