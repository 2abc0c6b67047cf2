// The command stack: its text, the verdict on each line, and the buttons that release it.
import { element, post } from "/shared/live.js";
import { dayAndTime } from "./format.js";
import { byId, cell, patch, reporting, stateBadge } from "./page.js";

const DRAFT = "haltere stack draft";

const isSpent = ({ state }) => state !== "ready" && state !== "wrong";
const needsAttention = ({ state }) => ["wrong", "refused", "unknown"].includes(state);
const linesOf = (text) => text.split(/\r\n?|\n/);
const listed = (steps) => steps.map(({ line, text }) => `${line}  ${text}`).join("\n");

function stateText({ state, rise, steps }, awaitsRestart) {
  const troubled = steps.filter(needsAttention);
  const trouble = troubled.slice(0, 3).map((step) => `line ${step.line} is ${step.state}`).join(", ") + (troubled.length > 3 ? "\u2026" : "");
  const spent = steps.filter(isSpent).length;
  const text = {
    held: !steps.length ? "" : spent ? `held; ${spent} of ${steps.length} sent` : trouble ? "held" : "checked and held",
    armed: `goes up at ${dayAndTime(rise)} UTC`,
    released: awaitsRestart ? "released: waits for the restart" : "released: goes up as the spacecraft answers",
    halted: "halted",
    done: trouble ? "ended" : "done",
  }[state];
  const tone = trouble || state === "halted" ? "bad" : { armed: "warn", released: "warn", done: "good" }[state];
  return [[text, trouble].filter(Boolean).join("; "), tone ?? ""];
}

export class Stack {
  #stack = { text: "", state: "held", notice: "", steps: [] };
  #setup = { stations: [] };
  #awaitsRestart = false;
  #editor = byId("stack-text");
  #asked = null; // the text that this page has sent to be checked

