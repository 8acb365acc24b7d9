//! Puts a time limit on work that can be interrupted.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// Does `work`, while another thread waits to `interrupt` it. Tells whether that happened.
pub fn within<T>(limit: Duration, work: impl FnOnce() -> T, interrupt: impl FnOnce() + Send) -> (T, bool) {
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let watchdog =
            scope.spawn(move || (done.recv_timeout(limit) == Err(RecvTimeoutError::Timeout)).then(interrupt));
        let result = work();
        drop(working);
        (result, watchdog.join().is_ok_and(|interrupted| interrupted.is_some()))
    })
}
