//! The profile of an executable that was built with accounts, one for each definition of the source.
//!
//! Generated code opens a definition's account whenever it goes on with code that came from there, and adds each
//! object that it makes to the open one. These are GHC's cost centres, without the stacks. The first thread looks at
//! short intervals which account is open, and charges it with the processor time that has passed. So the runtime's
//! work, as on big numbers, falls to the definition that asked for it.

mod census;
mod report;

use alloc::vec;
use core::ops::Range;
use core::slice;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicU64};
use core::{fmt, ptr};

use self::census::Census;
use crate::layout::{Account, Program};
use crate::machine::Global;
use crate::os::{self, ThreadClock};

const MICROSECONDS_PER_SAMPLE: u32 = 200;

/// The accounts below [`Account::RESERVED`].
const RUNTIME: usize = 0;
const COLLECTOR: usize = 1;

/// The program, once it is being profiled.
static PROGRAM: AtomicPtr<Program> = AtomicPtr::new(ptr::null_mut());
static CLOCK: ThreadClock = ThreadClock::new();
static CHARGED_UNTIL: AtomicU64 = AtomicU64::new(0);
static SAMPLES: AtomicU64 = AtomicU64::new(0);
static CENSUS: Global<Census> = Global::empty();

#[derive(Clone, Copy)]
struct Profile {
    accounts: &'static [Account],
    open: &'static AtomicPtr<Account>,
}

fn profile() -> Option<Profile> {
    // SAFETY: the program is static, with its accounts and its registers. Both threads use only their atomic parts.
    unsafe {
        let program = PROGRAM.load(Acquire).as_ref()?;
        let accounts = slice::from_raw_parts(program.accounts, program.account_count);
        Some(Profile { accounts, open: &(*program.registers).account })
    }
}

impl Profile {
    /// Gives the account that was open before.
    fn open(self, reserved: usize) -> *mut Account {
        self.open.swap(ptr::from_ref(&self.accounts[reserved]).cast_mut(), Relaxed)
    }
}

/// To be called on the evaluating thread, before any generated code.
pub fn start(program: &'static Program) {
    if program.account_count > 0 {
        CLOCK.follow_this_thread();
        CHARGED_UNTIL.store(CLOCK.nanoseconds(), Relaxed);
        PROGRAM.store(ptr::from_ref(program).cast_mut(), Release);
        leave_generated_code();
    }
}

#[inline]
pub fn leave_generated_code() {
    profile().map(|profile| profile.open(RUNTIME));
}

pub fn as_collector<T>(work: impl FnOnce() -> T) -> T {
    let before = profile().map(|profile| (profile, profile.open(COLLECTOR)));
    let result = work();
    before.inspect(|(profile, account)| profile.open.store(*account, Relaxed));
    result
}

/// Lets the first thread sleep, and take samples meanwhile if the program has accounts.
pub fn wait(program: &Program, milliseconds: u32) {
    if program.account_count == 0 {
        return os::sleep_milliseconds(milliseconds);
    }
    for _ in 0..1000 * milliseconds / MICROSECONDS_PER_SAMPLE {
        os::sleep_microseconds(MICROSECONDS_PER_SAMPLE);
        // SAFETY: the register is null, or points to a static account.
        let Some(account) = profile().and_then(|profile| unsafe { profile.open.load(Relaxed).as_ref() }) else {
            continue;
        };
        let now = CLOCK.nanoseconds();
        let passed = now.saturating_sub(CHARGED_UNTIL.swap(now, Relaxed));
        account.nanoseconds.fetch_add(passed, Relaxed);
        SAMPLES.fetch_add(u64::from(passed > 0), Relaxed);
    }
}

/// Notes, for the report, whose objects fill these addresses.
///
/// # Safety
/// A major collection has just filled them.
pub unsafe fn take_census(program: &Program, spaces: [Range<usize>; 2]) {
    if profile().is_some() {
        // SAFETY: promised by the caller.
        CENSUS.set(unsafe { Census::of(program, spaces) });
    }
}

/// The same, where it is big numbers that have reached the limit. Nothing records who made those.
pub fn take_census_of_numbers(bytes: usize) {
    if profile().is_some() {
        CENSUS.set(Census(vec![((RUNTIME, "big numbers"), bytes as u64)]));
    }
}

pub fn report(out: &mut impl fmt::Write) -> fmt::Result {
    let Some(Profile { accounts, .. }) = profile() else { return Ok(()) };
    report::costs(out, accounts, SAMPLES.load(Relaxed))?;
    CENSUS.with(|census| report::census(out, accounts, census)).unwrap_or(Ok(()))
}
