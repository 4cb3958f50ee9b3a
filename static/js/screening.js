// Keeps each slider and its field in step, and the two ways to choose cells with each other.

const sliders = document.getElementById("sliders");

function show(name, value) {
  document.getElementById(name).value = value;
  sliders.querySelector(`[data-for="${name}"]`).value = value;
}

if (sliders) {
  let leading = "";
  sliders.addEventListener("input", ({ target }) => {
    leading = target.dataset.for ?? target.name;
    if (target.dataset.for) show(leading, target.value);
    else sliders.querySelector(`[data-for="${leading}"]`).value = target.value.replace(",", ".");
  });
  document.addEventListener("htmx:afterSettle", () => {
    const chosen = document.getElementById("chosen").dataset;
    for (const name of ["top", "tolerance"]) {
      if (name !== leading) show(name, chosen[name]);
    }
  });
}
