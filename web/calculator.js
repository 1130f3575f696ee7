// The calculator view: reads the form, asks the service, and hands the answer to each panel.

import { latestOnly, post, Refusal } from "./api.js";
import { byId, fillSelect, humanise, inputById } from "./dom.js";
import { highlight, updateDrawing } from "./drawing.js";
import { buildForm, clearNotes, convertFields, markOwnUnits, requestBody, showNotes, storeExample } from "./form.js";
import { buildPicker, showPicked } from "./picker.js";
import { clearResults, showResults } from "./results.js";
import { updateShare } from "./share.js";
import { bind, entries, get, set } from "./state.js";
import { updateSweep } from "./sweep.js";
import { readTarget, showGauge } from "./target.js";
import { convert, lengthPower, rounded, symbol } from "./units.js";
import { updateYield } from "./yield.js";

/**
 * An input that has an answer.
 * @typedef {object} Answered
 * @property {import("./spec.js").Calculation} calculation
 * @property {Record<string, any>} input
 * @property {Record<string, any>} echo The input in bare numbers.
 * @property {string} result The name of the main result.
 * @property {import("./target.js").Target} [target]
 */

/** What the page opens on: 50 Ω under solder mask, on a common four-layer board. */
const OPENING = new URLSearchParams(
  "calculation=microstrip&unit=mm&in.height=0.21&in.width=0.35&in.thickness=1 oz&in.er=4.4&tolerance.height=10%25&" +
    "tolerance.width=0.025&in.solder_mask.thickness=0.02&in.solder_mask.er=3.8&target.value=50&target.within=10%25",
);
/** The keys that belong to one calculation. */
const OWN_KEYS = /^(in|tolerance|target|sweep)\./;
const USUAL_TARGETS = new Map([
  ["impedance", "50"],
  ["differential_impedance", "100"],
]);

/** @type {import("./spec.js").Spec} */
let spec;
/** @type {import("./spec.js").Calculation} */
let calculation;
/** @type {Answered | undefined} */
let answered;
/** The unit of the main result, which the service names in its reply. */
let resultUnit = "ohm";
/** What was typed for each calculation that has been left. @type {Map<string, {unit: string, typed: [string, string][]}>} */
const left = new Map();
let typing = 0;

const run = latestOnly(byId("headline"), ({ errors }) => {
  clearNotes();
  showNotes("error", errors);
  clearResults(errors[0].field ? "Check the marked fields." : "");
  showGauge();
  share(undefined);
});

const bestMethod = () => calculation.methods[calculation.methods.length - 1];

/** @param {Answered | undefined} latest */
function share(latest) {
  answered = latest;
  updateSweep(answered);
  updateYield(answered);
}

/** @param {{field: string, message: string}[]} [notes] Shown with the answer. */
function update(notes = []) {
  clearTimeout(typing);
  markOwnUnits();
  const input = requestBody(calculation.fields, bestMethod());
  const plain = calculation.fields.filter(({ group }) => group !== "board" && group !== "loss");
  const forHandbook = { ...requestBody(plain, "handbook"), tolerance: undefined };
  updateShare(calculation, input);
  run(async (signal) => {
    const reply = await (await post(calculation.name, input, signal)).json();
    updateDrawing(calculation, input);
    const compare = calculation.methods.length > 1 ? post(calculation.name, forHandbook, signal) : undefined;
    const handbook = await compare?.then((response) => response.json()).catch(() => undefined);
    return () => {
      const names = calculation.results.filter((name) => name in reply);
      const result = fillSelect(
        "target-result",
        names.map((name) => [name, humanise(name)]),
        get("target.result"),
      );
      resultUnit = reply[result].unit;
      byId("target-unit").textContent = symbol(resultUnit);
      // A target for a result that has gone must not be read as one for another.
      const target = [result, ""].includes(get("target.result")) ? readTarget(resultUnit) : undefined;
      showResults(
        names,
        result,
        reply,
        handbook,
        Object.keys(input).filter((name) => !(name in forHandbook)),
      );
      showGauge(reply[result], target);
      clearNotes();
      showNotes("warning", [...notes, ...reply.warnings]);
      share({ calculation, input, echo: reply.input, result, target });
    };
  }).then(() => byId("figure").classList.toggle("stale", !answered));
}

/** Waits for a pause in the typing, and drops any reply to what was there before. */
function updateSoon() {
  clearTimeout(typing);
  run(() => new Promise(() => undefined));
  typing = setTimeout(update, 60);
}

