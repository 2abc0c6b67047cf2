// The health ledger: what flight holds against its parts, how surely, and what would mend that for good.
import { element } from "/shared/live.js";
import { byId, cell, patch } from "./page.js";

const RULED_OUT = 10; // behind the best, as the natural logarithm of the odds

// The simple checks that stand apart from health cannot be overruled.
const isFoundByHealth = (part, kind) => (kind === "stuck" ? part.startsWith("photodiode ") : kind !== "excluded" && kind !== "silent");

function odds(behind) {
  if (behind >= RULED_OUT) return "ruled out";
  return behind < 0.4 ? "as likely" : `1 to ${Number(Math.exp(behind).toPrecision(2))}`;
}

function summary({ findings, doubt, left_out: leftOut }) {
  return [
    !findings.length && "No part is suspected.",
    doubt !== "none" && `No attitude is vouched for: ${doubt}.`,
    leftOut.length && `Flight does without ${leftOut.join(", ")}.`,
  ].filter(Boolean).join(" ");
}

export class Ledger {
  #commands;

  constructor(commands, stack) {
    this.#commands = commands;
    byId("read-ledger").onclick = () => commands.send("health");
    byId("stack-mend").onclick = () => stack.addLines([...byId("mend-lines").textContent.split("\n"), "save"]);
  }

  /** With no `report`, it has not been read. */
  show(report) {
    const { findings = [], overruled = [], mend = [], hypotheses = [] } = report ?? {};
    const vouchedFor = overruled.filter((part) => !findings.some((each) => each.part === part));
    const rows = [...findings, ...vouchedFor.map((part) => ({ part, text: "used as its parameters say" }))];
    const likelihood = ({ behind, text }, index) =>
      element("tr", { key: text }, cell("muted", index ? odds(behind) : "likeliest"), cell("grow", text));
    byId("ledger-summary").textContent = report ? summary(report) : "";
    patch(byId("findings"), rows.map((each) => this.#row(each, overruled.includes(each.part))));
    patch(byId("hypotheses"), hypotheses.map(likelihood));
    byId("mend-lines").textContent = mend.map(({ command }) => command).join("\n");
    byId("mend").hidden = !mend.length;
    byId("explanations").hidden = !hypotheses.length;
  }

  #row({ part, kind, sure, text }, isOverruled) {
    const state = isOverruled ? "overruled" : kind === "excluded" ? kind : sure;
    const badge = element("span", { className: `badge ${{ convicted: "bad", suspected: "warn" }[state] ?? "muted"}` }, state);
    const button = (label, name) =>
      element("button", { ariaLabel: `${label} ${part}`, onclick: () => this.#commands.send(name, { part }) }, label);
    const actions = [!isOverruled && isFoundByHealth(part, kind) && button("Overrule", "overrule"), button("Readmit", "readmit")];
    const about = cell("grow", element("b", {}, part), " ", badge, element("div", {}, text));
    return element("tr", { key: `${part}: ${text}` }, about, cell("muted", ...(part === "coils" ? [] : actions.filter(Boolean))));
  }
}
