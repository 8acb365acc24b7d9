//! The one definition of how values and tables lie in memory, shared with the code generator.
//!
//! A value is a 64-bit word whose low three bits are its tag:
//!
//! | Tag | The rest of the word |
//! | --- | --- |
//! | 0 | the address of a thunk |
//! | 1 | a number that fits: a *word* |
//! | 2 | the identity of a constructor without fields, or the handle of a big number |
//! | 3 to 7 | the address of an evaluated object |
//!
//! What tags 3 to 7 mean depends on the value's type, which the code knows: a function's arity, a constructor's
//! rank among those with fields, or a successor cell. So neither a test for "evaluated" nor a branch loads anything.
//!
//! An object is a header, which points to its [`Info`], and then its fields, each a value. A thunk is updated by
//! overwriting its header with its value, which the tag tells apart from a header.

use core::ffi::c_char;
use core::sync::atomic::{AtomicPtr, AtomicU64};

pub const WORD_BYTES: usize = 8;
pub const TAG_BITS: u32 = 3;
pub const TAG_MASK: u64 = 7;
pub const NUMBER_TAG: u64 = 1;
pub const CONSTANT_TAG: u64 = 2;
pub const FIRST_OBJECT_TAG: u64 = 3;

/// Constructors past the fourth with fields share this tag, and [`Info::constructor`] tells them apart.
pub const SHARED_TAG: u64 = 7;

/// The tag of a cell `[count, rest]`, which stands for `count` times `Succ` around `rest`. It is even, like a
/// thunk's, so one bit tells whether a number is a word.
pub const SUCCESSOR_TAG: u64 = 4;

/// The most arguments that a closure takes at once. Its tag is then its exact arity, and with the closure itself
/// they fit in registers.
pub const MAX_CLOSURE_ARITY: usize = 5;

/// Checked arithmetic makes no word above this. The gap to 2^60, where a word would look like a handle, is 10^17:
/// years of unchecked increments. So a word may be a little above it, and equal to a big number.
pub const WORD_LIMIT: u64 = 1_050_000_000_000_000_000;

/// The handle of the first big number. Handles lie just below 2^63, so a sum or a product that takes one for a word
/// neither wraps nor fits: the test for overflow finds big operands too.
pub const FIRST_HANDLE: u64 = (1 << 63) - (1 << 41) + CONSTANT_TAG;

pub const fn handle(index: usize) -> u64 {
    FIRST_HANDLE + ((index as u64) << TAG_BITS)
}

/// Young objects, and nothing else, lie in one aligned window of 2^32 bytes, whose bottom is the nursery.
/// Allocation moves the heap pointer down, so the nursery is full when the pointer gains [`NURSERY_FULL_BIT`],
/// and an object is young when its high half is the heap pointer's. Neither test touches memory.
pub const YOUNG_WINDOW_BITS: u32 = 32;

/// Clear in every address of the nursery, and set just below it.
pub const NURSERY_FULL_BIT: u64 = 1 << 30;

/// A thunk has room to become a [`Kind::Link`]. A top-level thunk has just this size.
pub const LEAST_THUNK_WORDS: usize = 2;

pub const fn number(value: u64) -> u64 {
    value << TAG_BITS | NUMBER_TAG
}

pub const fn constant(constructor: u32) -> u64 {
    (constructor as u64) << TAG_BITS | CONSTANT_TAG
}

pub const fn function_tag(arity: usize) -> u64 {
    FIRST_OBJECT_TAG + arity as u64 - 1
}

/// The tag of the constructor that is `rank`th among its datatype's constructors with fields.
pub fn constructor_tag(rank: usize) -> u64 {
    (FIRST_OBJECT_TAG + rank as u64).min(SHARED_TAG)
}

/// What all objects of one sort have in common.
#[repr(C)]
pub struct Info {
    /// The code of a function or a thunk.
    pub code: *const u8,
    /// The object's size, header included.
    pub words: u32,
    pub kind: Kind,
    pub constructor: u64,
    /// Of a constructor: a bit for each of the first fields, set if that has the constructor's own datatype.
    pub spine: u32,
    pub walked: Walked,
    pub name: *const c_char,
    /// What the code may use.
    pub references: Reference,
    /// In a profile, the index of the account that made these objects.
    pub account: u32,
    /// Of a [`Kind::Selector`]. One without a constructor ends them.
    pub selections: *const Selection,
    /// Null, or the fields of a closure that its code does not use whole.
    pub parts: *const Part,
}

