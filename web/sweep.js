// The main result, or the field that holds its target, plotted against a field.

import { download, latestOnly, post } from "./api.js";
import { byId, fillSelect, humanise, inputById, parseSvg } from "./dom.js";
import { bind, get, set } from "./state.js";
import { rounded } from "./units.js";

const panel = /** @type {HTMLDetailsElement} */ (byId("sweep"));
const run = latestOnly(panel, (refusal) => {
  byId("plot").replaceChildren();
  byId("sweep-note").textContent = refusal.message;
});
const save = latestOnly(panel, (refusal) => (byId("sweep-note").textContent = refusal.message));

/** @param {import("./calculator.js").Answered} [answered] */
export function updateSweep(answered) {
  inputById("sweep-csv").disabled = !answered;
  if (!answered || !panel.open) return run(async () => () => byId("plot").replaceChildren());
  const { calculation, input, echo, result, target } = answered;
  /** @param {string} name */
  const valueOf = (name) => name.split(".").reduce((object, member) => object?.[member], /** @type {any} */ (echo));
  /** @type {[string, string][]} */
  const options = calculation.fields
    .filter(({ name }) => typeof valueOf(name) === "number")
    .map(({ name }) => [name, humanise(name)]);
  const field = fillSelect("sweep-field", options, get("sweep.field") || "width");
  const hold = fillSelect(
    "sweep-hold",
    [["", "nothing"], ...options.filter(([name]) => target && name !== field)],
    get("sweep.hold"),
  );
  if (field !== get("sweep.field")) ["sweep.from", "sweep.to"].forEach((key) => set(key, ""));
  set("sweep.field", field);

  const [value, isLog] = [valueOf(field), field === "frequency"];
  const step = (echo.width ?? 1) / 5;
  const usual = isLog
    ? [value / 100, value * 10]
    : value
      ? [value * (/\ber(_|$)/.test(field) ? 0.8 : 0.5), value * 1.5]
      : [0, step];
  const [from, to] = ["from", "to"].map((end, index) => {
    const box = bind(inputById(`sweep-${end}`), `sweep.${end}`, () => updateSweep(answered));
    box.placeholder = rounded(usual[index], 3);
    return box.value.trim() || box.placeholder;
  });
  bind(inputById("sweep-hold"), "sweep.hold", () => updateSweep(answered));
  bind(inputById("sweep-field"), "sweep.field", () => {
    ["sweep.from", "sweep.to"].forEach((key) => set(key, ""));
    updateSweep(answered);
  });

  const axes = [{ field, from, to, points: 25, scale: isLog ? "log" : "linear" }];
  const solve = hold ? { vary: hold, target: { [result]: target?.value } } : undefined;
  const body = { calculation: calculation.name, input, axes, solve };
  byId("sweep-csv").onclick = () => save(async (signal) => download(await post("sweep?format=csv", body, signal)));
  return run(async (signal) => {
    // Holding a target, only the solved field is plotted, and bands would cost solves for nothing.
    const plotted = hold ? { ...body, input: { ...input, tolerance: undefined } } : { ...body, results: [result] };
    const plot = parseSvg(await (await post("sweep?format=svg", plotted, signal)).text());
    plot.setAttribute("role", "img");
    plot.setAttribute("aria-label", `${humanise(hold || result)} against ${humanise(field)}`);
    return () => {
      byId("sweep-note").textContent = "";
      byId("plot").replaceChildren(plot);
    };
  });
}
