// Everything that the user has chosen, kept in the URL's fragment, which a browser never sends to a server.
// People keep these links: add keys, but never change what one means. docs/workbench.md lists them.

let state = new URLSearchParams();
let saving = 0;

export function loadState() {
  clearTimeout(saving);
  state = new URLSearchParams(location.hash.slice(1));
}

/** @param {string} key */
export const get = (key) => state.get(key) ?? "";

/**
 * An empty value is the same as none.
 * @param {string} key
 * @param {string} value
 */
export function set(key, value) {
  if (value) state.set(key, value);
  else state.delete(key);
  // Browsers limit how often the address may change.
  clearTimeout(saving);
  saving = setTimeout(link, 250);
}

/** @param {RegExp} keys */
export const entries = (keys) => [...state].filter(([key]) => keys.test(key));

/** Brings the address up to date, and returns it. */
export function link() {
  history.replaceState(null, "", `#${state}`);
  return location.href;
}

/**
 * Shows a key's value in a control, and stores what is typed there.
 * @param {HTMLInputElement} control An input or a select.
 * @param {string} key
 * @param {() => void} onChange
 */
export function bind(control, key, onChange) {
  if (control.tagName === "INPUT") control.value = get(key);
  control.oninput = () => {
    set(key, control.value);
    onChange();
  };
  return control;
}
