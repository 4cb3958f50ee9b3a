// Shows the state, and the server's answer to it, in the controls.

import { place } from "./sliders.js";

const all = (selector) => document.querySelectorAll(selector);
export const byId = (id) => document.getElementById(id);

export function showState(state, except = null) {
  const { texts, page } = state;
  for (const control of all("[data-field]")) {
    const name = control.dataset.field;
    // The server has written these: rounded values, and boxes whose default depends on the model.
    if (control === except || control.closest("#parameters")) continue;
    if (control.type === "radio") control.checked = control.value === texts[name];
    else if (control.type === "checkbox") control.checked = texts[name] === "1";
    else if (control.type === "range") control.value = state.number(texts[name] || "0.5");
    else control.value = texts[name];
  }
  for (const box of all("[data-list]")) box.checked = state.list(box.dataset.list).includes(box.value);
  for (const part of all("[data-when]")) {
    const [name, ...values] = part.dataset.when.split(" ");
    part.hidden = !values.includes(texts[name]);
  }
  byId("parameters").inert = texts.model === "auto";
  byId("bench").classList.toggle("edited", Boolean(page.measured.length) && state.edited);
  showOptionCount(state);
}

/** So that a setting in the closed fold does not act unseen. */
function showOptionCount({ texts }) {
  const tag = byId("options-set");
  if (!tag) return;
  const names = new Set([...all("#options [data-field]")].map((control) => control.dataset.field));
  const set = [...names].filter((name) => !["", "0", "lm"].includes(texts[name].trim()));
  tag.textContent = set.length;
  tag.hidden = !set.length;
}

export function showValues(state, suggested = {}, moving = null) {
  for (const row of all("[data-parameter]")) {
    const name = row.dataset.parameter;
    const [field, slider] = [byId(`f-${name}`), byId(`slider-${name}`)];
    const empty = state.texts[name].trim() === "";
    // A field that is being emptied is left alone, so that a new value can be typed.
    if (empty && name in suggested && !(field === document.activeElement && !field.value.trim())) {
      field.value = suggested[name];
    }
    field.placeholder = suggested[name] ?? "";
    field.classList.toggle("suggested", empty);
    field.classList.toggle("typed", state.isTyped(name));
    const text = field.value || field.placeholder;
    const value = /^(∞|inf)$/i.test(text) ? Infinity : state.number(text);
    if (slider !== moving && !slider.disabled) place(slider, value, `${text} ${byId(`unit-${name}`).textContent}`);
  }
}

export function showTexts(texts) {
  for (const spot of all("[data-text]")) spot.textContent = texts[spot.dataset.text] ?? "–";
  // A dark curve has figures only once it is given a photocurrent.
  byId("figures").hidden = !/\d/.test(byId("figures").textContent);
}

/** Each error goes beside its field. With `reveal`, folds are opened and the first is focused. */
export function showErrors(errors, reveal = false) {
  const homeless = Object.keys(errors).filter((name) => name === "general" || !byId(`error-${name}`));
  const texts = { ...errors, general: homeless.map((name) => errors[name]).join(" ") };
  for (const note of all("main [id^='error-']")) {
    const name = note.id.slice("error-".length);
    note.textContent = texts[name] ?? "";
    note.hidden = !texts[name];
    byId(`f-${name}`)?.setAttribute("aria-invalid", String(!note.hidden));
    if (!note.hidden) note.closest("details.fold")?.setAttribute("open", "");
    if (!note.hidden) note.closest("[data-when]")?.removeAttribute("hidden");
  }
  const first = reveal && document.querySelector("main [aria-invalid='true']");
  if (first) {
    first.closest("details")?.setAttribute("open", "");
    first.focus();
  }
}
