//! A saved type gains a field, and still reads what was written without it.

use zombi_internal::checkpoint::{Format, Result};
use zombi_internal::saved;

saved! {
    /// As one release writes it.
    struct Before { steps: usize, }
    /// As the next does.
    struct After { steps: usize, patience: usize = 10, }
}

fn main() -> Result<()> {
    let bytes = Format::new(b"EXAMPLE ", 2).write(&Before { steps: 3 })?;
    let from_version_1 = |steps: usize| Ok(After { steps, patience: 10 });
    let after = Format::new(b"EXAMPLE ", 3).read(&bytes, from_version_1)?;
    println!("{} steps, with a patience of {}", after.steps, after.patience);
    Ok(())
}
