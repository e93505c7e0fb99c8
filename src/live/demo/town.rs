//! The demonstration's files, and its servers.

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rand::Rng;

use super::processes::Processes;
use crate::input::{Error, Result};
use crate::live::agent::nginx_configuration;
use crate::live::exchange::operator::{Admission, Operator};
use crate::live::http;
use crate::units::seed;

pub(super) const BUYER: &str = "northlight";
pub(super) const SELLERS: [&str; 2] = ["brightwire", "thriftcast"];
pub(super) const OBJECTS: usize = 40;
const OBJECT_BYTES: usize = 20_000;
/// Requests a second. nginx refuses more, as a full cache would fail them.
pub(super) const BUYER_RATE: usize = 200;
const SELLER_RATE: usize = 400;

/// A real market's minutes are seconds here, and its gigabits megabits.
const TERMS: &str = r#"tick = "1s"

[market]
block = "8Mbps"
upload = "100Mbps"
lease = "9s"
linger = "2s"
history_ticks = 4
bid_window = "800ms"
message_delay = "10ms"
reply_timeout = "150ms"
"#;

struct Ports {
    cache: SocketAddr,
    router: SocketAddr,
    control: SocketAddr,
}

pub(super) struct Town {
    pub folder: PathBuf,
    pub objects: Vec<Vec<u8>>,
    providers: BTreeMap<&'static str, Ports>,
}

fn nginx_file(http: &str) -> String {
    // With no such file, the module may be built in.
    let mut modules =
        ["lib", "lib64"].into_iter().map(|lib| format!("/usr/{lib}/nginx/modules/ngx_http_cache_purge_module.so"));
    let load =
        modules.find(|path| Path::new(path).exists()).map(|path| format!("load_module {path};\n")).unwrap_or_default();
    let temporary: String = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|kind| format!("    {kind}_temp_path temp;\n"))
        .concat();
    format!("{load}pid nginx.pid;\nevents {{}}\nhttp {{\n    access_log off;\n{temporary}{http}}}\n")
}

fn profile(name: &str, rate: usize, cost_per_gb: f64, ports: &Ports, [exchange, origin]: [SocketAddr; 2]) -> String {
    let (Ports { cache, router, control }, bps) = (ports, rate * OBJECT_BYTES * 8);
    let catalogue = format!(
        "\n[catalogues.video]\nobjects = {OBJECTS}\nobject_size = \"{OBJECT_BYTES}B\"\nprice_per_gb = 0.02\ndeadline = \"80ms\"\n\
         penalty_per_request = 0.000001\n\n[live.catalogues.video]\norigin = \"http://{origin}/video\"\n"
    );
    format!(
        r#"country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.012 }}

[surrogates.london]
egress = "{}Mbps"
storage = "1GB"
cost_per_gb = {cost_per_gb}

[live]
exchange = "http://{exchange}"
token_file = "token"
listen = "{router}"
control = "{control}"
origins = ["http://{origin}"]

[live.surrogates.london]
url = "http://{cache}"
access_log = "access.log"
cache = "."
{}"#,
        bps / 1_000_000,
        if name == BUYER { &catalogue } else { "" }
    )
}

fn count_files(folder: &Path) -> usize {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| if entry.path().is_dir() { count_files(&entry.path()) } else { 1 }).sum()
}

impl Town {
    pub fn build(processes: &mut Processes<'_>) -> Result<Self> {
        let sockets =
            std::io::Result::<Vec<_>>::from_iter((0..11).map(|_| TcpListener::bind((Ipv4Addr::LOCALHOST, 0))));
        let free = sockets
            .and_then(|sockets| sockets.iter().map(TcpListener::local_addr).collect::<std::io::Result<Vec<_>>>());
        let free = free.map_err(|cause| Error::new(format!("cannot listen on loopback: {cause}")))?;
        let (exchange, origin) = (free[0], free[1]);
        let ports = free[2..].chunks(3).map(|three| Ports { cache: three[0], router: three[1], control: three[2] });
        let mut random = seed::stream(1, &["demo"]);
        let object = |_| {
            let mut bytes = vec![0; OBJECT_BYTES];
            random.fill_bytes(&mut bytes);
            bytes
        };
        let (objects, providers) =
            ((0..OBJECTS).map(object).collect(), [BUYER].into_iter().chain(SELLERS).zip(ports).collect());
        let town = Self { folder: processes.folder.clone(), objects, providers };

        town.objects
            .iter()
            .enumerate()
            .try_for_each(|(index, bytes)| town.write(&format!("origin/files/video/{index}.ts"), bytes))?;
        town.write("origin/nginx.conf", nginx_file(&format!("    server {{ listen {origin}; root files; }}\n")))?;
        processes.nginx("origin", origin)?;
        town.write("market.toml", TERMS)?;
        processes.peerbid(
            &["exchange", "--market", "market.toml", "--listen", &exchange.to_string()],
            "exchange.log",
            exchange,
        )?;
        town.await_answer(processes, &format!("http://{exchange}/healthz"))?;
        let operator = Operator::open(&town.database())?;
        for (name, rate, cost_per_gb) in
            [(BUYER, BUYER_RATE, 0.005), (SELLERS[0], SELLER_RATE, 0.004), (SELLERS[1], SELLER_RATE, 0.0025)]
        {
            let (ports, file) = (&town.providers[name], format!("{name}/{name}.toml"));
            town.write(&file, profile(name, rate, cost_per_gb, ports, [exchange, origin]))?;
            town.write(
                &format!("{name}/token"),
                operator.admit(name, &Admission { country: "GB".into(), ..Admission::default() })?,
            )?;
            town.write(&format!("{name}/peerbid.conf"), nginx_configuration(&town.folder.join(file), "london")?)?;
            let limit = format!(
                "    map $uri $counted {{ ~^/peerbid/ \"\"; default all; }}\n    limit_req_zone $counted zone=egress:1m rate={rate}r/s;\n    \
                 limit_req zone=egress burst={} nodelay;\n    limit_req_log_level info;\n    include peerbid.conf;\n",
                rate / 2
            );
            town.write(&format!("{name}/nginx.conf"), nginx_file(&limit))?;
            processes.nginx(name, ports.cache)?;
        }
        Ok(town)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let path = self.folder.join(name);
        let written =
            path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(&path, content));
        written.map_err(|cause| Error::writing(&path, &cause))
    }

    fn await_answer(&self, processes: &mut Processes<'_>, url: &str) -> Result<()> {
        let client = http::client(None)?;
        let has_answered = processes.wait_for(Duration::from_secs(20), || {
            client.get(url).call().is_ok_and(|answer| answer.status().is_success())
        })?;
        if has_answered {
            Ok(())
        } else {
            Err(Error::new(format!("{url} does not answer")).at(self.folder.display()).fix("read the logs here"))
        }
    }

    pub fn start_agent(&self, processes: &mut Processes<'_>, name: &str, options: &[&str]) -> Result<u32> {
        let (ports, profile) = (&self.providers[name], format!("{name}/{name}.toml"));
        let id =
            processes.peerbid(&[&["agent", &profile], options].concat(), &format!("{name}/agent.log"), ports.router)?;
        self.await_answer(processes, &format!("http://{}/peerbid/health", ports.cache)).map(|()| id)
    }

    pub fn database(&self) -> PathBuf {
        self.folder.join("exchange.db")
    }

    pub fn router(&self) -> SocketAddr {
        self.providers[BUYER].router
    }

    /// In the sellers' caches.
    pub fn leased_files(&self) -> usize {
        SELLERS.iter().map(|name| count_files(&self.folder.join(name).join("leased"))).sum()
    }
}
