//! The pinned Python environment for reference values and peers.

use std::process::Command;

use crate::{Result, root, run};

/// The interpreter that `XTASK_PYTHON` names, or else one installed under `target/`.
pub fn interpreter() -> Result<Command> {
    if let Some(given) = std::env::var_os("XTASK_PYTHON") {
        return Ok(Command::new(given));
    }
    let folder = root().join("target/peers-venv");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
    }
    run(Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "-r"])
        .arg(root().join("xtask/scripts/requirements.txt")))?;
    // Only its tables of molecules are used, so its machine-learning dependencies stay out.
    run(Command::new(&python).args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "MoleculeACE==3.0.0",
    ]))?;
    Ok(Command::new(python))
}

/// The same, with the package of this checkout. An interpreter that the user names must have it.
pub fn interpreter_with_our_package() -> Result<Command> {
    if std::env::var_os("XTASK_PYTHON").is_none() {
        let install = ["-m", "pip", "install", "--quiet", "./crates/zombihop-py[dask]"];
        run(interpreter()?.args(install).current_dir(root()))?;
    }
    interpreter()
}
