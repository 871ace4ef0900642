//! Fuzzes the reader of constraints.
#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| zombihop_fuzz::constraint(bytes));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    zombihop_fuzz::replay(zombihop_fuzz::constraint)
}
