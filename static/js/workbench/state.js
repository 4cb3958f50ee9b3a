// The page's state is a set of named texts. The URL holds those that differ from the stored fit's.

const VIEW = /^(view|zoom|units|sign|residuals|smoothing|plot_\w+|subtract_isc|show\..*|at_voltage|compare|q|sort|page)$/;
// These change neither the model nor its error.
const NO_EDIT = /^(previous|circuit|law|low_current|fit\..*|min\..*|max\..*|optimizer|points|seed|population|history|max_iterations|\w+_tolerance)$/;

export class State {
  constructor(page) {
    this.page = page;
    this.texts = { ...page.state };
  }

  differs(name) {
    return this.texts[name] !== this.page.baseline[name];
  }

  /** A value that somebody chose, rather than a fit or the suggestions. */
  isTyped(name) {
    return this.texts[name].trim() !== "" && this.differs(name);
  }

  /** Whether the model on show is no longer that of a stored fit. */
  get edited() {
    const idle = (name) => NO_EDIT.test(name) || (name === "sweep_time" && this.texts.model !== "transient");
    const edits = Object.keys(this.texts).filter((name) => !VIEW.test(name) && !idle(name));
    return !this.page.stored || edits.some((name) => this.differs(name));
  }

  list(name) {
    return this.texts[name].split(",").filter(Boolean);
  }

  #changes(keep) {
    return Object.entries(this.texts).filter(([name]) => this.differs(name) && keep(name));
  }

  /** The query that shows this state again. */
  query(more = {}) {
    const { fit, step } = this.page;
    const base = Object.entries({ fit, step }).filter(([, text]) => text);
    return new URLSearchParams({ ...Object.fromEntries([...base, ...this.#changes(() => true)]), ...more });
  }

  /** The query that shows a stored fit as it is, in the present view. */
  queryFor(fit, more = {}) {
    const view = Object.fromEntries(this.#changes((name) => VIEW.test(name)));
    const named = Object.entries({ fit, ...more }).filter(([, text]) => text);
    return new URLSearchParams({ ...Object.fromEntries(named), ...view });
  }

  /** All of it, for requests that know nothing of the stored fit. */
  whole(more = {}) {
    const filled = Object.entries(this.texts).filter(([, text]) => text !== "");
    return new URLSearchParams({ ...Object.fromEntries(filled), ...more });
  }

  /** Good enough to place a slider. The server reads what counts. */
  number(text) {
    const [, digits, prefix] = text.trim().replace("−", "-").match(/^(.*?)\s*([a-zµMG]?)$/s);
    if (!digits) return NaN;
    return Number(digits.replace(",", ".")) * 10 ** (prefix ? this.page.prefixes[prefix] : 0);
  }
}

export function short(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}
