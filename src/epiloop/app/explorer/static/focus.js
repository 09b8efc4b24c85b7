// After Back, the keyboard's focus returns to where it was, as soon as that is on the page again.

import { byId } from "./dom.js";

let [wanted, fallback] = [null, null];

const usable = (node) => node && node !== document.body && node.offsetParent && !node.matches(":disabled");

/** Focus the element `id` or, failing that, keep the focus from being lost by giving it to `otherwise`. No `id` ends this. */
export function returnFocus(id = null, otherwise = null) {
  [wanted, fallback] = [id, otherwise];
  place();
}

function place() {
  if (wanted === null) return;
  if (usable(byId(wanted))) byId(wanted).focus();
  else if (!usable(document.activeElement)) fallback.focus({ preventScroll: true });
}

addEventListener("drawn", place);
for (const type of ["keydown", "pointerdown", "input"]) addEventListener(type, () => returnFocus(), true);
