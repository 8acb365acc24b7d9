//! `setjmp` and `longjmp`.

use core::ffi::c_int;

// The `libc` crate leaves these out, since a Rust function must not return twice. None does here.
unsafe extern "C" {
    fn _setjmp(buffer: *mut usize) -> c_int;
    fn _longjmp(buffer: usize, value: c_int) -> !;
}

/// Stores the registers that calls preserve.
pub fn save_registers(buffer: &mut [usize; crate::layout::JUMP_BUFFER_BYTES / size_of::<usize>()]) {
    // SAFETY: the buffer is large enough, and nothing jumps to it.
    unsafe { _setjmp(buffer.as_mut_ptr()) };
}

/// # Safety
/// Generated code that is still running has filled the buffer, and the frames since own nothing.
pub unsafe fn jump(buffer: usize) -> ! {
    // SAFETY: promised by the caller.
    unsafe { _longjmp(buffer, 1) }
}
