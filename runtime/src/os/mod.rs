//! What the runtime asks of the operating system. The files of an action are in `world/files.rs`.

mod clocks;
mod files;
mod jumps;
mod memory;
mod process;

use core::ffi::{CStr, c_char, c_int};

#[cfg(not(target_vendor = "apple"))]
use libc::__errno_location as errno_location;
#[cfg(target_vendor = "apple")]
use libc::__error as errno_location;

pub use self::clocks::*;
pub use self::files::*;
pub use self::jumps::*;
pub use self::memory::*;
pub use self::process::*;

pub fn errno() -> c_int {
    // SAFETY: libc gives each thread a valid `errno`.
    unsafe { *errno_location() }
}

pub fn reason(error: c_int) -> &'static str {
    // SAFETY: for an error that the system knows, `strerror` returns a constant C string.
    unsafe { text(libc::strerror(error)) }
}

/// # Safety
/// `string` is a C string that lasts for the rest of the run.
pub unsafe fn text(string: *const c_char) -> &'static str {
    // SAFETY: promised by the caller.
    unsafe { CStr::from_ptr(string) }.to_str().unwrap_or("(not UTF-8)")
}

/// An empty variable counts as unset.
pub fn environment(name: &CStr) -> Option<&'static str> {
    // SAFETY: nothing changes the environment, so what `getenv` returns stays valid.
    unsafe {
        let value = libc::getenv(name.as_ptr());
        (!value.is_null()).then(|| text(value)).filter(|value| !value.is_empty())
    }
}
