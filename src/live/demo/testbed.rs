//! Writing the demonstration's files, and starting its servers.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rand::Rng;

use super::configs::{self, BUYER, Content, OBJECT_BYTES, OBJECTS, Provider, ProviderAddresses, SELLERS};
use super::processes::{Processes, START_TIMEOUT};
use super::stream;
use crate::input::{Error, Result};
use crate::live::agent::nginx_configuration;
use crate::live::exchange::operator::{Admission, Operator};
use crate::live::{http, secret};
use crate::units::seed;

/// An origin, an exchange and each provider's cache, running on loopback from one folder.
pub(super) struct Testbed {
    pub folder: PathBuf,
    /// The bytes of each file at the origin, unless that has a stream.
    pub objects: Vec<Vec<u8>>,
    content: Content,
    addresses: Addresses,
}

/// Where all the servers listen.
struct Addresses {
    exchange: SocketAddr,
    origin: SocketAddr,
    providers: BTreeMap<&'static str, ProviderAddresses>,
}

impl Testbed {
    /// Starts all but the agents.
    pub fn start(processes: &mut Processes<'_>, content: Content) -> Result<Self> {
        let addresses =
            Addresses::find_free().map_err(|cause| Error::new(format!("cannot listen on loopback: {cause}")))?;
        let objects = if content == Content::Files { random_objects() } else { Vec::new() };
        let testbed = Self { folder: processes.folder.clone(), objects, content, addresses };
        testbed.start_origin(processes)?;
        testbed.start_exchange(processes)?;

        let operator = Operator::open(&testbed.database())?;
        for provider in [BUYER].iter().chain(&SELLERS) {
            testbed.admit(&operator, provider)?;
            testbed.start_cache(processes, provider)?;
        }
        Ok(testbed)
    }

    /// Starts a provider's agent, and gives its process id once its cache is healthy.
    pub fn start_agent(&self, processes: &mut Processes<'_>, name: &str, options: &[&str]) -> Result<u32> {
        let addresses = &self.addresses.providers[name];
        let profile = profile_path(name);
        let arguments = [&["agent", &profile], options].concat();
        let id = processes.start_peerbid(&arguments, &format!("{name}/agent.log"), addresses.router)?;
        self.wait_until_healthy(processes, &format!("http://{}/peerbid/health", addresses.cache))?;
        Ok(id)
    }

    pub fn database(&self) -> PathBuf {
        self.folder.join("exchange.db")
    }

    pub fn buyer_router(&self) -> SocketAddr {
        self.addresses.providers[BUYER.name].router
    }

    /// The provider whose cache is on each port, the buyer first.
    pub fn cache_ports(&self) -> Vec<(&'static str, u16)> {
        [BUYER]
            .iter()
            .chain(&SELLERS)
            .map(|Provider { name, .. }| (*name, self.addresses.providers[name].cache.port()))
            .collect()
    }

    /// What the origin has at a path, or nothing.
    pub fn origin_file(&self, path: &str) -> Vec<u8> {
        std::fs::read(self.folder.join(format!("origin/files{path}"))).unwrap_or_default()
    }

    /// How many files the sellers' caches hold for leases.
    pub fn leased_files(&self) -> usize {
        SELLERS.iter().map(|seller| count_files(&self.folder.join(seller.name).join("leased"))).sum()
    }

    fn start_origin(&self, processes: &mut Processes<'_>) -> Result<()> {
        for (index, bytes) in self.objects.iter().enumerate() {
            self.write(&format!("origin/files/video/{index}.ts"), bytes)?;
        }
        if self.content == Content::Video {
            self.start_stream(processes)?;
        }
        self.write("origin/nginx.conf", configs::origin_nginx(self.addresses.origin))?;
        processes.start_nginx("origin", self.addresses.origin)?;
        Ok(())
    }

    fn start_stream(&self, processes: &mut Processes<'_>) -> Result<()> {
        let folder = self.folder.join(format!("origin/files{}", stream::FOLDER));
        std::fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
        processes.start_ffmpeg(&stream::ffmpeg_arguments(&folder), || folder.join(stream::READY_SEGMENT).exists())
    }

