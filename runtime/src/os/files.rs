//! Reading and writing, with no buffer.

use alloc::ffi::CString;
use alloc::string::String;
use alloc::vec::Vec;
use core::ffi::c_int;

pub use libc::{STDERR_FILENO as STDERR, STDIN_FILENO as STDIN, STDOUT_FILENO as STDOUT};

use super::{errno, reason};

pub enum WriteError {
    ClosedPipe,
    Other(&'static str),
}

pub fn write_all(file: c_int, mut bytes: &[u8]) -> Result<(), WriteError> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length come from one slice.
        let written = unsafe { libc::write(file, bytes.as_ptr().cast(), bytes.len()) };
        if let Ok(written) = usize::try_from(written) {
            bytes = &bytes[written..];
            continue;
        }
        match errno() {
            libc::EINTR => {}
            libc::EAGAIN => wait_for(file, libc::POLLOUT),
            libc::EPIPE => return Err(WriteError::ClosedPipe),
            error => return Err(WriteError::Other(reason(error))),
        }
    }
    Ok(())
}

/// Fills the start of the buffer, and says how much: nothing at the end of the file.
pub fn read(file: c_int, buffer: &mut [u8]) -> Result<usize, &'static str> {
    loop {
        // SAFETY: the pointer and the length come from one slice.
        match usize::try_from(unsafe { libc::read(file, buffer.as_mut_ptr().cast(), buffer.len()) }) {
            Ok(count) => return Ok(count),
            Err(_) if errno() == libc::EINTR => {}
            Err(_) if errno() == libc::EAGAIN => wait_for(file, libc::POLLIN),
            Err(_) => return Err(reason(errno())),
        }
    }
}

fn wait_for(file: c_int, events: libc::c_short) {
    // SAFETY: the list has the one entry that is claimed.
    unsafe { libc::poll(&mut libc::pollfd { fd: file, events, revents: 0 }, 1, -1) };
}

/// The text of a small file, such as one in `/proc`.
pub fn read_file(path: &str) -> Option<String> {
    let path = CString::new(path).ok()?;
    let (mut bytes, mut part) = (Vec::new(), [0; 4096]);
    // SAFETY: the path is a C string, the count is the buffer's, and the file is closed once.
    unsafe {
        let file = libc::open(path.as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
        if file < 0 {
            return None;
        }
        while let count @ 1.. = libc::read(file, part.as_mut_ptr().cast(), part.len()) {
            bytes.extend_from_slice(&part[..count as usize]);
        }
        libc::close(file);
    }
    Some(String::from_utf8_lossy(&bytes).into_owned())
}
