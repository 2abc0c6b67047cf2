// The plan on board: a timeline of the steps that were listed, with the passes, and what became of each.
import { element } from "/shared/live.js";
import { countdown, dayAndTime } from "./format.js";
import { byId, cell, patch } from "./page.js";

const TONES = { done: "good", turning: "warn", waiting: "muted", cancelled: "muted", due: "warn" };
const MARGIN_S = 300;

const isPending = (step) => step.state === "waiting" || step.state === "turning";
// Only the spacecraft knows what became of a step whose time has come since it was asked.
const stateAt = (step, utc) => (isPending(step) && step.utc <= utc ? "due" : step.state);
const tone = (state) => TONES[state] ?? "bad";

function summary({ name, total, done, waiting, hindrance }) {
  const counts = name && `${name}: ${done} of ${total} steps done, ${waiting} to come.`;
  return [counts, hindrance && `Nothing runs: ${hindrance}.`].filter(Boolean).join(" ");
}

function timeline(steps, passes, utc) {
  const first = Math.min(...steps.map((step) => step.utc - step.lead_s)) - MARGIN_S;
  const last = Math.max(...steps.map((step) => step.utc + step.hold_s)) + MARGIN_S;
  const percent = (time) => Math.min(100, Math.max(0, (100 * (time - first)) / (last - first)));
  const marks = [];
  const mark = (key, className, title, begin, end) => {
    if (end < first || begin > last) return;
    const bar = element("i", { key, className, title });
    Object.assign(bar.style, { left: `${percent(begin).toFixed(2)}%`, width: `${(percent(end) - percent(begin)).toFixed(2)}%` });
    marks.push(bar);
  };
  for (const each of passes) mark(`${each.station} ${each.rise_utc}`, "pass", `Pass over ${each.station}`, each.rise_utc, each.set_utc);
  for (const step of steps) mark(step.number, tone(stateAt(step, utc)), step.what, step.utc - step.lead_s, step.utc + step.hold_s);
  mark("now", "now", "Now", utc, utc);
  byId("plan-timeline").replaceChildren(...marks);
  byId("plan-first").textContent = dayAndTime(first);
  byId("plan-last").textContent = dayAndTime(last);
}

function row(step, utc) {
  const state = stateAt(step, utc);
  const badge = element("span", { className: `badge ${tone(state)}` }, state === "due" ? "not heard yet" : state);
  const wait = isPending(step) && step.utc > utc ? `in ${countdown(step.utc - utc)}` : "";
  return element("tr", { key: step.number }, cell("muted", `${step.number}`), cell("muted", dayAndTime(step.utc)), cell("", badge), cell("grow", step.what), cell("muted", wait));
}

export class Plan {
  #plan = null;

  constructor(commands) {
    const listFrom = (first) => commands.send("plan", { first });
    byId("read-plan").onclick = () => commands.send("plan");
    byId("cancel-plan").onclick = () => commands.send("cancel-plan");
    byId("plan-earlier").onclick = () => listFrom(Math.max(1, this.#plan.steps[0].number - this.#plan.listed));
    byId("plan-later").onclick = () => listFrom(this.#plan.steps.at(-1).number + 1);
  }

  take(plan) {
    this.#plan = plan;
  }

  /** `utc` is the time on board. */
  show(utc, passes, { text, doubt }) {
    const plan = this.#plan;
    const steps = plan?.steps ?? [];
    byId("plan-age").textContent = plan ? [text, doubt].filter(Boolean).join(", ") : "not read yet";
    byId("plan-summary").textContent = plan ? summary(plan) : "";
    byId("plan-view").hidden = !steps.length;
    byId("cancel-plan").hidden = !plan?.waiting;
    byId("plan-earlier").hidden = !(steps[0]?.number > 1);
    byId("plan-later").hidden = !(steps.at(-1)?.number < plan?.total);
    patch(byId("plan-steps"), steps.map((step) => row(step, utc)));
    if (steps.length) timeline(steps, passes, utc);
  }
}
