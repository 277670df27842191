//! The last projection of a sample. A search often asks for it again, and a pass over a large table
//! is most of a step's cost.

use std::sync::{Arc, Mutex};

use crate::distribution::Scenarios;
use crate::oracle::empirical;

#[derive(Clone, Debug, Default)]
pub(super) struct LastProjection(Arc<Mutex<Option<Cached>>>);

#[derive(Debug)]
struct Cached {
    /// Holding it keeps its address from passing to another sample.
    sample: Scenarios,
    direction: Vec<f64>,
    values: Arc<Vec<f64>>,
}

impl LastProjection {
    /// c'x for each scenario x, in order.
    pub(super) fn project(&self, sample: &Scenarios, direction: Vec<f64>) -> Arc<Vec<f64>> {
        let is_asked = |entry: &&Cached| {
            std::ptr::eq(entry.sample.as_flat(), sample.as_flat()) && entry.direction == direction
        };
        // The lock is not held during the pass, whose threads may take up another row's.
        let cached = |last: &Option<Cached>| Some(last.as_ref().filter(is_asked)?.values.clone());
        let known = self.0.lock().ok().and_then(|last| cached(&last));
        known.unwrap_or_else(|| {
            let values = Arc::new(empirical::project(sample, &direction));
            if let Ok(mut last) = self.0.lock() {
                *last = Some(Cached { sample: sample.clone(), direction, values: values.clone() });
            }
            values
        })
    }
}
