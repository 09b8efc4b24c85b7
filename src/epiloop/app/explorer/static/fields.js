// Labelled controls, each with a place for its error.

import { element, setText } from "./dom.js";

let count = 0;

/** `key` names the setting in messages. `slider` is a second control for the same value. */
function field({ key, label, hint = "" }, control, slider = null) {
  const id = `field-${++count}`;
  const hintNode = element("p", { class: "hint", id: `${id}-hint` }, hint);
  control.id = id;
  for (const each of [control, slider]) each?.setAttribute("aria-describedby", `${id}-hint ${id}-error`);
  const node = element("div", { class: slider ? "field paired" : "field", "data-key": key, "data-label": label },
    element("label", { for: id }, label), slider, control, hintNode,
    element("p", { class: "error", id: `${id}-error`, role: "alert" }));
  const setLabel = (text) => {
    setText(node.firstChild, (node.dataset.label = text));
    slider?.setAttribute("aria-label", `${text}, slider`);
  };
  setLabel(label);
  return { node, control, slider, setLabel, setHint: (text) => setText(hintNode, text) };
}

/** A choice is a value, which need not be text, its words, and any heading to stand under. */
export function choiceField(about, onChange) {
  const made = field(about, element("select"));
  let [values, shown] = [[], ""];
  made.control.addEventListener("change", () => onChange(values[made.control.selectedIndex]));
  made.get = () => values[made.control.selectedIndex] ?? null;
  made.set = (choices, chosen) => {
    values = choices.map(([value]) => value);
    if (shown !== (shown = JSON.stringify(choices))) {
      made.control.replaceChildren();
      for (const [, words, label] of choices) {
        if (label && made.control.lastChild?.label !== label) made.control.append(element("optgroup", { label }));
        (label ? made.control.lastChild : made.control).append(element("option", {}, words));
      }
    }
    made.control.selectedIndex = Math.max(0, values.indexOf(chosen));
  };
  return made;
}

export function tickField(about, onChange) {
  const made = field(about, element("input", { type: "checkbox" }));
  made.node.classList.add("ticked");
  made.control.addEventListener("change", () => onChange(made.control.checked));
  return made;
}

export function textField(about, lines, onChange) {
  const plain = { spellcheck: "false", autocapitalize: "off", autocomplete: "off", placeholder: about.empty };
  const made = field(about, lines ? element("textarea", plain) : element("input", { type: "text", ...plain }));
  made.control.addEventListener("input", () => onChange(made.control.value));
  /** Text that is being typed is left alone, unless the field is filled `anew`. */
  made.set = (text, anew = false) => {
    if (anew || document.activeElement !== made.control) made.control.value = text;
    if (lines) made.control.rows = Math.min(24, text.split("\n").length + 1);
  };
  return made;
}

/**
 * A number box, with a slider unless `about.slides` is false. `onChange(value, typed)` gets null
 * for an empty box, and NaN for what is no number.
 */
export function numberField(about, onChange) {
  const box = element("input", { type: "number", step: "any", placeholder: about.empty });
  const slider = about.slides === false ? null : element("input", { type: "range" });
  const made = field(about, box, slider);
  let resting = null;
  const follow = (value) => {
    slider?.classList.toggle("unset", value === null);
    if (slider) slider.value = value ?? resting ?? (about.emptyIsMost ? slider.max : slider.min);
  };
  made.get = () => (box.value === "" && !box.validity.badInput ? null : box.valueAsNumber);
  made.set = (value) => {
    if (made.get() !== value) box.value = value ?? "";
    follow(value);
  };
  made.span = (min, max, step) => {
    Object.assign(slider, { min, max, step });
    follow(made.get());
  };
  /** The value that an empty box stands for. */
  made.rest = (value) => {
    resting = value;
    box.placeholder = value ?? about.empty;
    follow(made.get());
  };
  box.addEventListener("input", () => {
    follow(made.get());
    onChange(made.get(), true);
  });
  slider?.addEventListener("input", () => {
    made.set(slider.valueAsNumber);
    onChange(slider.valueAsNumber, false);
  });
  return made;
}

const DAY = 86_400_000;
const asDate = (days) => new Date(days * DAY).toISOString().slice(0, 10);

/** A date with a slider. `get()` is null on the last date, and undefined for what is no date. */
export function dateField(about, onChange) {
  const [box, slider] = [element("input", { type: "date" }), element("input", { type: "range" })];
  const made = field(about, box, slider);
  const follow = () => {
    if (box.value) slider.value = Date.parse(box.value) / DAY;
    slider.setAttribute("aria-valuetext", box.value);
  };
  made.get = () => (!box.validity.valid ? undefined : box.value && box.value < box.max ? box.value : null);
  made.span = (first, last, kept) => {
    Object.assign(box, { min: first, max: last, value: kept >= first && kept < last ? kept : last });
    Object.assign(slider, { min: Date.parse(first) / DAY, max: Date.parse(last) / DAY });
    follow();
  };
  box.addEventListener("input", () => onChange(follow(), true));
  slider.addEventListener("input", () => {
    box.value = asDate(slider.valueAsNumber);
    onChange(follow(), false);
  });
  return made;
}

export function findField(form, key) {
  return [...form.querySelectorAll(".field")].find((node) => node.dataset.key === key && !node.closest("[hidden]:not(.view)"));
}

/** Put `message` beside the field `node`, and clear the form's other errors. */
export function showError(form, node = null, message = "") {
  for (const each of form.querySelectorAll(".field")) {
    setText(each.querySelector(".error"), each === node ? message : "");
    for (const control of each.querySelectorAll("input, select, textarea")) {
      if (each === node) control.setAttribute("aria-invalid", "true");
      else control.removeAttribute("aria-invalid");
    }
  }
  node?.closest("details")?.setAttribute("open", "");
}
