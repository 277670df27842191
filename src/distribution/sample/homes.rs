//! A parallel, stable counting sort. An item's home is the bucket that it goes to.

use std::slice::IterMut;

use crate::numeric::parallel;

/// Each chunk keeps a count and a cursor for every bucket, so more chunks than this gain little.
const MAX_PARTS: usize = 8;

/// The bucket of each item, in consecutive chunks.
pub(super) struct Homes {
    parts: Vec<Chunk>,
    part_length: usize,
    count: usize,
}

struct Chunk {
    homes: Vec<u16>,
    /// The number of its items in each home.
    sizes: Vec<usize>,
}

impl Homes {
    /// `home` is below `count` for each of the items, of which there is at least one.
    pub(super) fn new<T: Sync>(items: &[T], count: usize, home: impl Fn(&T) -> u16 + Sync) -> Self {
        let part_length = items.len().div_ceil(parallel::threads().min(MAX_PARTS));
        let parts = parallel::map(items.len().div_ceil(part_length), |part| {
            let homes: Vec<u16> =
                items[part * part_length..].iter().take(part_length).map(&home).collect();
            let mut sizes = vec![0; count];
            homes.iter().for_each(|&home| sizes[usize::from(home)] += 1);
            Chunk { homes, sizes }
        });
        Self { parts, part_length, count }
    }

    /// The first place of each home, and then the number of items.
    pub(super) fn starts(&self) -> Vec<usize> {
        let mut starts = vec![0];
        for home in 0..self.count {
            starts
                .push(starts[home] + self.parts.iter().map(|part| part.sizes[home]).sum::<usize>());
        }
        starts
    }

    /// One value for each item, home after home.
    pub(super) fn regroup<T: Copy + Send + Sync>(&self, values: &[T], blank: T) -> Vec<T> {
        let mut grouped = vec![blank; values.len()];
        let mut cursors: Vec<Vec<IterMut<T>>> = self.parts.iter().map(|_| Vec::new()).collect();
        let mut rest = grouped.as_mut_slice();
        for home in 0..self.count {
            for (part, cursors) in self.parts.iter().zip(&mut cursors) {
                let (own, after) = rest.split_at_mut(part.sizes[home]);
                cursors.push(own.iter_mut());
                rest = after;
            }
        }
        parallel::for_each_chunk(&mut cursors, 1, |part, cursors| {
            let (cursors, values) = (&mut cursors[0], &values[part * self.part_length..]);
            for (&home, &value) in self.parts[part].homes.iter().zip(values) {
                if let Some(place) = cursors[usize::from(home)].next() {
                    *place = value;
                }
            }
        });
        grouped
    }
}
