// The two views, and the ways in which a file reaches them.

import { addressed, keepAddress } from "./address.js";
import { ask } from "./ask.js";
import * as data from "./data-view.js";
import { byId, setStatus } from "./dom.js";
import * as model from "./model-view.js";

const VIEWS = { data, model };
const LARGEST_SETTINGS = 400_001; // bytes; the server refuses what is longer
const SETTINGS_MARK = /^\s*settings_format\s*=/m;
const PRIORS = /^\s*\[?\s*(priors|drift)\s*[\].=]/m;
let current = "data";
let opening = {};
let unrestored = {}; // a view is restored once it is in sight, as its charts need their width

function turnTo(name) {
  current = name;
  for (const each of Object.keys(VIEWS)) {
    byId(each).hidden = each !== name;
    byId(`${each}-tab`).setAttribute("aria-selected", each === name);
    byId(`${each}-tab`).tabIndex = each === name ? 0 : -1;
  }
  if (unrestored[name]) VIEWS[name].restore(unrestored[name], opening);
  delete unrestored[name];
  VIEWS[name].refit();
}

/** Take up what the address holds, and say whether it held anything. */
function followAddress() {
  const { view, ...views } = addressed() ?? {};
  if (!Object.hasOwn(VIEWS, view) || !(views.data || views.model)) return false;
  unrestored = views;
  try {
    turnTo(view);
  } catch {
    unrestored = {};
    setStatus(byId(`${view}-status`), "This address cannot be read. Start again from a file or an example.", "failed");
  }
  return true;
}

/** Counts, a scenario, saved settings or an earlier answer. Those for one run may come together. */
async function open(...files) {
  const earlier = files.find(({ name }) => /\.json$/i.test(name));
  const counts = files.find(({ name }) => !/\.(toml|json)$/i.test(name));
  const begun = async (file) => ({ file, text: await file.slice(0, LARGEST_SETTINGS).text().catch(() => "") });
  const tomls = await Promise.all(files.filter(({ name }) => /\.toml$/i.test(name)).map(begun));
  const saved = tomls.find(({ text }) => SETTINGS_MARK.test(text));
  const scenario = tomls.find(({ text }) => !SETTINGS_MARK.test(text));
  if (scenario && !saved && !counts && !(current === "data" && PRIORS.test(scenario.text))) {
    turnTo("model");
    return model.openFile(scenario.file);
  }
  if (files.length) turnTo("data");
  if (saved) await data.openSettings(saved.text, saved.file.name, Boolean(counts));
  if (scenario) await data.openScenario(scenario.file);
  if (counts) await data.openFile(counts);
  if (earlier) await data.openPrevious(earlier);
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
  open(...target.files);
  target.value = ""; // so that the same file, once mended, can be chosen again
});
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") open(...event.dataTransfer.files);
  });
}
addEventListener("submit", (event) => event.preventDefault());

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => VIEWS[current].refit(), 200);
});

try {
  opening = await ask({ task: "opening" });
  const restored = followAddress();
  if (!restored && opening.settings) await data.openSettings(opening.settings, "the saved file", Boolean(opening.file), opening.scenario);
  if (!restored && opening.file) data.openHeld(opening.file, opening.name);
  if (!restored && opening.text) {
    turnTo("model");
    model.openScenario(opening);
  }
  keepAddress(() => ({ view: current, data: unrestored.data ?? data.state(), model: unrestored.model ?? model.state() }));
  addEventListener("popstate", followAddress);
  for (const of of ["curves", "plans"]) await ask({ task: "ready", of }, (text) => setStatus(byId("engine"), text));
  setStatus(byId("engine"));
} catch (error) {
  setStatus(byId("engine"), error.message, "failed");
}
