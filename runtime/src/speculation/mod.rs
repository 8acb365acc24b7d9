//! Optimistic evaluation (Ennals and Peyton Jones, 2003), for the operands of arithmetic.
//!
//! `less a b` needs only as many `Succ`s of each operand as the smaller has. But to get them one piece at a time,
//! through every `plus` and `max` that made them, is far slower than to compute two words. So generated code first
//! tries to compute both in full. The attempt is abandoned if it reaches a hole or a running thunk, or passes a limit
//! on its steps, stack or heap. The comparison then takes one lazy step, as it was written.
//!
//! Abandoning cannot be noticed. A thunk that was finished has the value that it would have had anyway, a thunk that
//! was running gets its header back, and evaluation has no other effect.

mod accounts;

use alloc::vec::Vec;

use self::accounts::{Accounts, Bill};
use crate::layout::{Entered, Kind, Need, STEPS_PER_CHECK};
use crate::machine::{Global, registers, with_heap};
use crate::word::Word;
use crate::{big, os, start};

/// What a speculation may add to the stack, and to the old space.
const MOST_STACK: usize = 16 << 20;
const MOST_HEAP: usize = 4 << 20;
/// Under stress, about one collection in this many abandons a speculation, so that tests do that everywhere.
const STRESS_PERIOD: u64 = 13;

static STATE: Global<State> = Global::empty();

#[derive(Default)]
struct State {
    /// One inside the other, the outermost first.
    active: Vec<Speculation>,
    /// The thunks that those have entered and that were still running at the last look, the outermost first.
    running: Vec<Entered>,
    /// The steps of all speculations, up to the last look.
    clock: u64,
    accounts: Accounts,
}

struct Speculation {
    /// Where to go on if it is abandoned. It lies on the stack.
    jump_buffer: usize,
    bill: Bill,
    began: u64,
    /// Never later than that of the speculation around it.
    deadline: u64,
    /// The number of running thunks, and more, as they were at its start.
    running: usize,
    depth_in_full: usize,
    old_bytes: usize,
}

pub fn start() {
    STATE.set(State::default());
    registers(|it| it.entries_left = STEPS_PER_CHECK);
}

/// Returns 1 if it is worth trying to compute the two settled numbers, and then takes that to have begun.
///
/// # Safety
/// The numbers are live, and the caller fills the buffer with `_setjmp` next.
#[unsafe(no_mangle)]
unsafe extern "C" fn pifc_speculate(left: Word, right: Word, need: Need, jump_buffer: usize) -> usize {
    // SAFETY: promised by the caller.
    let source = unsafe { source(left).or(source(right)) };
    let bound = [left, right].into_iter().find(|number| number.is_number()).map(Word::payload);
    let done = || [with_heap(|heap| heap.allocated()).unwrap_or_default() as u64, big::work()];
    let Some(bill) = with_state(|state| state.accounts.open(source, need, bound, done)) else { return 0 };
    // The count of steps starts afresh below, so those around this one would never be checked if they began many.
    spend(0);
    with_state(|state| {
        let deadline = state.active.last().map_or(u64::MAX, |outer| outer.deadline);
        state.active.push(Speculation {
            jump_buffer,
            began: state.clock,
            deadline: deadline.min(state.clock.saturating_add(bill.budget)),
            bill,
            running: state.running.len(),
            depth_in_full: registers(|it| it.depth_in_full),
            old_bytes: with_heap(|heap| heap.old_bytes()).unwrap_or_default(),
        });
        registers(|it| it.turns_left = STEPS_PER_CHECK);
        1
    })
}

/// Ends the innermost speculation, which has found these numbers.
#[unsafe(no_mangle)]
extern "C" fn pifc_conclude(left: Word, right: Word) {
    with_state(|state| {
        // Every thunk that the outermost has entered has finished.
        if state.active.len() == 1 {
            state.running.clear();
            state.count_steps();
        } else {
            state.look();
        }
        let done = state.active.pop().expect("a speculation has begun");
        state.accounts.succeed(done.bill, state.clock - done.began, [left, right]);
        state.stop_watching_if_idle();
    });
}

/// Called when the turns or the log in the registers are used up.
#[unsafe(no_mangle)]
extern "C" fn pifc_check() {
    spend(0);
}

/// Counts work that is about to be done, and abandons a speculation that cannot afford it or has gone too deep.
pub fn spend(steps: u64) {
    let here = &raw const steps as usize;
    abandon_where(|state| {
        state.clock += steps;
        let top = state.active[0].jump_buffer;
        match top - here > MOST_STACK.min((top - start::stack().start) / 2) {
            true => Some(0),
            false => Some(state.active.partition_point(|each| each.deadline >= state.clock)),
        }
    });
}

