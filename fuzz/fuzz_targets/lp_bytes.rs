//! Any bytes, read as an LP file, give an error or a valid model.
#![no_main]

mod model_file;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    model_file::check(file, |bytes| chancelp::ProblemBuilder::read_lp(bytes));
});
