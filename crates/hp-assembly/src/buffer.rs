//! Lists of numbers whose memory each thread reuses, so that a pass over a small mesh allocates little.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The pool holds room for powers of two below 2¹⁵ numbers. For longer lists, allocation costs little beside use.
const SIZE_CLASSES: usize = 15;

/// The most idle lists of one class. A Newton step holds about this many, and a thread keeps at most 2 MB.
const MOST_IDLE: usize = 8;

type Room = Box<[f64]>;

thread_local! {
    static POOL: RefCell<[Vec<Room>; SIZE_CLASSES]> = const { RefCell::new([const { Vec::new() }; SIZE_CLASSES]) };
}

#[inline(always)]
fn size_class(len: usize) -> usize {
    len.next_power_of_two().trailing_zeros() as usize
}

/// A list of a fixed length, whose room returns to the thread's pool when it is dropped.
pub(crate) struct Buffer {
    room: Room,
    len: usize,
}

impl Buffer {
    pub fn zeros(len: usize) -> Self {
        let Some(mut buffer) = Self::idle(len) else { return Self::fresh(len) };
        buffer.fill(0.0);
        buffer
    }

    /// A list whose numbers must be written before they are read.
    #[inline]
    pub fn stale(len: usize) -> Self {
        let mut buffer = Self::idle(len).unwrap_or_else(|| Self::fresh(len));
        if cfg!(debug_assertions) {
            buffer.fill(f64::NAN);
        }
        buffer
    }

    #[inline(always)]
    fn idle(len: usize) -> Option<Self> {
        let room = POOL.try_with(|pool| pool.borrow_mut().get_mut(size_class(len))?.pop());
        Some(Self { room: room.ok()??, len })
    }

    #[cold]
    fn fresh(len: usize) -> Self {
        let class = size_class(len);
        Self { room: vec![0.0; if class < SIZE_CLASSES { 1 << class } else { len }].into(), len }
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        let Some(mut copy) = Self::idle(self.len) else {
            return Self { room: self.room.clone(), len: self.len };
        };
        copy.copy_from_slice(self);
        copy
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // While a thread ends, its pool may be gone. The room is then simply freed.
        let _ = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            if let Some(idle) = pool.get_mut(self.room.len().trailing_zeros() as usize)
                && idle.len() < MOST_IDLE
                && self.room.len().is_power_of_two()
            {
                idle.push(std::mem::take(&mut self.room));
            }
        });
    }
}

impl PartialEq for Buffer {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl std::fmt::Debug for Buffer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        (**self).fmt(formatter)
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.room[..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.room[..self.len]
    }
}

/// A [`Buffer`] that starts on a multiple of 32 bytes, so that no vector access straddles two cache lines.
#[derive(Clone, Debug)]
pub(crate) struct Aligned {
    start: usize,
    storage: Buffer,
}

impl Aligned {
    /// At least `len` numbers, which must be written before they are read.
    pub fn stale(len: usize) -> Self {
        Self::within(Buffer::stale(len + 3))
    }

    /// The same with no room to spare, for one of very many lists that are held at once.
    pub fn tight(len: usize) -> Self {
        Self::within(Buffer { room: vec![0.0; len + 3].into(), len: len + 3 })
    }

    fn within(storage: Buffer) -> Self {
        Self { start: storage.as_ptr().align_offset(32).min(3), storage }
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}
