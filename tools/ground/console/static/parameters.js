// The parameters to pick from. A click on one fills in a `set` command, and sends nothing.
import { element } from "/shared/live.js";
import { dayAndTime, duration } from "./format.js";
import { byId, cell, patch, whenChanged } from "./page.js";

const ORIGIN_TONES = { unsaved: "warn", saved: "good", "not read": "muted" };

const ageText = (seconds) => (seconds < 120 ? "just now" : `${duration(seconds)} ago`);

export class Parameters {
  #table = { rows: [] };
  #utc = 0;
  #commands;

  constructor(commands) {
    this.#commands = commands;
    byId("parameter-filter").oninput = () => this.#draw();
    byId("read-parameters").onclick = () => commands.send("list");
  }

  show(table) {
    this.#table = table;
    this.#draw();
  }

  noteTime(utc) {
    this.#utc = utc;
    this.#drawAges(Math.floor(utc / 60));
  }

  #drawAges = whenChanged(() => this.#draw());

  #draw() {
    const wanted = byId("parameter-filter").value.trim().toLowerCase();
    patch(byId("parameters"), this.#table.rows.filter(({ key }) => key.includes(wanted)).map((row) => this.#view(row)));
  }

  #view({ key, value, unit, range, meaning, origin, read, doubt }) {
    const help = [meaning, `last known as ${value} ${unit}`.trim(), range && `takes ${range}`].filter(Boolean).join(" \u00b7 ");
    const pick = element("button", { className: "link", title: meaning, onclick: () => this.#commands.prepare("set", { key, value }, help) }, key);
    const awaited = this.#table.awaited?.find((each) => `${key}.`.startsWith(`${each.key}.`));
    const marks = [
      read && element("small", { className: "muted" }, `${origin}, read ${ageText(this.#utc - read)}`),
      doubt && element("small", { className: "bad" }, `may have changed: ${doubt}`),
      awaited && !doubt && element("small", { className: "warn" }, `will change at ${dayAndTime(awaited.on_board_utc)} on board`),
    ];
    const title = read ? value : `${value}\nthe file's value: it has not been read from the spacecraft`;
    const shown = element("span", { className: `clipped ${doubt ? "doubtful" : (ORIGIN_TONES[origin] ?? "")}`, title }, value);
    return element("tr", { key }, cell("", pick), cell("", shown, ...marks.filter(Boolean)), cell("muted", unit), cell("muted", range));
  }
}
