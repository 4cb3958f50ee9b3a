// The plot. Its axes follow the measured points, so that they hold still while a slider moves.

import { draw } from "../plots.js";
import { short } from "./state.js";
import { View, tracesOf, unpacked } from "./traces.js";

let lastRanges = null;

/** A zoom holds only for the axes on which it was made. */
function axesKey({ view, units, sign, subtract_isc }) {
  return [view, units, sign, subtract_isc].join("_");
}

/** The text for the field `zoom`, from the ranges on show. */
export function zoomOf(state, { layout }) {
  const ends = [...layout.xaxis.range, ...layout.yaxis.range];
  return [axesKey(state.texts), ...ends.map((end) => short(end, 5))].join("*");
}

function zoomedRanges({ texts }) {
  const [key, ...words] = texts.zoom.split("*");
  const ends = words.map(Number);
  const usable = key === axesKey(texts) && ends.length === 4 && ends.every(Number.isFinite);
  return usable ? { span: ends.slice(0, 2), heights: ends.slice(2) } : null;
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function padded([low, high], logarithmic, below, above = below) {
  if (logarithmic) [low, high] = [Math.log10(low), Math.log10(high)];
  if (!(low <= high)) return undefined;
  const size = high - low || Math.abs(high) || 1;
  return [low - below * size, high + above * size];
}

/** All that is drawn, but for a long tail of points that no fit uses, such as breakdown or compliance. */
function voltageRange(traces, { page, texts }, logarithmic) {
  const drawn = traces.filter(({ curve, isModel }) => curve !== undefined || (isModel && !(logarithmic && page.measured.length)));
  const [low, high] = extent(drawn.flatMap(({ x }) => x));
  const usable = page.measured.flatMap(({ voltage, used }) => {
    const mask = unpacked(used);
    return unpacked(voltage).filter((_, k) => mask[k]);
  });
  const [first, last] = extent(usable);
  const whole = !usable.length || texts["show.far"] === "1";
  const fromStart = whole || texts.keep_breakdown === "1" || texts.v_min.trim();
  const toEnd = whole || texts.v_max.trim() || page.measured.every(({ voltage }) => extent(unpacked(voltage))[1] <= last);
  const left = fromStart ? low : Math.max(low, Math.min(first, 0) - (last - first) / 2);
  return padded([left, toEnd ? high : Math.min(high, last + (last - first) / 10)], logarithmic, 0.02);
}

function heightRange(traces, view, page) {
  const measured = traces.filter(({ curve }) => curve !== undefined);
  const own = view.logarithmic || view.name === "ideality" ? measured : measured.filter(({ curve }) => page.measured[curve].kind === page.measured[page.own].kind);
  const values = (own.length ? own : traces.filter(({ isModel }) => isModel)).flatMap(({ y }) => y);
  if (view.name === "ideality") {
    const sorted = values.filter((value) => value > 0).sort((a, b) => a - b);
    return [0, Math.min(Math.max(1.25 * (sorted[Math.floor(0.95 * sorted.length)] ?? 0), 2.5), 15)];
  }
  const [low, high] = extent(values);
  if (view.logarithmic) return padded([Math.max(low, high * 1e-12), high], true, 0.04);
  // A sweep far past Voc would flatten the quadrant in which the cell works.
  const delivered = view.sign > 0 ? high : -low;
  const lit = page.measured[page.own]?.kind !== "dark" && delivered > 0.02 * (high - low);
  const losses = traces.some(({ component }) => component && component !== "photocurrent");
  const reach = lit && view.texts["show.far"] !== "1" ? delivered : Infinity;
  const far = Math.max(Math.min(view.sign > 0 ? -low : high, reach), losses && lit ? delivered : 0);
  const ends = view.sign > 0 ? [-far, Math.max(high, 0)] : [Math.min(low, 0), far];
  return padded(ends, false, 0.06);
}

function heightTitle(view, page, preview) {
  if (view.name === "ideality") return "n";
  const { symbol, unit } = view;
  if (view.name === "power") return `P (${unit.replace("A", "W")})`;
  if (!view.logarithmic) return `${symbol} (${unit})`;
  const shifted = view.subtracts && [...page.measured, ...(preview.lines ?? [])].some(({ isc }) => isc);
  return shifted ? `|${symbol} − ${symbol}sc| (${unit})` : `|${symbol}| (${unit})`;
}

/** Shades what lies outside the chosen voltages. */
function shading(state, logarithmic, span) {
  if (!state.page.measured.length || !span) return [];
  const [left, right] = span.map((end) => (logarithmic ? 10 ** end : end));
  const [first, last] = ["v_min", "v_max"].map((name) => state.number(state.texts[name]));
  const style = { type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: "var(--line-strong)", opacity: 0.13, line: { width: 0 }, layer: "below" };
  return [[left, first], [last, right]].filter(([x0, x1]) => x0 < x1).map(([x0, x1]) => ({ ...style, x0, x1 }));
}

/** `held` are axis ranges to keep. */
export function figureOf(state, preview, held = null) {
  const { page, texts } = state;
  const view = new View(state);
  const data = tracesOf(state, view, preview);
  const hasResiduals = page.measured.length && texts.residuals !== "none";
  const logVoltage = view.name === "log-log";
  const span = held?.span ?? voltageRange(data, state, logVoltage);
  const title = (text) => ({ text, standoff: 8 });
  const decades = (range) => ({ type: "log", dtick: range && range[1] - range[0] > 1.5 ? 1 : undefined });
  const heights = held?.heights ?? heightRange(data, view, page);
  const residualTitle = texts.residuals === "relative" ? `Δ${view.symbol}/${view.symbol} (%)` : `Δ${view.symbol} (${view.unit})`;
  const layout = {
    margin: { l: 68, r: 18, t: 34, b: 42 },
    legend: { orientation: "h", x: 0, y: 1.005, yanchor: "bottom", tracegroupgap: 0, itemclick: false, itemdoubleclick: false },
    showlegend: true,
    dragmode: document.querySelector("[name=drag]:checked").value,
    selectdirection: "h",
    selections: [],
    shapes: shading(state, logVoltage, span),
    xaxis: { title: title("V (V)"), range: span, anchor: hasResiduals ? "y2" : "y", hoverformat: ".5~g", ...(logVoltage ? decades(span) : { type: "linear" }) },
    yaxis: { title: title(heightTitle(view, page, preview)), range: heights, domain: [hasResiduals ? 0.26 : 0, 1], hoverformat: ".5~g", ...(view.logarithmic ? decades(heights) : { type: "linear" }) },
  };
  if (hasResiduals) layout.yaxis2 = { title: title(residualTitle), domain: [0, 0.21], nticks: 5, rangemode: "tozero", hoverformat: ".3~g" };
  return { data, layout, ranges: { span, heights } };
}

export function drawChart(element, state, preview, holdAxes) {
  const { data, layout, ranges } = figureOf(state, preview, zoomedRanges(state) ?? (holdAxes ? lastRanges : null));
  lastRanges = ranges;
  return draw(element, data, layout, { displayModeBar: false, doubleClick: false });
}
