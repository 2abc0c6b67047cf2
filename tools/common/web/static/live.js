// What every live page needs: calls to its server, a stream that reconnects, and elements whose text stays text.
export { COLOURS } from "./charts.js";
export { StripChart } from "./strip-chart.js";

const NO_ANSWER = "the server does not answer";
const PASSING_MS = 10000;
const unanswered = new Set(); // the elements that say so

function noteAnswer() {
  for (const note of unanswered) if (note.textContent === NO_ANSWER) note.textContent = "";
  unanswered.clear();
}

async function call(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error(NO_ANSWER);
  });
  noteAnswer();
  const body = await response.json().catch(() => null);
  if (response.ok) return body;
  throw Object.assign(new Error(body?.error ?? `${response.status} ${response.statusText}`), { status: response.status });
}

/** Shows why a request failed. Silence is shown until the server answers, and a trouble that may pass for a while. */
export function showFailure(note, error) {
  note.textContent = error.message;
  const shown = note.firstChild;
  if (error.message === NO_ANSWER) unanswered.add(note);
  else if (error.status >= 500) setTimeout(() => shown.remove(), PASSING_MS);
}

/** Resolves to the JSON reply, or rejects with an Error that holds the server's message. */
export const get = (path) => call(path);

/** As `get`, sending `body` as JSON. */
export const post = (path, body = {}) =>
  call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** As `get`, sending a file as it is. */
export const postFile = (path, file) => call(path, { method: "POST", body: file });

/**
 * Follows a server's Broadcast for ever. `onMessage` gets parsed JSON, or a Blob for bytes.
 * `badge` is an element that shows the connection's state, and `onOpen` runs before each greeting.
 */
export function liveStream(path, onMessage, { badge, onOpen, onClose } = {}) {
  let delayMs = 250;
  const show = (text, tone) => badge && Object.assign(badge, { textContent: text, className: `badge ${tone}` });
  function connect() {
    const socket = new WebSocket(new URL(path, location.href).href.replace(/^http/, "ws"));
    socket.onopen = () => {
      delayMs = 250;
      show("live", "good");
      noteAnswer();
      onOpen?.();
    };
    socket.onmessage = ({ data }) => onMessage(typeof data === "string" ? JSON.parse(data) : data);
    socket.onclose = () => {
      show("reconnecting", "bad");
      onClose?.();
      setTimeout(connect, delayMs);
      delayMs = Math.min(2 * delayMs, 4000);
    };
  }
  connect();
}

/** element("td", { className: "bad" }, text, child): strings become text nodes, never markup. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A number to so many decimals, or a dash for a missing one. */
export const fixed = (value, decimals = 1) => (Number.isFinite(value) ? value.toFixed(decimals) : "\u2013");
