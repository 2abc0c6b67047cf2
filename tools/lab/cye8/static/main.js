import { element, fixed, liveStream, post, showFailure } from "/shared/live.js";
import { draw, exactImage } from "./picture.js";

const byId = (id) => document.getElementById(id);
const show = (id, text) => byId(id).textContent === String(text) || (byId(id).textContent = text);
const pair = (values, decimals) => (values ?? [null, null]).map((value) => fixed(value, decimals)).join(", ");
let latest = null;
const shown = new Map();

// A control follows the server only when its own value changes there, so that nothing is overwritten as it is typed.
function follow(control, value) {
  const key = JSON.stringify([latest.sensor, value]);
  if (shown.get(control) !== key) control.value = value;
  shown.set(control, key);
}

function showChoices(frame) {
  if (!shown.size) byId("sensor").replaceChildren(...frame.sensors.map((name) => new Option(name, name)));
  follow(byId("sensor"), frame.sensor);
  follow(byId("view"), frame.raw ? "raw" : "image");
  follow(byId("mode"), frame.settings.mode);
  const [column, row] = frame.settings.centre_px;
  for (const input of document.querySelectorAll("input")) follow(input, { ...frame.settings, column, row }[input.name]);
}

function showFlow(flow) {
  byId("flow").hidden = !flow;
  if (!flow) return;
  show("rate", flow.px_s ? pair(flow.px_s.map((speed) => speed * flow.pixel_deg), 1) : "not valid");
  show("instant", pair(flow.instant_px, 3));
  show("average", pair(flow.average_px, 4));
  show("total", pair(flow.total_px, 2));
  show("texture", flow.texture || "too little");
}

function pointRow(point) {
  const cells = [point.id, fixed(point.x_px, 2), fixed(point.y_px, 2), point.height];
  const verdict = element("td", { className: point.doubt ? "bad" : "good" }, point.doubt ?? "used");
  return element("tr", {}, ...cells.map((cell) => element("td", {}, String(cell))), verdict);
}

function showFrame(frame) {
  latest = frame;
  showChoices(frame);
  draw(byId("picture"), frame);
  byId("simulated").hidden = !frame.simulated;
  byId("save-image").disabled = !frame.image;
  show("error", frame.error ?? (frame.glare ? "Glare: much of the image is saturated" : ""));
  show("caption", frame.raw
    ? "Every fourth pixel of the chip. The cross is the pinhole, and the box is the 8 by 8 image."
    : "The arrow is the scene's motion in 0.3 s. Circles are points, with their IDs.");
  show("address", frame.address);
  show("range", frame.image ? `${Math.min(...frame.image)}, ${Math.max(...frame.image)}` : fixed(null));
  show("masked", frame.image ? (frame.masked ? "in use" : "none") : fixed(null));
  show("mask-advice", frame.simulated
    ? "The simulator covers the sensor with a diffuser while the mask is captured."
    : "Cover the sensor with an evenly lit diffuser, such as white paper, before you capture the mask.");
  showFlow(frame.flow);
  byId("points").hidden = frame.settings.mode === "flow";
  byId("point-rows").replaceChildren(...(frame.points ?? []).map(pointRow));
  byId("differences").hidden = !frame.toml;
  show("toml", frame.toml);
}

async function send(path, body, done = "") {
  const report = (className, textContent) => Object.assign(byId("result"), { className, textContent });
  report("", "");
  try {
    await post(path, { sensor: latest?.sensor, ...body });
    report("good", done);
  } catch (error) {
    showFailure(report("bad", ""), error);
    shown.clear();
  }
}

const adjust = (settings) => send("/api/settings", { settings }, "Settings sent");
const watch = () => send("/api/watch", { sensor: byId("sensor").value, raw: byId("view").value === "raw" });

byId("sensor").onchange = byId("view").onchange = watch;
byId("mode").onchange = () => adjust({ mode: byId("mode").value });
for (const form of document.forms) {
  form.onsubmit = (event) => {
    event.preventDefault();
    const values = Object.fromEntries([...new FormData(form)].map(([name, text]) => [name, Number(text)]));
    adjust(form.id === "centre" ? { centre_px: [values.column, values.row] } : values);
  };
}
const DONE = { capture_mask: "Mask captured; save to keep it", clear_mask: "Mask cleared", save: "Saved to EEPROM" };
for (const [action, done] of Object.entries(DONE)) byId(action).onclick = () => send("/api/calibrate", { action }, done);
byId("save-image").onclick = () => {
  const time = new Date().toISOString().replace(/[-:]|\..*/g, "");
  const download = `cye8-${latest.address}-${latest.raw ? "raw-" : ""}${time}.png`;
  element("a", { href: exactImage(latest.image).toDataURL("image/png"), download }).click();
};

liveStream("/live", showFrame, { badge: byId("connection"), onOpen: () => shown.clear() });
