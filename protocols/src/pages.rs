//! Tables that are read at random.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// A slice of zeros, on huge pages where Linux has them. With small pages, nearly every random read
/// of a few megabytes has to translate its address anew.
pub(crate) struct Pages<T> {
    map: MmapMut,
    start: usize,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    pub(crate) fn new(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let align = if bytes < HUGE_PAGE { align_of::<T>() } else { HUGE_PAGE };
        let map = MmapMut::map_anon(bytes + align).unwrap_or_else(|_| {
            std::alloc::handle_alloc_error(std::alloc::Layout::array::<T>(len).expect("a size"))
        });
        let start = map.as_ptr().addr().wrapping_neg() % align;
        // Without huge pages the table is only slower, so a refusal is ignored.
        #[cfg(target_os = "linux")]
        drop(map.advise_range(memmap2::Advice::HugePage, start, bytes));
        Self { map, start, len, items: PhantomData }
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[self.start..][..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[self.start..][..self.len * size_of::<T>()])
    }
}
