//! Fuzzes the reader of tables.
#![cfg_attr(fuzzing, no_main)]

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| zombihop_fuzz::table(bytes));

#[cfg(not(fuzzing))]
fn main() -> std::io::Result<()> {
    zombihop_fuzz::replay(zombihop_fuzz::table)
}

#[cfg(fuzzing)]
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    /// One mutation in this many is of the container itself.
    const TURNS: u32 = 8;
    const ROOM_TO_GROW: usize = 256;
    let mutate = |part: &mut Vec<u8>| {
        let length = part.len();
        part.resize(length + ROOM_TO_GROW, 0);
        let length = libfuzzer_sys::fuzzer_mutate(part, length, length + ROOM_TO_GROW);
        part.truncate(length);
    };
    let repacked = (seed % TURNS != 0)
        .then(|| zombihop_fuzz::with_part_changed(&data[..size], (seed / TURNS) as usize, mutate));
    match repacked.flatten().filter(|bytes| bytes.len() <= most) {
        Some(bytes) => {
            data[..bytes.len()].copy_from_slice(&bytes);
            bytes.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
});
