// The plot as a picture or a table, and the values for other tools.

import { figureOf } from "./chart.js";
import { byId } from "./controls.js";
import { getJson } from "./requests.js";

const fileName = ({ page }) => page.title.replace(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 100);
const asUrl = (text, type) => URL.createObjectURL(new Blob([text], { type }));

export function saveImage(state, format) {
  const scale = format === "png" ? 2 : 1;
  return Plotly.downloadImage(byId("chart"), { format, scale, width: 960, height: 640, filename: fileName(state) });
}

/** Quoted, and never taken for a formula by a spreadsheet. */
function heading(text) {
  return `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
}

function unescaped(label) {
  return label.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

/** Two columns for each curve on show, in the plot's units and sign. */
export function saveTable(state, preview) {
  const { data, layout } = figureOf(state, preview);
  const columns = data.flatMap((trace) => {
    const { name, x, y } = trace.whole?.() ?? { ...trace, name: unescaped(trace.name) };
    const quantity = layout[trace.yaxis ? "yaxis2" : "yaxis"].title.text;
    const written = (values) => values.map((value) => (value === null ? "" : Number(value.toPrecision(12))));
    return [[heading(`${name}: V (V)`), ...written(x)], [heading(`${name}: ${quantity}`), ...written(y)]];
  });
  const length = Math.max(...columns.map((column) => column.length));
  const rows = Array.from({ length }, (_, k) => columns.map((column) => column[k] ?? "").join(","));
  const href = asUrl(`\ufeff${rows.join("\r\n")}\r\n`, "text/csv");
  Object.assign(document.createElement("a"), { href, download: `${fileName(state)}.csv` }).click();
}

export async function handOver(state, tool, title) {
  const { text, extension, refusal } = await getJson(`${state.page.urls.handover}?${state.whole({ tool })}`);
  byId("handover-title").textContent = title;
  Object.assign(byId("handover-refusal"), { textContent: refusal ?? "", hidden: !refusal });
  Object.assign(byId("handover-text"), { value: text ?? "", hidden: !text });
  const download = `${fileName(state)}.${extension}`;
  Object.assign(byId("handover-file"), { href: asUrl(text ?? "", "text/plain"), download, hidden: !text });
  document.querySelector("#handover [data-copy]").hidden = !text;
  byId("handover").showModal();
}
