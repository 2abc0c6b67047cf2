// Follows the server's stream, and hands each entry to the part of the page that shows it.
import { oncePerFrame } from "/shared/frames.js";
import { element, fixed, liveStream, post } from "/shared/live.js";
import { AttitudeView } from "./attitude.js";
import { Commands } from "./commands.js";
import { clearEvents, showEvent } from "./events.js";
import { Files } from "./files.js";
import { dateAndTime, duration } from "./format.js";
import { clearDevices, showDevices, showTiles, statusAlerts } from "./health.js";
import { Ledger } from "./ledger.js";
import { limitAlerts, showAlarms, showLimitChoices, showLimits } from "./limits.js";
import { GroundTrack } from "./map.js";
import { byId, ignoreDoublePresses, reporting, whenChanged } from "./page.js";
import { Parameters } from "./parameters.js";
import { showPasses } from "./passes.js";
import { Plan } from "./plan.js";
import { Plots } from "./plots.js";
import { Stack } from "./stack.js";
import { showSegments, showTransfers } from "./transfers.js";

const STALE_S = 90;
const SPEEDS = [1, 10, 60, 300];

const attitude = new AttitudeView(byId("attitude"));
const track = new GroundTrack(byId("map"));
const plots = new Plots(showLimitChoices);
const stack = new Stack();
const commands = new Commands((command) => stack.add(command));
const parameters = new Parameters(commands);
const files = new Files(commands);
const ledger = new Ledger(commands, stack);
const plan = new Plan(commands);
let setup = {};
let link = {};
let linkArrivedMs = 0;
let status = null;
let now = {};
let received = {}; // when each value of `now` came, and the status, and the lists of logs and files
let changedUtc = 0; // when a command last did, or may have done, something
let limits = [];

// The server's clock, not the browser's: in a simulation it is the simulated one.
const groundUtc = () => link.now + (setup.simulated ? 0 : (performance.now() - linkArrivedMs) / 1000);
const ageOf = (utc) => groundUtc() - utc;
const isFresh = (utc) => Math.abs(ageOf(utc)) < STALE_S + 2 * link.speed;

function freshness(name) {
  const utc = received[name];
  const doubt = utc < changedUtc ? "may have changed" : "";
  return { text: utc ? `${duration(ageOf(utc))} old` : "", isStale: !isFresh(utc), doubt };
}

const showSpeed = whenChanged((speed) => {
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  byId("speed").replaceChildren(...speeds.map((value) => element("option", { value, selected: value === speed }, `${value}\u00d7`)));
});
const showAlerts = whenChanged((alerts) => byId("alerts").replaceChildren(...alerts.map((text) => element("p", {}, text))));

const handlers = {
  setup(entry) {
    setup = entry;
    status = null;
    now = {};
    received = {};
    changedUtc = 0;
    attitude.setShape(setup.size_m, setup.wings);
    track.reset(setup.stations);
    commands.setUp(setup);
    stack.setUp(setup);
    clearEvents();
    clearDevices();
    showSegments({ segments: [] });
    files.show({ entries: [] });
    ledger.show(null);
    plan.take(null);
    parameters.show({ rows: [] });
    byId("source").textContent = setup.can_transmit ? setup.link : `${setup.link}, receive only`;
    byId("ground-clock-name").textContent = setup.simulated ? "Ground clock, simulated" : "Ground clock";
    for (const id of ["polling", "log-controls", "ledger-controls", "plan-controls", "read-parameters"]) byId(id).disabled = !setup.can_transmit;
    byId("speed-label").hidden = !setup.simulated;
    byId("each-pass-label").hidden = !setup.stations.length;
    byId("skip").hidden = !(setup.simulated && setup.stations.length);
  },
  link(entry) {
    if (entry.polling !== link.polling) byId("polling").checked = entry.polling;
    if (entry.housekeeping_each_pass !== link.housekeeping_each_pass) byId("each-pass").checked = entry.housekeeping_each_pass;
    link = entry;
    linkArrivedMs = performance.now();
    attitude.speed = link.speed;
    showSpeed(link.speed);
    showTransfers(link.transfers, setup.stations.length > 0, (...form) => commands.prepare(...form));
    stack.noteLink(link);
  },
  reading(entry) {
    now = { ...now, ...entry };
    for (const name in entry) received[name] = entry.received;
    track.push(entry);
    plots.noteNewData();
  },
  status(entry) {
    status = entry;
    received.status = entry.received;
    showDevices(entry.status);
  },
  limits(entry) {
    limits = entry.limits;
    showLimits(limits);
    plots.setLimits(limits);
  },
  history: ({ entries }) => entries.forEach((entry) => handlers[entry.kind](entry)),
  housekeeping: () => plots.noteNewData(),
  event: showEvent,
  command(entry) {
    if (entry.changed <= groundUtc() + STALE_S) changedUtc = Math.max(changedUtc, entry.changed);
    commands.show(entry);
  },
  stack: (entry) => stack.show(entry),
  parameters: (entry) => parameters.show(entry),
  alarms: (entry) => showAlarms(entry.alarms),
  files(entry) {
    received.files = entry.received;
    files.show(entry, setup.may_have_bulk_link);
  },
  health(entry) {
    received.health = entry.received;
    ledger.show(entry.report);
  },
  plan(entry) {
    received.plan = entry.received;
    plan.take(entry);
  },
  logs(entry) {
    received.logs = entry.received;
    showSegments(entry);
  },
};

