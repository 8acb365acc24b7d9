//! Wall time and processor time.

use core::sync::atomic::{AtomicI64, Ordering};

pub fn nanoseconds() -> u64 {
    read_clock(libc::CLOCK_MONOTONIC)
}

/// How long the calling thread has had a processor.
pub fn processor_nanoseconds() -> u64 {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

fn read_clock(clock: libc::clockid_t) -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only fills in the structure.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// The processor time of one thread, for another to read. Where the system has no such clock, it tells wall time.
pub struct ThreadClock(AtomicI64);

impl ThreadClock {
    pub const fn new() -> ThreadClock {
        ThreadClock(AtomicI64::new(libc::CLOCK_MONOTONIC as i64))
    }

    pub fn follow_this_thread(&self) {
        #[cfg(target_os = "linux")]
        {
            let mut clock = libc::CLOCK_MONOTONIC;
            // SAFETY: the call only fills in the number.
            unsafe { libc::pthread_getcpuclockid(libc::pthread_self(), &mut clock) };
            self.0.store(clock.into(), Ordering::Relaxed);
        }
    }

    pub fn nanoseconds(&self) -> u64 {
        read_clock(self.0.load(Ordering::Relaxed) as libc::clockid_t)
    }
}

pub fn sleep_milliseconds(count: u32) {
    sleep_microseconds(count * 1000);
}

pub fn sleep_microseconds(count: u32) {
    // SAFETY: the call takes a number.
    unsafe { libc::usleep(count) };
}
