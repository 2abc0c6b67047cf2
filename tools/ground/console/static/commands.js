// The command form, built from the server's definitions, and what became of each command.
import { element, get, post } from "/shared/live.js";
import { dayAndTime } from "./format.js";
import { byId, reporting, stateBadge } from "./page.js";

const USUAL_ROWS = 50;
const LONG_REPLY_LINES = 12;

function fieldFor({ name, kind, description, required, default: usual, choices }) {
  const common = { name, title: description, required };
  if (kind === "choice") {
    const options = choices.map((choice) => element("option", { selected: choice === usual }, choice));
    return element("select", common, ...(required ? [element("option", { value: "" })] : []), ...options);
  }
  const placeholder = String(usual ?? "") || description;
  if (name === "tle") return element("textarea", { ...common, rows: 2, wrap: "off", spellcheck: false });
  return element("input", { ...common, placeholder, inputMode: kind === "number" ? "numeric" : "text", spellcheck: false });
}

export class Commands {
  #definitions = [];
  #rows = new Map();
  #mostRows = USUAL_ROWS;

  /** `onStack` gets a command that is to go on the stack. */
  constructor(onStack) {
    byId("command").onchange = () => this.#showArguments();
    byId("command-form").oninput = () => (byId("command-error").textContent = "");
    byId("earlier-commands").onclick = () => this.#showEarlier();
    byId("command-form").onsubmit = (event) => {
      event.preventDefault();
      const name = byId("command").value;
      const values = Object.fromEntries(new FormData(event.target));
      if (event.submitter === byId("to-stack")) onStack({ name, arguments: values });
      else this.send(name, values);
    };
  }

  setUp({ commands, can_transmit: canTransmit }) {
    byId("command-controls").disabled = !canTransmit;
    if (!this.#definitions.length) {
      this.#definitions = commands;
      const group = (label, readOnly) =>
        element("optgroup", { label }, ...commands.filter((each) => each.read_only === readOnly).map(({ name }) => element("option", {}, name)));
      byId("command").replaceChildren(group("Ask", true), group("Change", false));
      this.#showArguments();
    }
    if (!canTransmit) byId("command-help").textContent = "This console only receives. Start it with --key to send commands.";
    this.#rows.clear();
    this.#mostRows = USUAL_ROWS;
    byId("earlier-commands").hidden = true;
    byId("commands").replaceChildren();
  }

  send(name, values = {}) {
    const { dangerous } = this.#definitions.find((each) => each.name === name);
    if (dangerous && !confirm(`Send "${[name, ...Object.values(values)].join(" ").trim()}"? It is hard to take back.`)) return;
    reporting("command-error", post("/api/command", { name, arguments: values }));
  }

  /** Fills in the form, for the operator to change and send. */
  prepare(name, values, help) {
    byId("command").value = name;
    this.#showArguments();
    for (const [field, value] of Object.entries(values)) byId("command-form").elements[field].value = value;
    byId("command-help").textContent = help;
    byId("arguments").lastChild.lastChild.select();
    byId("arguments").lastChild.lastChild.focus();
  }

  /** A reply stays open when the next command is sent, unless it is long and nobody has touched it. */
  show(command, isEarlier = false) {
    const { key, asked, text, state, reply, attempts } = command;
    const summary = element(
      "summary",
      {},
      element("span", { className: "muted" }, dayAndTime(asked)),
      element("code", {}, text),
      stateBadge(state, attempts > 1 ? `${state}, try ${attempts}` : state),
    );
    const folds = reply.length > LONG_REPLY_LINES;
    const row = element("details", { open: !(folds && isEarlier), folds }, summary, element("pre", {}, reply.join("\n")));
    row.onpointerdown = () => (row.folds = false);
    if (this.#rows.has(key)) this.#rows.get(key).replaceWith(row);
    else if (isEarlier) byId("commands").append(row);
    else {
      for (const older of this.#rows.values()) older.open &&= !older.folds;
      byId("commands").prepend(row);
    }
    this.#rows.set(key, Object.assign(row, { key }));
    if (this.#rows.size > this.#mostRows) {
      this.#rows.delete(byId("commands").lastChild.key);
      byId("commands").lastChild.remove();
    }
    byId("earlier-commands").hidden = this.#rows.size < this.#mostRows;
  }

  async #showEarlier() {
    const earlier = await reporting("command-error", get(`/api/earlier/command?skip=${this.#rows.size}`));
    this.#mostRows += earlier?.length ?? 0;
    earlier?.toReversed().forEach((command) => this.show(command, true));
    byId("earlier-commands").hidden = earlier?.length === 0;
  }

  #showArguments() {
    const chosen = this.#definitions.find(({ name }) => name === byId("command").value);
    byId("arguments").replaceChildren(...chosen.arguments.map((each) => element("label", {}, each.name, fieldFor(each))));
    byId("command-help").textContent = chosen.summary;
    byId("command-error").textContent = "";
  }
}
