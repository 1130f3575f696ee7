// Builds elements. Text only ever goes in as text, so nothing from a file, a URL or a reply becomes markup.

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */
/** @typedef {Node | string} Child */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {Attributes} attributes */
export const textInput = (attributes) =>
  html("input", { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...attributes });

/**
 * An SVG that the service drew, ready to put in the page.
 * @param {string} text
 */
export const parseSvg = (text) =>
  document.importNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement, true);

/**
 * Fills a select, and returns the choice: the one that is `wanted` if it is there, or else the first.
 * @param {string} id
 * @param {[value: string, label: string][]} options
 * @param {string} wanted
 */
export function fillSelect(id, options, wanted) {
  const select = /** @type {HTMLSelectElement} */ (byId(id));
  if (String(options) !== String([...select.options].map((option) => [option.value, option.text]))) {
    select.replaceChildren(...options.map(([value, label]) => html("option", { value }, label)));
  }
  select.value = options.some(([value]) => value === wanted) ? wanted : (options[0]?.[0] ?? "");
  return select.value;
}

/**
 * @param {"error" | "warning"} kind
 * @param {string} message
 */
export const note = (kind, message) => html("p", { class: `note ${kind}` }, message);

/**
 * "odd_effective_er" as "Odd effective εr".
 * @param {string} name
 */
export function humanise(name) {
  const words = name
    .replaceAll(/[._-]/g, " ")
    .replace(/\ber\b/, "εr")
    .replace("awg", "AWG");
  return words.replace(/^[a-z]/, (first) => first.toUpperCase());
}
