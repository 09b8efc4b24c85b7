// The formulas and sliders of a scenario. The server says which there are.

import { arrange } from "./dom.js";
import { numberField, textField } from "./fields.js";

/** The edit of a box that holds no number. NaN would not outlast a reload. */
export const NO_NUMBER = false;

const LIMITS = ["control.capacity", "control.max_restriction"];
const HINTS = new Map([
  ["model.beta", "A new name gets a slider."],
  ["model.flows", "One flow a line. A new name gets a slider."],
]);
const UNLESS_GIVEN = new Map([["model.susceptibility", "1"], ["model.infectivity", "1"], ["model.load", "I"]]);

export class ModelFields {
  #form;
  #onChange;
  #fields = new Map();

  /** `onChange(key, value, node, typed)` gets the field's element too. */
  constructor(form, onChange) {
    [this.#form, this.#onChange] = [form, onChange];
  }

  /** Forget the sliders' ranges, for a scenario that is new. */
  reset() {
    this.#fields.clear();
  }

  /** A state's start as a share of everyone, though its box may be in people. */
  share(key) {
    const field = this.#fields.get(`number ${key}`);
    return field ? field.get() / field.perShare : 0;
  }

  /** The value that stands for `share` in that box. */
  fromShare(key, share) {
    const people = this.#fields.get(`number ${key}`)?.perShare ?? 1;
    return people > 1 ? Math.round(share * people) : share;
  }

  /** Put each of `values` in its box. */
  set(values) {
    for (const [key, value] of Object.entries(values)) this.#fields.get(`${typeof value === "string" ? "text" : "number"} ${key}`)?.set(value);
  }

  show(described) {
    const kept = new Map();
    const groups = new Map([...this.#form.querySelectorAll("fieldset")].map((box) => [box, [box.firstElementChild]]));
    for (const about of described) {
      const id = `${about.kind === "number" ? "number" : "text"} ${about.key}`;
      const field = this.#fields.get(id) ?? this.#make(about);
      if (about.kind === "number") {
        field.perShare = about.per_share ?? 1;
        field.setLabel(about.label); // a new formula may give a parameter a new role
        // A range holds still under the pointer. It changes for a value that it cannot show.
        const { min, max, step } = field.slider;
        const tooFine = about.value > 0 && about.value < 5 * step && document.activeElement === field.control;
        const outside = about.value !== null && (about.value < Math.min(min, 0) || about.value > max);
        if (!max || outside || tooFine) field.span(about.low, about.high, about.step);
      }
      field.set(about.value);
      kept.set(id, field);
      const table = about.key.split(".")[0];
      const group = table !== "model" ? table : about.kind === "number" ? "parameters" : "formulas";
      groups.get(this.#form.querySelector(`[data-table="${group}"]`)).push(field.node);
    }
    // A field that was emptied stays for as long as it is being typed in.
    for (const [id, field] of this.#fields) {
      if (kept.has(id) || document.activeElement !== field.control || field.control.value) continue;
      const box = field.node.parentNode;
      kept.set(id, field);
      groups.get(box).splice([...box.children].indexOf(field.node), 0, field.node);
    }
    for (const [box, nodes] of groups) {
      arrange(box, nodes);
      box.hidden = nodes.length === 1;
    }
    this.#fields = kept;
  }

  #make({ key, kind, optional, label, hint }) {
    const changed = (value, typed = true) => this.#onChange(key, value, field.node, typed);
    const empty = { empty: optional && "none", emptyIsMost: LIMITS.includes(key) };
    const words = { label: key === "model.beta" ? "Formula for transmission" : label, hint: HINTS.get(key) };
    const field = kind === "number"
      ? numberField({ key, label, hint, ...empty }, (value, typed) => changed(Number.isNaN(value) || (value === null && !optional) ? NO_NUMBER : value, typed))
      : textField({ key, ...words, empty: UNLESS_GIVEN.get(key) }, kind === "lines", changed);
    return field;
  }
}
