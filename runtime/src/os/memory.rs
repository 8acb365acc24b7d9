//! Ranges of addresses, and how much memory there is.

use core::ffi::c_int;

#[cfg(not(target_vendor = "apple"))]
use libc::MADV_DONTNEED as RELEASE;
#[cfg(target_vendor = "apple")]
use libc::MADV_FREE as RELEASE;

use super::read_file;

/// Reserves zeroed memory that costs nothing until it is touched: exactly at `place`, if that is given.
pub fn reserve(place: Option<usize>, size: usize) -> Option<usize> {
    map(place, size, libc::PROT_READ | libc::PROT_WRITE)
}

/// Reserves `size` addresses at a multiple of `size`. They cannot be used, or charged for, before [`make_usable`].
pub fn reserve_aligned(size: usize) -> Option<usize> {
    let start = map(None, 2 * size, libc::PROT_NONE)?;
    let aligned = start.next_multiple_of(size);
    // SAFETY: the mapping was made just now, and nothing points into it.
    unsafe {
        unmap(start, aligned - start);
        unmap(aligned + size, start + size - aligned);
    }
    Some(aligned)
}

/// # Safety
/// The range lies in one that [`reserve_aligned`] gave.
pub unsafe fn make_usable(start: usize, size: usize) -> bool {
    // SAFETY: promised by the caller.
    unsafe { libc::mprotect(start as _, size, libc::PROT_READ | libc::PROT_WRITE) == 0 }
}

fn map(place: Option<usize>, size: usize, protection: c_int) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: without `MAP_FIXED` the address is a hint, so no existing mapping is replaced.
    let start = unsafe { libc::mmap(place.unwrap_or(0) as _, size, protection, flags, -1, 0) };
    if start == libc::MAP_FAILED {
        return None;
    }
    if place.is_some_and(|place| place != start as usize) {
        // SAFETY: the mapping was made just now, and nothing points into it.
        unsafe { unmap(start as usize, size) };
        return None;
    }
    Some(start as usize)
}

/// # Safety
/// The range is the caller's own, and nothing uses it again.
pub unsafe fn unmap(start: usize, size: usize) {
    // SAFETY: promised by the caller.
    unsafe { libc::munmap(start as _, size) };
}

/// Asks for large pages, which save most of the cost of first touching a heap.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn prefer_huge_pages(start: usize, size: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes no contents.
    unsafe {
        libc::madvise(start as _, size, libc::MADV_HUGEPAGE)
    };
}

/// Has the system supply these pages now, and not when each is first touched, if it can be asked to.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub fn populate(start: usize, size: usize, to_write: bool) {
    #[cfg(target_os = "linux")]
    // SAFETY: this advice changes no contents.
    unsafe {
        libc::madvise(start as _, size, if to_write { libc::MADV_POPULATE_WRITE } else { libc::MADV_POPULATE_READ })
    };
}

/// Gives pages back to the system, keeping their addresses.
///
/// # Safety
/// Nothing reads the present contents again.
pub unsafe fn release(start: usize, size: usize) {
    // SAFETY: promised by the caller.
    unsafe { libc::madvise(start as _, size, RELEASE) };
}

pub fn physical_memory() -> usize {
    // SAFETY: the calls take a number each.
    let (pages, page_bytes) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages * page_bytes).unwrap_or(4 << 30)
}

/// The cap that `ulimit -v` sets, or a huge number.
pub fn address_space() -> usize {
    soft_limit(libc::RLIMIT_AS as _)
}

/// The cap on writable memory that `ulimit -d` sets, or a huge number.
pub fn data_space() -> usize {
    soft_limit(libc::RLIMIT_DATA as _)
}

fn soft_limit(resource: c_int) -> usize {
    let mut limits = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the call only fills in the structure.
    unsafe { libc::getrlimit(resource as _, &mut limits) };
    limits.rlim_cur as usize
}

/// The most bytes that were ever resident, where `/proc` tells. `getrusage` would count the parent's too.
pub fn peak_memory() -> Option<usize> {
    kilobytes(&read_file("/proc/self/status")?, "VmHWM")
}

/// In bytes, the figure on a line such as `VmHWM:  1024 kB`.
pub fn kilobytes(table: &str, name: &str) -> Option<usize> {
    let figure = table.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    Some(figure.trim_ascii().strip_suffix(" kB")?.parse::<usize>().ok()? << 10)
}
