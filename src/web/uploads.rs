//! The files that the user has dropped on the page. They lie in a temporary folder, and a request names one by its id.

use std::fs::{DirBuilder, File};
use std::io::{self, Write};
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::Xxh3;

use crate::input::{Error, Result};
use crate::mutex::lock;
use crate::trace::file_kind::FileKind;
use crate::units::Bytes;

pub(super) const MAX_FILE_SIZE: Bytes = Bytes(2_000_000_000);
const MAX_TOTAL_SIZE: Bytes = Bytes(10_000_000_000);
const MAX_FILES: usize = 200;
/// File systems allow 255.
const MAX_NAME_BYTES: usize = 250;
const FOLDER_PREFIX: &str = "peerbid-ui-";
/// A server keeps this file in its folder locked, which tells that folder from one that a killed server has left.
const LOCK_FILE: &str = "in-use";

/// A file that has arrived whole.
#[derive(Clone, Serialize)]
pub(super) struct Upload {
    /// A hash of its name and content. So an address that names it works again once the same file is dropped.
    id: String,
    name: String,
    bytes: u64,
    kind: FileKind,
}

/// The temporary folder, and what is in it.
pub(super) struct Uploads {
    /// It is made when it is first needed.
    folder: PathBuf,
    lock_file: Mutex<Option<File>>,
    files: Mutex<Vec<Upload>>,
    /// Those of the files, and of any that are arriving.
    used_bytes: AtomicU64,
}

impl Default for Uploads {
    fn default() -> Self {
        let parent = std::env::temp_dir();
        // Scenarios write out their files' real paths, which must be recognised.
        let parent = parent.canonicalize().unwrap_or(parent);
        let number = getrandom::u32().unwrap_or_else(|_| std::process::id());
        Self {
            folder: parent.join(format!("{FOLDER_PREFIX}{number:08x}")),
            lock_file: Mutex::default(),
            files: Mutex::default(),
            used_bytes: AtomicU64::new(0),
        }
    }
}

impl Drop for Uploads {
    fn drop(&mut self) {
        if lock(&self.lock_file).take().is_some() {
            std::fs::remove_dir_all(&self.folder).ok();
        }
    }
}

impl Uploads {
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The folder, made if need be. Only its owner can read it.
    pub fn open_folder(&self) -> Result<&Path> {
        let mut lock_file = lock(&self.lock_file);
        if lock_file.is_none() {
            let created = create_locked(&self.folder).map_err(|cause| no_room(&cause))?;
            *lock_file = Some(created);
            remove_abandoned_folders(&self.folder);
        }
        Ok(&self.folder)
    }

    /// Starts to receive a file. `size` is what the request says that it has.
    pub fn begin(&self, name: &str, size: u64) -> Result<Arrival<'_>> {
        check_name(name)?;
        check_size(name, size)?;
        if lock(&self.files).len() >= MAX_FILES {
            return Err(too_many_files(name));
        }
        let file = NamedTempFile::new_in(self.open_folder()?).map_err(|cause| no_room(&cause))?;
        let mut hasher = Xxh3::new();
        hasher.update(name.as_bytes());
        Ok(Arrival { name: name.to_owned(), file, hasher, room: Reservation { uploads: self, bytes: 0 } })
    }

    pub fn list(&self) -> Vec<Upload> {
        lock(&self.files).clone()
    }

    pub fn path(&self, id: &str) -> Result<PathBuf> {
        let files = lock(&self.files);
        let upload = files.iter().find(|upload| upload.id == id).ok_or_else(|| {
            Error::new("the server does not have the file that this page was given").fix("drop it on the page again")
        })?;
        Ok(self.folder.join(&upload.id).join(&upload.name))
    }

    /// JSON in which each file has the name that the user knows it by, in place of its path here.
    pub fn with_own_names(&self, mut json: String) -> String {
        if !json.contains(FOLDER_PREFIX) {
            return json;
        }
        for upload in lock(&self.files).iter() {
            let folder = format!("{}{MAIN_SEPARATOR}", self.folder.join(&upload.id).display());
            let quoted = serde_json::Value::String(folder).to_string();
            // A command would take a name such as `-x` for an option.
            json = json.replace(quoted.trim_matches('"'), if upload.name.starts_with('-') { "./" } else { "" });
        }
        json
    }
}

/// A file that is on its way. If it is dropped before it is whole, nothing of it stays.
pub(super) struct Arrival<'a> {
    name: String,
    file: NamedTempFile,
    hasher: Xxh3,
    room: Reservation<'a>,
}

