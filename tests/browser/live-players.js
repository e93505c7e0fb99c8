// Real players on a live stream, through a lease's start and end, and the deaths of its seller and its buyer.

import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

import { BUYER, eventually, LiveMarket, SELLERS } from "./live-market.js";
import { launchBrowser } from "./support.js";

const LIBRARIES = {
  hls: "node_modules/hls.js/dist/hls.min.js",
  dash: "node_modules/dashjs/dist/modern/umd/dash.all.min.js",
};
/** How far each player must get after each turn of events. It is more than any has in hand. */
const PLAY_ON_SECONDS = 8;

/** Runs in the page: plays a URL, and keeps count of fatal errors and of the longest stall. */
function play({ library, url, token }) {
  const video = document.querySelector("video");
  const state = (window.state = { errors: [], stall: 0 });
  if (library === "hls") {
    // As a player of protected content does, it signs whatever it asks for.
    const xhrSetup = (xhr, address) => xhr.open("GET", `${address}${address.includes("?") ? "&" : "?"}token=${token}`);
    const hls = new window.Hls({ liveSyncDuration: 6, ...(token && { xhrSetup }) });
    hls.on(window.Hls.Events.ERROR, (_, error) => error.fatal && state.errors.push(error.details));
    hls.loadSource(url);
    hls.attachMedia(video);
  } else {
    const player = window.dashjs.MediaPlayer().create();
    // dash.js calls no error fatal. It takes another pathway after a lost segment, and keeps its own after a lost poll.
    const { DOWNLOAD_ERROR_ID_CONTENT_CODE: lostSegment } = window.dashjs.MediaPlayer.errors;
    const isPassing = (error) => error.code === lostSegment || error.message.includes("/peerbid/steer/");
    player.on("error", ({ error }) => !isPassing(error) && state.errors.push(error.message));
    player.updateSettings({ streaming: { delay: { liveDelay: 6 }, utcSynchronization: { enabled: false } } });
    player.initialize(video, url, true);
  }
  let last = null;
  setInterval(() => {
    const now = performance.now();
    if (last && video.currentTime === last.position) state.stall = Math.max(state.stall, now - last.at);
    else if (video.currentTime > 0 && video.readyState > 2) last = { position: video.currentTime, at: now };
  }, 100);
}

/** hls.js or dash.js in a page from an origin of its own. */
class BrowserPlayer {
  /** The hosts that have given it a segment, since this was last cleared. */
  hosts = new Set();

  static async open(browser, pageUrl, options) {
    const player = new BrowserPlayer();
    player.page = await (await browser.newContext()).newPage();
    player.page.on("response", (response) => {
      const url = new URL(response.url());
      if (response.ok() && url.pathname.includes("chunk-")) player.hosts.add(url.host);
    });
    await player.page.goto(pageUrl);
    await player.page.addScriptTag({ path: LIBRARIES[options.library] });
    await player.page.evaluate(play, options);
    return player;
  }

  state() {
    return this.page.evaluate(() => {
      const { played } = document.querySelector("video");
      const ranges = Array.from({ length: played.length }, (_, index) => played.end(index) - played.start(index));
      return { ...window.state, seconds: ranges.reduce((sum, range) => sum + range, 0) };
    });
  }
}

/** ffmpeg, which cannot be steered, and so follows a redirect for each segment. */
class FfmpegPlayer {
  constructor(market, url) {
    this.market = market;
    const input = ["-nostdin", "-loglevel", "error", "-live_start_index", "-6", "-i", url];
    this.child = market.run(
      "player",
      "ffmpeg",
      ...input,
      "-map",
      "0:v:0",
      "-c",
      "copy",
      "-flush_packets",
      "1",
      "-f",
      "framecrc",
      "frames",
    );
  }

