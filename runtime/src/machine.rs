//! The crossing between the runtime and generated code, in both directions.

use core::cell::UnsafeCell;
use core::slice;

use crate::heap::Heap;
use crate::layout::{CallSite, Entry, Parameter, Program, Routine};
use crate::limits::Limits;
use crate::os;
use crate::word::Word;

struct Global(UnsafeCell<Option<Heap>>);

// SAFETY: only the thread that evaluates the program touches the heap.
unsafe impl Sync for Global {}

static HEAP: Global = Global(UnsafeCell::new(None));

/// Lends out the heap, if the run has begun. `action` must not run generated code, which would borrow it again.
pub fn with_heap<T>(action: impl FnOnce(&mut Heap) -> T) -> Option<T> {
    // SAFETY: there is one thread, and no borrow lasts across a call of generated code.
    unsafe { (*HEAP.0.get()).as_mut().map(action) }
}

/// Runs generated code. Each call may collect, which leaves stale every pointer that is not a root.
#[derive(Clone, Copy)]
pub struct Machine {
    pub program: &'static Program,
}

impl Machine {
    pub fn start(program: &'static Program, limits: &Limits) -> Machine {
        // SAFETY: nothing has borrowed the heap yet.
        unsafe { *HEAP.0.get() = Some(Heap::new(program, limits)) };
        Machine { program }
    }

    pub fn evaluate(self, value: Word) -> Word {
        if value.is_evaluated() { value } else { self.call(self.program.evaluate, value, value) }
    }

    pub fn apply(self, function: Word, argument: Word) -> Word {
        self.call(self.program.apply, argument, function)
    }

    pub fn total(self, number: Word) -> u64 {
        self.call(self.program.total, Word::number(0), number).payload()
    }

    fn call(self, routine: Routine, first: Word, second: Word) -> Word {
        let mut heap_pointer = with_heap(|heap| heap.pointer).expect("the run has begun");
        // SAFETY: the routine is the program's own, and the heap pointer is as the last call left it.
        let result = unsafe { (self.program.enter)(&mut heap_pointer, routine, first.0, second.0) };
        with_heap(|heap| heap.pointer = heap_pointer);
        Word(result)
    }
}

/// Called when `bytes` do not fit below `heap_pointer`. Returns the top of an empty nursery where they do.
///
/// # Safety
/// `frame` is the frame pointer of the caller, and the callers above it have described their roots.
#[unsafe(no_mangle)]
unsafe extern "C" fn pifc_collect(frame: usize, heap_pointer: usize, bytes: usize) -> usize {
    // SAFETY: promised by the caller.
    with_heap(|heap| unsafe { heap.collect(frame, heap_pointer, bytes) }).unwrap_or_default()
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

impl Entry {
    pub(crate) fn parameters(&self) -> &'static [Parameter] {
        // SAFETY: the code generator writes the table and its length.
        unsafe { slice::from_raw_parts(self.parameters, self.parameter_count) }
    }
}
