// A calculation's form, and the request body that it holds.

import { byId, html, humanise, note, textInput } from "./dom.js";
import { bind, get, set } from "./state.js";
import { convert, sides, symbol } from "./units.js";

/** @typedef {import("./spec.js").Calculation} Calculation */
/** @typedef {import("./spec.js").Field} Field */

/** The folded sections, in order. A nested object or a group that is not here gets one under its own name. */
const SECTIONS = new Map([
  ["solder_mask", "Solder mask"],
  ["etching", "Etching, pours and fill"],
  ["cover", "Coverlay or embedding"],
  ["circuit", "Length and load"],
  ["loss", "Loss"],
]);

/** @param {Field} field */
const powerOf = (field) => ["length", "area"].indexOf(field.unit) + 1;

/** @param {Field} field */
const sectionOf = (field) =>
  field.name.includes(".") && field.group !== "loss"
    ? field.name.split(".")[0]
    : field.group.replace("board", "etching");

/**
 * @param {Calculation} calculation
 * @param {{onInput: () => void, onSolve: (field: Field) => void, onFocus: (field?: Field) => void}} handlers
 */
export function buildForm(calculation, { onInput, onSolve, onFocus }) {
  /**
   * @param {Field} field
   * @returns {HTMLElement}
   */
  function row(field) {
    const [id, fullName] = [`in.${field.name}`, humanise(field.name)];
    const label = humanise(field.name.replace(`${sectionOf(field)}.`, ""));
    const element = html(
      "div",
      { class: "field", "data-field": field.name },
      html("label", { for: id, title: field.description }, label),
    );
    if (field.isFlag) {
      const box = html("input", { id, type: "checkbox", checked: (get(id) || field.fallback) === "true" });
      box.oninput = () => {
        set(id, String(box.checked) === field.fallback ? "" : String(box.checked));
        onInput();
      };
      element.append(box);
    } else {
      const described = { "aria-describedby": `notes.${field.name}` };
      const placeholder = /^[a-z]/.test(field.fallback)
        ? `= ${humanise(field.fallback.split(".").pop() ?? "").toLowerCase()}`
        : field.fallback;
      const value = bind(textInput({ id, placeholder, "aria-label": fullName, ...described }), id, onInput);
      const tolerance = textInput({
        id: `tolerance.${field.name}`,
        "aria-label": `Tolerance of ${fullName}`,
        ...described,
      });
      const unit = html(
        "span",
        {},
        powerOf(field) ? symbol(get("unit")) + (powerOf(field) === 2 ? "²" : "") : field.unit,
      );
      const solve = html(
        "button",
        { type: "button", title: "Solve for this", "aria-label": `Solve for ${fullName}` },
        "Solve",
      );
      solve.onclick = () => onSolve(field);
      element.append(
        html("span", { class: "entry" }, value, unit),
        html("span", { class: "entry" }, html("span", {}, "±"), bind(tolerance, tolerance.id, onInput)),
        solve,
      );
    }
    element.append(html("div", { class: "notes", id: `notes.${field.name}`, "aria-live": "polite" }));
    element.addEventListener("focusin", () => onFocus(field));
    element.addEventListener("focusout", () => onFocus());
    return element;
  }

  const sections = [...new Set(["main", ...SECTIONS.keys(), ...calculation.fields.map(sectionOf)])].flatMap((key) => {
    const fields = calculation.fields.filter((field) => sectionOf(field) === key);
    fields.sort((a, b) => Number(a.name.includes(".")) - Number(b.name.includes(".")));
    if (key === "main" || !fields.length) return fields.map(row);
    const open = fields.some((field) => get(`in.${field.name}`) || get(`tolerance.${field.name}`));
    return [html("details", { open }, html("summary", {}, SECTIONS.get(key) ?? humanise(key)), ...fields.map(row))];
  });
  byId("form").replaceChildren(...sections);
  markOwnUnits();
}

/** Hides the unit beside a value that was typed with its own. */
export function markOwnUnits() {
  for (const input of document.querySelectorAll(/** @type {"input"} */ (".entry > input:first-child"))) {
    input.classList.toggle("own-unit", /[a-df-zµμΩ"]/i.test(input.value || input.placeholder));
  }
}

/**
 * The body for these fields, by this method.
 * @param {Field[]} fields
 * @param {string} method
 */
export function requestBody(fields, method) {
  /** @type {Record<string, any>} */
  const body = { unit: get("unit"), method };
  /** @param {string} text */
  const tidy = (text) => (/^-?(0|[1-9]\d*)(\.\d+)?(e-?\d{1,2})?$/.test(text) ? Number(text) : text);
  for (const { name, isFlag } of fields) {
    const [value, tolerance] = [get(`in.${name}`).trim(), get(`tolerance.${name}`).trim()];
    const [outer, inner] = name.split(".");
    if (value && inner) body[outer] = { ...body[outer], [inner]: tidy(value) };
    else if (value) body[outer] = isFlag ? value === "true" : tidy(value);
    if (tolerance) body.tolerance = { ...body.tolerance, [name]: sides(tolerance) ?? tidy(tolerance) };
  }
  return body;
}

/**
 * Stores the calculation's example, in the unit that is chosen.
 * @param {Calculation} calculation
 */
export function storeExample({ fields, example }) {
  for (const { name } of fields) {
    const [outer, inner] = name.split(".");
    set(`in.${name}`, String((inner ? example[outer]?.[inner] : example[outer]) ?? ""));
    set(`tolerance.${name}`, String(example.tolerance?.[name] ?? ""));
  }
  convertFields(fields, example.unit, get("unit"));
}

/**
 * @param {Field[]} fields
 * @param {string} from
 * @param {string} to
 */
export function convertFields(fields, from, to) {
  for (const field of fields.filter(powerOf)) {
    /** @param {string} text */
    const converted = (text) => convert(text, powerOf(field), from, to);
    for (const key of [
      `in.${field.name}`,
      `tolerance.${field.name}`,
      ...(get("sweep.field") === field.name ? ["sweep.from", "sweep.to"] : []),
    ]) {
      const uneven = sides(get(key));
      set(key, uneven ? `+${converted(uneven.plus)}/-${converted(uneven.minus)}` : converted(get(key)));
    }
  }
}

export function clearNotes() {
  for (const notes of document.querySelectorAll("#form .notes, #general-notes")) notes.replaceChildren();
  for (const input of byId("form").querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

/**
 * Puts each error or warning beside its field, unfolding it; or else under the main result.
 * @param {"error" | "warning"} kind
 * @param {{field: string, message: string}[]} notes
 */
export function showNotes(kind, notes) {
  for (const { field, message } of notes) {
    const [, isTolerance, name] = /^(?:input\.)?(tolerance\.)?(.*?)(?:\.plus|\.minus)?$/s.exec(field) ?? [];
    const place = document.getElementById(`notes.${name}`) ?? byId("general-notes");
    if (!place.textContent?.includes(message)) place.append(note(kind, message));
    place.closest("details")?.setAttribute("open", "");
    if (kind === "error")
      document.getElementById(`${isTolerance ?? "in."}${name}`)?.setAttribute("aria-invalid", "true");
  }
}
