// The spacecraft's folders, and the files in one of them.
import { element, post } from "/shared/live.js";
import { byId, cell, patch, reporting } from "./page.js";

const UNITS = [[1e6, "MB"], [1e3, "kB"]];

function sizeText(bytes) {
  const [scale, unit] = UNITS.find(([least]) => bytes >= least) ?? [1, "B"];
  return `${scale > 1 ? (bytes / scale).toFixed(1) : bytes} ${unit}`;
}

export class Files {
  #commands;

  constructor(commands) {
    this.#commands = commands;
    byId("list-files").onclick = () => commands.send("list-files");
  }

  show({ folder, entries, has_more: hasMore }, hasBulkLink) {
    const rows = entries.map((entry) => this.#row(entry, folder, hasBulkLink));
    const note = (key, ...parts) => element("tr", { key }, element("td", { className: "muted", colSpan: 2 }, ...parts));
    if (hasMore) rows.push(note("", this.#button("Next\u2026", "list-files", { folder, after: entries.at(-1).path })));
    if (!rows.length) rows.push(note("", "no files"));
    patch(byId("files"), rows);
    byId("files-folder").textContent = folder ? `${folder}/` : "Folder";
    byId("file-table").hidden = folder === undefined;
  }

  #row({ path, size, state }, folder, hasBulkLink) {
    const get = element("button", { onclick: () => reporting("transfer-error", post("/api/download", { path })) }, "Get");
    const isFolder = state === "folder" || state === "outbox";
    const actions = [
      isFolder && this.#button("Open", "list-files", { folder: path }),
      !isFolder && state !== "arriving" && get,
      !isFolder && state !== "arriving" && hasBulkLink && this.#button("Bulk", "send-file", { path }),
      !isFolder && state !== "growing" && this.#button("Delete", "delete-file", { path }),
    ];
    const name = folder ? path.slice(folder.length + 1) : path;
    const about = element("span", { className: "muted" }, `${sizeText(size)}, ${state}`);
    return element("tr", { key: path }, cell("", name, " ", about), cell("", ...actions.filter(Boolean)));
  }

  #button(label, name, values) {
    return element("button", { title: name, onclick: () => this.#commands.send(name, values) }, label);
  }
}
