//! The allocator: free lists for small objects, and the system's for the rest.
//!
//! Ruby programs spend much of their time making and freeing small objects. The allocator crates
//! that are quick at that cost more to set up than the rest of `fresh -c true`; this one costs nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

use super::headroom;

/// Small sizes are rounded up to a multiple of this, which is also their alignment.
const STEP: usize = size_of::<usize>();
const LARGEST_SMALL: usize = 256;
/// Objects are cut from aligned blocks of this size, and memory goes back to the system by the block.
const BLOCK: usize = 256 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// A heap smaller than this keeps to ordinary pages, so that an idle shell stays small.
const HUGE_FROM: usize = 2 * HUGE_PAGE;
const WORTH_TRIMMING: usize = 16 << 20;

pub struct Allocator;

/// One per thread. An object freed on another thread joins that thread's lists.
struct Heap {
    /// By size in steps. A free object's first word points to the next.
    free: [Cell<*mut u8>; LARGEST_SMALL / STEP + 1],
    free_bytes: Cell<usize>,
    /// What the last trim had to leave.
    stranded_bytes: Cell<usize>,
    /// The unused end of the current block.
    cursor: Cell<*mut u8>,
    room: Cell<usize>,
    /// Blocks mapped but not yet used.
    next_block: Cell<*mut u8>,
    blocks_left: Cell<usize>,
    mapped_bytes: Cell<usize>,
}

thread_local! {
    static HEAP: Heap = const {
        Heap {
            free: [const { Cell::new(null_mut()) }; LARGEST_SMALL / STEP + 1],
            free_bytes: Cell::new(0),
            stranded_bytes: Cell::new(0),
            cursor: Cell::new(null_mut()),
            room: Cell::new(0),
            next_block: Cell::new(null_mut()),
            blocks_left: Cell::new(0),
            mapped_bytes: Cell::new(0),
        }
    };
}

/// The size in steps, if the layout is a small one.
#[inline(always)]
fn steps(size: usize, align: usize) -> Option<usize> {
    (size <= LARGEST_SMALL && align <= STEP).then(|| size.div_ceil(STEP))
}

