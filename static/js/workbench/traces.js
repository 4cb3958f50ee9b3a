// Turns curves, which arrive in V and A and the generator sign, into the traces of one view.

import { plain } from "../plots.js";

const MOST_MARKERS = 3000;
const KIND_COLOURS = { light: "var(--measured)", dark: "var(--dark-curve)", "suns-voc": "var(--suns-voc)" };
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down"];
const COMPONENT_COLOURS = { photocurrent: 7, "diode-1": 5, "diode-2": 4, "diode-3": 6, shunt: 3 };
const COMPARED_COLOURS = [3, 4, 5, 6, 7];

export function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return Array.from(new Float64Array(bytes.buffer));
}

export class View {
  constructor(state) {
    Object.assign(this, state.page.current);
    this.texts = state.texts;
    this.name = state.texts.view;
    this.logarithmic = this.name.startsWith("log");
    this.subtracts = this.logarithmic && state.texts.subtract_isc === "1";
  }

  /** Where a current is drawn. `levels` are those of the curve that it belongs to. */
  height(voltage, current, { isc = 0, lift = 0 }) {
    if (this.logarithmic) return Math.abs(current - (this.subtracts ? isc : 0)) * this.factor || NaN;
    return this.sign * this.factor * (current + lift) * (this.name === "power" ? voltage : 1);
  }

  shows(voltage) {
    return voltage > 0 || !["log-log", "ideality"].includes(this.name);
  }

  /** `keep` chooses points by their index. */
  points(line, levels, keep = () => true) {
    const [x, y] = [[], []];
    const packed = this.name === "ideality" ? line.ideality : line.current;
    const values = packed ? unpacked(packed) : [];
    unpacked(line.voltage).forEach((voltage, k) => {
      if (!keep(k) || !this.shows(voltage) || k >= values.length) return;
      const height = this.name === "ideality" ? values[k] : this.height(voltage, values[k], levels);
      x.push(voltage);
      y.push(Math.abs(height) < 1e100 ? height : null);
    });
    return { x, y };
  }
}

function stroke(name, points, line, more = {}) {
  return { name, ...points, mode: "lines", line, ...more };
}

/** Drawing slows down with many markers. `whole` keeps them all for the export. */
function markers(name, { x, y }, marker, words, more = {}) {
  const every = Math.ceil(x.length / MOST_MARKERS);
  const thin = (values) => values.filter((_, k) => k % every === 0);
  const note = every > 1 ? ` (${words.thinned.replace("{count}", every)})` : "";
  const whole = () => ({ name, x, y });
  return { name: plain(name) + note, x: thin(x), y: thin(y), mode: "markers", marker, whole, ...more };
}

function measuredTraces(page, view, preview) {
  const { words, measured } = page;
  return measured.flatMap((curve, index) => {
    const line = preview.lines?.[index];
    const used = unpacked(line?.used ?? curve.used);
    const twins = measured.slice(0, index).filter(({ kind }) => kind === curve.kind).length;
    const color = twins % 2 && curve.kind === "light" ? "var(--series-6)" : KIND_COLOURS[curve.kind];
    const symbol = SYMBOLS[twins % SYMBOLS.length];
    const size = used.length > 400 ? 3.5 : 6;
    const pseudo = curve.lift && ["linear", "power"].includes(view.name) ? `, ${words.pseudo}` : "";
    const isPair = page.model === "transient" && new Set(measured.map(({ direction }) => direction)).size === measured.length;
    const title = (isPair && words[curve.direction]) || curve.name;
    const name = (measured.length > 1 ? title : words.measured) + pseudo;
    const own = { legendgroup: `curve-${index}`, curve: index };
    const leftOut = view.points(curve, curve, (k) => !used[k]);
    const hollow = { color, size, symbol: `${symbol}-open`, opacity: 0.65 };
    const traces = [markers(name, view.points(curve, curve, (k) => used[k]), { color, size, symbol }, words, own)];
    if (leftOut.x.length) {
      const label = measured.length > 1 ? `${title}: ${words["left-out"]}` : words["left-out"];
      traces.push(markers(label, leftOut, hollow, words, { curve: index, showlegend: measured.length === 1 }));
    }
    if (line && view.texts.residuals !== "none") {
      const label = measured.length > 1 ? `${title}: ${words.residuals}` : words.residuals;
      const marker = { color, symbol, size: Math.min(size, 4.5) };
      const below = { legendgroup: own.legendgroup, yaxis: "y2", showlegend: false };
      traces.push(markers(label, residuals(curve, line, used, view), marker, words, below));
    }
    return traces;
  });
}

