//! The demonstration's child processes.

use std::fs::File;
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::configs::Content;
use crate::input::{Error, Result};

pub(super) const START_TIMEOUT: Duration = Duration::from_secs(20);
const POLL_INTERVAL: Duration = Duration::from_millis(100);
const NGINX_PACKAGES: &str = "nginx-light libnginx-mod-http-cache-purge";

/// The processes that have been started. They are killed when this is dropped, the latest first.
pub(super) struct Processes<'a> {
    /// Where they run.
    pub folder: PathBuf,
    nginx_program: &'static str,
    children: Vec<Process>,
    stop: &'a AtomicBool,
}

/// A child, and the file that takes its output.
struct Process {
    child: Child,
    log: PathBuf,
}

pub(super) fn interrupted() -> Error {
    Error::new("the demonstration was interrupted, and all that it started is stopped")
}

impl<'a> Processes<'a> {
    /// Refuses to begin without a program that the content needs.
    pub fn new(folder: &Path, content: Content, stop: &'a AtomicBool) -> Result<Self> {
        let nginx =
            ["nginx", "/usr/sbin/nginx"].into_iter().find(|program| Command::new(program).arg("-v").output().is_ok());
        let lacks_ffmpeg = content == Content::Video && Command::new("ffmpeg").arg("-version").output().is_err();
        let lacking = |programs: &str, packages: &str| {
            Error::new(format!("the demonstration needs {programs}"))
                .at("PATH")
                .fix(format!("run `apt install {packages}`, or the like"))
        };
        let nginx = match (nginx, lacks_ffmpeg) {
            (Some(nginx), false) => nginx,
            (Some(_), true) => return Err(lacking("ffmpeg", "ffmpeg")),
            (None, false) => return Err(lacking("nginx", NGINX_PACKAGES)),
            (None, true) => return Err(lacking("nginx and ffmpeg", &format!("{NGINX_PACKAGES} ffmpeg"))),
        };
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder, &cause))?;
        let folder = folder.canonicalize().map_err(|cause| Error::writing(folder, &cause))?;
        Ok(Self { folder, nginx_program: nginx, children: Vec::new(), stop })
    }

    /// Starts nginx in a subfolder. It runs as one process, so that killing it leaves no worker behind.
    pub fn start_nginx(&mut self, subfolder: &str, address: SocketAddr) -> Result<u32> {
        let mut command = Command::new(self.nginx_program);
        command.arg("-p").arg(self.folder.join(subfolder));
        command.args(["-c", "nginx.conf", "-e", "stderr", "-g", "daemon off; master_process off;"]);
        self.start(command, &format!("{subfolder}/nginx.err"), || is_listening(address)).map_err(|error| {
            error.fix(format!("nginx needs its cache purge module, as from `apt install {NGINX_PACKAGES}`"))
        })
    }

    pub fn start_ffmpeg(&mut self, arguments: &[String], is_ready: impl FnMut() -> bool) -> Result<()> {
        let mut command = Command::new("ffmpeg");
        command.args(arguments);
        self.start(command, "ffmpeg.log", is_ready)
            .map_err(|error| error.fix("use an ffmpeg that has libx264, as Debian's does"))?;
        Ok(())
    }

    pub fn start_peerbid(&mut self, arguments: &[&str], log: &str, address: SocketAddr) -> Result<u32> {
        let program =
            std::env::current_exe().map_err(|cause| Error::new(format!("cannot find this program: {cause}")))?;
        let mut command = Command::new(program);
        command.args(arguments);
        self.start(command, log, || is_listening(address))
    }

    /// Starts a program, and gives its process id once it is ready.
    fn start(&mut self, mut command: Command, log: &str, is_ready: impl FnMut() -> bool) -> Result<u32> {
        let log = self.folder.join(log);
        command.current_dir(&self.folder);
        let child = spawn_logging_to(command, &log).map_err(|cause| Error::writing(&log, &cause))?;
        let id = child.id();
        self.children.push(Process { child, log: log.clone() });

        if !self.wait_for(START_TIMEOUT, is_ready)? {
            return Err(Error::new("a process did not start").at(log.display()).fix("read this log"));
        }
        Ok(id)
    }

    /// Waits for a condition, and gives whether it came true in time. A process that ends meanwhile is an error.
    pub fn wait_for(&mut self, timeout: Duration, mut is_done: impl FnMut() -> bool) -> Result<bool> {
        let started = Instant::now();
        while !is_done() {
            if self.stop.load(Ordering::Relaxed) {
                return Err(interrupted());
            }
            for process in &mut self.children {
                process.check_running()?;
            }
            if started.elapsed() > timeout {
                return Ok(false);
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        Ok(true)
    }

    pub fn kill(&mut self, id: u32) {
        if let Some(index) = self.children.iter().position(|process| process.child.id() == id) {
            self.children.remove(index).kill();
        }
    }
}

impl Drop for Processes<'_> {
    fn drop(&mut self) {
        while let Some(process) = self.children.pop() {
            process.kill();
        }
    }
}

impl Process {
    fn check_running(&mut self) -> Result<()> {
        if let Ok(Some(_)) = self.child.try_wait() {
            let output = std::fs::read_to_string(&self.log).unwrap_or_default();
            return Err(Error::new(format!("a process has ended: {}", output.trim()))
                .at(self.log.display())
                .fix("read this log"));
        }
        Ok(())
    }

    fn kill(mut self) {
        if self.child.kill().is_ok() {
            self.child.wait().ok();
        }
    }
}

fn is_listening(address: SocketAddr) -> bool {
    TcpStream::connect(address).is_ok()
}

fn spawn_logging_to(mut command: Command, log: &Path) -> std::io::Result<Child> {
    let file = File::options().create(true).append(true).open(log)?;
    command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file).spawn()
}
