// Any values of the archive over any span, on linked time axes. The server thins a long span to its extremes.
import { asText, calmRange, COLOURS, drawLines, removeChart } from "/shared/charts.js";
import { element, get } from "/shared/live.js";
import { byId, patch, reporting, whenChanged } from "./page.js";

const REFRESH_MS = 2000;
const GAP_S = 200; // longer than housekeeping and beacons leave
const REMEMBERED = "haltere plots";
const REMEMBERED_SPAN = "haltere span";
const SPAN_FIELDS = ["span", "from", "to"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const LONGEST_LABEL = 18;
const USUAL = [
  { title: "Rate", values: ["rate_deg_s"], minRange: 0.2 },
  { title: "Angle", values: ["nadir_deg", "sigma_deg"], labels: ["off nadir", "sigma"], min: 0, minRange: 2 },
  { title: "Power", values: ["solar_w", "load_w"], labels: ["solar", "load"], min: 0, minRange: 1 },
  { title: "Battery", values: ["battery_v"], minRange: 0.2 },
];

const groupOf = (name) => name.split(".")[0];
// Plotly has no time zones: it shows these as they are written.
const toText = (utc) => new Date(utc * 1000).toISOString().slice(0, 23);
const toUtc = (text) => Date.parse(`${text.includes(":") ? text.replace(" ", "T") : `${text}T00:00`}Z`) / 1000;

/** Words as the levels of an axis. The long ones are cut short there, and are whole under the pointer. */
function wordAxis(lines) {
  const words = [...new Set(lines.flatMap(({ y }) => y))].filter((word) => word !== null);
  const cut = (word) => (word.length > LONGEST_LABEL ? `${word.slice(0, LONGEST_LABEL - 1).replace(/&\w*$/, "")}\u2026` : word);
  return { type: "category", tickvals: words, ticktext: words.map(cut) };
}

function lineOf(name, points, sliceS, place) {
  const x = [];
  const y = [];
  points.forEach(([t, value], index) => {
    if (t - points[index - 1]?.[0] > Math.max(GAP_S, 3 * sliceS)) {
      x.push(toText(t));
      y.push(null);
    }
    x.push(toText(t));
    y.push(typeof value === "string" ? asText(value) : value);
  });
  const isText = typeof y[0] === "string";
  const isSparse = points.length < 30 || y.filter((value) => value === null).length > points.length / 4;
  const line = { width: 1.5, shape: isText ? "hv" : "linear", dash: DASHES[Math.floor(place / COLOURS.length) % DASHES.length] };
  const hover = isText && { text: y.map((word) => word?.replaceAll("; ", "<br>")), hovertemplate: "%{text}<extra></extra>" };
  return { name, x, y, isText, mode: isSparse ? "lines+markers" : "lines", marker: { size: 3 }, line, ...hover };
}

export class Plots {
  #plots = [];
  #units = {};
  #limits = [];
  #usualSpan = byId("span").value;
  #isStale = true;
  #isDrawing = false;
  #isHeld = false;
  #onNames;

  /** `onNames` gets the name of every value and of every group, such as rate_deg_s. */
  constructor(onNames) {
    this.#onNames = onNames;
    USUAL.forEach((plot) => this.#add(plot));
    JSON.parse(localStorage.getItem(REMEMBERED) ?? "[]").forEach((name) => this.#addValue(name));
    this.#listenForChoice();
    byId("span").onchange = byId("from").onchange = byId("to").onchange = () => this.#spanChanged();
    byId("plots").onpointerdown = ({ pointerType }) => (this.#isHeld = pointerType === "mouse");
    for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => (this.#isHeld = false));
    // Plotly would take a swipe for a zoom, and the page would not scroll.
    byId("plots").addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
    const span = JSON.parse(localStorage.getItem(REMEMBERED_SPAN));
    if (span) for (const id of SPAN_FIELDS) byId(id).value = span[id];
    this.#usualSpan = span?.usual ?? this.#usualSpan;
    setInterval(() => this.#drawIfStale(), REFRESH_MS);
    this.#spanChanged();
  }

  noteNewData() {
    this.#isStale = true;
  }

  setLimits(limits) {
    this.#limits = limits;
    this.#isStale = true;
  }

  /** Every key that moves through a closed list changes it, so a choice by keyboard waits for Enter or the button. */
  #listenForChoice() {
    const list = byId("add-plot");
    let isByKey = false;
    const add = () => {
      if (!list.value) return;
      this.#addValue(list.value);
      list.value = "";
      this.#remember();
    };
    list.onpointerdown = list.onblur = () => (isByKey = false);
    list.onkeydown = (event) => {
      isByKey = true;
      if (event.key !== "Enter" || !list.value) return;
      event.preventDefault();
      add();
    };
    list.onchange = () => isByKey || add();
    byId("add-chosen").onclick = add;
  }

  #addValue(name) {
    if (this.#plots.some(({ title }) => title === name)) return;
    const plot = this.#add({ title: name, values: [name], isAdded: true });
    const remove = () => {
      removeChart(plot.holder);
      plot.holder.parentNode.remove();
      this.#plots = this.#plots.filter((each) => each !== plot);
      this.#remember();
    };
    plot.caption.after(element("button", { className: "link", ariaLabel: `Remove ${name}`, onclick: remove }, "\u00d7"));
  }

  #add(definition) {
    const plot = { ...definition, caption: element("span", {}, definition.title), holder: element("div", { className: "strip" }) };
    byId("plots").append(element("figure", { className: plot.isAdded ? "added" : "" }, element("figcaption", {}, plot.caption), plot.holder));
    this.#plots.push(plot);
    return plot;
  }

  #remember() {
    localStorage.setItem(REMEMBERED, JSON.stringify(this.#plots.filter(({ isAdded }) => isAdded).map(({ title }) => title)));
    this.#redraw();
  }

  #spanChanged() {
    const isChosen = byId("span").value === "chosen";
    if (!isChosen) this.#usualSpan = byId("span").value;
    byId("from").hidden = byId("to").hidden = !isChosen;
    const fields = Object.fromEntries(SPAN_FIELDS.map((id) => [id, byId(id).value]));
    localStorage.setItem(REMEMBERED_SPAN, JSON.stringify({ ...fields, usual: this.#usualSpan }));
    this.#redraw();
  }

  #zoomed({ "xaxis.range[0]": start, "xaxis.range[1]": end }) {
    if (!start || !end) return;
    byId("from").value = toText(toUtc(start)).slice(0, 19);
    byId("to").value = toText(toUtc(end) + 1).slice(0, 19);
    byId("span").value = "chosen";
    this.#spanChanged();
  }

  #redraw() {
    this.#isStale = true;
    this.#isHeld = false;
    this.#drawIfStale();
  }

  async #drawIfStale() {
    if (!this.#isStale || this.#isDrawing || this.#isHeld || document.hidden) return;
    this.#isStale = false;
    this.#isDrawing = true;
    await reporting("plot-error", this.#draw());
    this.#isDrawing = false;
  }

  #showChoices = whenChanged((names) => {
    patch(byId("add-plot"), [element("option", { value: "" }, "Plot a value\u2026"), ...names.map((key) => element("option", { key }, key))]);
    this.#onNames(names);
  });

  #namesOf({ values }) {
    return values.flatMap((value) => Object.keys(this.#units).filter((name) => value === name || value === groupOf(name)));
  }

  #spanQuery() {
    const span = byId("span").value;
    if (span === "all") return [];
    if (span !== "chosen") return [["last_s", span]];
    return [["start", byId("from").value], ["end", byId("to").value]].filter(([, text]) => text).map(([key, text]) => [key, toUtc(text)]);
  }

  async #draw() {
    this.#units = await get("/api/values");
    this.#showChoices([...new Set(Object.keys(this.#units).flatMap((name) => [groupOf(name), name]))]);
    const plots = [...this.#plots];
    const names = new Set(plots.flatMap((plot) => this.#namesOf(plot)));
    const found = await get(`/api/series?${new URLSearchParams([...this.#spanQuery(), ...[...names].map((name) => ["name", name])])}`);
    if (!found.end) return;
    if (byId("span").value !== "chosen") {
      byId("from").value = toText(found.start).slice(0, 19);
      byId("to").value = toText(found.end).slice(0, 19);
    }
    for (const plot of plots) await this.#drawOne(plot, found);
  }

  async #drawOne(plot, { start, end, slice_s: sliceS, series }) {
    const names = this.#namesOf(plot);
    const labelOf = (name) => plot.labels?.[plot.values.indexOf(name)] ?? name.slice(name.indexOf(".") + 1);
    const lines = names.map((name, place) => lineOf(labelOf(name), series[name], sliceS, place));
    const bounds = this.#limits
      .filter(({ value }) => names.some((name) => value === name || value === groupOf(name)))
      .flatMap(({ low, high }) => [low, high].filter((bound) => bound !== null));
    const limitLine = { type: "line", xref: "paper", x0: 0, x1: 1, line: { color: "#ff7b6b", width: 1, dash: "dot" } };
    const isText = lines.some((line) => line.isText);
    plot.caption.textContent = [plot.title, this.#units[names[0]]].filter(Boolean).join(", ");
    plot.holder.classList.toggle("crowded", lines.length > 4);
    await drawLines(plot.holder, lines, {
      xaxis: { type: "date", range: [toText(start), toText(end)], hoverformat: "%Y-%m-%d %H:%M:%S UTC", nticks: 6, tickangle: 0 },
      yaxis: isText ? wordAxis(lines) : { type: "linear", range: calmRange([...bounds, ...lines.flatMap(({ y }) => y)], plot) },
      shapes: bounds.map((bound) => ({ ...limitLine, y0: bound, y1: bound })),
      height: plot.holder.clientHeight,
      margin: { l: 42, r: 8, t: 26, b: 34 },
      ...(lines.length > 4 && { legend: { orientation: "h", x: 0, y: -0.2, yanchor: "top" } }),
    });
    if (plot.isListening) return;
    plot.isListening = true;
    plot.holder.on("plotly_relayout", (change) => this.#zoomed(change));
    plot.holder.on("plotly_doubleclick", () => {
      byId("span").value = this.#usualSpan;
      this.#spanChanged();
    });
  }
}
