// Starts the workbench, and switches between its two views.

import { importBoard, showBoard, startBoard } from "./board.js";
import { showCalculator, startCalculator } from "./calculator.js";
import { byId } from "./dom.js";
import { loadSpec } from "./spec.js";
import { get, loadState, set } from "./state.js";

/** @param {string} wanted */
function show(wanted) {
  const isBoard = wanted === "board";
  set("view", isBoard ? "board" : "");
  for (const view of ["calculator", "board"]) {
    byId(view).hidden = (view === "board") !== isBoard;
    byId(`show-${view}`).setAttribute("aria-pressed", String(!byId(view).hidden));
    byId(`show-${view}`).onclick = () => show(view);
  }
  if (isBoard) showBoard();
  else showCalculator();
}

function showLink() {
  loadState();
  show(get("view"));
}

/** @param {import("./spec.js").Spec} spec */
function start(spec) {
  startCalculator(spec);
  startBoard(spec.sampleBoard);
  window.onhashchange = showLink;
  document.ondragover = (event) => {
    if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
  };
  document.ondrop = (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    show("board");
    importBoard(file);
  };
  showLink();
}

loadSpec().then(
  start,
  () => (byId("fatal").textContent = "The service did not answer. Check the connection, and reload the page."),
);
