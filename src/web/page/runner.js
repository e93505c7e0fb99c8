// Asking the server for runs, and showing how far a slow one has come.

import { byId, typed } from "./dom.js";
import { ask, source } from "./source.js";

/** A run that takes longer shows its progress, which is asked for as often. */
const PROGRESS_MS = 400;
const MAX_RETRIES = 2;

export class Runner {
  #turn = 0;
  #wasStopped = false;
  #bar = typed("progress", HTMLProgressElement);

  /** @param {() => void} onSlow */
  constructor(onSlow) {
    this.onSlow = onSlow;
    byId("stop").addEventListener("click", () => {
      this.#wasStopped = true;
      ask("stop", { only_the_run: true });
    });
  }

  /** Begins a turn, which outdates all earlier ones. Returns what tells whether it is still the newest. */
  begin() {
    const turn = (this.#turn += 1);
    this.#wasStopped = false;
    return () => turn === this.#turn;
  }

  /**
   * @param {Order} order
   * @param {() => boolean} isNewest
   * @returns {Promise<Answer<View>>}
   */
  async run(order, isNewest) {
    let isDone = false;
    const timer = setInterval(async () => {
      const { result = 0 } = await source.progress();
      if (!isDone && isNewest()) this.#showProgress(result);
    }, PROGRESS_MS);
    let answer = await source.run(order);
    // Two requests can overtake each other on the way, and another tab can cut in.
    for (let tries = 0; answer.superseded && isNewest() && !this.#wasStopped && tries < MAX_RETRIES; tries += 1) {
      answer = await source.run(order);
    }
    isDone = true;
    clearInterval(timer);
    if (isNewest()) {
      this.#bar.hidden = true;
      byId("stop").hidden = true;
    }
    if (!answer.superseded) return answer;
    const cause = this.#wasStopped ? "The run was stopped." : "A run in another tab took this one's place.";
    return { superseded: true, complaint: { field: null, message: cause } };
  }

  /** @param {number} shareDone */
  #showProgress(shareDone) {
    this.#bar.hidden = false;
    this.#bar.value = shareDone;
    byId("stop").hidden = false;
    byId("status").textContent = `Running… ${Math.round(shareDone * 100)}%`;
    this.onSlow();
  }
}
