// Work that the server does beside runs. It goes on through a reload, and can be watched and stopped.

import { fill, make } from "./dom.js";
import { ask } from "./source.js";

const POLL_MS = 250;

/**
 * Follows a task to its end. A task that was stopped has only what it had found by then.
 * @template Result
 * @param {Answer<Task<Result>>} first
 * @param {(task: Task<Result>) => boolean | void} onProgress may give false to stop watching
 * @returns {Promise<Answer<Result>>}
 */
export async function watchTask(first, onProgress) {
  let { result: task, complaint } = first;
  while (task?.is_running) {
    if (onProgress(task) === false) return { superseded: true };
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    ({ result: task, complaint } = await ask(`tasks/${task.id}`));
  }
  if (!task) return { complaint };
  const isWhole = !task.is_stopped && task.answer;
  return isWhole || { ...task.answer, superseded: true };
}

/**
 * Starts a task, or joins the same one if it is running, and follows it to its end.
 * @template Result
 * @param {TaskKind} kind
 * @param {TaskRequest} request
 * @param {(task: Task<Result>) => boolean | void} onProgress
 */
export const runTask = async (kind, request, onProgress) => watchTask(await ask(`tasks/${kind}`, request), onProgress);

/** @param {{id: number}} task */
export const stopTask = (task) => ask(`tasks/${task.id}/stop`, {});

/** A line that shows how far a task has come, with a button to stop it or to start it again. */
export class TaskLine {
  #label = make("span");
  #bar = make("progress", { max: "1" });
  #button = make("button", { type: "button" });
  #onClick = () => {};

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
    root.classList.add("task");
    fill(root, this.#label, this.#bar, this.#button);
    this.#button.addEventListener("click", () => this.#onClick());
    this.hide();
  }

  /**
   * @param {string} label
   * @param {Task<unknown>} task
   */
  showRunning(label, task) {
    this.showProgress(label, task.share_done, () => stopTask(task));
  }

  /**
   * @param {string} label
   * @param {number} shareDone
   * @param {() => void} stop
   */
  showProgress(label, shareDone, stop) {
    this.#show(label, "Stop", stop);
    this.#bar.hidden = false;
    this.#bar.ariaLabel = label;
    // A bar without a value shows only that something is going on.
    if (shareDone > 0) this.#bar.value = shareDone;
    else this.#bar.removeAttribute("value");
  }

  /**
   * @param {string} label
   * @param {string} action
   * @param {() => void} start
   */
  showIdle(label, action, start) {
    this.#show(label, action, start);
    this.#bar.hidden = true;
  }

  /**
   * @param {string} label
   * @param {string} action
   * @param {() => void} onClick
   */
  #show(label, action, onClick) {
    this.root.hidden = false;
    this.#label.textContent = label;
    this.#button.textContent = action;
    this.#onClick = onClick;
  }

  hide() {
    this.root.hidden = true;
  }
}
