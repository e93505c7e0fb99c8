// Giving the server the user's files.

import { ask } from "./source.js";

/**
 * Sends one file. `fetch` cannot say how much has gone, so this uses the older way.
 * @param {File} file
 * @param {(shareDone: number, stop: () => void) => void} onProgress
 * @returns {Promise<Answer<Upload>>}
 */
export async function upload(file, onProgress) {
  const query = new URLSearchParams({ name: file.name, bytes: `${file.size}` });
  const { complaint } = await ask(`files/check?${query}`);
  if (complaint) return { complaint };

  const request = new XMLHttpRequest();
  const stop = () => request.abort();
  return new Promise((resolve) => {
    const failure = {
      field: null,
      message: `${file.name} could not be sent. If it is a folder, drop the files in it.`,
    };
    request.open("POST", `api/files?${query}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total, stop);
    request.onload = () =>
      resolve(request.status === 200 ? request.response : { complaint: request.response ?? failure });
    request.onerror = () => resolve({ complaint: failure });
    request.onabort = () => resolve({ superseded: true });
    onProgress(0, stop);
    request.send(file);
  });
}

/**
 * Takes files that are dropped anywhere on the page.
 * @param {(files: File[]) => void} take
 */
export function acceptDrops(take) {
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  const mark = (/** @type {boolean} */ isOver) => document.body.classList.toggle("is-dropping", isOver);
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(false);
    take([...(event.dataTransfer?.files ?? [])]);
  });
}
