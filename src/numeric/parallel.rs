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

/// The number of threads, for work whose result cannot depend on how it is split.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}
