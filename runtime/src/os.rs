//! Everything that the runtime asks of the operating system, through POSIX. `abi` holds what differs by system.

use core::ffi::{CStr, c_char, c_int, c_long, c_void};
use core::ptr::null_mut;

#[cfg(not(target_vendor = "apple"))]
mod abi {
    use core::ffi::c_int;

    pub const MAP_PRIVATE_ANONYMOUS_NORESERVE: c_int = 0x2 | 0x20 | 0x4000;
    pub const MADV_HUGEPAGE: Option<c_int> = Some(14);
    pub const RLIMIT_AS: c_int = 9;
    pub const SC_PAGESIZE: c_int = 30;
    pub const SC_PHYS_PAGES: c_int = 85;
    pub const CLOCK_MONOTONIC: c_int = 1;
    pub const EAGAIN: c_int = 11;
    pub const FAULT_SIGNALS: [c_int; 2] = [11, 7];
    pub const SA_SIGINFO_ONSTACK: c_int = 0x4 | 0x0800_0000;
    pub const FAULT_ADDRESS_WORD: usize = 2;

    #[repr(C)]
    #[derive(Default)]
    pub struct SignalAction {
        pub handler: usize,
        pub mask: [u64; 16],
        pub flags: c_int,
        pub restorer: usize,
    }

    #[repr(C)]
    pub struct SignalStack {
        pub start: usize,
        pub flags: c_int,
        pub size: usize,
    }

    unsafe extern "C" {
        #[link_name = "__errno_location"]
        pub safe fn errno_location() -> *mut c_int;
    }
}

#[cfg(target_vendor = "apple")]
mod abi {
    use core::ffi::c_int;

    pub const MAP_PRIVATE_ANONYMOUS_NORESERVE: c_int = 0x2 | 0x1000 | 0x40;
    pub const MADV_HUGEPAGE: Option<c_int> = None;
    pub const RLIMIT_AS: c_int = 5;
    pub const SC_PAGESIZE: c_int = 29;
    pub const SC_PHYS_PAGES: c_int = 200;
    pub const CLOCK_MONOTONIC: c_int = 6;
    pub const EAGAIN: c_int = 35;
    pub const FAULT_SIGNALS: [c_int; 2] = [11, 10];
    pub const SA_SIGINFO_ONSTACK: c_int = 0x40 | 0x1;
    pub const FAULT_ADDRESS_WORD: usize = 3;

    #[repr(C)]
    #[derive(Default)]
    pub struct SignalAction {
        pub handler: usize,
        pub mask: u32,
        pub flags: c_int,
    }

    #[repr(C)]
    pub struct SignalStack {
        pub start: usize,
        pub size: usize,
        pub flags: c_int,
    }

    unsafe extern "C" {
        #[link_name = "__error"]
        pub safe fn errno_location() -> *mut c_int;
    }
}

const PROT_READ_WRITE: c_int = 3;
const MADV_DONTNEED: c_int = 4;
const SIGPIPE: c_int = 13;
const SIG_IGN: usize = 1;
const EINTR: c_int = 4;
const EPIPE: c_int = 32;

pub const STDOUT: c_int = 1;
pub const STDERR: c_int = 2;

/// Larger than any system's `pthread_attr_t`.
type ThreadAttributes = [u64; 16];
pub type ThreadBody = extern "C" fn(*mut c_void) -> *mut c_void;

unsafe extern "C" {
    fn mmap(hint: usize, size: usize, protection: c_int, flags: c_int, file: c_int, offset: i64) -> usize;
    fn munmap(start: usize, size: usize) -> c_int;
    fn mprotect(start: usize, size: usize, protection: c_int) -> c_int;
    fn madvise(start: usize, size: usize, advice: c_int) -> c_int;
    fn getenv(name: *const c_char) -> *const c_char;
    fn getrlimit(resource: c_int, limits: *mut [u64; 2]) -> c_int;
    fn clock_gettime(clock: c_int, time: *mut [i64; 2]) -> c_int;
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn read(file: c_int, bytes: *mut u8, count: usize) -> isize;
    fn write(file: c_int, bytes: *const u8, count: usize) -> isize;
    fn strerror(error: c_int) -> *const c_char;
    fn signal(signal: c_int, handler: usize) -> usize;
    fn sigaction(signal: c_int, action: *const abi::SignalAction, old: *mut c_void) -> c_int;
    fn sigaltstack(stack: *const abi::SignalStack, old: *mut c_void) -> c_int;
    fn pthread_attr_init(attributes: *mut ThreadAttributes) -> c_int;
    fn pthread_attr_setstack(attributes: *mut ThreadAttributes, start: usize, size: usize) -> c_int;
    fn pthread_create(id: *mut usize, with: *const ThreadAttributes, body: ThreadBody, data: *mut c_void) -> c_int;
    safe fn sysconf(name: c_int) -> c_long;
    safe fn usleep(microseconds: u32) -> c_int;
    safe fn _exit(status: c_int) -> !;
}

/// Reserves zeroed memory that costs nothing until it is touched: exactly at `place`, if that is given.
pub fn reserve(place: Option<usize>, size: usize) -> Option<usize> {
    // SAFETY: without `MAP_FIXED` the address is a hint, so no existing mapping is replaced.
    let start = unsafe { mmap(place.unwrap_or(0), size, PROT_READ_WRITE, abi::MAP_PRIVATE_ANONYMOUS_NORESERVE, -1, 0) };
    if start == usize::MAX {
        return None;
    }
    if place.is_some_and(|place| place != start) {
        // SAFETY: the mapping was made just now, and nothing points into it.
        unsafe { munmap(start, size) };
        return None;
    }
    Some(start)
}

