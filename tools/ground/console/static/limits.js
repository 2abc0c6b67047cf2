// The limits, and the alarms that they have raised.
import { element, post } from "/shared/live.js";
import { dayAndTime } from "./format.js";
import { byId, cell, patch, reporting, whenChanged } from "./page.js";

const quantity = (value, unit) => `${Number(value.toPrecision(5))} ${unit}`.trim();
const setLimit = (limit) => reporting("limit-error", post("/api/limit", limit));

byId("acknowledge").onclick = () => reporting("limit-error", post("/api/acknowledge"));
byId("limit-form").oninput = () => (byId("limit-error").textContent = "");
byId("limit-form").onsubmit = (event) => {
  event.preventDefault();
  const { value, low, high } = Object.fromEntries(new FormData(event.target));
  setLimit({ value, low: low === "" ? null : Number(low), high: high === "" ? null : Number(high) });
};

export const showLimitChoices = whenChanged((names) => {
  const chosen = byId("limit-value").value || "battery_v";
  byId("limit-value").replaceChildren(...names.map((name) => element("option", { selected: name === chosen }, name)));
});

export const limitAlerts = (limits) =>
  limits.filter(({ objection }) => objection).map(({ value, objection }) => `The limit on ${value} watches nothing: ${objection}`);

export function showLimits(limits) {
  const rows = limits.map(({ value, low, high, unit, origin, objection }) => {
    const bounds = [low !== null && `at least ${quantity(low, unit)}`, high !== null && `at most ${quantity(high, unit)}`];
    const remove = origin === "page" ? element("button", { onclick: () => setLimit({ value }) }, "Remove") : "from the file";
    const range = cell("grow", bounds.filter(Boolean).join(", "), element("small", { className: "bad" }, objection ?? ""));
    return element("tr", { key: value }, cell("", value), range, cell("muted", remove));
  });
  patch(byId("limits"), rows);
}

export function showAlarms(alarms) {
  const lines = alarms.map(({ name, unit, side, limit, worst, first_t: first, last_t: last, active, acknowledged }) => {
    const what = `${name} ${active ? "is" : "was"} ${side} ${quantity(limit, unit)}, at worst ${quantity(worst, unit)}`;
    const when = active ? `since ${dayAndTime(first)}` : `between ${dayAndTime(first)} and ${dayAndTime(last)}`;
    return element("li", { className: acknowledged ? "warn" : "" }, `${what}, ${when} UTC`);
  });
  const isNew = alarms.some(({ acknowledged }) => !acknowledged);
  patch(byId("alarm-list"), lines);
  Object.assign(byId("alarms"), { hidden: !alarms.length, className: isNew ? "ringing" : "" });
  Object.assign(byId("acknowledge"), { hidden: !isNew, textContent: alarms.length > 1 ? `Acknowledge all ${alarms.length}` : "Acknowledge" });
  document.title = `${isNew ? "ALARM \u00b7 " : ""}Haltere console`;
}
