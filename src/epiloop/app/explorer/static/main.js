// The two tabs, which follow the store, and the ways in which a file reaches it.

import { ask } from "./ask.js";
import * as data from "./data-view.js";
import { byId, setStatus, setText } from "./dom.js";
import { ofCommand, opened } from "./files.js";
import { returnFocus } from "./focus.js";
import * as model from "./model-view.js";
import { entered, go, route, start } from "./store.js";
import { withoutFlags } from "./wording.js";

const VIEWS = { data, model };

/** Only the tab in sight follows, as its charts need their width. */
function onMove(focus) {
  for (const name of Object.keys(VIEWS)) {
    byId(name).hidden = name !== route.view;
    byId(`${name}-tab`).setAttribute("aria-selected", name === route.view);
    byId(`${name}-tab`).tabIndex = name === route.view ? 0 : -1;
  }
  setText(byId("refused"), "");
  VIEWS[route.view].follow();
  returnFocus(focus, byId(`${route.view}-tab`));
}

function onLeftOut(names) {
  const lacking = ["settings", "draft"].map((kind) => entered(kind)?.lacking).filter(Boolean);
  setText(byId("left-out"), [
    ...names.map((name) => `${name} is too long for the address. A reload keeps it, but a bookmark does not, so download it to keep it.`),
    ...lacking.map((name) => `${name} was not in this address. Drop its file here again.`),
  ].join(" "));
}

async function takeIn(files, fitted) {
  const status = byId(`${route.view}-status`);
  const before = [status.textContent, status.matches(".failed") ? "failed" : "busy"];
  const taking = "Taking in the file.";
  setStatus(status, taking);
  const [view, changes, refusals] = await opened(files, fitted);
  if (status.textContent === taking) setStatus(status, ...before);
  if (Object.keys(changes).length) go(view, changes);
  setText(byId("refused"), withoutFlags(refusals.join(" ")));
  if (refusals.length) byId("refused").scrollIntoView({ block: "nearest" });
}

// Each step builds on the one before it, so they take turns. The first is the page's own start.
let turns = (async () => {
  const opening = await ask({ task: "opening" });
  data.standIn(opening);
  await start(() => ofCommand(opening), { onMove, onLeftOut });
})();
const inTurn = (step) => (turns = turns.then(step).catch(({ message }) => setText(byId("refused"), message)));

for (const name of Object.keys(VIEWS)) {
  byId(`${name}-tab`).addEventListener("click", () => inTurn(() => go(name)));
  byId(`${name}-tab`).addEventListener("keydown", ({ key }) => {
    if (key !== "ArrowLeft" && key !== "ArrowRight") return;
    const other = name === "data" ? "model" : "data";
    inTurn(() => {
      go(other);
      byId(`${other}-tab`).focus();
    });
  });
}
byId("demo").addEventListener("click", () => inTurn(data.openDemo));

for (const id of ["file", "own-model", "model-file"]) {
  byId(id).addEventListener("change", ({ target }) => {
    const files = [...target.files];
    inTurn(() => takeIn(files, id === "own-model"));
    target.value = ""; // so that the same file, once mended, can be chosen again
  });
}
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    const files = [...event.dataTransfer.files];
    if (type === "drop") inTurn(() => takeIn(files));
  });
}
addEventListener("submit", (event) => event.preventDefault());

try {
  await turns;
  let resizing;
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(() => VIEWS[route.view].follow(), 200);
  });
  for (const of of ["curves", "plans"]) await ask({ task: "ready", of }, (text) => setStatus(byId("engine"), text));
  setStatus(byId("engine"));
} catch (error) {
  setStatus(byId("engine"), error.message, "failed");
}