/// Asks for large pages, which save most of the cost of first touching a heap.
pub fn prefer_huge_pages(start: usize, size: usize) {
    if let Some(advice) = abi::MADV_HUGEPAGE {
        // SAFETY: this advice changes no contents.
        unsafe { madvise(start, size, advice) };
    }
}

/// Gives pages back to the system, keeping their addresses.
///
/// # Safety
/// Nothing reads the present contents again.
pub unsafe fn release(start: usize, size: usize) {
    // SAFETY: promised by the caller.
    unsafe { madvise(start, size, MADV_DONTNEED) };
}

/// Runs `body` on a new thread with the given stack, below which `guard` bytes fault when touched.
///
/// # Safety
/// The `guard + size` bytes from `start` are mapped and unused, and `body` can use `data`.
pub unsafe fn spawn(start: usize, guard: usize, size: usize, body: ThreadBody, data: *mut c_void) -> bool {
    let mut attributes = ThreadAttributes::default();
    // SAFETY: the attributes are initialised before use, and the caller vouches for the rest.
    unsafe {
        mprotect(start, guard, 0) == 0
            && pthread_attr_init(&mut attributes) == 0
            && pthread_attr_setstack(&mut attributes, start + guard, size) == 0
            && pthread_create(&mut 0, &attributes, body, data) == 0
    }
}

/// Sends this thread's memory faults to `handler`, on a stack of their own.
pub fn catch_faults(handler: extern "C" fn(c_int, FaultInfo, *mut c_void)) {
    const SIZE: usize = 128 << 10;
    let Some(start) = reserve(None, SIZE) else { return };
    let action = abi::SignalAction { handler: handler as usize, flags: abi::SA_SIGINFO_ONSTACK, ..Default::default() };
    // SAFETY: the signal stack is never unmapped, and the handler has the type that `SA_SIGINFO` calls for.
    unsafe {
        sigaltstack(&abi::SignalStack { start, flags: 0, size: SIZE }, null_mut());
        for signal in abi::FAULT_SIGNALS {
            sigaction(signal, &action, null_mut());
        }
    }
}

/// A pointer to the system's `siginfo_t`.
#[repr(transparent)]
pub struct FaultInfo(*const usize);

impl FaultInfo {
    pub fn address(&self) -> usize {
        // SAFETY: only the system makes this type, when it delivers a fault.
        unsafe { *self.0.add(abi::FAULT_ADDRESS_WORD) }
    }
}

/// Makes a write to a closed pipe fail instead of killing the process.
pub fn survive_closed_pipes() {
    // SAFETY: ignoring a signal runs no code.
    unsafe { signal(SIGPIPE, SIG_IGN) };
}

pub enum WriteError {
    ClosedPipe,
    Other(&'static str),
}

pub fn write_all(file: c_int, mut bytes: &[u8]) -> Result<(), WriteError> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length come from one slice.
        let written = unsafe { write(file, bytes.as_ptr(), bytes.len()) };
        if let Ok(written) = usize::try_from(written) {
            bytes = &bytes[written..];
            continue;
        }
        // SAFETY: libc gives each thread a valid `errno`.
        match unsafe { *abi::errno_location() } {
            EINTR => {}
            abi::EAGAIN => sleep_milliseconds(1),
            EPIPE => return Err(WriteError::ClosedPipe),
            // SAFETY: `strerror` returns a C string, and the run ends before the next call.
            error => return Err(WriteError::Other(unsafe { text(strerror(error)) })),
        }
    }
    Ok(())
}

/// # Safety
/// `string` is a C string that lasts for the rest of the run.
pub unsafe fn text(string: *const c_char) -> &'static str {
    // SAFETY: promised by the caller.
    unsafe { CStr::from_ptr(string) }.to_str().unwrap_or("(not UTF-8)")
}

pub fn environment(name: &CStr) -> Option<&'static str> {
    // SAFETY: nothing changes the environment, so what `getenv` returns stays valid.
    unsafe {
        let value = getenv(name.as_ptr());
        (!value.is_null()).then(|| text(value)).filter(|value| !value.is_empty())
    }
}

pub fn physical_memory() -> usize {
    usize::try_from(sysconf(abi::SC_PHYS_PAGES) * sysconf(abi::SC_PAGESIZE)).unwrap_or(4 << 30)
}

/// The cap that `ulimit -v` sets, or a huge number.
pub fn address_space() -> usize {
    let mut limits = [u64::MAX; 2];
    // SAFETY: `struct rlimit` is two 64-bit numbers.
    unsafe { getrlimit(abi::RLIMIT_AS, &mut limits) };
    limits[0] as usize
}

/// The most bytes that were ever resident, where `/proc` tells. `getrusage` would count the parent's too.
pub fn peak_memory() -> Option<usize> {
    let mut status = [0; 4096];
    // SAFETY: the path is a C string and the count is the buffer's; reading from a failed `open` only fails.
    let length = unsafe { read(open(c"/proc/self/status".as_ptr(), 0), status.as_mut_ptr(), status.len()) };
    let status = core::str::from_utf8(status.get(..usize::try_from(length).ok()?)?).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim_ascii().strip_suffix(" kB")?.parse::<usize>().ok()? << 10)
}

pub fn nanoseconds() -> u64 {
    let mut time = [0; 2];
    // SAFETY: `struct timespec` is two 64-bit numbers.
    unsafe { clock_gettime(abi::CLOCK_MONOTONIC, &mut time) };
    time[0] as u64 * 1_000_000_000 + time[1] as u64
}

pub fn sleep_milliseconds(count: u32) {
    usleep(count * 1000);
}

pub fn exit(status: c_int) -> ! {
    _exit(status)
}