/** @param {import("./spec.js").Field} field */
function solveFor(field) {
  const [target, result] = [readTarget(resultUnit), inputById("target-result").value || calculation.results[0]];
  if (!target) {
    byId("target-note").textContent ||= "Give a target to solve for.";
    return byId("target-value").focus();
  }
  clearTimeout(typing);
  const input = { ...requestBody(calculation.fields, bestMethod()), tolerance: undefined };
  const body = { calculation: calculation.name, input, vary: field.name, target: { [result]: target.value } };
  /** @param {{message: string}[]} notes */
  const besideField = (notes) => notes.map(({ message }) => ({ field: field.name, message }));
  run(async (signal) => {
    try {
      const { value, warnings } = await (await post("solve", body, signal)).json();
      return () => {
        set(`in.${field.name}`, (inputById(`in.${field.name}`).value = rounded(value, 5)));
        update(besideField(warnings));
      };
    } catch (error) {
      if (!(error instanceof Refusal) || !error.errors[0].field.startsWith("target")) throw error;
      return () => update(besideField(error.errors));
    }
  });
}

/** @param {string} name */
function pick(name) {
  left.set(calculation.name, { unit: get("unit"), typed: entries(OWN_KEYS) });
  entries(OWN_KEYS).forEach(([key]) => set(key, ""));
  set("calculation", name);
  calculation = spec.calculations.find((known) => known.name === name) ?? calculation;
  const earlier = left.get(name);
  if (earlier) {
    earlier.typed.forEach(([key, value]) => set(key, value));
    set("unit", earlier.unit);
  } else {
    storeExample(calculation);
    set("target.value", (calculation.isLine && USUAL_TARGETS.get(calculation.results[0])) || "");
    set("target.within", "10%");
  }
  showCalculator();
}

/** @param {string} unit */
function switchUnit(unit) {
  convertFields(calculation.fields, get("unit"), unit);
  for (const key of lengthPower(resultUnit) ? ["target.value", "target.within"] : []) {
    set(key, convert(get(key), lengthPower(resultUnit), get("unit"), unit));
  }
  set("unit", unit);
  showCalculator();
}

/** @param {import("./spec.js").Field} [field] */
function describe(field) {
  highlight(field?.name ?? "");
  byId("hint").textContent = field?.description ?? calculation.description;
}

/** Builds the view from the state. */
export function showCalculator() {
  const named = spec.calculations.find(({ name }) => name === get("calculation"));
  if (!named) {
    entries(OWN_KEYS).forEach(([key]) => set(key, ""));
    OPENING.forEach((value, key) => set(key, value));
  }
  calculation = named ?? spec.calculations[0];
  set(
    "unit",
    fillSelect(
      "unit",
      spec.units.map((unit) => [unit, symbol(unit)]),
      get("unit"),
    ),
  );
  if (!entries(/^in\./).length) storeExample(calculation);
  showPicked(calculation.name);
  byId("title").textContent = calculation.title;
  bind(inputById("target-value"), "target.value", () => {
    set("target.result", inputById("target-result").value);
    updateSoon();
  });
  bind(inputById("target-within"), "target.within", updateSoon);
  bind(inputById("target-result"), "target.result", () => {
    set("target.value", (inputById("target-value").value = ""));
    update();
  });
  buildForm(calculation, { onInput: updateSoon, onSolve: solveFor, onFocus: describe });
  inputById("equipotentials").checked = Boolean(get("equipotentials"));
  for (const panel of byId("outputs").querySelectorAll("details"))
    panel.open = get("open").split(" ").includes(panel.id);
  describe();
  update();
}

/** @param {import("./spec.js").Spec} loaded */
export function startCalculator(loaded) {
  spec = loaded;
  buildPicker(spec.calculations, pick);
  byId("unit").oninput = () => switchUnit(inputById("unit").value);
  byId("form").onsubmit = (event) => event.preventDefault();
  byId("equipotentials").oninput = () => {
    set("equipotentials", inputById("equipotentials").checked ? "1" : "");
    update();
  };
  const panels = [...byId("outputs").querySelectorAll("details")];
  for (const panel of panels) {
    panel.ontoggle = () => {
      set(
        "open",
        panels
          .filter(({ open }) => open)
          .map(({ id }) => id)
          .join(" "),
      );
      share(answered);
    };
  }
}
