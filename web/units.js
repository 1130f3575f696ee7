// The little that the page must know of units. The service reads everything else that people type.

/** @type {Record<string, number>} */
const METRES = { mm: 1e-3, mil: 25.4e-6, in: 0.0254, um: 1e-6, m: 1 };
/** @type {Record<string, number>} */
const PREFIXES = { f: 1e-15, p: 1e-12, n: 1e-9, u: 1e-6, m: 1e-3, k: 1e3, M: 1e6, G: 1e9 };
/** A comma is a decimal mark, unless it could be grouping thousands. */
const NUMBER = /^(?![+-]?[1-9]\d{0,2},\d{3}(?!\d))([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*(.*)$/i;

/**
 * @param {number} value
 * @param {number} digits
 */
export function rounded(value, digits) {
  const short = Number(value.toPrecision(digits));
  return short !== 0 && (Math.abs(short) >= 1e6 || Math.abs(short) < 1e-5)
    ? short.toExponential().replace("+", "")
    : String(short);
}

/** @param {string} unit */
export const symbol = (unit) => (unit === "1" ? "" : unit.replace("ohm", "Ω").replace(/\bum\b/, "µm"));

/**
 * The number that a text starts with, NaN if it has none, and the rest.
 * @param {string} text
 * @returns {[number, string]}
 */
export function split(text) {
  const match = NUMBER.exec(text.trim().replace("−", "-"));
  return match ? [Number(match[1].replace(",", ".")), match[2]] : [NaN, text];
}

/**
 * The same quantity in another unit of length. Text that has its own unit, or is a percentage, needs no change.
 * @param {string} text
 * @param {number} power Of length: 1, 2 for an area, or −1 for a value per length.
 * @param {string} from
 * @param {string} to
 */
export function convert(text, power, from, to) {
  const [number, rest] = split(text);
  if (!rest && Number.isFinite(number)) return rounded(number * (METRES[from] / METRES[to]) ** power, 6);
  const isBare = text.trim() && !/[a-zµμ%"″]/i.test(text);
  return isBare && power > 0 ? `${text} ${from}${power === 2 ? "²" : ""}` : text;
}

/**
 * "+0.02/-0.01" as its two amounts. Any other tolerance is left for the service to read.
 * @param {string} text
 */
export function sides(text) {
  const match = /^\+\s*([^-−/\s][^-−]*?)\s*\/?\s*[-−]\s*(.+)$/.exec(text.trim());
  return match && !/\de$/i.test(match[1]) ? { plus: match[1], minus: match[2] } : undefined;
}

/**
 * The power of length in a result's unit, such as "s/mm".
 * @param {string} unit
 */
export const lengthPower = (unit) =>
  Object.hasOwn(METRES, unit) ? 1 : -Number(Object.hasOwn(METRES, unit.split("/")[1]));

/**
 * A value of a result, such as "150 ps/in", as a bare number in the result's unit; or NaN.
 * @param {string} text
 * @param {string} unit
 */
export function parseResult(text, unit) {
  const [number, rest] = split(text.replace(/[µμ]/g, "u").replace(/Ω|Ω|ohms?/i, "ohm"));
  if (!rest) return number;
  if (unit === "1") return rest === "%" ? number / 100 : NaN;
  if (lengthPower(unit) === 1) return (number * METRES[rest]) / METRES[unit];
  const [[typed, typedPer], [base, per]] = [rest.split("/"), unit.split("/")];
  const prefix = typed.endsWith(base) ? typed.slice(0, -base.length) : typed;
  return number * (prefix ? PREFIXES[prefix] : 1) * (typedPer ? METRES[per] / METRES[typedPer] : 1);
}

/**
 * A value for each `unit` of length, as it is usually quoted: by the inch, or by the centimetre.
 * @param {number} value
 * @param {string} of
 * @param {string} unit
 */
export function perCustomary(value, of, unit) {
  const [per, metres] = ["mil", "in"].includes(unit) ? ["in", METRES.in] : ["cm", 0.01];
  return `${rounded((value * metres) / METRES[unit], 3)} ${of}/${per}`;
}
