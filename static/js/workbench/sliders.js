// A slider spans the neighbourhood of its value, and moves on when it is let go at an end.

import { short } from "./state.js";

const spans = new WeakMap();

function spanAround(slider, value) {
  const { scale, typical } = slider.dataset;
  const usable = value > 0 && Number.isFinite(value);
  const centre = usable ? value : Number(typical);
  if (scale === "log") {
    const reach = centre < 1e-5 ? 100 : 10; // saturation currents vary over more decades
    return [centre / reach, centre * reach];
  }
  if (scale === "factor") return [centre * 0.6, centre * 1.4];
  return usable ? [centre * 0.8, centre * 1.2] : [0, centre * 2];
}

function share(slider, value) {
  const [low, high] = spans.get(slider);
  if (slider.dataset.scale !== "log") return (value - low) / (high - low);
  return Math.log(value / low) / Math.log(high / low);
}

export function place(slider, value, text) {
  if (Number.isNaN(value)) return;
  const at = spans.has(slider) ? share(slider, value) : NaN;
  if (!(at > 0.001 && at < 0.999)) spans.set(slider, spanAround(slider, value));
  slider.value = Math.min(Math.max(share(slider, value), 0), 1) * slider.max;
  slider.setAttribute("aria-valuetext", text);
}

export function textOf(slider) {
  if (!spans.has(slider)) spans.set(slider, spanAround(slider, NaN));
  const [low, high] = spans.get(slider);
  const at = slider.value / slider.max;
  const value = slider.dataset.scale === "log" ? low * (high / low) ** at : low + at * (high - low);
  return short(value);
}
