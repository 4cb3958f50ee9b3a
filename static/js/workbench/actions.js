// What the buttons do. Each is named in a `data-action`, and gets the bench and its button.

import { byId, showErrors } from "./controls.js";
import { handOver, saveImage, saveTable } from "./exports.js";
import { post, postJson } from "./requests.js";

// For each fit made here, the query from before it, to which Back returns.
const before = new Map();
let fitting = false;

const blank = (names) => Object.fromEntries(names.map((name) => [name, ""]));

/** The values that the suggestions may replace. */
export function replaceable({ state }, isHeld = (name) => byId(`f-fit.${name}`)?.checked === false) {
  return blank(state.page.parameters.filter((name) => !state.isTyped(name) && !isHeld(name)));
}

async function fit(bench, more = {}) {
  if (fitting) return;
  fitting = true;
  try {
    const { state } = bench;
    const start = state.query();
    const answer = await postJson(state.page.urls.fit, state.whole(more));
    showErrors(answer.errors, true);
    if (!answer.fit) return;
    const failure = await bench.waitFor(answer.urls);
    if (failure) {
      await bench.load(bench.state.query(), { replace: true });
      showErrors({ general: failure });
    } else {
      before.set(answer.fit, start);
      await bench.load(bench.state.queryFor(answer.fit, { previous: state.page.stored?.id }));
    }
  } finally {
    fitting = false;
  }
}

/** Where Back leads: from changes to their stored fit, and from a fit to what came before it. */
export function wayBack({ state }) {
  const { stored, previous, step } = state.page;
  if (stored && state.edited) return state.queryFor(stored.id, { step, previous: state.texts.previous });
  return before.get(stored?.id) ?? (previous && state.queryFor(previous.id));
}

export const actions = {
  fit: (bench, { dataset: { recipe } }) => fit(bench, recipe ? { recipe } : {}),
  representative: (bench) => fit(bench, { representative: "1" }),
  tryModels: (bench) => fit(bench, { model: "auto", circuit: bench.state.page.model }),
  fitSweeps(bench) {
    const { parameters, way_back } = bench.state.page;
    const fresh = blank(parameters.flatMap((name) => [name, `fit.${name}`]));
    return fit(bench, { ...fresh, model: "transient", with: way_back, needs_time: "1" });
  },
  cancel: (bench) => bench.awaited && post(bench.awaited.cancel),
  back: (bench) => wayBack(bench) && bench.load(wayBack(bench)),
  suggest: (bench) => bench.change(replaceable(bench)),
  reset(bench) {
    const { parameters } = bench.state.page;
    return bench.load(bench.state.query(blank(parameters.flatMap((name) => [name, `fit.${name}`]))));
  },
  wholeCurve: (bench) => bench.change(blank(["v_min", "v_max", "i_min", "i_max", "zoom"])),
  load: (bench, link) => bench.load(bench.state.queryFor(link.dataset.fit)),
  endComparison: (bench) => bench.load(bench.state.query({ compare: "" })),
  applyPreset: (bench, button) => bench.load(bench.state.query({ preset: button.dataset.preset })),
  image: ({ state }, button) => saveImage(state, button.dataset.format),
  table: ({ state, preview }) => saveTable(state, preview),
  handOver: ({ state }, button) => handOver(state, button.dataset.tool, button.textContent),
  simulate({ state, preview }, button) {
    const { model, conditions, parameters, current } = state.page;
    const { units, sign, view } = state.texts;
    const values = new Map(parameters.map((name) => [name, state.texts[name] || preview.suggested?.[name]]));
    // The simulator's absolute currents are in A, where a small cell's are in mA.
    if (units === "absolute" && values.get("iph")) values.set("iph", String(state.number(values.get("iph")) / current.factor));
    const charge = { capacitance: state.page.law, sweep_time: state.texts.sweep_time.trim().split(" ")[0] };
    const query = { model, ...(model === "transient" && charge), units, sign, view, ...conditions, ...Object.fromEntries([...values].filter(([, text]) => text)) };
    location.assign(`${button.dataset.url}?${new URLSearchParams(query)}`);
  },
};

export async function savePreset(bench, form) {
  const { state } = bench;
  const { errors } = await postJson(state.page.urls.preset, state.whole(Object.fromEntries(new FormData(form))));
  showErrors(errors, true);
  if (!Object.keys(errors).length) await bench.load(state.query(), { replace: true });
}
