// The two views, and the ways in which a file reaches them.

import { ask } from "./ask.js";
import * as data from "./data-view.js";
import { byId, setStatus } from "./dom.js";
import * as model from "./model-view.js";
import { acrossReloads } from "./reload.js";

const VIEWS = { data, model };
let current = "data";
let unrestored = {}; // a view is restored once it is in sight, as its charts need their width

function turnTo(name) {
  current = name;
  for (const each of Object.keys(VIEWS)) {
    byId(each).hidden = each !== name;
    byId(`${each}-tab`).setAttribute("aria-selected", each === name);
    byId(`${each}-tab`).tabIndex = each === name ? 0 : -1;
  }
  if (unrestored[name]) VIEWS[name].restore(unrestored[name]);
  delete unrestored[name];
  VIEWS[name].refit();
}

function open(file) {
  if (!file) return;
  const name = /\.toml$/i.test(file.name) ? "model" : "data";
  turnTo(name);
  VIEWS[name].openFile(file);
}

for (const name of Object.keys(VIEWS)) {
  byId(`${name}-tab`).addEventListener("click", () => turnTo(name));
  byId(`${name}-tab`).addEventListener("keydown", ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    turnTo(name === "data" ? "model" : "data");
    byId(`${current}-tab`).focus();
  });
}

byId("file").addEventListener("change", ({ target }) => {
  open(target.files[0]);
  target.value = ""; // so that the same file, once mended, can be chosen again
});
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") open(event.dataTransfer.files[0]);
  });
}
addEventListener("submit", (event) => event.preventDefault());

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => VIEWS[current].refit(), 200);
});

try {
  const opening = await ask({ task: "opening" });
  const work = acrossReloads(opening, () => ({ current, views: { data: data.state(), model: model.state(), ...unrestored } }));
  if (work) {
    unrestored = work.views;
    turnTo(work.current);
  } else if (opening.file) {
    data.openHeld(opening.file, opening.name);
  } else if (opening.text) {
    turnTo("model");
    model.openScenario(opening);
  }
  for (const of of ["curves", "plans"]) await ask({ task: "ready", of }, (text) => setStatus(byId("engine"), text));
  setStatus(byId("engine"));
} catch (error) {
  setStatus(byId("engine"), error.message, "failed");
}