/// Bytes that count against the limit on all files, until it is dropped.
struct Reservation<'a> {
    uploads: &'a Uploads,
    bytes: u64,
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.uploads.used_bytes.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// A file that is whole, and whose kind is still to be told.
pub(super) struct Arrived {
    id: String,
    name: String,
    bytes: u64,
}

impl Arrival<'_> {
    pub fn write(&mut self, chunk: &[u8]) -> Result<()> {
        let length = chunk.len() as u64;
        self.room.bytes += length;
        let used = self.room.uploads.used_bytes.fetch_add(length, Ordering::Relaxed) + length;
        check_size(&self.name, self.room.bytes)?;
        if used > MAX_TOTAL_SIZE.0 {
            return Err(too_many_files(&self.name));
        }
        self.hasher.update(chunk);
        self.file.write_all(chunk).map_err(|cause| no_room(&cause))
    }

    /// Gives the file its place. `expected` is the size that the request said.
    pub fn finish(self, expected: Option<u64>) -> Result<Arrived> {
        let Self { name, file, hasher, room } = self;
        if expected.is_some_and(|expected| expected != room.bytes) {
            return Err(cut_off(&name));
        }
        let id = format!("{:010x}", hasher.digest() >> 24);
        let folder = room.uploads.folder.join(&id);
        std::fs::create_dir_all(&folder).map_err(|cause| no_room(&cause))?;
        file.persist(folder.join(&name)).map_err(|failure| no_room(&failure.error))?;
        Ok(Arrived { id, name, bytes: room.bytes })
    }
}

impl Arrived {
    /// Tells its kind, which may take a while for a workbook, and lists it. A file that cannot be opened is deleted.
    pub fn add_to(self, uploads: &Uploads) -> std::result::Result<Upload, String> {
        let Self { id, name, bytes } = self;
        let folder = uploads.folder.join(&id);
        let kind = FileKind::of(&folder.join(&name)).map_err(|error| {
            std::fs::remove_dir_all(&folder).ok();
            error.to_string().replace(&format!("{}{MAIN_SEPARATOR}", folder.display()), "")
        })?;

        let upload = Upload { id, name, bytes, kind };
        let mut files = lock(&uploads.files);
        if files.iter().all(|other| other.id != upload.id) {
            uploads.used_bytes.fetch_add(bytes, Ordering::Relaxed);
            files.push(upload.clone());
        }
        Ok(upload)
    }
}

fn check_name(name: &str) -> Result<()> {
    let is_one_part = Path::new(name).file_name().is_some_and(|file_name| file_name == name);
    if is_one_part && name.len() <= MAX_NAME_BYTES && !name.contains(|c: char| c == '\\' || c.is_control()) {
        return Ok(());
    }
    let fix = format!("give it a name of up to {MAX_NAME_BYTES} bytes, with no slash");
    Err(Error::new("this is no name for a file").fix(fix))
}

fn check_size(name: &str, size: u64) -> Result<()> {
    if size <= MAX_FILE_SIZE.0 {
        return Ok(());
    }
    let error = Error::new(format!("the page takes files of up to {MAX_FILE_SIZE}")).at(name);
    Err(error.fix("pack it with gzip or zstd, or name it on the command line, as in `peerbid ui --trace LOG`"))
}

fn too_many_files(name: &str) -> Error {
    Error::new(format!("the server keeps up to {MAX_FILES} files, of {MAX_TOTAL_SIZE} together"))
        .at(name)
        .fix("start `peerbid ui` again, which deletes them")
}

pub(super) fn cut_off(name: &str) -> Error {
    Error::new("this file did not arrive whole").at(name).fix("drop it again")
}

fn no_room(cause: &io::Error) -> Error {
    Error::new(format!("cannot write to the temporary folder: {cause}"))
        .at(std::env::temp_dir().display())
        .fix("make room there, or set TMPDIR to another folder")
}

fn create_locked(folder: &Path) -> io::Result<File> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.create(folder)?;

    // It gets its name only once it is locked, or another server might take the folder for abandoned.
    let file = NamedTempFile::new_in(folder)?;
    file.as_file().lock()?;
    Ok(file.persist(folder.join(LOCK_FILE))?)
}

/// A server that was killed outright could not delete its folder.
fn remove_abandoned_folders(own: &Path) {
    let Some(Ok(entries)) = own.parent().map(std::fs::read_dir) else { return };
    for entry in entries.flatten() {
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        if !is_folder || !entry.file_name().to_string_lossy().starts_with(FOLDER_PREFIX) || entry.path() == own {
            continue;
        }
        let lock_file = entry.path().join(LOCK_FILE);
        if lock_file.is_file() && File::open(lock_file).is_ok_and(|file| file.try_lock().is_ok()) {
            std::fs::remove_dir_all(entry.path()).ok();
        }
    }
}
