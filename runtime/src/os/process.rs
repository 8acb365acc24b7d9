//! Threads, signals, and the end of the process.

use core::ffi::{c_int, c_void};
use core::mem::zeroed;
use core::ptr::{null, null_mut};

use super::{errno, reserve};

pub type ThreadBody = extern "C" fn(*mut c_void) -> *mut c_void;

/// Runs `body` on a new thread with the given stack, below which `guard` bytes fault when touched.
///
/// # Safety
/// The `guard + size` bytes from `start` are mapped and unused, and `body` can use `data`.
pub unsafe fn spawn(start: usize, guard: usize, size: usize, body: ThreadBody, data: *mut c_void) -> bool {
    // SAFETY: the attributes are initialised before use, and the caller vouches for the rest.
    unsafe {
        let mut attributes = zeroed();
        libc::mprotect(start as _, guard, libc::PROT_NONE) == 0
            && libc::pthread_attr_init(&mut attributes) == 0
            && pthread_attr_setstack(&mut attributes, (start + guard) as _, size) == 0
            && libc::pthread_create(&mut zeroed(), &attributes, body, data) == 0
    }
}

// POSIX has this, but the crate `libc` lacks it for macOS.
unsafe extern "C" {
    fn pthread_attr_setstack(attributes: *mut libc::pthread_attr_t, start: *mut c_void, size: usize) -> c_int;
}

/// Sends this thread's memory faults to `handler`, on a stack of their own.
pub fn catch_faults(handler: extern "C" fn(c_int, FaultInfo, *mut c_void)) {
    const SIZE: usize = 128 << 10;
    let Some(start) = reserve(None, SIZE) else { return };
    // SAFETY: the signal stack is never unmapped, and the handler has the type that `SA_SIGINFO` calls for.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
        libc::sigaltstack(&libc::stack_t { ss_sp: start as _, ss_flags: 0, ss_size: SIZE }, null_mut());
        // A mask is inherited, and a fault that is blocked kills the process.
        let mut faults = zeroed();
        libc::sigemptyset(&mut faults);
        for signal in [libc::SIGSEGV, libc::SIGBUS] {
            libc::sigaction(signal, &action, null_mut());
            libc::sigaddset(&mut faults, signal);
        }
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &faults, null_mut());
    }
}

/// A pointer to what the system says about a fault.
#[repr(transparent)]
pub struct FaultInfo(*const libc::siginfo_t);

impl FaultInfo {
    pub fn address(&self) -> usize {
        // SAFETY: only the system makes this type, when it delivers a fault.
        unsafe { (*self.0).si_addr() as usize }
    }
}

/// Makes a write to a closed pipe, or past `ulimit -f`, fail instead of killing the process.
pub fn survive_failed_writes() {
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

/// Whether this process ignores the signal, as one that `nohup` starts ignores `SIGHUP`.
pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: with no new action, the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        libc::sigaction(signal, null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Has this process killed when its parent ends, on a system that can do so.
pub fn die_with_parent() {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes two numbers.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong)
    };
}

pub fn has_ended(process: libc::pid_t) -> bool {
    // SAFETY: signal 0 is not sent.
    unsafe { libc::kill(process, 0) != 0 && errno() == libc::ESRCH }
}

pub fn exit(status: c_int) -> ! {
    // SAFETY: the call takes a number, and runs no other code.
    unsafe { libc::_exit(status) }
}
