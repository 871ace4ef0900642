//! Writes a file aside and then renames it, so that it appears whole or not at all.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Result, file_error};

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn write_beside(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // Temporary files are private, but these should follow the user's umask.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let file = builder.tempfile_in(folder_of(path))?;
    file.as_file().write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Makes a new name outlast a power cut, on the systems that can sync a folder.
fn sync_folder(path: &Path) {
    _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

/// Never overwrites.
pub(crate) fn create_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = write_beside(path, bytes)
        .and_then(|file| file.persist_noclobber(path).map_err(|refused| refused.error));
    let problem = match written.map_err(|error| error.kind()) {
        Ok(_) => {
            sync_folder(path);
            return Ok(());
        }
        Err(ErrorKind::AlreadyExists) => {
            "already exists, and a campaign never overwrites; choose another name".into()
        }
        Err(ErrorKind::NotFound) => "cannot be created: its folder does not exist".into(),
        Err(kind) => format!("cannot be created: {kind}"),
    };
    Err(file_error(path, problem))
}

/// Writes a file such as a report, so that a full disk or a kill leaves the earlier one whole.
///
/// A link is followed, and the earlier file's permissions are kept. A pipe or a device is written
/// to directly.
///
/// # Errors
/// If the file, or a new one in its folder, cannot be written.
pub fn replace_file(path: impl AsRef<Path>, bytes: &[u8]) -> io::Result<()> {
    let path = path.as_ref();
    let earlier = path.metadata().ok();
    let is_special = earlier.as_ref().map_or(path.is_symlink(), |found| !found.is_file());
    if is_special {
        return std::fs::write(path, bytes);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let file = write_beside(&target, bytes)?;
    if let Some(earlier) = earlier {
        // A rename would get past the protection of a read-only file.
        File::options().write(true).open(&target)?;
        file.as_file().set_permissions(earlier.permissions())?;
    }
    file.persist(&target)?;
    sync_folder(&target);
    Ok(())
}

/// The same, unless a file is there that is not empty, and whose first kilobytes fail `is_ours`.
///
/// # Errors
/// [`ErrorKind::AlreadyExists`] for such a file, or as [`replace_file`].
pub fn replace_file_if(
    path: impl AsRef<Path>,
    bytes: &[u8],
    is_ours: impl FnOnce(&[u8]) -> bool,
) -> io::Result<()> {
    const START: u64 = 4096;
    let mut start = Vec::new();
    if path.as_ref().is_file() {
        File::open(&path)?.take(START).read_to_end(&mut start)?;
    }
    if !start.is_empty() && !is_ours(&start) {
        let problem = "it exists and is not an earlier report; choose another name";
        return Err(io::Error::new(ErrorKind::AlreadyExists, problem));
    }
    replace_file(path, bytes)
}
