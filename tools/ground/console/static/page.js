// What every part of the page uses.
import { element, showFailure } from "/shared/live.js";

const DOUBLE_MS = 600;
const TONES = { acknowledged: "good", refused: "bad", unknown: "warn", "not sent": "bad", wrong: "bad" };

export const byId = (id) => document.getElementById(id);
export const cell = (className, ...parts) => element("td", { className }, ...parts);
export const stateBadge = (state, text = state) => element("span", { className: `badge ${TONES[state] ?? "muted"}` }, text);

/** Shows the cause of a failed request in the element with that id. Resolves to the reply, or to null. */
export async function reporting(id, request) {
  byId(id).textContent = "";
  try {
    return await request;
  } catch (error) {
    showFailure(byId(id), error);
    return null;
  }
}

/** Makes `parent` hold what `children` do, but keeps the nodes that are alike, and so the focus and a click under way. */
export function patch(parent, children) {
  const wanted = new Set(children.map(({ key }) => key));
  for (const old of [...parent.childNodes]) if (old.key !== undefined && !wanted.has(old.key)) old.remove();
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (old?.nodeName === child.nodeName && old.key === child.key) update(old, child);
    else if (old && child.key === undefined) old.replaceWith(child);
    else parent.insertBefore(child, old ?? null);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

function update(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = fresh.onclick;
  patch(old, [...fresh.childNodes]);
}

/** A double click, a double tap or a key that is held presses a button once. */
export function ignoreDoublePresses() {
  let last = {};
  addEventListener("input", () => (last = {}), { capture: true });
  addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && !event.target.matches("textarea") && event.preventDefault());
  const screen = (event) => {
    const button = event.target.closest("button");
    const isDouble = button && (event.detail > 1 || (button === last.button && event.timeStamp - last.ms < DOUBLE_MS));
    last = { button, ms: event.timeStamp };
    if (!isDouble) return;
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", screen, { capture: true });
}

/** Wraps `show` so that it runs only for new arguments, and so leaves a click or a selection under way alone. */
export function whenChanged(show) {
  let shown;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now !== shown) show(...values);
    shown = now;
  };
}
