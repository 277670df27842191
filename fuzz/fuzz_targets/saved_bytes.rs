//! Any bytes give an error, or a problem that can be saved and read again.
#![no_main]

use chancelp::ChanceProblem;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|input: &[u8]| {
    if let Ok(problem) = serde_json::from_slice::<ChanceProblem>(input) {
        let text = serde_json::to_string(&problem).unwrap();
        serde_json::from_str::<ChanceProblem>(&text).unwrap();
    }
});