/** Measured minus model, in the sign on show or as a share of the measured current. */
function residuals(curve, line, used, view) {
  const [current, difference] = [unpacked(curve.current), unpacked(line.residuals)];
  const [x, y] = [[], []];
  unpacked(curve.voltage).forEach((voltage, k) => {
    if (!used[k] || !view.shows(voltage)) return;
    const size = Math.max(Math.abs(current[k]), curve.floor) * (Math.sign(current[k]) || 1);
    const value = difference[k] * (view.texts.residuals === "relative" ? 100 / size : view.sign * view.factor);
    x.push(voltage);
    y.push(Math.abs(value) < 1e100 ? value : null);
  });
  return { x, y };
}

/** Fitted sweeps share one entry in the legend. Simulated ones are named by their direction. */
function sweptTraces({ words }, view, line, levels, index) {
  if (view.name === "ideality") return [];
  return (line.swept ?? []).map(({ direction, ...sweep }) => {
    const style = { color: "var(--measured)", width: 1.2, dash: direction === "reverse" ? "6px,3px" : "solid" };
    const more = direction ? { isModel: true } : { legendgroup: "swept", showlegend: index === 0 };
    return stroke(words[direction ?? "swept"], view.points(sweep, levels), style, more);
  });
}

function modelTraces(page, view, preview) {
  return (preview.lines ?? []).flatMap((line, index) => {
    const levels = page.measured[index] ?? line;
    const shared = { legendgroup: "model", showlegend: index === 0, isModel: true };
    const traces = sweptTraces(page, view, line, levels, index);
    if (!line.current) return traces;
    const [label, legend] = line.swept ? [page.words.steady, { showlegend: true }] : [page.words.model, {}];
    traces.push(stroke(label, view.points(line, levels), { color: "var(--model)", width: 2 }, { ...shared, ...legend }));
    for (const [name, part] of Object.entries(index === page.own ? line.components : {})) {
      const points = view.points({ voltage: line.voltage, ...part }, {});
      const style = { color: `var(--series-${COMPONENT_COLOURS[name]})`, width: 1.5, dash: "4px,3px" };
      if (points.x.length) traces.push(stroke(page.words[name], points, style, { component: name }));
    }
    if (line.power_point && view.texts["show.power-point"] === "1" && view.name !== "ideality") {
      const [voltage, current] = line.power_point;
      const own = index === page.own && !line.swept && preview.texts; // sweeps leave it no room
      traces.push({
        name: page.words["power-point"],
        x: [voltage],
        y: [view.height(voltage, current - levels.lift, levels)],
        mode: own ? "markers+text" : "markers",
        text: own ? [`${preview.texts.pmp} @ ${preview.texts.vmp} `] : undefined,
        textposition: view.logarithmic || view.sign < 0 !== (view.name === "power") ? "top left" : "bottom left",
        marker: { color: "var(--ink)", size: 11, symbol: "diamond-open", line: { width: 1.5 } },
        showlegend: false,
      });
    }
    return traces;
  });
}

function overlay(name, stored, view, style) {
  return stored.lines.map((line, index) =>
    stroke(plain(name), view.points(line, line), style, { legendgroup: name, showlegend: index === 0 }),
  );
}

export function tracesOf(state, view, preview) {
  const { page } = state;
  const previous = state.edited ? page.stored : page.previous;
  const showsPrevious = previous?.lines.length && state.texts["show.previous"] === "1";
  const grey = { color: "var(--previous)", width: 1.5, dash: "2px,3px" };
  const average = { color: "var(--series-7)", width: 1.2, dash: "7px,3px,2px,3px" };
  const traces = [
    ...measuredTraces(page, view, preview),
    ...(showsPrevious ? overlay(page.words.previous, previous, view, grey) : []),
    ...page.compared.flatMap((stored, k) => {
      const color = `var(--series-${COMPARED_COLOURS[k % COMPARED_COLOURS.length]})`;
      return overlay(stored.name, stored, view, { color, width: 1.5, dash: k < 5 ? "solid" : "dashdot" });
    }),
    ...(page.average && view.name !== "ideality" ? [stroke(page.words.average, view.points(page.average, page.measured[0]), average)] : []),
    ...modelTraces(page, view, preview),
  ];
  // Choosing a range must not fade the points outside it: hollow markers say that.
  return traces.map((trace) => ({ ...trace, unselected: { marker: { opacity: 1 } } }));
}
