// A cut in transmission that is dragged, and one that is pinned to compare it with.

import { ask, Lane } from "./ask.js";
import { byId, setStatus, setText } from "./dom.js";
import { give, heldBy } from "./entries.js";
import { numberField, showError } from "./fields.js";
import { Panel } from "./panel.js";
import { WHAT_IF } from "./saved.js";
import { Takeaway } from "./takeaway.js";
import { whereToRun } from "./wording.js";

const TYPING = 250; // milliseconds of rest before a typed number is used

const asPercent = (share, digits = 12) => Number((100 * share).toPrecision(digits));

export class WhatIf {
  node = byId("what-if");
  #form = byId("what-if-fields");
  #takeaway = new Takeaway(byId("what-if-takeaway"), "this what-if");
  #question = null;
  #inForce = 0; // the cut of the measures, where they have sizes

  constructor(reword) {
    this.panel = new Panel("what-if", { reword, brief: true });
    const changed = (_, typed) => {
      const level = this.level.get();
      give(WHAT_IF, { level: level === null ? null : Number((level / 100).toPrecision(12)), wait: this.wait.get() });
      this.#send(typed ? TYPING : 0);
    };
    this.level = numberField({ key: "restriction", label: "Cut in transmission (%)", empty: "none" }, (_, typed) => {
      this.#followLevel();
      changed(_, typed);
    });
    this.further = numberField({ key: "further", label: "Or a further cut (%)", empty: "none" }, (cut, typed) => {
      this.level.set(cut === null ? null : asPercent(1 - (1 - this.#inForce) * (1 - cut / 100), 4));
      changed(cut, typed);
    });
    this.further.node.hidden = true;
    this.wait = numberField({ key: "wait", label: "Days until it starts", empty: 0 }, changed);
    for (const field of [this.level, this.further]) field.span(0, 100, 1);
    this.#form.append(this.level.node, this.further.node, this.wait.node);
    this.lane = new Lane({
      follows: true,
      working: "Working.",
      onProgress: (text) => setStatus(byId("what-if-status"), text),
      onAnswer: (answer, latest) => this.#show(answer, latest),
      onError: (message) => showError(this.#form, this.level.node, reword(message)),
    });
    for (const id of ["what-if-pin", "what-if-unpin"]) {
      byId(id).addEventListener("click", () => {
        give(WHAT_IF, { pinned: id === "what-if-pin" ? this.#cut() : null });
        this.#showPin();
        byId("what-if-pin").focus();
        this.#send(0);
      });
    }
  }

  /** Show what the store holds. */
  fill() {
    const { level = null, wait } = heldBy(WHAT_IF);
    this.level.set(level === null ? null : asPercent(level));
    this.#followLevel();
    this.wait.set(wait || null);
    this.#showPin();
  }

  /** Follow the `question` whose advice is on the page, or with null, wait for one. */
  follow(question) {
    this.#question = question;
    this.panel.stale = true;
    this.#takeaway.enabled = false;
    if (!question) return this.lane.cancel();
    this.wait.span(0, (question.limits.horizon ?? 56) - 1, 1);
    this.#send(0);
  }

  #cut() {
    const { level = null, wait } = heldBy(WHAT_IF);
    return level === null ? null : { level, wait: wait ?? 0 };
  }

  #showPin() {
    const { pinned } = heldBy(WHAT_IF);
    byId("what-if-unpin").hidden = !pinned;
    if (!pinned) setText(byId("what-if-pinned"), "");
  }

  /** An empty box means no change, so its slider rests at the level in force. */
  #standAt(inForce) {
    if (inForce === this.#inForce) return;
    this.#inForce = inForce;
    this.level.rest(inForce ? asPercent(inForce, 3) : null);
    this.level.setHint(inForce ? `In all. The measures in force cut ${asPercent(inForce, 3)}%, so less than that eases them.` : "");
    this.further.node.hidden = !inForce || inForce === 1;
    this.#followLevel();
  }

  /** The further cut is only another way to give the level. */
  #followLevel() {
    const further = 1 - (1 - this.level.get() / 100) / (1 - this.#inForce);
    this.further.set(further > 1e-9 && further <= 1 ? asPercent(further, 3) : null);
  }

  #send(delay) {
    if (!this.#question) return;
    const cut = this.#cut();
    const further = this.further.node.hidden ? null : this.further.get();
    const faults = [
      [this.further, !(further >= 0 && further <= 100), "Give a percentage from 0 to 100."],
      [this.level, cut && !(cut.level >= 0 && cut.level <= 1), "Give a percentage from 0 to 100."],
      [this.wait, cut && !(Number.isInteger(cut.wait) && cut.wait >= 0 && cut.wait <= this.wait.slider.max), `Give whole days, from 0 to ${this.wait.slider.max}.`],
    ];
    const [field, , fault] = faults.find(([, found]) => found) ?? [];
    showError(this.#form, field?.node, fault);
    byId("what-if-pin").disabled = !cut || Boolean(field);
    this.#takeaway.enabled = false;
    if (field) {
      this.panel.stale = true;
      return this.lane.cancel();
    }
    this.asked = { ...this.#question, task: "what_if", cut, pinned: heldBy(WHAT_IF).pinned };
    this.lane.send(this.asked, delay);
  }

  #show({ panel, command, in_force: inForce, pinned }, latest) {
    this.panel.stale = false;
    this.panel.show(panel);
    if (!latest) return;
    this.#standAt(inForce);
    setText(byId("what-if-pinned"), pinned ? `Pinned: ${pinned[0].toLowerCase()}${pinned.slice(1)}.` : "");
    const question = this.asked;
    const fetched = (download) => (progress) => ask({ ...question, download }, progress);
    byId("what-if-more").hidden = !question.cut;
    this.#takeaway.offer(command, whereToRun(question), { report: fetched("report"), table: fetched("table") });
  }
}