impl Info {
    /// Whether the two describe the same constructor.
    pub(crate) fn is_twin_of(&self, other: &Info) -> bool {
        self.kind == other.kind && self.constructor == other.constructor
    }
}

/// How much of an object is known to be finite and evaluated. A constructor has an info for each.
#[repr(u32)]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Walked {
    No,
    Spine,
    Whole,
}

/// A field that is used. These lie in a row, which ends with one whose `word` is 0.
#[repr(C)]
pub struct Part {
    /// The position in the object, counting the header.
    pub word: usize,
    /// Null if all of the field is used, and else those of its own fields that are.
    pub parts: *const Part,
}

/// What a selector gives if its field has been evaluated to this constructor.
#[repr(C)]
pub struct Selection {
    pub constructor: *const Info,
    pub field: usize,
    /// Null if that field is the result, and else the selector that is still to be applied to it.
    pub rest: *const Info,
}

/// The top-level values that some code may use: the offset, from the [`Program`], of a static object or of a table. A
/// table is its length and then more references.
pub type Reference = u32;
pub const NO_REFERENCE: Reference = 0;

#[repr(u32)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Thunk,
    /// A thunk that is running. Its field is dead.
    BlackHole,
    /// A thunk whose result was another thunk, to which it points. That one is then entered by a tail call, so a loop
    /// through thunks, like `foldr and`, needs no stack. The collector skips links, so it needs no heap either.
    Link,
    /// A thunk that evaluates its one field and returns a part of it. The collector does that too, if it can.
    Selector,
    Function,
    Constructor,
    /// A constructor that prints as `(a, b)`.
    Pair,
    Successor,
    /// What every type erases to. Applied to anything, it gives itself.
    Type,
    /// `[function, argument]`: an application of a variable that the printer made up.
    Stuck,
}

/// Where the roots of a frame are while it waits in one call.
#[repr(C)]
pub struct CallSite {
    pub function: usize,
    /// Of the return address, from the start of the function.
    pub offset: u32,
    /// A list of distances in bytes below the frame pointer, or [`CallSite::LAST`].
    pub roots: u32,
    /// What the rest of the function may use.
    pub references: Reference,
}

impl CallSite {
    /// Marks the call in [`Program::enter`], where a walk of the stack ends.
    pub const LAST: u32 = u32::MAX;
}

/// Generated code for a function of two values, to be called through [`Program::enter`].
pub type Routine = *const u8;

/// What an executable tells the runtime about itself.
#[repr(C)]
pub struct Program {
    /// Calls a routine from C, reading the heap pointer before and writing it back after.
    pub enter: unsafe extern "C" fn(*mut usize, Routine, u64, u64) -> u64,
    /// Evaluates its first argument.
    pub evaluate: Routine,
    /// Applies its second argument to its first, which may give a thunk.
    pub apply: Routine,
    /// Evaluates its second argument, a number, in full and adds the first.
    pub total: Routine,
    /// If there are several and none yields, the first command-line argument is the index of the one to run.
    pub entries: *const Entry,
    pub entry_count: usize,
    pub type_placeholder: u64,
    /// The [`Kind::Stuck`] object at the bottom of every stuck application. It has no fields.
    pub stuck_root: u64,
    /// Indexed by a constructor's identity. If the program walks, the same follows for each further [`Walked`].
    pub constructors: *const Info,
    pub constructor_count: usize,
    /// The top-level thunks, the only static objects that can point into the heap.
    pub thunks: *mut u64,
    pub thunk_count: usize,
    /// The other static objects follow those thunks, up to here, and the tables of references follow them.
    pub objects_end: usize,
    pub tables_end: usize,
    pub call_sites: *const CallSite,
    pub call_site_count: usize,
    /// Lists of numbers, each stored as its length and then its items, and named by its offset.
    pub lists: *const u32,
    pub registers: *mut Registers,
    /// [`WORD_LIMIT`], unless a test has lowered it.
    pub word_limit: u64,
    /// The big numbers in the source, which have the first handles: a list of lists of their 32-bit digits, least first.
    pub big_numbers: usize,
    /// There are none unless it is to be profiled.
    pub accounts: *const Account,
    pub account_count: usize,
}