// SAFETY: whether an object is small follows from its layout, which is the same when it is freed.
// A small object is on at most one list, from which it is handed out once.
unsafe impl GlobalAlloc for Allocator {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match steps(layout.size(), layout.align()) {
            Some(steps) => HEAP.with(|heap| heap.take(steps)),
            None => settle_large(unsafe { System.alloc(layout) }, layout.size()),
        }
    }

    #[inline(always)]
    unsafe fn dealloc(&self, object: *mut u8, layout: Layout) {
        match steps(layout.size(), layout.align()) {
            Some(steps) => HEAP.with(|heap| unsafe { heap.give(object, steps) }),
            None => unsafe { System.dealloc(object, layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if steps(layout.size(), layout.align()).is_none() {
            headroom::note_growth(layout.size());
            return unsafe { System.alloc_zeroed(layout) };
        }
        let object = unsafe { self.alloc(layout) };
        if !object.is_null() {
            unsafe { object.write_bytes(0, layout.size()) };
        }
        object
    }

    unsafe fn realloc(&self, object: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if steps(layout.size().min(size), layout.align()).is_none() {
            return settle_large(unsafe { System.realloc(object, layout, size) }, size);
        }
        let moved = unsafe { self.alloc(Layout::from_size_align_unchecked(size, layout.align())) };
        if !moved.is_null() {
            unsafe {
                moved.copy_from_nonoverlapping(object, layout.size().min(size));
                self.dealloc(object, layout);
            }
        }
        moved
    }
}

impl Heap {
    #[inline(always)]
    fn take(&self, steps: usize) -> *mut u8 {
        let object = self.free[steps].get();
        if object.is_null() {
            return self.cut(steps * STEP);
        }
        // SAFETY: `give` wrote the link.
        self.free[steps].set(unsafe { object.cast::<*mut u8>().read() });
        self.free_bytes.set(self.free_bytes.get() - steps * STEP);
        object
    }

    /// The object must be that many steps of a block, and unused from now on.
    #[inline(always)]
    unsafe fn give(&self, object: *mut u8, steps: usize) {
        unsafe { object.cast::<*mut u8>().write(self.free[steps].replace(object)) };
        self.free_bytes.set(self.free_bytes.get() + steps * STEP);
    }

    #[inline(never)]
    fn cut(&self, size: usize) -> *mut u8 {
        if self.room.get() < size && !self.open_block() {
            return null_mut();
        }
        self.room.set(self.room.get() - size);
        self.cursor.replace(self.cursor.get().wrapping_add(size))
    }

    #[cold]
    fn open_block(&self) -> bool {
        if self.blocks_left.get() == 0 {
            let Some(region) = map_aligned(HUGE_PAGE) else { return false };
            headroom::note_growth(HUGE_PAGE);
            self.mapped_bytes.set(self.mapped_bytes.get() + HUGE_PAGE);
            if self.mapped_bytes.get() > HUGE_FROM {
                advise_huge_pages(region, HUGE_PAGE);
            }
            self.next_block.set(region);
            self.blocks_left.set(HUGE_PAGE / BLOCK);
        }
        // The leftover is listed too, so that a block's free objects can add up to the whole of it.
        if self.room.get() > 0 {
            // SAFETY: it is smaller than the small object that did not fit, and was never handed out.
            unsafe { self.give(self.cursor.get(), self.room.get() / STEP) };
        }
        self.cursor.set(self.next_block.replace(self.next_block.get().wrapping_add(BLOCK)));
        self.blocks_left.set(self.blocks_left.get() - 1);
        self.room.set(BLOCK);
        true
    }

    fn trim(&self) {
        // The lists are set aside, since the tally's own allocations would change them.
        let lists = self.free.each_ref().map(|list| list.replace(null_mut()));
        self.free_bytes.set(0);
        let objects = || {
            // SAFETY: each link is read before its object is yielded, and so before it is written again.
            let follow = |mut next: *mut u8| {
                std::iter::from_fn(move || {
                    (!next.is_null()).then(|| {
                        let object = next;
                        next = unsafe { object.cast::<*mut u8>().read() };
                        object
                    })
                })
            };
            lists
                .into_iter()
                .enumerate()
                .flat_map(move |(steps, list)| follow(list).map(move |object| (object, steps)))
        };
        let block_of = |object: *mut u8| object.map_addr(|address| address & !(BLOCK - 1));
        let mut free_in = foldhash::HashMap::<*mut u8, usize>::default();
        objects().for_each(|(object, steps)| {
            *free_in.entry(block_of(object)).or_default() += steps * STEP
        });
        for (object, steps) in objects().filter(|(object, _)| free_in[&block_of(*object)] < BLOCK) {
            // SAFETY: it came off the list for that size.
            unsafe { self.give(object, steps) };
        }
        for (block, _) in free_in.iter().filter(|(_, free)| **free == BLOCK) {
            // SAFETY: every byte of it was free, and is on no list now.
            unsafe { libc::munmap(block.cast(), BLOCK) };
        }
        self.stranded_bytes.set(self.free_bytes.get());
    }
}

/// Gives unused memory back to the system, when there is enough of it to be worth the search.
pub fn trim() {
    HEAP.with(|heap| {
        let stranded = heap.stranded_bytes.get().min(heap.free_bytes.get());
        heap.stranded_bytes.set(stranded);
        if heap.free_bytes.get() > WORTH_TRIMMING + stranded + stranded / 4 {
            heap.trim();
        }
    });
}

fn map_aligned(size: usize) -> Option<*mut u8> {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a new mapping, of which only the parts around the aligned middle are unmapped again.
    unsafe {
        let start = libc::mmap(null_mut(), 2 * size, access, kind, -1, 0);
        if start == libc::MAP_FAILED {
            return None;
        }
        let before = start.addr().next_multiple_of(size) - start.addr();
        if before > 0 {
            libc::munmap(start, before);
        }
        libc::munmap(start.byte_add(before + size), size - before);
        Some(start.byte_add(before).cast())
    }
}

#[inline]
fn settle_large(object: *mut u8, size: usize) -> *mut u8 {
    headroom::note_growth(size);
    if size >= HUGE_FROM && !object.is_null() {
        // From the start of its page, or the mapping would be split and could not grow in place.
        let offset = object.addr() % 4096;
        advise_huge_pages(object.wrapping_sub(offset), size + offset + STEP);
    }
    object
}

/// One page fault then does the work of 512. Only a hint: it changes no content, and may fail.
fn advise_huge_pages(_start: *mut u8, _size: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: see above.
    unsafe {
        libc::madvise(_start.cast(), _size, libc::MADV_HUGEPAGE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn live_objects_survive_reuse_and_trimming() {
        let layout = |index: usize| Layout::from_size_align(1 + index * 7 % 300, 1).unwrap();
        let fill = |index: usize| unsafe {
            let object = Allocator.alloc(layout(index));
            object.write_bytes(index as u8, layout(index).size());
            (index, object)
        };
        let (kept, freed): (Vec<_>, Vec<_>) =
            (0..300_000).map(fill).partition(|(index, _)| index % 20_000 == 0);
        freed
            .into_iter()
            .for_each(|(index, object)| unsafe { Allocator.dealloc(object, layout(index)) });
        let before = HEAP.with(|heap| heap.free_bytes.get());
        trim();
        assert!(HEAP.with(|heap| heap.free_bytes.get()) < before / 4);
        for (index, object) in kept.into_iter().chain((0..50_000).map(fill).collect::<Vec<_>>()) {
            let grown = unsafe { Allocator.realloc(object, layout(index), 200) };
            let content =
                unsafe { std::slice::from_raw_parts(grown, layout(index).size().min(200)) };
            assert!(content.iter().all(|byte| *byte == index as u8));
        }
    }
}
