// Times the workbench in a browser: `cargo build --release && PEERBID=target/release/peerbid npm run bench`.

import { Folder, launchBrowser, openPage } from "../tests/browser/support.js";

const REPEATS = 21;
/** A crowd that lasts all day, on leases so short that it takes over 100,000 auctions. */
const MANY_AUCTIONS = [
  "tick=2s",
  "market.lease=4s",
  "market.bid_window=200ms",
  "market.message_delay=5ms",
  "market.upload=10Tbps",
  "market.max_blocks=12",
  "duration=22h",
  "providers=['northlight', 'thriftcast', 'brightwire']",
  "crowds.upset.hold=2d",
  "demand.events_per_tick=20",
];

/** Milliseconds from an event on a control until the page has painted its result. */
function timed(page, selector, value) {
  return page.$eval(
    selector,
    async (control, value) => {
      const [started, frame] = [performance.now(), () => new Promise(requestAnimationFrame)];
      if (value === undefined) control.click();
      else control.value = value;
      // A fact's field waits for Enter, which sends the second.
      if (value !== undefined) for (const type of ["input", "change"]) control.dispatchEvent(new Event(type));
      do await frame();
      while (document.querySelector('main[aria-busy="true"]'));
      await frame();
      return performance.now() - started;
    },
    value,
  );
}

async function report(name, step) {
  const times = [];
  for (let repeat = 0; repeat < REPEATS; repeat += 1) times.push(await step(repeat));
  times.sort((one, other) => one - other);
  console.log(`| ${name} | ${times[REPEATS >> 1].toFixed(0)} ms | ${times.at(-1).toFixed(0)} ms |`);
}

const [folder, browser] = [new Folder(), await launchBrowser()];
try {
  console.log("| from the input to the painted result | median | longest |\n|---|---|---|");
  const { page } = await openPage(browser, await folder.serve("flash-crowd"), { guard: false });
  await report("a slider on `flash-crowd`, to four charts", (repeat) =>
    timed(page, "#psi-slider", `${(repeat + 1) / 20}`),
  );
  await report("a new seed, for which nothing is kept", (repeat) => timed(page, "#seed", `${repeat + 2}`));

  await report("a fact: the crowd's peak", (repeat) => timed(page, "#crowd-peak", `${610 + 10 * repeat} Gbps`));

  await page.click("#reset");
  await page.click("#tab-studies");
  await page.fill("#sweep-steps", "25");
  await page.fill("#sweep-seeds", "20");
  await page.click("#sweep-start");
  await page.click("#tab-overview");
  /** The pause lets the sweep and the sliders' effects get under way again. */
  const afterPause = (selector, value) => page.waitForTimeout(1000).then(() => timed(page, selector, value));
  await report("a slider, while a sweep runs", (repeat) => afterPause("#psi-slider", `${(repeat + 1) / 20}`));
  await report("a fact, while a sweep runs", (repeat) => afterPause("#crowd-peak", `${610 + 10 * repeat} Gbps`));
  await page.request.post(new URL("api/stop", page.url()).href, { data: {} });
  await page.close();

  const { auctions } = folder.json(
    "run",
    "flash-crowd",
    "--out",
    "large.db",
    ...MANY_AUCTIONS.flatMap((setting) => ["--set", setting]),
  );
  const started = performance.now();
  const { page: log } = await openPage(browser, `${await folder.serve("large.db")}#tab=auctions`);
  const [held, seconds] = [auctions.held.toLocaleString("en-US"), (performance.now() - started) / 1000];
  await report(`the next page of ${held} auctions`, () => timed(log, "#next-page"));
  await report("a search of them", (repeat) =>
    timed(log, "#search", ["renewal thrift", "4711", "london filled"][repeat % 3]),
  );
  await report("a filter by winner", (repeat) =>
    timed(log, "#filter-winner", ["brightwire", "thriftcast"][repeat % 2]),
  );
  console.log(`\nOpening that run file took ${seconds.toFixed(1)} s.`);
} finally {
  await browser.close();
  await folder.remove();
}
