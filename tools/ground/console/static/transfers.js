// The flight log's segments, and the downloads and uploads.
import { element, post, postFile } from "/shared/live.js";
import { dayAndTime } from "./format.js";
import { byId, cell, patch, reporting, whenChanged } from "./page.js";

const VERBS = { download: "Download of", upload: "Upload of", housekeeping: "History" };
const kilobytes = (bytes) => `${Math.ceil(bytes / 1000)} kB`;
const ask = (request) => reporting("transfer-error", request);

byId("get-history").onclick = () => ask(post("/api/housekeeping"));
byId("choose-upload").onclick = () => byId("upload").click();
byId("upload").onchange = async ({ target }) => {
  const [file] = target.files;
  if (file) await upload(file, {});
  target.value = "";
};

async function upload(file, options) {
  const request = postFile(`/api/upload?${new URLSearchParams({ name: file.name, ...options })}`, file);
  await ask(request);
  const isRefused = await request.then(() => false, ({ status }) => status === 400);
  if (!isRefused || options.unchecked) return;
  byId("transfer-error").append(" ", element("button", { onclick: () => upload(file, { unchecked: 1 }) }, "Upload it all the same"));
}

export function showSegments({ segments }) {
  const download = (segment) => ask(post("/api/download", { segment, every: Number(byId("every").value) }));
  const rows = segments.toReversed().map(({ number, size, utc }) =>
    element(
      "tr",
      { key: number },
      cell("", `${number}`),
      cell("muted", utc ? dayAndTime(utc).slice(0, -3) : ""),
      cell("", kilobytes(size)),
      cell("", element("button", { onclick: () => download(number) }, "Get")),
    ),
  );
  patch(byId("segments"), rows);
  byId("segment-table").hidden = !rows.length;
}

function transferView(transfer, hasStation, prepare) {
  const { kind, name, number, state, active, done, total, file, path, cause, undated, interruptions, trial } = transfer;
  const title = kind === "housekeeping" ? VERBS[kind] : `${VERBS[kind]} ${name}`;
  const amount = kind === "housekeeping" ? (count) => `${count} min` : kilobytes;
  const line = (tone, ...parts) => element("p", { className: `note ${tone}` }, ...parts);
  if (state === "failed") return [line("bad", `${title}: ${cause}`)];
  if (state === "stopped") return [line("muted", `${title} stopped at ${amount(done)}; asking again resumes it.`)];
  if (state === "done" && trial) {
    const isPlan = trial === "run-plan";
    const help = isPlan ? "It takes the place of any other plan." : "Flight restarts with it on trial, and goes back unless you send confirm in time.";
    const offer = element("button", { className: "offer", onclick: () => prepare(trial, { name }, help) }, isPlan ? "Run it\u2026" : "Try it\u2026");
    const use = isPlan ? "The Plan panel says which plan is in force" : `It is not in use until you send ${trial}`;
    return [line("warn", `${title}: checked and on board. ${use}. `, offer)];
  }
  if (state === "done") {
    const result = file ? ["saved as ", element("a", { href: `/logs/${file}`, title: path }, file)] : [`${amount(done)}, complete`];
    return [line("good", `${title}: `, ...result, undated ? `; ${undated} min have no time, and are not plotted` : "")];
  }
  const waiting = interruptions ? (hasStation ? ", goes on at the next pass" : ", goes on when it is heard") : ", waiting";
  const progress = total ? `${amount(done)} of ${amount(total)}` : "not begun";
  const stop = element("button", { onclick: () => ask(post("/api/stop", { number })) }, "Stop");
  return [line("", `${title}: ${progress}${active ? "" : waiting} `, stop), element("progress", { max: total || 1, value: done })];
}

/** `prepare` fills in the command form. */
export const showTransfers = whenChanged((transfers, hasStation, prepare) => {
  const views = transfers.map((each) => element("div", { className: each.kind, key: each.number }, ...transferView(each, hasStation, prepare)));
  patch(byId("transfers"), views);
});
