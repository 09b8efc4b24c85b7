// Questions to the server, and the rule that a stale answer never replaces a newer one.

const UNREACHABLE = "The explorer does not answer. Start it again with: epiloop explore";
const QUIET_TIME = 250; // milliseconds of work that need no sign of progress
const LONGEST_HOLD = 600; // milliseconds for which a question waits for the one before it

async function post(path, type, body, signal) {
  const request = { method: "POST", headers: { "Content-Type": type }, body, signal };
  const response = await fetch(path, request).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function upload(file) {
  const path = `/upload?name=${encodeURIComponent(file.name)}`;
  return (await (await post(path, "application/octet-stream", file)).json()).file;
}

/** The reply is a line of JSON for each step of progress, and then one with the answer. */
export async function ask(question, onProgress = () => {}, signal = undefined) {
  const response = await post("/ask", "application/json", JSON.stringify(question), signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { value, done } = await reader.read().catch(() => ({ done: true }));
    if (done) throw new Error(UNREACHABLE);
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const message of lines.map((line) => JSON.parse(line))) {
      if ("answer" in message) return message.answer;
      if ("error" in message) throw new Error(message.error);
      onProgress(message.progress);
    }
  }
}

/**
 * Questions of which only the latest matters. One is under way at a time, and a newer one cancels
 * it. With `follows`, a quick one is left to finish, so that charts move while a slider does.
 */
export class Lane {
  #flight = null;
  #next = null;
  #timer = null;

  constructor({ onAnswer, onError, onProgress, working, follows = false }) {
    Object.assign(this, { onAnswer, onError, onProgress, working, follows });
  }

  /** Ask, unless a newer question comes within `delay` milliseconds. */
  send(question, delay = 0) {
    clearTimeout(this.#timer);
    this.#next = question;
    if (this.follows && this.#flight) {
      delay = Math.max(delay, this.#flight.began + LONGEST_HOLD - performance.now());
    } else {
      this.#abort();
    }
    if (delay > 0) this.#timer = setTimeout(() => this.#begin(), delay);
    else this.#begin();
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#next = null;
    this.#abort();
    this.onProgress("");
  }

  #abort() {
    this.#flight?.abort();
    this.#flight = null;
  }

  async #begin() {
    clearTimeout(this.#timer);
    this.#abort();
    const question = this.#next;
    const flight = Object.assign(new AbortController(), { began: performance.now() });
    [this.#flight, this.#next] = [flight, null];
    let [progress, told] = [this.working, false];
    const tell = () => told && this.#flight === flight && this.onProgress(progress);
    setTimeout(() => tell((told = true)), QUIET_TIME);
    const [answer, error] = await ask(question, (text) => tell((progress = text)), flight.signal)
      .then((found) => [found, null], (failure) => [null, failure]);
    if (this.#flight !== flight) return;
    this.#flight = null;
    const latest = !this.#next;
    if (latest) this.onProgress("");
    else this.#begin();
    if (!error) this.onAnswer(answer, latest);
    else if (latest) this.onError(error.message);
  }
}
