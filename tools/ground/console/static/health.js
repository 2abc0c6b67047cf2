// The tiles and the devices.
import { element, fixed } from "/shared/live.js";
import { duration } from "./format.js";
import { byId, patch } from "./page.js";

const MODE_TONES = { standby: "good", sun: "good", observe: "good", detumble: "warn", safe: "bad" };
const DEVICE_TONES = { ok: "good", failed: "bad", off: "muted" };

const total = (parts) => (parts?.some(Number.isFinite) ? parts.reduce((sum, part) => sum + (part ?? 0), 0) : null);
const loadW = ({ battery_v: volts, system_a: amperes }) => (volts == null || amperes == null ? null : volts * amperes);

function tile(id, label, { text: age, isStale }, value, remark, tone = "") {
  const parts = [element("dd", { id, className: `value ${tone}` }, value), element("dd", { className: "remark" }, remark || "\u00a0")];
  return element("div", { className: isStale ? "panel stale" : "panel" }, element("dt", {}, label, element("span", { className: "age" }, age)), ...parts);
}

/** `ageOf` a value's name gives the words for its age, and whether it is stale. */
export function showTiles(now, status, ageOf) {
  const held = status?.requested_mode === "auto" ? "chosen on board" : `${status?.requested_mode} was asked for`;
  const inMode = status && status.mode === now.mode && !ageOf("status").doubt && `${duration(status.time_in_mode_s)}, ${held}`;
  const rate = now.rate_deg_s ? Math.hypot(...now.rate_deg_s) : null;
  const filter = now.quaternion ? (now.converged ? "converged" : "not converged yet") : "no estimate";
  patch(byId("tiles"), [
    tile("mode", "Mode", ageOf("mode"), now.mode ?? "\u2013", ageOf("mode").doubt || inMode, MODE_TONES[now.mode]),
    tile("nadir", "Off nadir", ageOf("nadir_deg"), `${fixed(now.nadir_deg)}\u00b0`, "+z against the vertical"),
    tile("rate", "Rate", ageOf("rate_deg_s"), `${fixed(rate, 2)}\u00b0/s`, now.rate_deg_s?.map((each) => fixed(each, 2)).join(" \u00b7 ")),
    tile("sigma", "Filter's sigma", ageOf("sigma_deg"), `${fixed(now.sigma_deg)}\u00b0`, filter, now.converged ? "" : "warn"),
    tile("battery", "Battery", ageOf("battery_v"), `${fixed(now.battery_v, 2)} V`, `load ${fixed(loadW(now), 2)} W`, status?.low_battery ? "bad" : ""),
    tile("solar", "Solar", ageOf("panel_w"), `${fixed(total(now.panel_w), 2)} W`, { true: "sunlit", false: "in eclipse" }[now.sunlit]),
  ]);
}

export function clearDevices() {
  for (const id of ["devices", "system"]) byId(id).replaceChildren();
}

export function showDevices(status) {
  const isWell = ({ state }) => Number(state === "ok");
  const badges = status.devices.toSorted((a, b) => isWell(a) - isWell(b)).map(({ name, state, errors, cause }) => {
    const text = state === "ok" ? `${name}${errors ? ` (${errors})` : ""}` : `${name}: ${state === "off" ? state : cause || state}`;
    return element("li", { className: `badge ${DEVICE_TONES[state] ?? "warn"}`, title: `${state}; ${errors} errors` }, text);
  });
  const suspects = (status.suspects ?? []).map((text) => element("li", { className: "badge warn" }, text));
  byId("devices").replaceChildren(...suspects, ...badges);
  const released = (isOut) => (isOut ? "out" : "stowed");
  const lines = {
    [`Boot ${status.boots}`]: `${duration(status.uptime_s)}, after: ${status.restart_cause}`,
    ...(status.goal && { Goal: status.goal_error_deg == null ? status.goal : `${status.goal}, ${fixed(status.goal_error_deg)}\u00b0 off` }),
    ...(status.wheel_rpm?.length && { Wheels: `${status.wheel_rpm.map((each) => fixed(each, 0)).join(" \u00b7 ")} rpm` }),
    "Loads on": status.loads_on.join(", ") || "none",
    "Antenna, boom": `${released(status.antenna_out)}, ${released(status.boom_out)}`,
    "Orbit from": status.position_source,
    Overruns: `${status.overruns} in ${status.cycles}`,
    Scheduled: `${status.scheduled}`,
    Parameters: status.unsaved_parameters ? "changed, not saved" : "saved",
  };
  byId("system").replaceChildren(...Object.entries(lines).flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]));
}

export function statusAlerts(status) {
  return [
    status?.low_battery && "The battery is low, and loads are shed.",
    status?.storage_ok === false && "The spacecraft cannot write its state to disk.",
  ];
}
