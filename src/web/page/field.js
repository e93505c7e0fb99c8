// A control with its label, its help and a place for a complaint.

import { make, withCode } from "./dom.js";

/** Typing is taken to be finished after this long, or at Enter. */
const TYPING_MS = 450;
const COMMA_ADVICE = " A comma there has two meanings: write 1500 or 1.5.";

/** @type {Field[]} */
const allFields = [];
/**
 * The control that the user is working in. Text there is left as it is typed.
 * @type {Element | null}
 */
let beingEdited = null;

export class Field {
  /** The setting that it shows at present. */
  setting = "";

  /**
   * @param {string} id
   * @param {import("./dom.js").Child[]} label
   * @param {(HTMLInputElement | HTMLSelectElement)[]} inputs the last is the one that the label is for
   */
  constructor(id, label, ...inputs) {
    this.inputs = inputs;
    this.input = inputs[inputs.length - 1];
    this.input.id = id;
    this.help = make("p", { id: `${id}-help` });
    this.complaint = make("p", { id: `${id}-complaint`, class: "bad", role: "alert" });
    for (const input of inputs) input.setAttribute("aria-describedby", `${this.help.id} ${this.complaint.id}`);
    const kind = inputs.length > 1 ? "field slider" : "field";
    this.root = make(
      "div",
      { class: kind },
      make("label", { for: id }, ...label),
      ...inputs,
      this.complaint,
      this.help,
    );
    for (const input of inputs) {
      input.addEventListener("input", () => (beingEdited = input));
      input.addEventListener("blur", () => (beingEdited = null));
    }
    allFields.push(this);
  }

  /**
   * @param {object} state
   * @param {string} state.setting
   * @param {string} state.value
   * @param {string} [state.help]
   * @param {boolean} [state.isChanged]
   * @param {boolean} [state.isDisabled]
   */
  show({ setting, value, help = "", isChanged = false, isDisabled = false }) {
    const isLeftAlone = beingEdited === this.input && setting === this.setting;
    for (const input of this.inputs) {
      if (input.type !== "text" || !isLeftAlone) input.value = value;
      input.disabled = isDisabled;
    }
    this.setting = setting;
    this.help.replaceChildren(...withCode(help));
    this.root.classList.toggle("is-changed", isChanged);
  }

  /** @param {string} message an empty one clears it */
  complain(message) {
    const advice = /\d,\d{3}(?!\d)/.test(this.input.value) ? COMMA_ADVICE : "";
    this.complaint.replaceChildren(...withCode(message && `${message[0].toUpperCase()}${message.slice(1)}.${advice}`));
    for (const input of this.inputs) input.setAttribute("aria-invalid", String(message !== ""));
  }

  /**
   * Calls `act` with the text once the user has finished typing.
   * @param {(text: string) => void} act
   */
  onTyped(act) {
    /** @type {number | undefined} */
    let timer;
    const finish = () => {
      if (timer === undefined) return;
      clearTimeout(timer);
      timer = undefined;
      act(this.input.value.trim());
    };
    this.input.addEventListener("input", () => {
      clearTimeout(timer);
      timer = setTimeout(finish, TYPING_MS);
    });
    this.input.addEventListener("change", finish);
  }
}

/** @param {string} [placeholder] */
export const textInput = (placeholder = "") => make("input", { type: "text", spellcheck: "false", placeholder });

/**
 * Shows a complaint beside its field within `form`, and clears the others there. Returns whether it is in sight.
 * @param {HTMLElement} form
 * @param {Complaint | null} complaint
 */
export function complainIn(form, complaint) {
  const fields = allFields.filter((field) => form.contains(field.root));
  const culprit = fields.find((field) => field.setting === complaint?.field);
  for (const field of fields) field.complain(field === culprit && complaint ? complaint.message : "");
  return culprit?.root.checkVisibility() ?? false;
}

/**
 * A number as the server reads it. A comma is taken for a decimal mark only where it cannot be one between thousands.
 * @param {string} text
 */
export const typedNumber = (text) =>
  text
    .trim()
    .replace(/^\$\s*/, "")
    .replace(/^(-?\d*),(\d{0,2}|\d{4,})$/, "$1.$2")
    .replace(/^(-?0?),(\d+)$/, "$1.$2");

/**
 * A rate or a size as the server reads it. A bare number keeps the unit that the field showed.
 * @param {string} text
 * @param {string} before
 * @param {string} usualUnit
 */
export function typedQuantity(text, before, usualUnit) {
  const [, digits, unit] = text.trim().match(/^([\d.,]+)\s*([a-z]*)$/i) ?? [];
  if (digits === undefined) return text.trim();
  return typedNumber(digits) + (unit || (before.match(/[a-z]+$/i)?.[0] ?? usualUnit));
}

/** @param {string} quantity such as `40Gbps`, which is shown as `40 Gbps` */
export const spaced = (quantity) => quantity.replace(/^([\d.]+)([a-z]*(?:bps|B))$/i, "$1 $2");