function placeText([latitude, longitude, altitude]) {
  const degrees = (value, signs) => `${fixed(Math.abs(value))}\u00b0${signs[Number(value < 0)]}`;
  return `${degrees(latitude, "NS")} ${degrees(longitude, "EW")}, ${fixed(altitude / 1000, 0)} km`;
}

/** What the spacecraft said of its place is shown while that is fresh, and then the ground's prediction. */
function showPlace() {
  const isReported = Boolean(now.place) && isFresh(received.place);
  const predicted = isReported ? null : link.predicted;
  const reported = now.place ? `${placeText(now.place)}, ${freshness("place").text}` : "position unknown";
  byId("place").textContent = predicted ? `predicted: ${placeText(predicted)}` : reported;
  track.show({ isReported, predicted, noon: link.noon });
}

function showAges() {
  const devices = freshness("status");
  byId("attitude-note").textContent = now.quaternion ? `estimate, ${freshness("quaternion").text}` : "no estimate";
  byId("attitude").classList.toggle("stale", freshness("quaternion").isStale);
  byId("devices-note").textContent = status ? [devices.text, devices.doubt].filter(Boolean).join(", ") : "needs a status reply";
  byId("devices").parentNode.classList.toggle("stale", devices.isStale);
  const health = freshness("health");
  byId("ledger-age").textContent = [health.text || "not read yet", health.doubt].filter(Boolean).join(", ");
  byId("files-age").textContent = freshness("files").text;
  byId("segments-age").textContent = freshness("logs").text;
  parameters.noteTime(groundUtc());
}

function clockAlert() {
  const aheadS = now.utc - now.received;
  if (!now.utc || !isFresh(now.received) || Math.abs(aheadS) < 60) return null;
  return `The on-board clock is ${duration(Math.abs(aheadS))} ${aheadS > 0 ? "ahead of" : "behind"} the ground's.`;
}

function showHeader() {
  const heard = link.heard ?? now.received;
  byId("name").textContent = setup.name ?? link.source ?? "Haltere";
  byId("ground-clock").textContent = `${dateAndTime(groundUtc())} UTC`;
  byId("clock").textContent = now.utc ? `${dateAndTime(now.utc)} UTC` : "time unknown";
  byId("heard").textContent = heard ? `heard ${duration(ageOf(heard))} ago` : "nothing heard yet";
  byId("heard").className = `badge ${isFresh(heard) ? "good" : "warn"}`;
}

const refresh = oncePerFrame(() => {
  if (!link.now) return;
  const recent = status && isFresh(status.received) ? status.status : null;
  showHeader();
  showPlace();
  showAges();
  showTiles(now, recent, freshness);
  showPasses(link, groundUtc(), setup.stations.length > 0);
  plan.show(groundUtc() + (now.utc ? now.utc - received.utc : 0), link.passes, freshness("plan"));
  attitude.show(now, ageOf(received.quaternion) / link.speed);
  const counts = Object.entries(link.counts).map(([name, count]) => `${name} ${count}`);
  byId("counts").textContent = [`Frames: archived ${link.archived}`, ...counts].join(" \u00b7 ");
  const archive = link.archive_failure && `Frames are not being archived: ${link.archive_failure}`;
  const alerts = [link.failure, archive, link.polling_remark, ...link.pass_warnings, ...limitAlerts(limits), clockAlert(), ...statusAlerts(recent)];
  showAlerts(alerts.filter(Boolean));
});

async function change(request) {
  handlers.link((await reporting("link-error", post("/api/link", request))) ?? link);
  byId("polling").checked = link.polling;
  byId("each-pass").checked = link.housekeeping_each_pass;
  refresh();
}

function receive(entry) {
  handlers[entry.kind](entry);
  refresh();
}

byId("polling").onchange = ({ target }) => change({ polling: target.checked });
byId("each-pass").onchange = ({ target }) => change({ housekeeping_each_pass: target.checked });
byId("speed").onchange = ({ target }) => change({ speed: Number(target.value) });
byId("skip").onclick = () => change({ skip: !link.skipping });
byId("list-logs").onclick = () => commands.send("list-logs");
ignoreDoublePresses();
liveStream("/live", receive, { badge: byId("connection") });
setInterval(refresh, 1000);
