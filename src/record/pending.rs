//! Writing a file under a temporary name, so that its final name never shows half of it.

use std::cell::RefCell;
use std::fs::OpenOptions;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::input::{Error, Result};

/// A hidden file in the folder of its destination. It is deleted unless it is given its name.
pub(crate) struct PendingFile {
    /// Deletes the file when dropped. It is taken out once the file has its name.
    temporary: RefCell<Option<TempPath>>,
    /// Where to write.
    pub path: PathBuf,
    /// The place that errors name.
    pub destination: PathBuf,
}

impl PendingFile {
    /// Creates an empty file in the folder of `destination`.
    pub fn beside(destination: &Path) -> Result<Self> {
        if destination.is_dir() {
            return Err(Error::new("this is a folder").at(destination.display()).fix("name a file in it"));
        }
        let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));

        let mut builder = tempfile::Builder::new();
        builder.prefix(".peerbid-").suffix(".partial");
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder.tempfile_in(folder).map_err(|cause| Error::writing(destination, &cause.kind()))?;

        let temporary = file.into_temp_path();
        Ok(Self {
            path: temporary.to_path_buf(),
            temporary: RefCell::new(Some(temporary)),
            destination: destination.to_owned(),
        })
    }

    /// Gives the file its name, unless another has it.
    pub fn create(&self, name: &Path) -> Result<()> {
        if self.try_create(name)? { Ok(()) } else { Err(already_exists(name)) }
    }

    /// Returns false, and keeps the file pending, when the name is taken.
    pub fn try_create(&self, name: &Path) -> Result<bool> {
        match self.sync_and_take()?.persist_noclobber(name) {
            Ok(()) => Ok(true),
            Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                self.temporary.replace(Some(failure.path));
                Ok(false)
            }
            Err(failure) => Err(Error::writing(name, &failure.error)),
        }
    }

    /// Gives the file its name, in place of any file that has it.
    pub fn replace(&self, name: &Path) -> Result<()> {
        self.sync_and_take()?.persist(name).map_err(|failure| Error::writing(name, &failure.error))
    }

    fn sync_and_take(&self) -> Result<TempPath> {
        OpenOptions::new()
            .write(true)
            .open(&self.path)
            .and_then(|file| file.sync_all())
            .map_err(|cause| Error::writing(&self.destination, &cause))?;
        self.temporary.take().ok_or_else(|| Error::writing(&self.destination, &"the file was written already"))
    }
}

pub(crate) fn already_exists(path: &Path) -> Error {
    Error::new("this file exists already").at(path.display()).fix("choose another name, or add --force to replace it")
}

/// Refuses a destination that is one of the inputs.
///
/// `--force` is for an earlier result, and never for what the new one is made from.
pub(crate) fn refuse_overwriting_inputs(destination: &Path, inputs: impl IntoIterator<Item = PathBuf>) -> Result<()> {
    let Ok(target) = destination.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Error::new("this file is one of the inputs").at(destination.display()).fix("choose another name"));
    }
    Ok(())
}
