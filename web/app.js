// Starts the workbench, and switches between its views.

import { importBoard, showBoard, startBoard } from "./board.js";
import { showCalculator, startCalculator } from "./calculator.js";
import { checkFiles, showCheck, startCheck } from "./check.js";
import { BOARDS, isForCheck } from "./check-files.js";
import { byId } from "./dom.js";
import { showLink, startLink } from "./link.js";
import { loadSpec } from "./spec.js";
import { get, loadState, set, step } from "./state.js";

const VIEWS = { calculator: showCalculator, board: showBoard, link: showLink, check: showCheck };

function show() {
  const views = Object.entries(VIEWS);
  const [current, draw] = views.find(([view]) => view === get("view")) ?? views[0];
  for (const [view] of views) {
    byId(view).hidden = view !== current;
    byId(`show-${view}`).setAttribute("aria-pressed", String(view === current));
    byId(`show-${view}`).onclick = () => go(view);
  }
  draw();
}

/** @param {string} view */
function go(view) {
  step(() => set("view", view === "calculator" ? "" : view));
  show();
}

function showAddress() {
  loadState();
  show();
}

/** @param {import("./spec.js").Spec} spec */
async function start(spec) {
  startCalculator(spec, show);
  startBoard(spec);
  startLink(spec);
  await startCheck(spec, go);
  window.onpopstate = showAddress;
  document.ondragover = (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  document.ondrop = (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    if (!files.length) return;
    event.preventDefault();
    // The Stackup view keeps what is dropped on it, and takes the files that have only a stackup.
    const isBoard = get("view") !== "board" && files.some(({ name }) => BOARDS.test(name));
    const isCheck = get("view") === "check" || isBoard || isForCheck(files);
    if (get("view") !== (isCheck ? "check" : "board")) go(isCheck ? "check" : "board");
    if (isCheck) checkFiles(files);
    else importBoard(files.find(({ name }) => BOARDS.test(name)) ?? files[0]);
  };
  showAddress();
}

loadSpec().then(
  start,
  () => (byId("fatal").textContent = "The service did not answer. Check the connection, and reload the page."),
);