    fn start_exchange(&self, processes: &mut Processes<'_>) -> Result<()> {
        let address = self.addresses.exchange;
        self.write("market.toml", configs::MARKET_TERMS)?;
        let arguments = ["exchange", "--market", "market.toml", "--listen", &address.to_string()];
        processes.start_peerbid(&arguments, "exchange.log", address)?;
        self.wait_until_healthy(processes, &format!("http://{address}/healthz"))
    }

    /// Writes a provider's profile and its token.
    fn admit(&self, operator: &Operator, provider: &Provider) -> Result<()> {
        let name = provider.name;
        let Addresses { exchange, origin, providers } = &self.addresses;
        self.write(
            &profile_path(name),
            configs::profile(provider, &providers[name], *exchange, *origin, self.content),
        )?;
        let token = operator.admit(name, &Admission { country: "GB".into(), ..Admission::default() })?;
        self.write(&format!("{name}/token"), token)
    }

    fn start_cache(&self, processes: &mut Processes<'_>, provider: &Provider) -> Result<()> {
        let name = provider.name;
        let included = nginx_configuration(&self.folder.join(profile_path(name)), "london")?;
        self.write(&format!("{name}/peerbid.conf"), included)?;
        self.write(&format!("{name}/nginx.conf"), configs::cache_nginx(provider, self.content))?;
        processes.start_nginx(name, self.addresses.providers[name].cache)?;
        Ok(())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let path = self.folder.join(name);
        let cannot_write = |cause| Error::writing(&path, &cause);
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(cannot_write)?;
        }
        std::fs::write(&path, content).map_err(cannot_write)
    }

    fn wait_until_healthy(&self, processes: &mut Processes<'_>, url: &str) -> Result<()> {
        let client = http::client(None)?;
        let is_healthy = || client.get(url).call().is_ok_and(|response| response.status().is_success());
        if !processes.wait_for(START_TIMEOUT, is_healthy)? {
            return Err(Error::new(format!("{url} does not answer"))
                .at(self.folder.display())
                .fix("read the logs here"));
        }
        Ok(())
    }
}

impl Addresses {
    fn find_free() -> io::Result<Self> {
        // Each socket is held until all are chosen, so that no port comes twice.
        let mut sockets = Vec::new();
        let mut free_address = || {
            let socket = bind_unassigned_port()?;
            let address = socket.local_addr();
            sockets.push(socket);
            address
        };
        let mut addresses = Self { exchange: free_address()?, origin: free_address()?, providers: BTreeMap::new() };
        for provider in [BUYER].iter().chain(&SELLERS) {
            let own = ProviderAddresses { cache: free_address()?, router: free_address()?, control: free_address()? };
            addresses.providers.insert(provider.name, own);
        }
        Ok(addresses)
    }
}

/// Binds a port below those that the system hands out, so that it stays free until its server starts a minute later.
fn bind_unassigned_port() -> io::Result<TcpListener> {
    const PORTS: Range<u16> = 10_000..30_000;
    const TRIES: usize = 100;
    let random_port =
        || secret::random().map_or(0, |bytes| PORTS.start + u16::from_le_bytes(bytes) % (PORTS.end - PORTS.start));
    let unassigned = (0..TRIES).find_map(|_| TcpListener::bind((Ipv4Addr::LOCALHOST, random_port())).ok());
    unassigned.map_or_else(|| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)), Ok)
}

/// The path from the demonstration's folder.
fn profile_path(name: &str) -> String {
    format!("{name}/{name}.toml")
}

fn random_objects() -> Vec<Vec<u8>> {
    let mut random = seed::stream(1, &["demo"]);
    let mut objects = vec![vec![0; OBJECT_BYTES]; OBJECTS];
    for object in &mut objects {
        random.fill_bytes(object);
    }
    objects
}

/// The files in a folder and beneath it. What cannot be read counts as empty.
fn count_files(folder: &Path) -> usize {
    let Ok(entries) = std::fs::read_dir(folder) else { return 0 };
    let paths = entries.flatten().map(|entry| entry.path());
    paths.map(|path| if path.is_dir() { count_files(&path) } else { 1 }).sum()
}
