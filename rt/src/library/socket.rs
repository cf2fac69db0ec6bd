//! TCP sockets, which never block. A function that takes a descriptor consumes it.

use super::descriptor::{record_descriptor, with_number};
use super::status::{Outcome, checked, record, record_unit, retry};
use crate::value::Value;
use core::ffi::c_int;
use core::mem::zeroed;
use core::net::IpAddr;
use core::ptr::null_mut;

const FLAGS: c_int = libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC;
const INT_SIZE: libc::socklen_t = size_of::<c_int>() as libc::socklen_t;

/// Both kinds keep their family and their port in the same places.
#[repr(C)]
union Address {
    v4: libc::sockaddr_in,
    v6: libc::sockaddr_in6,
}

const ADDRESS_SIZE: libc::socklen_t = size_of::<Address>() as libc::socklen_t;

unsafe fn parse_address(host: Value, port: i64) -> Outcome<Address> {
    let mut address: Address = zeroed();
    address.v4.sin_port = u16::try_from(port).map_err(|_| libc::EINVAL)?.to_be();
    match host.text().parse().map_err(|_| libc::EINVAL)? {
        IpAddr::V4(host) => {
            address.v4.sin_family = libc::AF_INET as libc::sa_family_t;
            address.v4.sin_addr.s_addr = u32::from_ne_bytes(host.octets());
        }
        IpAddr::V6(host) => {
            address.v6.sin6_family = libc::AF_INET6 as libc::sa_family_t;
            address.v6.sin6_addr.s6_addr = host.octets();
        }
    }
    Ok(address)
}

unsafe fn enable(socket: c_int, level: c_int, option: c_int) {
    let on: c_int = 1;
    libc::setsockopt(socket, level, option, (&raw const on).cast(), INT_SIZE);
}

/// Makes a socket for an address, and closes it again if `prepare` fails.
unsafe fn open(
    host: Value,
    port: i64,
    prepare: impl FnOnce(c_int, *const libc::sockaddr) -> Outcome<c_int>,
) -> Outcome<c_int> {
    let address = parse_address(host, port)?;
    let socket = checked(libc::socket(address.v4.sin_family.into(), libc::SOCK_STREAM | FLAGS, 0))?;
    prepare(socket, (&raw const address).cast()).inspect_err(|_| _ = libc::close(socket))?;
    Ok(socket)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_tcp_listen(host: Value, port: i64) -> Value {
    record_descriptor(open(host, port, |socket, address| {
        enable(socket, libc::SOL_SOCKET, libc::SO_REUSEADDR);
        checked(libc::bind(socket, address, ADDRESS_SIZE))?;
        checked(libc::listen(socket, c_int::MAX))
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_tcp_connect(host: Value, port: i64) -> Value {
    record_descriptor(open(host, port, |socket, address| {
        enable(socket, libc::IPPROTO_TCP, libc::TCP_NODELAY);
        match checked(libc::connect(socket, address, ADDRESS_SIZE)) {
            Err(libc::EINPROGRESS | libc::EINTR) => Ok(0),
            outcome => outcome,
        }
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_tcp_accept(listener: Value) -> Value {
    record_descriptor(with_number(listener, |listener| {
        let socket = retry(|| libc::accept4(listener, null_mut(), null_mut(), FLAGS))?;
        enable(socket, libc::IPPROTO_TCP, libc::TCP_NODELAY);
        Ok(socket)
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_socket_check(socket: Value) -> Value {
    record_unit(with_number(socket, |socket| {
        let (mut error, mut size): (c_int, _) = (0, INT_SIZE);
        let error_address = (&raw mut error).cast();
        checked(libc::getsockopt(
            socket,
            libc::SOL_SOCKET,
            libc::SO_ERROR,
            error_address,
            &mut size,
        ))?;
        if error == 0 { Ok(()) } else { Err(error) }
    }))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_socket_port(socket: Value) -> i64 {
    let port = with_number(socket, |socket| {
        let (mut address, mut size): (Address, _) = (zeroed(), ADDRESS_SIZE);
        checked(libc::getsockname(socket, (&raw mut address).cast(), &mut size))?;
        Ok(u16::from_be(address.v4.sin_port))
    });
    record(port).unwrap_or(0).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn effc_socket_shutdown(socket: Value) -> Value {
    record_unit(with_number(socket, |socket| checked(libc::shutdown(socket, libc::SHUT_WR))))
}
