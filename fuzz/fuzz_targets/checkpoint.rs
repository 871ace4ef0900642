//! Fuzzes the reader of checkpoints.
#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| zombihop_fuzz::checkpoint(bytes));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    zombihop_fuzz::replay(zombihop_fuzz::checkpoint)
}
