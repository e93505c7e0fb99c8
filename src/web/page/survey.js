// Further seeds and each slider's effect, which the server works out in the background for the run in sight.

import { byId } from "./dom.js";
import { runTask, stopTask, TaskLine } from "./tasks.js";

/** While a slider is being dragged, there is no use in starting. */
const SETTLE_MS = 300;

export class Surveys {
  /**
   * What is known of the present request.
   * @type {Survey | null}
   */
  result = null;
  /** Whether more is on its way. */
  isUnderWay = false;
  #request = "";
  #turn = 0;
  /** @type {Task<Survey> | null} */
  #task = null;
  #line = new TaskLine(byId("survey"));

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** Forgets the survey, which is for a run that is no longer in sight. */
  clear() {
    if (this.#task) stopTask(this.#task);
    this.#turn += 1;
    this.#task = null;
    this.#request = "";
    this.result = null;
    this.isUnderWay = false;
    this.#line.hide();
  }

  /**
   * @param {TaskRequest} request
   * @param {boolean} isQuick a survey of slow runs waits to be asked for
   */
  want(request, isQuick) {
    if (JSON.stringify(request) === this.#request) return;
    this.clear();
    this.#request = JSON.stringify(request);
    const turn = this.#turn;
    this.isUnderWay = isQuick;
    if (isQuick) setTimeout(() => turn === this.#turn && this.#carryOut(request), SETTLE_MS);
    else this.#offer("An interval and each slider's effect take about 40 more runs.", request);
  }

  /**
   * @param {string} label
   * @param {TaskRequest} request
   */
  #offer(label, request) {
    this.#line.showIdle(label, "Work them out", () => this.#carryOut(request));
  }

  /** @param {TaskRequest} request */
  async #carryOut(request) {
    const turn = (this.#turn += 1);
    this.isUnderWay = true;
    /** @type {Answer<Survey>} */
    const answer = await runTask("survey", request, (task) => {
      if (turn !== this.#turn) return false;
      this.#task = task;
      this.#line.showRunning("Trying other seeds, and each slider", task);
      this.#take(task.answer?.result);
    });
    if (turn !== this.#turn) return;
    this.#task = null;
    this.isUnderWay = false;
    if (answer.superseded) this.#offer("The interval and the sliders' effects were stopped.", request);
    else if (answer.complaint) this.#offer(`Other seeds could not be run: ${answer.complaint.message}`, request);
    else this.#line.hide();
    this.result = answer.result ?? this.result;
    this.onChange();
  }

  /** @param {Survey | undefined} result */
  #take(result) {
    if (!result || JSON.stringify(result) === JSON.stringify(this.result)) return;
    this.result = result;
    this.onChange();
  }
}
