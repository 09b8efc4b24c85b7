// Downloads, and the command that repeats the result.

import { element, setStatus, setText } from "./dom.js";

const KINDS = { report: "Report (HTML)", weeks: "Table by week (CSV)", table: "Table (CSV)", settings: "Settings for next week (TOML)", answer: "Answer for next week (JSON)", scenario: "Scenario (TOML)", data: "Synthetic data (CSV)" };

function save({ name, text }) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export class Takeaway {
  #command = element("code");
  #hint = element("p", { class: "hint" });
  #status = element("p", { class: "status", role: "status" });
  #copy = element("button", {}, "Copy the command");
  #buttons = new Map(Object.entries(KINDS).map(([kind, words]) => [kind, element("button", { "aria-label": `Download: ${words}` }, words)]));
  #sources = {};
  #fetching = new Set();

  /** `subject` tells its buttons from those of another on the same page. */
  constructor(section, subject = "") {
    if (subject) for (const button of [this.#copy, ...this.#buttons.values()]) button.ariaLabel = `${button.textContent} of ${subject}`;
    else section.append(element("h2", {}, "Download, or repeat"));
    section.append(
      element("div", { class: "buttons" }, [...this.#buttons.values()]),
      element("div", { class: "command" }, this.#command, this.#copy),
      this.#hint,
      this.#status,
    );
    for (const [kind, button] of this.#buttons) button.addEventListener("click", () => this.#download(kind));
    this.#copy.addEventListener("click", () => {
      getSelection().selectAllChildren(this.#command);
      navigator.clipboard.writeText(this.#command.textContent).then(
        () => setStatus(this.#status, "The command is copied.", ""),
        () => setStatus(this.#status, "The command is selected. Press Ctrl-C to copy it.", ""),
      );
    });
  }

  /** Each of `sources` takes a function that shows progress, and gives a file's name and text. */
  offer(command, hint, sources) {
    this.#sources = sources;
    setText(this.#command, command);
    setText(this.#hint, hint);
    if (!this.#fetching.size) setStatus(this.#status);
    for (const [kind, button] of this.#buttons) button.hidden = !sources[kind];
    this.enabled = true;
  }

  /** Nothing is handed out while the answer no longer matches the settings. */
  set enabled(enabled) {
    for (const button of [this.#copy, ...this.#buttons.values()]) button.disabled = !enabled;
    this.#command.classList.toggle("stale", !enabled);
  }

  async #download(kind) {
    if (this.#fetching.has(kind)) return;
    this.#fetching.add(kind);
    const progress = (text) => setStatus(this.#status, text);
    try {
      progress("Preparing the file.");
      const file = await this.#sources[kind](progress);
      save(file);
      setStatus(this.#status, `Downloaded ${file.name}.`, "");
    } catch (error) {
      setStatus(this.#status, error.message, "failed");
    }
    this.#fetching.delete(kind);
  }
}
