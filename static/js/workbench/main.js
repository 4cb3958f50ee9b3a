// The workbench and the simulator: from what the user does to what the bench does.

import { actions, replaceable, savePreset } from "./actions.js";
import { Bench } from "./bench.js";
import { zoomOf } from "./chart.js";
import { byId, showValues } from "./controls.js";
import { post } from "./requests.js";
import { textOf } from "./sliders.js";
import { short } from "./state.js";

// What somebody typed while the scripts were still loading is taken up below.
const early = [...document.querySelectorAll("main input[data-field]")]
  .filter((field) => field.type === "text" && field.value !== field.defaultValue)
  .map((field) => [field, field.value]);

const bench = new Bench();

/** A handler whose failure to reach the portal is told on the page. */
function guarded(handler) {
  return async (event) => {
    try {
      await handler(event);
    } catch (error) {
      bench.tell(error);
    }
  };
}

const on = (type, handler) => document.addEventListener(type, guarded(handler));
const parameterOf = (control) => control.closest("[data-parameter]")?.dataset.parameter;
const reload = (texts, options) => bench.load(bench.state.query(texts), options);

function chooseModel(model) {
  const { texts, page } = bench.state;
  if (model === "auto") return bench.change({ model, circuit: page.model });
  const renewed = model !== page.model && replaceable(bench, (name) => texts[`fit.${name}`] === "0");
  // The transient circuit comes with the other sweep, and goes with it.
  const alone = page.measured.length === 1;
  if (model === "transient" && alone && page.way_back) texts.with = page.way_back;
  if (model !== "transient" && page.model === "transient" && !alone && "with" in texts) texts.with = "";
  return reload({ model, circuit: page.baseline.circuit, ...renewed });
}

function toggleInList({ dataset: { list }, value, checked }) {
  const { texts } = bench.state;
  const others = bench.state.list(list).filter((id) => id !== value);
  texts[list] = (checked ? [...others, value] : others).join(); // at once: another tick may follow
  // With other curves, other parameters can be fitted, and other values suit.
  return reload(list === "with" ? replaceable(bench, (name) => texts[`fit.${name}`] === "0") : {}, { replace: true });
}

function tick(box) {
  const name = parameterOf(box);
  // For a parameter, empty means "as usual for this model".
  const texts = { [box.dataset.field]: box.checked ? "1" : name ? "0" : "" };
  // A parameter is held, or set free, at the value on show.
  if (name && !bench.state.texts[name].trim()) texts[name] = byId(`f-${name}`).value;
  return bench.change(texts, box);
}

on("input", ({ target }) => {
  const name = parameterOf(target);
  if (name && target.type === "range") {
    bench.moving = target;
    byId(`f-${name}`).value = textOf(target);
    return bench.change({ [name]: textOf(target) });
  }
  if (!target.matches("input[data-field]")) return null;
  // Such a field acts when it is left, but a fit must have its text even before that.
  if (target.matches("[data-reload]")) return Object.assign(bench.state.texts, { [target.dataset.field]: target.value });
  return target.type === "checkbox" ? tick(target) : bench.change({ [target.dataset.field]: target.value }, target);
});

on("change", ({ target }) => {
  const { field, list } = target.dataset;
  const { units, sign } = bench.state.texts;
  if (target === bench.moving) {
    bench.moving = null;
    showValues(bench.state, bench.preview.suggested);
    return bench.redraw();
  }
  if (target.name === "drag") return bench.redraw();
  if (list) return toggleInList(target);
  if (field === "model") return chooseModel(target.value);
  if (field === "units" || field === "sign") {
    return reload({ [field]: target.value, was_units: units, was_sign: sign }, { replace: true });
  }
  if (target.matches("[data-reload]")) return reload({ [field]: target.value, page: "" }, { replace: true });
  return target.matches("select[data-field]") && bench.change({ [field]: target.value }, target);
});

on("focusout", ({ target }) => {
  if (parameterOf(target) && target.value === "") target.value = target.placeholder;
});

on("click", async (event) => {
  const { target } = event;
  if (event.ctrlKey || event.metaKey || event.shiftKey) return; // a link, to a new tab
  const control = target.closest("[data-action], [data-post], #fits thead a, #fits a[rel]");
  if (!control) return;
  event.preventDefault();
  const menu = control.closest("details.menu");
  menu?.removeAttribute("open");
  menu?.querySelector("summary").focus(); // or it would be lost with the hidden button
  if (control.dataset.action) return actions[control.dataset.action](bench, control);
  if (control.dataset.post) {
    await post(control.dataset.post);
    return reload({}, { replace: true });
  }
  const asked = new URL(control.href).searchParams;
  return reload({ sort: asked.get("sort") ?? "", page: asked.get("page") ?? "" }, { replace: true });
});

on("submit", (event) => {
  if (event.target.id !== "preset-form") return null;
  event.preventDefault();
  return savePreset(bench, event.target);
});

on("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) return byId("fit")?.click();
  const name = event.target.type === "text" && parameterOf(event.target);
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (!name || !direction) return null;
  event.preventDefault();
  const value = bench.state.number(event.target.value) * (event.shiftKey ? 1.1 : 1.01) ** direction;
  if (!Number.isFinite(value)) return null;
  event.target.value = short(value, 5);
  return bench.change({ [name]: event.target.value });
});

addEventListener("popstate", guarded(() => bench.load(location.search.slice(1), { replace: true })));

for (const [field, value] of early) {
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

await bench.ready;
bench.chart.on("plotly_selected", guarded((selection) => {
  if (!selection?.range?.x) return null;
  const [first, last] = selection.range.x.toSorted((a, b) => a - b);
  return bench.change({ v_min: short(first, 3), v_max: short(last, 3) });
}));
bench.chart.on("plotly_relayout", guarded((changed) => {
  const zoomed = Object.keys(changed).some((key) => /^[xy]axis\.range/.test(key));
  return zoomed && bench.change({ zoom: zoomOf(bench.state, bench.chart) });
}));
bench.chart.on("plotly_doubleclick", guarded(() => bench.change({ zoom: "" })));
