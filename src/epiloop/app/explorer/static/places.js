// All places: a table by risk, and a small chart each with its capacity. A name leads to its detail.

import { arrange, byId, drawing, element, setText } from "./dom.js";
import { factsOf, give, heldBy } from "./entries.js";
import { numberField } from "./fields.js";
import { tableOf } from "./panel.js";

export class Places {
  #cards = new Map();
  #subject = null;

  /** `ownerOf(place)` holds a place's capacity. `onChange()` follows a new one. */
  constructor({ ownerOf, onChange, onOpen, reword }) {
    Object.assign(this, { ownerOf, onChange, onOpen, reword });
  }

  /**
   * Only the `places` have a detail and a capacity to set, and kinds of beds have none. The cards keep
   * their order while the `subject` is the same, or the next number would be typed into another place's box.
   */
  show(table, cards, places, subject) {
    const focused = document.activeElement;
    const column = table.headings.findIndex((_, at) => table.rows.every((cells) => places.includes(cells[at])));
    byId("ranked").replaceChildren(tableOf(table, (cell, at) => (at === Math.max(0, column) && places.includes(cell) ? this.#link("row", cell) : cell)));
    if (this.#subject !== (this.#subject = subject)) this.#cards.clear();
    const shown = new Set(cards.map(({ place }) => place));
    for (const place of this.#cards.keys()) if (!shown.has(place)) this.#cards.delete(place);
    for (const { place, caption, size, shapes } of cards) {
      if (!this.#cards.has(place)) this.#cards.set(place, this.#make(place, places.length > 0));
      const { figure, words } = this.#cards.get(place);
      figure.replaceChildren(drawing("svg", { viewBox: `0 0 ${size.join(" ")}` },
        ...shapes.map(({ tag, attributes, text }) => drawing(tag, attributes, text))));
      setText(words, this.reword(caption));
    }
    arrange(byId("places"), [...this.#cards.values()].map(({ node }) => node));
    if (!focused.isConnected) byId(focused.id)?.focus();
  }

  #link(within, place) {
    const link = element("button", { class: "link", id: `${within}-${encodeURIComponent(place)}` }, place || "(empty)");
    link.addEventListener("click", () => this.onOpen(place));
    return link;
  }

  #make(place, isPlace) {
    const [figure, words] = [element("figure", { role: "img", "aria-label": `Chart: ${place}` }), element("p")];
    const node = element("li", {}, element("h3", {}, isPlace ? this.#link("card", place) : place), figure, words, isPlace && this.#capacity(place));
    return { node, figure, words };
  }

  #capacity(place) {
    const owner = this.ownerOf(place);
    const check = () => setText(field.node.querySelector(".error"), factsOf(owner).fault);
    const field = numberField({ key: "places", label: "Capacity", empty: "optional", slides: false }, (capacity) => {
      give(owner, { capacity });
      check();
      this.onChange();
    });
    field.control.setAttribute("aria-label", `Capacity of ${place}`);
    field.set(heldBy(owner).capacity ?? null);
    check();
    return field.node;
  }
}
