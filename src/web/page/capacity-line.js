// The line across a site's load that the user drags, or moves by keyboard, to choose how much to own.

import { MARGIN } from "./chart.js";
import { byId } from "./dom.js";
import { rate } from "./format.js";

/** How far each key moves the line, as a share of the chart's height. */
const KEY_STEPS = { ArrowUp: 0.01, ArrowRight: 0.01, ArrowDown: -0.01, ArrowLeft: -0.01, PageUp: 0.1, PageDown: -0.1 };

export class CapacityLine {
  #line = byId("capacity-line");
  #chart = byId("plan-load-chart");
  #bps = 0;
  /** The rate at the top of the chart. */
  #maxBps = 1;
  isBeingDragged = false;

  /**
   * @param {(bps: number) => void} onMove
   * @param {() => void} onRelease
   */
  constructor(onMove, onRelease) {
    const moveTo = (/** @type {number} */ share) => {
      // Three digits are all that the page shows, and so all that the command should have.
      const bps = Math.round(Number((Math.min(1, Math.max(0, share)) * this.#maxBps).toPrecision(3)));
      if (bps === this.#bps) return;
      this.#place(bps);
      onMove(bps);
    };
    this.#line.addEventListener("pointerdown", (event) => {
      this.#line.setPointerCapture(event.pointerId);
      this.isBeingDragged = true;
    });
    this.#line.addEventListener("pointermove", (event) => {
      const bottom = this.#chart.getBoundingClientRect().bottom - MARGIN.b;
      if (this.isBeingDragged) moveTo((bottom - event.clientY) / this.#plotHeight());
    });
    this.#line.addEventListener("lostpointercapture", () => {
      this.isBeingDragged = false;
      onRelease();
    });
    this.#line.addEventListener("keydown", (event) => {
      const step = { ...KEY_STEPS, Home: -1, End: 1 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      moveTo(this.#bps / this.#maxBps + step);
    });
  }

  #plotHeight() {
    return this.#chart.clientHeight - MARGIN.t - MARGIN.b;
  }

  /** @param {number} bps */
  #place(bps) {
    this.#bps = bps;
    this.#line.style.top = `${MARGIN.t + (1 - bps / this.#maxBps) * this.#plotHeight()}px`;
    this.#line.ariaValueNow = `${bps}`;
    this.#line.ariaValueText = rate(bps);
    byId("capacity-label").textContent = `Own ${rate(bps)}`;
  }

  /**
   * @param {number} bps
   * @param {number} maxBps
   */
  show(bps, maxBps) {
    this.#maxBps = maxBps;
    this.#line.ariaValueMax = `${Math.round(maxBps)}`;
    Object.assign(this.#line.style, { left: `${MARGIN.l}px`, right: `${MARGIN.r}px` });
    this.#place(bps);
  }
}
