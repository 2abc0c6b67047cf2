// What happened on board, newest first.
import { element, fixed, get } from "/shared/live.js";
import { dayAndTime } from "./format.js";
import { byId, cell, reporting } from "./page.js";

const MOST_ROWS = 10000;
const USUAL_ROWS = 300; // the server starts a page with these
const rows = new Map();
let fetched = 0; // the archive's order is that of arrival, so this cannot be told from the rows

// Housekeeping brings old events after newer ones, so each is put in its place.
const timeOf = ({ utc, received }) => utc ?? received ?? 0;
const isBefore = (event, other) => (event.boot === other.boot ? event.number < other.number : timeOf(event) <= timeOf(other));
const toneOf = (text) => (text.includes(" was refused: ") ? "bad" : /fail|error|restarting|\blow\b/.test(text) ? "warn" : "");

export function clearEvents() {
  rows.clear();
  fetched = 0;
  byId("events").replaceChildren();
  byId("earlier-events").hidden = true;
}

export function showEvent(event) {
  const { key, utc, uptime_s: uptime, source, text } = event;
  const when = utc ? dayAndTime(utc) : `${fixed(uptime, 0)} s after a start`;
  const row = element("tr", { event }, cell("muted", when), cell("muted", source), cell(`grow ${toneOf(text)}`, text));
  const body = byId("events");
  rows.get(key)?.remove();
  let next = body.firstChild;
  while (next && !isBefore(next.event, event)) next = next.nextSibling;
  rows.set(key, body.insertBefore(row, next));
  if (rows.size > MOST_ROWS) {
    rows.delete(body.lastChild.event.key);
    body.lastChild.remove();
  }
  if (!fetched) byId("earlier-events").hidden = rows.size < USUAL_ROWS;
}

byId("earlier-events").onclick = async () => {
  const before = rows.size;
  while (rows.size < Math.min(before + USUAL_ROWS, MOST_ROWS)) {
    const earlier = await reporting("event-error", get(`/api/earlier/event?skip=${fetched}`));
    byId("earlier-events").hidden = earlier?.length === 0;
    if (!earlier?.length) return;
    fetched += earlier.length;
    earlier.forEach(showEvent);
  }
};
