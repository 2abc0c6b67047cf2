import { StripChart, element, fixed, liveStream, post, showFailure } from "/shared/live.js";

const byId = (id) => document.getElementById(id);
const TONES = { tracking: "good", finished: "good", recovered: "warn", coasting: "warn", outlier: "warn" };
const ESTIMATES = [
  ["Roll", "roll_deg", "deg"],
  ["Pitch", "pitch_deg", "deg"],
  ["Yaw", "yaw_deg", "deg"],
  ["Roll rate", "roll_rate_deg_s", "deg/s"],
  ["Pitch rate", "pitch_rate_deg_s", "deg/s"],
  ["Yaw rate", "yaw_rate_deg_s", "deg/s"],
  ["Body rate x", "omega_x_deg_s", "deg/s"],
  ["Body rate y", "omega_y_deg_s", "deg/s"],
  ["Body rate z", "omega_z_deg_s", "deg/s"],
];
const charts = [
  ["tilt", ["roll_deg", "pitch_deg"], { labels: ["roll", "pitch"], unit: "deg", minRange: 2 }],
  ["yaw", ["yaw_deg"], { labels: ["yaw"], unit: "deg", min: -180, max: 180 }],
  ["rates", [..."xyz"].map((axis) => `omega_${axis}_deg_s`), { labels: [..."xyz"], unit: "deg/s", minRange: 2 }],
].map(([id, keys, options]) => ({ keys, chart: new StripChart(byId(id), { spanS: 30, ...options }) }));
let recording = false;
let over = false;

function addPictures(cameras) {
  byId("video").hidden = cameras === 0;
  for (let index = byId("pictures").children.length; index < cameras; index++) {
    const picture = element("img", { className: "picture", alt: `Camera ${index}` });
    byId("pictures").append(picture);
    liveStream(`/video/${index}`, newestOnly(picture));
  }
}

/** Pictures that come while one is being decoded replace each other, so a slow browser skips and never lags. */
function newestOnly(picture) {
  let waiting = null;
  let busy = false;
  return async (jpeg) => {
    waiting = jpeg;
    if (busy) return;
    busy = true;
    while (waiting) {
      const old = picture.src;
      picture.src = URL.createObjectURL(waiting);
      waiting = null;
      await picture.decode().catch(() => {});
      URL.revokeObjectURL(old);
    }
    busy = false;
  };
}

function show(state) {
  addPictures(state.cameras);
  Object.assign(byId("status"), { textContent: state.status, className: `badge ${TONES[state.status] ?? "bad"}` });
  over = "report" in state;
  byId("connection").style.display = over ? "none" : "";
  byId("report").hidden = !state.report;
  byId("record").disabled = over;
  Object.assign(byId("advice"), { textContent: state.advice ?? "", className: state.status === "finished" ? "" : "warn" });
  recording = Boolean(state.recording);
  Object.assign(byId("record"), { textContent: recording ? "Stop" : "Record", className: recording ? "danger" : "" });
  const values = state.values ?? {};
  const rows = [
    ...ESTIMATES.map(([label, key, unit]) => [
      label,
      `${fixed(values[key], 2)} \u00b1 ${fixed(values[`sigma_${key}`], 2)} ${unit}`,
    ]),
    ["Quaternion", [0, 1, 2, 3].map((index) => fixed(values[`q_${index}`], 4)).join("  ")],
    ...(state.cameras ? [["Tags used", fixed(state.tags, 0)]] : []),
    ["Flagged", `${fixed(state.flagged, 0)} of ${fixed(state.samples, 0)}`],
    ["Time", `${fixed(state.t)} s`],
  ];
  byId("readouts").replaceChildren(...rows.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]));
  for (const { keys, chart } of charts) chart.push(state.t, keys.map((key) => values[key]));
}

async function save(path, body, verb) {
  try {
    const { files } = await post(path, body);
    Object.assign(byId("saved"), { textContent: `${verb} ${files.join(", ")}`, className: "muted" });
  } catch (error) {
    showFailure(Object.assign(byId("saved"), { className: "bad" }), error);
  }
}

byId("snapshot").onclick = () => save("/api/snapshot", {}, "Saved");
byId("record").onclick = () => save("/api/record", { on: !recording }, recording ? "Saved" : "Recording to");
function lost() {
  if (!over) Object.assign(byId("status"), { textContent: "unknown", className: "badge muted" });
}

liveStream("/live", show, { badge: byId("connection"), onClose: lost });