/// What one definition has cost, in a profile.
#[repr(C)]
pub struct Account {
    pub name: *const c_char,
    pub place: *const c_char,
    /// Zero if it is not.
    pub is_proof: u64,
    pub allocated: AtomicU64,
    pub nanoseconds: AtomicU64,
}

impl Account {
    /// The first accounts are the runtime's own, and have no names.
    pub const RESERVED: usize = 2;
}

/// How many turns of loops, or entries of thunks, a speculation may make between two looks at its limits.
pub const STEPS_PER_CHECK: usize = 256;

/// The variables that generated code and the runtime share.
#[repr(C)]
pub struct Registers {
    /// Zero, unless a speculation is under way. Then each turn of a loop counts it down, and each thunk is logged.
    pub turns_left: usize,
    /// Written before each call of the runtime that may abandon a speculation or hasten a collection, and read after it.
    pub heap_pointer: usize,
    pub operation: BigOperation,
    /// Of `operation`, whose result replaces the first. A speculation leaves its results here too.
    pub operands: [u64; 2],
    /// How many thunks are being asked for all of their numbers, one inside the other, and how many may be.
    pub depth_in_full: usize,
    pub most_in_full: usize,
    /// A recursion that reaches this address is deep, and goes no deeper than laziness would.
    pub deep_stack: usize,
    /// In a profile, the account of the code that is running.
    pub account: AtomicPtr<Account>,
    /// The index of the latest entry in `log`, which is filled in from the end.
    pub entries_left: usize,
    pub log: [Entered; STEPS_PER_CHECK],
    /// The block of text that has just been unpacked.
    pub characters: [u64; BLOCK_CHARACTERS],
}

/// How many characters of a packed text become a list at once.
pub const BLOCK_CHARACTERS: usize = 256;

/// A thunk that a speculation has entered, with the header that it had.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Entered {
    pub thunk: u64,
    pub header: u64,
}

/// Arithmetic on finite numbers that do not all fit in words.
#[repr(u64)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BigOperation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Minimum,
    Maximum,
    /// Gives 0, 1 or 2, as the first is below, at or above the second.
    Compare,
    /// Gives 1 if the product is small enough to compute when only its head is wanted, and else 0.
    IsModest,
}

/// How much of the two numbers that a speculation computes is needed.
#[repr(u64)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// As much of each as the smaller has.
    Smaller,
    /// All, most likely.
    Likely,
    Certain,
}

/// Room for a `jmp_buf` on any supported system.
pub const JUMP_BUFFER_BYTES: usize = 320;

#[repr(C)]
pub struct Entry {
    /// A function of the placeholder, then of each command-line argument.
    pub function: u64,
    pub parameter_count: usize,
    /// Not zero if this entry is chosen by there being no more arguments than it has parameters.
    pub yields: usize,
    /// Describes the parameters: see `reading`.
    pub grammar: *const c_char,
    /// For each constructor in the grammar, a function of the placeholder and then of its fields.
    pub makers: *const u64,
    pub result_shape: usize,
    /// Zero, unless the result is to be performed. Then this applies its first argument to the string that is packed in
    /// its second.
    pub resume: u64,
}

/// A shape is a list that says how to print a value. Its first item is one of these.
pub mod shape {
    /// Nothing follows: the value itself says how it prints.
    pub const PLAIN: u32 = 0;
    /// Then the identity of the first constructor, the one that it is stored with, and for each constructor the list of
    /// its fields' shapes.
    pub const DATA: u32 = 1;
    /// Then the result's shape, and for each binder [`TYPE`] or the list of the variable's arguments' shapes.
    pub const ENCODED: u32 = 2;
    /// Nothing follows: the value is a number, so all of it can be asked for at once.
    pub const NUMBER: u32 = 3;
    /// Then the constructors with which to print a number's `Zero` and `Succ`.
    pub const COUNTED: u32 = 4;
    /// Nothing follows these two: the value prints as a literal.
    pub const CHAR: u32 = 5;
    pub const STRING: u32 = 6;
    /// Stands for a binder or an argument that is a type, and is not printed.
    pub const TYPE: u32 = u32::MAX;
    /// The offset of a plain shape, which is the first list of every program.
    pub const UNKNOWN: u32 = 0;
}
