//! Work spread over threads, with results that do not depend on how many there are.

/// `task(0), task(1), …`, in order. Callers fix the split of the work, so sums round alike.
pub(crate) fn map<T: Send>(count: usize, task: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    #[cfg(feature = "rayon")]
    if count > 1 {
        use rayon::prelude::*;
        return (0..count).into_par_iter().map(task).collect();
    }
    (0..count).map(task).collect()
}

/// Calls `task(index, chunk)` on consecutive chunks of `length` items.
pub(crate) fn for_each_chunk<T: Send>(
    items: &mut [T],
    length: usize,
    task: impl Fn(usize, &mut [T]) + Send + Sync,
) {
    #[cfg(feature = "rayon")]
    if items.len() > length {
        use rayon::prelude::*;
        let chunks = items.par_chunks_mut(length).enumerate();
        return chunks.for_each(|(index, chunk)| task(index, chunk));
    }
    for (index, chunk) in items.chunks_mut(length).enumerate() {
        task(index, chunk);
    }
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
        use std::sync::{Mutex, mpsc};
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