  constructor() {
    const draft = JSON.parse(sessionStorage.getItem(DRAFT));
    if (draft) [this.#stack.text, this.#editor.value] = [draft.base, draft.text];
    this.#editor.oninput = () => this.#showControls();
    addEventListener("beforeunload", (event) => this.#isEdited && event.preventDefault());
    this.#editor.onscroll = () => (byId("stack-numbers").scrollTop = this.#editor.scrollTop);
    byId("stack-check").onclick = () => this.#write({});
    byId("stack-hold").onclick = () => this.#ask({ action: "hold" });
    byId("stack-arm").onclick = () => this.#release("arm");
    byId("stack-release").onclick = () => this.#release("release");
    byId("stack-renew").onclick = () => confirm("Make every line that was sent ready to be sent again?") && this.#ask({ action: "renew" });
  }

  setUp(setup) {
    this.#setup = setup;
    this.#showControls();
  }

  noteLink({ awaits_restart: awaitsRestart }) {
    if (awaitsRestart === this.#awaitsRestart) return;
    this.#awaitsRestart = awaitsRestart;
    this.#showControls();
  }

  /** The server writes the line, as it will read it. */
  add(command) {
    return this.#write({ add: command }, "command-error");
  }

  /** Below what is there, unless they all wait to be sent already. They are checked as if they had been typed. */
  async addLines(lines) {
    const waiting = this.#isEdited ? [] : this.#stack.steps.filter((step) => !isSpent(step)).map(({ text }) => text);
    const isThere = lines.every((line) => waiting.includes(line));
    if (!isThere) await this.#write({ text: [this.#editor.value.trimEnd(), ...lines].join("\n").trimStart() });
    this.#editor.scrollIntoView({ block: "nearest" });
  }

  show(stack) {
    const before = this.#stack;
    this.#takeText(stack.text);
    this.#stack = stack;
    patch(byId("stack-steps"), stack.steps.map((step) => this.#view(step)));
    byId("stack-notice").textContent = stack.notice ?? "";
    this.#showControls();
    const wasSo = (step) => before.steps.some(({ line, state, text }) => line === step.line && state === step.state && text === step.text);
    const step = stack.steps.find((each) => needsAttention(each) && !wasSo(each)) ?? stack.steps.find(({ state }) => state === "sent");
    if (step) this.#scrollTo(step);
    if (stack.notice && stack.notice !== before.notice) byId("stack-notice").scrollIntoView({ block: "nearest" });
  }

  /** What is being typed here is never replaced. What another page has added goes below it. */
  #takeText(text) {
    const draft = this.#editor.value;
    if (!this.#isEdited || (draft === this.#asked && text.startsWith(draft.trim()))) {
      if (draft !== text) this.#editor.value = text;
      return;
    }
    const known = new Set([draft, this.#stack.text, this.#asked ?? ""].flatMap(linesOf));
    const added = linesOf(text).filter((line) => !known.has(line));
    if (added.length) this.#editor.value = [draft.trimEnd(), "# added meanwhile:", ...added].join("\n");
  }

  #view({ line, text, state, remark, sent }) {
    const renew = element("button", { ariaLabel: `Renew line ${line}`, title: "Make it ready to be sent again" }, "Renew");
    Object.assign(renew, { onclick: () => this.#ask({ action: "renew", line }), hidden: !isSpent({ state }) || state === "sent" });
    const badge = Object.assign(stateBadge(state), { title: sent ? `sent at ${dayAndTime(sent)} UTC` : "" });
    const command = cell("grow", element("code", {}, text), element("div", { className: "bad" }, remark));
    return element("tr", { key: line }, cell("muted", `${line}`), command, cell("muted", badge, " ", renew));
  }

  #scrollTo(step) {
    const list = byId("stack-steps").closest(".scroll");
    list.scrollTop = byId("stack-steps").rows[this.#stack.steps.indexOf(step)].offsetTop;
    if (document.activeElement === this.#editor) return;
    this.#editor.scrollTop = (step.line - 2) * parseFloat(getComputedStyle(this.#editor).lineHeight);
  }

  get #isEdited() {
    return this.#editor.value !== linesOf(this.#stack.text).join("\n");
  }

  #showControls() {
    const { state, steps, text } = this.#stack;
    const isLive = state === "armed" || state === "released";
    const isSound = steps.some((step) => step.state === "ready") && steps.every((step) => step.state !== "wrong");
    const canRelease = this.#setup.can_transmit && isSound && !this.#isEdited;
    const [words, tone] = this.#isEdited && !isLive ? ["changed, not checked", "warn"] : stateText(this.#stack, this.#awaitsRestart);
    Object.assign(byId("stack-state"), { textContent: words, className: `aside ${tone}` });
    byId("stack-numbers").textContent = `${linesOf(this.#editor.value).map((_, index) => index + 1).join("\n")}\n\n\n`;
    this.#editor.readOnly = isLive;
    byId("stack-check").disabled = isLive;
    byId("stack-arm").disabled = !canRelease || isLive || !this.#setup.stations.length;
    byId("stack-release").disabled = !canRelease || state === "released";
    byId("stack-hold").disabled = !isLive;
    byId("stack-renew").hidden = !steps.some(isSpent);
    for (const button of [byId("stack-renew"), ...byId("stack-steps").querySelectorAll("button")]) button.disabled = isLive;
    if (this.#isEdited) sessionStorage.setItem(DRAFT, JSON.stringify({ base: text, text: this.#editor.value }));
    else sessionStorage.removeItem(DRAFT);
  }

  #release(action) {
    const { steps } = this.#stack;
    const dangerous = steps.filter((step) => step.state === "ready" && step.dangerous);
    const skipped = steps.slice(steps.findIndex(({ state }) => state === "ready")).filter(isSpent);
    const warnings = [
      dangerous.length && `These are hard to take back:\n${listed(dangerous)}`,
      skipped.length && `These were sent before, and will be left out unless you renew them:\n${listed(skipped)}`,
    ].filter(Boolean);
    if (!warnings.length || confirm([...warnings, "Release the stack?"].join("\n\n"))) this.#ask({ action });
  }

  #write(request, note) {
    this.#asked = this.#editor.value;
    return this.#ask({ text: this.#asked, ...request }, note);
  }

  #ask(request, note = "stack-error") {
    return reporting(note, post("/api/stack", { base: this.#stack.text, ...request }));
  }
}
