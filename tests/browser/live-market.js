// A live stream, its origin, an exchange and three providers with real nginx, all on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { BINARY, Folder } from "./support.js";

export const BUYER = "northlight";
/** The cheaper first. */
export const SELLERS = ["thriftcast", "brightwire"];
const COSTS = { northlight: 0.005, thriftcast: 0.0025, brightwire: 0.004 };
const NGINX = existsSync("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx";
const TIMEOUT_MS = 60_000;

const TERMS = `tick = "1s"
[market]
block = "5Gbps"
lease = "20s"
linger = "2s"
bid_window = "800ms"
message_delay = "10ms"
reply_timeout = "150ms"
`;

/** Two sizes of picture and a sound track, in segments of a second, as both HLS and DASH. */
const ENCODING = `-nostdin -loglevel error -re -f lavfi -i testsrc2=size=320x180:rate=15 -f lavfi -i sine -t 600
  -map 0:v -map 0:v -map 1:a -c:v libx264 -preset ultrafast -tune zerolatency -pix_fmt yuv420p -g 15
  -b:v:0 300k -b:v:1 100k -s:v:1 160x90 -c:a aac -b:a 32k
  -f dash -seg_duration 1 -window_size 20 -extra_window_size 600 -hls_playlist 1`;

export async function eventually(what, attempt) {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    const value = await attempt();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`never: ${what}`);
    await sleep(100);
  }
}

async function freeAddresses(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const addresses = servers.map((server) => `127.0.0.1:${server.address().port}`);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return addresses;
}

const answers = (url) =>
  fetch(url).then(
    (answer) => answer.ok,
    () => false,
  );

const nginxFile = (lines) => `load_module /usr/lib/nginx/modules/ngx_http_cache_purge_module.so;
pid nginx.pid;
events {}
http {
  access_log off;
  client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
  ${lines}
}`;

export class LiveMarket {
  folder = new Folder();
  processes = new Map();
  /** By provider, its `cache`, `router` and `control` addresses. */
  at = {};

  /** Starts all but the buyer's agent. */
  async start() {
    const addresses = await freeAddresses(11);
    this.exchange = addresses.pop();
    this.origin = addresses.pop();
    const stream = join(this.folder.path, "origin/files/video/live");
    mkdirSync(stream, { recursive: true });
    const sets = ["-adaptation_sets", "id=0,streams=v id=1,streams=a"];
    this.run("ffmpeg", "ffmpeg", ...ENCODING.split(/\s+/), ...sets, join(stream, "live.mpd"));
    const refusal = 'if ($arg_token ~ "^bad") { return 403; }';
    this.startNginx("origin", `server { listen ${this.origin}; root files; ${refusal} }`);

    this.folder.write("market.toml", TERMS);
    this.run("exchange", BINARY, "exchange", "--market", "market.toml", "--listen", this.exchange);
    await eventually("the exchange is up", () => answers(`http://${this.exchange}/healthz`));
    for (const name of [BUYER, ...SELLERS]) {
      const [cache, router, control] = addresses.splice(0, 3);
      this.at[name] = { cache, router, control };
      mkdirSync(join(this.folder.path, name));
      this.folder.write(`${name}/token`, this.folder.text("exchange", "admit", name, "--country", "GB"));
      this.writeProfile(name);
      this.startNginx(name, this.folder.text("agent", `${name}/${name}.toml`, "--print-nginx", "london"));
    }
    for (const name of SELLERS) await this.startAgent(name);
    await eventually("the stream has begun", () => existsSync(join(stream, "chunk-stream2-00008.m4s")));
  }

  /** The buyer has a thousandth of a block, so that a lease takes nearly every player. */
  writeProfile(name) {
    const { cache, router, control } = this.at[name];
    const catalogue = `[catalogues.video]
      popularity = "live"
      objects = 1
      segment = "1s"
      object_size = "40kB"
      price_per_gb = 0.02
      deadline = "80ms"
      penalty_per_request = 0.001
      [live.catalogues.video]
      origin = "http://${this.origin}/video"`;
    this.folder.write(
      `${name}/${name}.toml`,
      `country = "GB"
      origin = { region = "london", egress = "1Gbps", cost_per_gb = 0.012 }
      surrogates.london = { egress = "${name === BUYER ? 5 : 20_000}Mbps", storage = "1GB", cost_per_gb = ${COSTS[name]} }
      [live]
      exchange = "http://${this.exchange}"
      token_file = "token"
      listen = "${router}"
      control = "${control}"
      origins = ["http://${this.origin}"]
      surrogates.london = { url = "http://${cache}", access_log = "access.log", cache = "." }
      ${name === BUYER ? catalogue : ""}`,
    );
  }

  async startAgent(name) {
    this.run(`${name}-agent`, BINARY, "agent", `${name}/${name}.toml`);
    await eventually(`${name} is up`, () => answers(`http://${this.at[name].cache}/peerbid/health`));
  }

  /** Logs a crowd of 3 Gbps at the buyer's cache, half of it refused. Two cores could not send one beside the players. */
  startCrowd() {
    const log = join(this.folder.path, BUYER, "access.log");
    const line = (status) => {
      const time = Date.now() / 1000;
      const request = { time, client: "127.0.0.1", method: "GET", uri: `/video/crowd/${Math.floor(time)}.m4s` };
      const answer = {
        protocol: "HTTP/1.1",
        status,
        sent: 2e6,
        body: 2e6,
        seconds: 0,
        cache: "HIT",
        length: "2000000",
      };
      return `${JSON.stringify({ ...request, ...answer, range: "", complete: "OK", by_agent: "" })}\n`;
    };
    this.crowd = setInterval(() => appendFileSync(log, (line("200") + line("503")).repeat(10)), 100);
  }

  stopCrowd() {
    clearInterval(this.crowd);
  }

  /** As one process, so that killing it leaves no worker behind. */
  startNginx(name, lines) {
    this.folder.write(`${name}/nginx.conf`, nginxFile(lines));
    const options = ["-c", "nginx.conf", "-e", "stderr", "-g", "daemon off; master_process off;"];
    this.run(`${name}-nginx`, NGINX, "-p", join(this.folder.path, name), ...options);
  }

  run(name, program, ...words) {
    const log = openSync(join(this.folder.path, `${name}.log`), "a");
    const child = spawn(program, words, { cwd: this.folder.path, stdio: ["ignore", log, log] });
    this.processes.set(name, child);
    return child;
  }

  async kill(name) {
    const child = this.processes.get(name);
    this.processes.delete(name);
    if (child.exitCode === null && child.signalCode === null && child.kill("SIGKILL")) await once(child, "exit");
  }

  text(file) {
    return readFileSync(join(this.folder.path, file), "utf8");
  }

  table(name) {
    const lines = this.folder.text("export", "exchange.db", name, "--json").split("\n");
    return lines.filter(Boolean).map((line) => JSON.parse(line));
  }

  async stop() {
    this.stopCrowd();
    for (const name of [...this.processes.keys()].reverse()) await this.kill(name);
    if (!process.env.KEEP_FOLDER) await this.folder.remove();
  }
}