/// Called where the run would stop. If that is part of a speculation, the run may never have come here.
pub fn abandon() {
    abandon_where(|state| Some(state.active.len() - 1));
}

/// Runs a collection. That would drop the fields of running thunks, which an abandoned speculation needs again.
pub fn around_collection(collect: impl FnOnce()) {
    if !is_active() {
        return collect();
    }
    let swap_headers = |state: &mut State| {
        for entry in &mut state.running {
            // SAFETY: the thunk is live, and is as large as either of its headers says.
            entry.header = unsafe { (entry.thunk as *mut u64).replace(entry.header) };
        }
    };
    with_state(|state| {
        state.look();
        swap_headers(state);
        with_heap(|heap| heap.held.extend(state.running.iter().map(|entry| Word(entry.thunk))));
    });
    collect();
    with_state(|state| {
        with_heap(|heap| {
            let moved = heap.held.drain(heap.held.len() - state.running.len()..);
            state.running.iter_mut().zip(moved).for_each(|(entry, thunk)| entry.thunk = thunk.0);
        });
        swap_headers(state);
    });
    let (old_bytes, limit, is_stressed) =
        with_heap(|heap| (heap.old_bytes(), heap.limit(), heap.is_stressed())).unwrap_or_default();
    abandon_where(|state| match is_stressed && state.clock.is_multiple_of(STRESS_PERIOD) {
        true => Some((state.clock / STRESS_PERIOD) as usize % state.active.len()),
        false => (old_bytes > state.active[0].old_bytes + MOST_HEAP.min(limit / 16)).then_some(0),
    });
}

/// Abandons the speculation at the chosen depth, if there is one, and all those inside it.
fn abandon_where(choose: impl FnOnce(&mut State) -> Option<usize>) {
    if !is_active() {
        return;
    }
    let jump_buffer = with_state(|state| {
        state.look();
        let depth = choose(state)?;
        let lost = state.active.drain(depth..).next()?;
        for entry in state.running.drain(lost.running..) {
            // SAFETY: the thunk is running, and every collection since it was entered has kept its fields.
            unsafe { *(entry.thunk as *mut u64) = entry.header };
        }
        state.accounts.fail(lost.bill, state.clock - lost.began);
        state.clock = state.clock.min(lost.deadline);
        registers(|it| it.depth_in_full = lost.depth_in_full);
        state.stop_watching_if_idle();
        Some(lost.jump_buffer)
    });
    if let Some(jump_buffer) = jump_buffer {
        // SAFETY: the frame that filled the buffer is still there, and no frame of the runtime has anything to drop.
        unsafe { os::jump(jump_buffer) }
    }
}

impl State {
    /// Takes in the steps that generated code has reported, and forgets the thunks that have finished.
    fn look(&mut self) {
        // SAFETY: no collection has run since the last look, other than with these thunks as roots.
        let is_running = |entry: &Entered| unsafe {
            let thunk = Word(entry.thunk);
            !thunk.header().is_evaluated() && thunk.info().kind == Kind::BlackHole
        };
        while self.running.pop_if(|entry| !is_running(entry)).is_some() {}
        registers(|it| self.running.extend(it.log[it.entries_left..].iter().rev().copied().filter(is_running)));
        self.count_steps();
    }

    fn count_steps(&mut self) {
        registers(|it| {
            self.clock += (2 * STEPS_PER_CHECK - it.entries_left - it.turns_left) as u64;
            (it.entries_left, it.turns_left) = (STEPS_PER_CHECK, STEPS_PER_CHECK);
        });
    }

    fn stop_watching_if_idle(&self) {
        if self.active.is_empty() {
            registers(|it| it.turns_left = 0);
        }
    }
}

/// The header of the thunk that a settled number waits for, which stands for the place in the program that made it.
///
/// # Safety
/// The number is live.
unsafe fn source(number: Word) -> Option<u64> {
    // SAFETY: a cell has two fields, and a value with no tag is a thunk.
    unsafe {
        let end = if number.is_successor() { number.field(1) } else { number };
        (!end.is_evaluated() && !end.header().is_evaluated()).then(|| end.header().0)
    }
}

fn is_active() -> bool {
    registers(|it| it.turns_left != 0)
}

fn with_state<T>(action: impl FnOnce(&mut State) -> T) -> T {
    STATE.with(action).expect("the run has begun")
}