  /** Its stall is the longest gap between frames, which is what a lost segment leaves. */
  state() {
    const errors = this.child.exitCode === null ? [] : [`it ended: ${this.market.text("player.log")}`];
    let text = "";
    try {
      text = this.market.text("frames");
    } catch {
      // It has not begun to write.
    }
    const ticksPerSecond = Number(/#tb 0: 1\/(\d+)/.exec(text)?.[1]);
    const times = [...text.matchAll(/^0, +(-?\d+),/gm)].map(([, ticks]) => ticks / ticksPerSecond);
    const stall = Math.max(0, ...times.slice(1).map((time, index) => 1000 * (time - times[index])));
    return { errors, stall, seconds: times.length / 15 };
  }
}

/** Waits until each player has played on, and fails at a fatal error. */
async function playOn(players, after) {
  const advance = async ([name, player]) => {
    const from = (await player.state()).seconds;
    await eventually(`${name} plays on after ${after}`, async () => {
      const { errors, seconds } = await player.state();
      if (errors.length > 0) throw new Error(`${name} failed after ${after}: ${errors}`);
      return seconds >= from + PLAY_ON_SECONDS;
    });
  };
  await Promise.all(Object.entries(players).map(advance));
}

/** Waits until a provider's cache has served each of these players. */
async function movedTo(market, provider, players) {
  for (const player of Object.values(players)) player.hosts.clear();
  for (const [name, player] of Object.entries(players)) {
    await eventually(`${provider} serves ${name}`, () => player.hosts.has(market.at[provider].cache));
  }
}

/** Plays the whole story. Gives each player's longest stall in ms, after `inspect` has seen the settled market. */
export async function playThroughFailures(inspect = () => {}) {
  const market = new LiveMarket();
  const browser = await launchBrowser();
  const pages = createServer((_, answer) =>
    answer.setHeader("content-type", "text/html").end("<video muted autoplay>"),
  );
  try {
    await Promise.all([market.start(), once(pages.listen(0, "127.0.0.1"), "listening")]);
    await market.startAgent(BUYER);
    const stream = `http://${market.at[BUYER].router}/video/live`;
    const declaresPeers = (text) => SELLERS.every((seller) => text.includes(seller));
    await eventually("peers are declared", async () =>
      declaresPeers(await (await fetch(`${stream}/master.m3u8`)).text()),
    );

    const open = (options) => BrowserPlayer.open(browser, `http://127.0.0.1:${pages.address().port}`, options);
    const ffmpeg = new FfmpegPlayer(market, `${stream}/master.m3u8`);
    const steered = {
      "hls.js": await open({ library: "hls", url: `${stream}/master.m3u8` }),
      "dash.js": await open({ library: "dash", url: `${stream}/live.mpd` }),
      "hls.js with a token": await open({ library: "hls", url: `${stream}/master.m3u8`, token: "viewer-secret" }),
    };
    const all = { ...steered, ffmpeg };
    const [cheaper, dearer] = SELLERS;

    await playOn(all, "the start");
    market.startCrowd();
    await movedTo(market, cheaper, steered);
    await playOn(all, "a lease's start");
    market.stopCrowd();
    await movedTo(market, BUYER, steered);
    await playOn(all, "its end");

    market.startCrowd();
    await movedTo(market, cheaper, steered);
    await sleep(2000);
    await Promise.all([market.kill(`${cheaper}-nginx`), market.kill(`${cheaper}-agent`)]);
    await Promise.all([movedTo(market, dearer, steered), playOn(all, "the seller's death")]);

    const stalls = { ffmpeg: ffmpeg.state().stall };
    await market.kill("player");
    await market.kill(`${BUYER}-agent`);
    await playOn(steered, "the death of the buyer's agent");
    market.stopCrowd();
    await market.startAgent(BUYER);
    await playOn(steered, "its return");
    for (const [name, player] of Object.entries(steered)) stalls[name] = (await player.state()).stall;
    await browser.close();

    await eventually("every lease is settled", async () => {
      await sleep(500);
      return market.table("leases").length === market.table("settlements").length;
    });
    await inspect(market);
    return stalls;
  } catch (error) {
    for (const name of [BUYER, ...SELLERS]) console.error(market.text(`${name}-agent.log`).slice(-3000));
    throw error;
  } finally {
    pages.close();
    await browser.close();
    await market.stop();
  }
}
