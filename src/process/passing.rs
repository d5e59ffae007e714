//! Hands open descriptors to another process over a Unix socket.

use std::io::{self, ErrorKind};
use std::os::fd::RawFd;

use super::checked;

/// Sends one byte that carries up to eight descriptors.
pub fn send_descriptors(socket: RawFd, descriptors: &[RawFd]) -> io::Result<()> {
    let mut control = [0u64; 8];
    let length = size_of_val(descriptors);
    if length > 32 {
        return Err(ErrorKind::InvalidInput.into());
    }
    let mut byte = 0u8;
    let mut data = libc::iovec { iov_base: (&raw mut byte).cast(), iov_len: 1 };
    // SAFETY: zeroed is a valid `msghdr`; `control` is aligned, and has room for a header and
    // `length` bytes; everything the message points at outlives the call.
    unsafe {
        let mut message: libc::msghdr = std::mem::zeroed();
        message.msg_iov = &raw mut data;
        message.msg_iovlen = 1;
        if length > 0 {
            message.msg_control = control.as_mut_ptr().cast();
            message.msg_controllen = libc::CMSG_SPACE(length as u32) as _;
            let header = libc::CMSG_FIRSTHDR(&message);
            (*header).cmsg_level = libc::SOL_SOCKET;
            (*header).cmsg_type = libc::SCM_RIGHTS;
            (*header).cmsg_len = libc::CMSG_LEN(length as u32) as _;
            libc::CMSG_DATA(header).copy_from(descriptors.as_ptr().cast(), length);
        }
        loop {
            match checked(libc::sendmsg(socket, &message, 0)) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                sent => return sent.map(drop),
            }
        }
    }
}
