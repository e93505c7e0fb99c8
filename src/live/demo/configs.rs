//! The text of the demonstration's configuration files.

use std::net::SocketAddr;
use std::path::Path;

use super::stream::SEGMENT_BYTES;

pub(super) const OBJECTS: usize = 40;
pub(super) const OBJECT_BYTES: usize = 20_000;

pub(super) const BUYER: Provider = Provider { name: "northlight", egress_mbps: 32, cost_per_gb: 0.005 };
pub(super) const SELLERS: [Provider; 2] = [
    Provider { name: "brightwire", egress_mbps: 64, cost_per_gb: 0.004 },
    Provider { name: "thriftcast", egress_mbps: 64, cost_per_gb: 0.0025 },
];

/// The exchange's terms. A real market's minutes are seconds here, and its gigabits megabits.
pub(super) const MARKET_TERMS: &str = r#"tick = "1s"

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

/// The router sends no client to an origin, and the simulator would.
pub(super) const CACHES_ONLY_POLICY: &str = r#"@id("caches-only")
forbid (principal, action == Action::"serve", resource) when { context.site.is_origin };
"#;

const PURGE_MODULES: [&str; 2] = [
    "/usr/lib/nginx/modules/ngx_http_cache_purge_module.so",
    "/usr/lib64/nginx/modules/ngx_http_cache_purge_module.so",
];

/// What the crowd comes for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Files,
    /// A live stream, with a page on which to watch its load.
    Video,
}

/// A provider with one cache, in London.
pub(super) struct Provider {
    pub name: &'static str,
    egress_mbps: usize,
    cost_per_gb: f64,
}

impl Provider {
    /// Its cache's capacity. nginx refuses more, as a full cache would fail them.
    pub fn requests_per_second(&self, content: Content) -> usize {
        let request_bytes = match content {
            Content::Files => OBJECT_BYTES,
            Content::Video => SEGMENT_BYTES,
        };
        self.egress_mbps * 1_000_000 / 8 / request_bytes
    }
}

/// Where one provider's servers listen.
pub(super) struct ProviderAddresses {
    pub cache: SocketAddr,
    pub router: SocketAddr,
    pub control: SocketAddr,
}

/// A provider's profile. Only the buyer has a catalogue.
pub(super) fn profile(
    provider: &Provider,
    own: &ProviderAddresses,
    exchange: SocketAddr,
    origin: SocketAddr,
    content: Content,
) -> String {
    let ProviderAddresses { cache, router, control } = own;
    let egress_mbps = provider.egress_mbps;
    let cost_per_gb = provider.cost_per_gb;
    let catalogue = if provider.name == BUYER.name { catalogue(origin, content) } else { String::new() };
    format!(
        r#"country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.012 }}

[surrogates.london]
egress = "{egress_mbps}Mbps"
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
{catalogue}"#
    )
}

fn catalogue(origin: SocketAddr, content: Content) -> String {
    let objects = match content {
        Content::Files => {
            format!("objects = {OBJECTS}\nobject_size = \"{OBJECT_BYTES}B\"\npenalty_per_request = 0.000001")
        }
        Content::Video => format!(
            "popularity = \"live\"\nobjects = 1\nsegment = \"1s\"\nobject_size = \"{SEGMENT_BYTES}B\"\npenalty_per_request = 0.000005"
        ),
    };
    format!(
        r#"
[catalogues.video]
{objects}
price_per_gb = 0.02
deadline = "80ms"
traffic = {{ london = "13Mbps" }}

[live.catalogues.video]
origin = "http://{origin}/video"
"#
    )
}

/// The same market and providers for the simulator, with the crowd's log as their demand.
///
/// It runs on for as long as a lease can after the crowd has left, since the live buyer pays for that time too.
pub(super) fn scenario(crowd_seconds: u64) -> String {
    let profiles: Vec<_> =
        [BUYER].iter().chain(&SELLERS).map(|Provider { name, .. }| format!("{name}/{name}.toml")).collect();
    let seconds = crowd_seconds + 12;
    let buyer = BUYER.name;
    format!(
        r#"providers = {profiles:?}
duration = "{seconds}s"
demand.trace = ["crowd.log"]
agents.{buyer}.policies = ["caches-only.cedar"]
{MARKET_TERMS}"#
    )
}

pub(super) fn origin_nginx(origin: SocketAddr) -> String {
    nginx(&format!("    server {{ listen {origin}; root files; }}\n"))
}

/// A cache that refuses requests beyond its provider's rate. Playlists and peerbid's own are too small to count.
pub(super) fn cache_nginx(provider: &Provider, content: Content) -> String {
    let rate = provider.requests_per_second(content);
    let burst = rate / 2;
    nginx(&format!(
        r#"    map $uri $counted {{ ~^/peerbid/ ""; ~\.(m3u8|mpd)$ ""; default all; }}
    limit_req_zone $counted zone=egress:1m rate={rate}r/s;
    limit_req zone=egress burst={burst} nodelay;
    limit_req_log_level info;
    include peerbid.conf;
"#
    ))
}

/// A whole nginx.conf, which keeps all its files in its own folder, around these lines of its `http` block.
fn nginx(http_lines: &str) -> String {
    // With no such file, the module may be built in.
    let load_module = match PURGE_MODULES.iter().find(|path| Path::new(path).exists()) {
        Some(path) => format!("load_module {path};\n"),
        None => String::new(),
    };
    format!(
        "{load_module}pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
{http_lines}}}
"
    )
}
