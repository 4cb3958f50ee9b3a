// Keeps page, plot and URL in step with the state. Values are previewed; all else reloads <main>.

import { wayBack } from "./actions.js";
import { drawChart } from "./chart.js";
import { byId, showErrors, showState, showTexts, showValues } from "./controls.js";
import { Unanswered, getJson, getPage, oneAtATime } from "./requests.js";
import { State } from "./state.js";

/** A control that has done its work may be gone: then the first one of its panel takes over. */
function focusIn(part) {
  const controls = "a[href], button:enabled, input:enabled, select, summary";
  (part?.matches(controls) ? part : part?.querySelector(controls))?.focus({ preventScroll: true });
}

export class Bench {
  moving = null; // the slider that is being held
  awaited = null; // the routes of the fit that is being waited for
  #loads = 0;
  #urlTimer = 0;
  #requestPreview = oneAtATime(() => this.#fetchPreview());

  constructor() {
    this.chart = byId("chart");
    this.ready = this.#adopt();
  }

  #adopt() {
    const page = JSON.parse(byId("bench-data").textContent);
    this.state = new State(page);
    this.preview = {};
    showState(this.state);
    if (page.unfinished) this.#showWhenFinished(page).catch((error) => this.tell(error));
    return this.#show(page.preview);
  }

  async #showWhenFinished(page) {
    await this.waitFor(page.urls.status);
    if (this.state.page === page) await this.load(this.state.query(), { replace: true });
  }

  #show(preview) {
    showErrors(preview.errors);
    // While a field cannot be read, the last model stays, faded.
    byId("bench").classList.toggle("stale", !preview.lines && Boolean(this.preview.lines));
    if (preview.lines) {
      this.preview = preview;
      showTexts(preview.texts);
    }
    byId("back")?.toggleAttribute("disabled", !wayBack(this));
    showValues(this.state, this.preview.suggested, this.moving);
    return this.redraw();
  }

  tell(error) {
    if (!(error instanceof Unanswered)) throw error;
    byId("bench").classList.add("stale");
    showErrors({ general: this.state.page.words.offline });
  }

  redraw() {
    return drawChart(this.chart, this.state, this.preview, Boolean(this.moving));
  }

  async #fetchPreview() {
    const { state } = this;
    const preview = await getJson(`${state.page.urls.preview}?${state.whole({ visit: state.page.visit ?? "" })}`);
    if (state === this.state) await this.#show(preview);
  }

  /** Change some fields. `source` is the control that shows them already. */
  change(texts, source = null) {
    Object.assign(this.state.texts, texts);
    showState(this.state, source);
    clearTimeout(this.#urlTimer);
    this.#urlTimer = setTimeout(() => this.#writeUrl(), 150); // browsers limit how often
    return this.#requestPreview();
  }

  #writeUrl(push = false) {
    const url = `${location.pathname}?${this.state.query()}`.replace(/\?$/, "");
    history[push ? "pushState" : "replaceState"](null, "", url);
  }

  /** Show the page of another query. The plot, open folds and the focus stay. */
  async load(query, { replace = false } = {}) {
    const ticket = ++this.#loads;
    clearTimeout(this.#urlTimer);
    if (!replace) this.#writeUrl();
    const main = document.querySelector("main");
    main.setAttribute("aria-busy", "true");
    try {
      const fresh = (await getPage(`${location.pathname}?${query}`)).querySelector("main");
      if (ticket !== this.#loads) return;
      this.#swap(main, fresh);
      const drawn = this.#adopt();
      this.#writeUrl(!replace);
      await drawn;
    } finally {
      if (ticket === this.#loads) main.removeAttribute("aria-busy");
    }
  }

  #swap(main, fresh) {
    const open = [...main.querySelectorAll(".fold[open], #show-menu[open]")].map(({ id }) => id);
    const drag = main.querySelector("[name=drag]:checked").id;
    const around = [];
    for (let part = document.activeElement; part !== main && main.contains(part); part = part.parentElement) {
      if (part.id) around.push(part.id);
    }
    const { scrollX, scrollY } = window;
    main.replaceChildren(...fresh.childNodes);
    byId("chart").replaceWith(this.chart);
    for (const id of open) byId(id)?.setAttribute("open", "");
    byId(drag).checked = true;
    focusIn(around.map(byId).find(Boolean));
    scrollTo(scrollX, scrollY);
    htmx.process(main);
    document.dispatchEvent(new Event("htmx:afterSettle")); // draws the declared plots
  }

  /** Resolves to why the fit failed, or to an empty text. */
  async waitFor(urls) {
    this.awaited = urls;
    try {
      for (let pause = 40; ; pause = Math.min(1.4 * pause, 1000)) {
        await new Promise((resume) => setTimeout(resume, pause));
        const { unfinished, failure } = await getJson(urls.status);
        if (!unfinished) return failure;
        byId("progress").hidden = pause < 100;
      }
    } finally {
      this.awaited = null;
      byId("progress").hidden = true;
    }
  }
}
