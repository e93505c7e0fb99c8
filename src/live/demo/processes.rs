//! The demonstration's child processes. They end when this is dropped.

use std::fs::File;
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::input::{Error, Result};

const LONGEST_START: Duration = Duration::from_secs(20);
const INSTALL: &str = "install it, as with `apt install nginx-light libnginx-mod-http-cache-purge`";

pub(super) struct Processes<'a> {
    pub folder: PathBuf,
    nginx: &'static str,
    children: Vec<(Child, PathBuf)>,
    stop: &'a AtomicBool,
}

pub(super) fn interrupted() -> Error {
    Error::new("the demonstration was interrupted, and all that it started is stopped")
}

impl<'a> Processes<'a> {
    pub fn new(folder: &Path, stop: &'a AtomicBool) -> Result<Self> {
        let nginx =
            ["nginx", "/usr/sbin/nginx"].into_iter().find(|program| Command::new(program).arg("-v").output().is_ok());
        let nginx = nginx.ok_or_else(|| Error::new("the demonstration needs nginx").at("PATH").fix(INSTALL))?;
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        let folder = folder.canonicalize().map_err(|cause| Error::writing(folder, &cause))?;
        Ok(Self { folder, nginx, children: Vec::new(), stop })
    }

    /// As one process, so that ending it leaves no worker behind.
    pub fn nginx(&mut self, name: &str, address: SocketAddr) -> Result<u32> {
        let mut command = Command::new(self.nginx);
        command.arg("-p").arg(self.folder.join(name)).args([
            "-c",
            "nginx.conf",
            "-e",
            "stderr",
            "-g",
            "daemon off; master_process off;",
        ]);
        self.start(command, &format!("{name}/nginx.err"), address)
            .map_err(|error| error.fix(format!("nginx needs its cache purge module; {INSTALL}")))
    }

    pub fn peerbid(&mut self, arguments: &[&str], log: &str, address: SocketAddr) -> Result<u32> {
        let mut command = Command::new(
            std::env::current_exe().map_err(|cause| Error::new(format!("cannot find this program: {cause}")))?,
        );
        command.args(arguments);
        self.start(command, log, address)
    }

    /// Returns once it listens.
    fn start(&mut self, mut command: Command, log: &str, address: SocketAddr) -> Result<u32> {
        let log = self.folder.join(log);
        let mut spawn = || {
            let file = File::options().create(true).append(true).open(&log)?;
            command.current_dir(&self.folder).stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).spawn()
        };
        let child = spawn().map_err(|cause| Error::writing(&log, &cause))?;
        let id = child.id();
        self.children.push((child, log.clone()));
        let is_up = self.wait_for(LONGEST_START, || TcpStream::connect(address).is_ok())?;
        if is_up { Ok(id) } else { Err(Error::new("a process did not start").at(log.display()).fix("read this log")) }
    }

    /// Gives whether it came true in time. A process that has ended is an error.
    pub fn wait_for(&mut self, patience: Duration, mut is_done: impl FnMut() -> bool) -> Result<bool> {
        let started = Instant::now();
        while !is_done() {
            if self.stop.load(Ordering::Relaxed) {
                return Err(interrupted());
            }
            if let Some(log) = self.children.iter_mut().find_map(|(child, log)| child.try_wait().ok()?.map(|_| log)) {
                let said = std::fs::read_to_string(&log).unwrap_or_default();
                return Err(Error::new(format!("a process has ended: {}", said.trim()))
                    .at(log.display())
                    .fix("read this log"));
            }
            if started.elapsed() > patience {
                return Ok(false);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        Ok(true)
    }

    pub fn end(&mut self, id: u32) {
        for (mut child, _) in self.children.extract_if(.., |(child, _)| child.id() == id) {
            _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl Drop for Processes<'_> {
    fn drop(&mut self) {
        while let Some(id) = self.children.last().map(|(child, _)| child.id()) {
            self.end(id);
        }
    }
}
