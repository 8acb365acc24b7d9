//! The crossing between the runtime and generated code, in both directions.

use core::cell::UnsafeCell;
use core::slice;

use crate::heap::Heap;
use crate::layout::{CallSite, Entry, Info, Program, Registers, Routine, Walked};
use crate::limits::Limits;
use crate::word::Word;
use crate::{ahead, os, profile, speculation, walk};

/// A variable of the thread that evaluates the program, or of the first thread until it has started that one.
pub struct Global<T>(UnsafeCell<Option<T>>);

// SAFETY: only one thread touches it at a time.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub const fn empty() -> Global<T> {
        Global(UnsafeCell::new(None))
    }

    pub fn set(&self, value: T) {
        // SAFETY: this comes before any borrow.
        unsafe { *self.0.get() = Some(value) };
    }

    /// Lends out the value, if it is set. `action` must not borrow it again, nor run generated code, which might.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        // SAFETY: there is one thread, and no borrow lasts across a call of generated code.
        unsafe { (*self.0.get()).as_mut().map(action) }
    }
}

static HEAP: Global<Heap> = Global::empty();
static REGISTERS: Global<*mut Registers> = Global::empty();

/// Lends out the heap, if the run has begun.
pub fn with_heap<T>(action: impl FnOnce(&mut Heap) -> T) -> Option<T> {
    HEAP.with(action)
}

/// Makes the value a root until it is taken back.
pub fn hold(value: Word) {
    with_heap(|heap| heap.held.push(value));
}

pub fn unhold() -> Word {
    with_heap(|heap| heap.held.pop()).flatten().expect("a value is held")
}

pub fn registers<T>(action: impl FnOnce(&mut Registers) -> T) -> T {
    // SAFETY: the program's registers are static, and generated code is not running.
    REGISTERS.with(|registers| action(unsafe { &mut **registers })).expect("the run has begun")
}

/// Runs generated code. Each call may collect, which leaves stale every pointer that is not a root.
#[derive(Clone, Copy)]
pub struct Machine {
    pub program: &'static Program,
}

impl Machine {
    pub fn start(program: &'static Program, limits: &Limits) -> Machine {
        REGISTERS.set(program.registers);
        HEAP.set(Heap::new(program, limits));
        speculation::start();
        walk::start(program);
        profile::start(program);
        ahead::start();
        Machine { program }
    }

    pub fn evaluate(self, value: Word) -> Word {
        if value.is_evaluated() { value } else { self.call(self.program.evaluate, value, value) }
    }

    pub fn apply(self, function: Word, argument: Word) -> Word {
        self.call(self.program.apply, argument, function)
    }

    pub fn total(self, number: Word) -> Word {
        self.call(self.program.total, Word::number(0), number)
    }

    /// Runs what is otherwise called only by generated code, and so expects the heap pointer in the registers.
    pub fn with_heap_pointer<T>(self, action: impl FnOnce() -> T) -> T {
        with_heap(|heap| registers(|it| it.heap_pointer = heap.pointer));
        let result = action();
        with_heap(|heap| heap.pointer = registers(|it| it.heap_pointer));
        result
    }

    fn call(self, routine: Routine, first: Word, second: Word) -> Word {
        let mut heap_pointer = with_heap(|heap| heap.pointer).expect("the run has begun");
        // SAFETY: the routine is the program's own, and the heap pointer is as the last call left it.
        let result = unsafe { (self.program.enter)(&mut heap_pointer, routine, first.0, second.0) };
        with_heap(|heap| heap.pointer = heap_pointer);
        profile::leave_generated_code();
        Word(result)
    }
}

/// Called when `bytes` do not fit below `heap_pointer`. Returns the top of an empty nursery where they do.
///
/// # Safety
/// `frame` is the frame pointer of the caller, and the callers above it have described their roots.
#[unsafe(no_mangle)]
unsafe extern "C" fn pifc_collect(frame: usize, heap_pointer: usize, bytes: usize) -> usize {
    speculation::around_collection(|| {
        // SAFETY: promised by the caller.
        let top = profile::as_collector(|| with_heap(|heap| unsafe { heap.collect(frame, heap_pointer, bytes) }));
        registers(|it| it.heap_pointer = top.unwrap_or_default());
        ahead::follow_heap();
    });
    registers(|it| it.heap_pointer)
}

/// The write barrier, called after an old thunk has been updated. Returns `value`, so the caller need not save it.
#[unsafe(no_mangle)]
extern "C" fn pifc_remember(thunk: *mut Word, value: Word) -> Word {
    with_heap(|heap| heap.remember(thunk, value));
    value
}

impl Program {
    pub(crate) fn list(&self, offset: usize) -> &'static [u32] {
        // SAFETY: offsets come from the program's own tables, and a list begins with its length.
        unsafe { slice::from_raw_parts(self.lists.add(offset + 1), *self.lists.add(offset) as usize) }
    }

    pub(crate) fn twin(&self, constructor: &Info, walked: Walked) -> *const Info {
        self.constructors.wrapping_add(walked as usize * self.constructor_count + constructor.constructor as usize)
    }

    pub(crate) fn constructor_name(&self, constructor: u32) -> &'static str {
        // SAFETY: every constructor that the program mentions is in the table, with a name.
        unsafe { os::text((*self.constructors.add(constructor as usize)).name) }
    }

    pub(crate) fn entries(&self) -> &'static [Entry] {
        // SAFETY: the code generator writes the table and its length.
        unsafe { slice::from_raw_parts(self.entries, self.entry_count) }
    }

    pub(crate) fn call_sites(&self) -> &'static [CallSite] {
        // SAFETY: the code generator writes the table and its length.
        unsafe { slice::from_raw_parts(self.call_sites, self.call_site_count) }
    }
}
