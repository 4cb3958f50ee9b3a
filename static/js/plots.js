// Plotly in the portal's style. Any colour may be written as "var(--name)" of the stylesheet.
// <div class="plot" data-plot="ID"> draws the {data, layout} in the JSON script with that id.

const drawn = new Map();

const AXIS = {
  gridcolor: "var(--grid)",
  linecolor: "var(--line-strong)",
  tickcolor: "var(--line-strong)",
  zerolinecolor: "var(--line-strong)",
  showline: true,
  ticks: "outside",
  ticklen: 4,
  automargin: true,
  exponentformat: "power",
};

const LAYOUT = {
  font: { family: "var(--font)", size: 12, color: "var(--muted)" },
  paper_bgcolor: "var(--panel)",
  plot_bgcolor: "var(--panel)",
  margin: { l: 66, r: 20, t: 28, b: 54 },
  hovermode: "closest",
  hoverlabel: { bgcolor: "var(--panel)", font: { color: "var(--ink)" }, namelength: -1 },
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
  modebar: { bgcolor: "var(--panel)", color: "var(--line-strong)", activecolor: "var(--ink)" },
};

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
  toImageButtonOptions: { scale: 2 },
};

/** Plotly reads markup in labels, so whatever a user has typed goes through this. */
export function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function themed(value, style, key = "") {
  if (typeof value === "string" && /color|family/.test(key) && value.startsWith("var(--")) {
    return style.getPropertyValue(value.slice(4, -1)).trim();
  }
  if (Array.isArray(value)) {
    return typeof value[0] === "number" ? value : value.map((each) => themed(each, style, key));
  }
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([k, v]) => [k, themed(v, style, k)]));
}

/** Draw or redraw a plot. It follows the system's theme from then on. */
export function draw(element, data, layout = {}, config = {}) {
  drawn.set(element, [data, layout, config]);
  const full = { ...LAYOUT, xaxis: {}, yaxis: {}, ...layout };
  for (const key of Object.keys(full)) {
    if (/^[xy]axis\d*$/.test(key)) {
      const title = { font: { size: 13, color: "var(--ink)" }, standoff: 8, ...full[key].title };
      full[key] = { ...AXIS, ...full[key], title };
    }
  }
  const style = getComputedStyle(element);
  const locale = document.documentElement.lang;
  const dictionary = JSON.parse(document.getElementById("plot-words").textContent);
  return Plotly.react(element, themed(data, style), themed(full, style), {
    ...CONFIG,
    locale,
    locales: { [locale]: { dictionary } },
    ...config,
  });
}

function drawDeclared() {
  for (const element of drawn.keys()) {
    if (element.isConnected) continue;
    Plotly.purge(element);
    drawn.delete(element);
  }
  for (const element of document.querySelectorAll("[data-plot]")) {
    if (drawn.has(element)) continue;
    const { data, layout } = JSON.parse(document.getElementById(element.dataset.plot).textContent);
    draw(element, data, layout).then(() =>
      // A URL in a point's customdata, or in its trace's meta, makes it a link.
      element.on("plotly_click", ({ points: [point] }) => {
        const url = point.customdata ?? point.data.meta;
        if (url) location.assign(url);
      }),
    );
  }
}

drawDeclared();
document.addEventListener("htmx:afterSettle", drawDeclared);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const [element, plot] of drawn) draw(element, ...plot);
});
