//! Work spread over threads, with results that do not depend on how many there are.
//!
//! The tasks reach rayon as trait objects, so that it is compiled once and not for each closure.

use std::sync::{Mutex, PoisonError};

#[inline(never)]
fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    #[cfg(feature = "rayon")]
    if count > 1 {
        use rayon::prelude::*;
        return (0..count).into_par_iter().for_each(task);
    }
    (0..count).for_each(task);
}

/// `task(0), task(1), …`, in order. Callers fix the split of the work, so sums round alike.
pub(crate) fn map<T: Send>(count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    map_object(count, &task)
}

#[inline(never)]
fn map_object<T: Send>(count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each_index(count, &|index| {
        let result = task(index);
        *slots[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    slots.iter().filter_map(|slot| slot.lock().ok()?.take()).collect()
}

/// Calls `task(index, chunk)` on consecutive chunks of `length` items.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    length: usize,
    task: impl Fn(usize, &mut [T]) + Sync,
) {
    // Each lock is taken once, by the thread that gets its index.
    let chunks: Vec<Mutex<&mut [T]>> = items.chunks_mut(length).map(Mutex::new).collect();
    for_each_index(chunks.len(), &|index| {
        task(index, &mut chunks[index].lock().unwrap_or_else(PoisonError::into_inner));
    });
}

/// Calls `task` on every item. The calling thread takes part, and calls `attend` periodically while it waits
/// for the others, so that a request to stop is noticed soon.
pub(crate) fn for_each_attended<T>(
    items: impl Iterator<Item = T> + Send,
    task: impl Fn(T) + Sync,
    attend: impl Fn(),
) {
    #[cfg(feature = "rayon")]
    {
        use std::sync::mpsc;
        /// The interval between calls of `attend`.
        const PATIENCE: std::time::Duration = std::time::Duration::from_millis(10);
        // Each helper that has begun holds a sender. One that the pool has not begun is not waited for here.
        let (sender, receiver) = mpsc::channel::<()>();
        let (items, sender) = (Mutex::new(items), Mutex::new(Some(sender)));
        let work = || std::iter::from_fn(|| items.lock().ok()?.next()).for_each(&task);
        rayon::in_place_scope(|scope| {
            for _ in 1..threads() {
                scope.spawn(|_| {
                    let _begun = sender.lock().map(|sender| sender.clone()).ok();
                    work();
                });
            }
            work();
            drop(sender.lock().map(|mut sender| sender.take()));
            while receiver.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                attend();
            }
        });
    }
    #[cfg(not(feature = "rayon"))]
    items.for_each(task);
    attend();
}

/// The number of threads, for work whose result cannot depend on how it is split.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
