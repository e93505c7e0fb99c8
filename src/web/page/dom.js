// Building the page. Text always goes in as text nodes, never as markup.

/** @typedef {Node | string | null | false | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...Child} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  fill(element, ...children);
  return element;
}

/**
 * @param {Element} element
 * @param {...Child} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function typed(id, kind) {
  const element = document.getElementById(id);
  if (element instanceof kind) return element;
  throw new Error(`the page has no ${id}`);
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/**
 * Keeps the choice if it is still on offer.
 * @param {HTMLSelectElement} select
 * @param {[value: string, label: string][]} options
 * @param {string} fallback
 */
export function offer(select, options, fallback = "") {
  const chosen = select.options.length > 0 ? select.value : fallback;
  // Replacing the options would close a list that the user has open.
  if (JSON.stringify([...select.options].map((option) => [option.value, option.text])) === JSON.stringify(options))
    return;
  fill(select, ...options.map(([value, label]) => make("option", { value }, label)));
  select.value = options.some(([value]) => value === chosen) ? chosen : fallback;
}

/**
 * @param {string} colour
 * @param {string} label
 */
export const chip = (colour, label) =>
  make("span", { class: "chip" }, make("i", { style: `background:${colour}` }), label);

/**
 * It does nothing while it has `aria-disabled`, which unlike `disabled` lets it keep the keyboard's focus.
 * @param {string} label
 * @param {() => void} act
 * @param {string} [id]
 */
export function button(label, act, id) {
  const element = make("button", { type: "button", ...(id && { id }) }, label);
  element.addEventListener("click", () => element.ariaDisabled !== "true" && act());
  return element;
}

/**
 * A button that looks like a link.
 * @param {string} label
 * @param {() => void} act
 */
export function link(label, act) {
  const element = button(label, act);
  element.className = "link";
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...Element} children
 */
export function makeSvg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {string} text in which backticks mark code */
export const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part));
