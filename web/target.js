// The target, and the gauge that draws a result's band against it.

import { byId, html } from "./dom.js";
import { get } from "./state.js";
import { handy, inHandy, parseResult, split, symbol } from "./units.js";

/** @typedef {{value: number, min: number, max: number}} Target */

/**
 * The target in the result's unit, if one is given and can be read.
 * @param {string} unit
 * @returns {Target | undefined}
 */
export function readTarget(unit) {
  const [text, within] = [get("target.value").trim(), get("target.within").trim().replace(/^±/, "") || "0"];
  const value = parseResult(text, unit);
  const [amount, rest] = split(within);
  const margin = rest === "%" ? Math.abs(value * amount) / 100 : parseResult(within, unit);
  const isRead = Number.isFinite(value + margin) && margin >= 0;
  const advice = `Give the target as a number${unit === "1" ? "" : ` in ${symbol(handy(unit))}`}, and its ± as an amount or a percentage.`;
  byId("target-note").textContent = text && !isRead ? advice : "";
  return isRead ? { value, min: value - margin, max: value + margin } : undefined;
}

/**
 * @param {import("./api.js").Band} [band]
 * @param {Target} [target]
 */
export function showGauge(band, target) {
  if (!band || !target) return byId("gauge").replaceChildren();
  const reach = 1.25 * Math.max(...[band.min, band.max, target.max].map((end) => Math.abs(end - target.value))) || 1;
  /** @type {(className: string, from: number, to: number) => HTMLElement} */
  const bar = (className, from, to) => {
    const element = html("span", { class: className });
    element.style.left = `${50 + (50 * (from - target.value)) / reach}%`;
    element.style.width = `${(50 * (to - from)) / reach}%`;
    return element;
  };
  /** @param {number} value */
  const fits = (value) => value >= target.min && value <= target.max;
  const limits = `${inHandy(target.min, band.unit)} to ${inHandy(target.max, band.unit)} ${symbol(handy(band.unit))}`;
  const [status, verdict] =
    target.min === target.max
      ? ["near", "Give the target a ± to check the band against it"]
      : fits(band.min) && fits(band.max)
        ? ["inside", `✓ Within the target, ${limits}`]
        : fits(band.nominal)
          ? ["near", `△ The worst case leaves the target, ${limits}`]
          : ["outside", `✕ Outside the target, ${limits}`];
  const marks = [
    bar("allowed", target.min, target.max),
    bar("aim", target.value, target.value),
    bar("band", band.min, band.max),
    bar("nominal", band.nominal, band.nominal),
  ];
  byId("gauge").className = status;
  byId("gauge").replaceChildren(
    html("div", { class: "track", "aria-hidden": "true" }, ...marks),
    html("p", {}, verdict),
  );
}
