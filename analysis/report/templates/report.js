document.querySelector("#switch")?.addEventListener("change", (event) => {
  for (const charts of document.querySelectorAll("[data-cost]")) {
    charts.hidden = charts.dataset.cost !== event.target.value;
  }
});

for (const plot of document.querySelectorAll(".plot")) {
  const curves = [...plot.querySelectorAll("g[data-method]")];
  const pick = (method) => {
    for (const curve of curves) {
      curve.classList.toggle("picked", curve.dataset.method === method);
      curve.classList.toggle("dimmed", method !== null && curve.dataset.method !== method);
    }
  };
  for (const button of plot.querySelectorAll("button")) {
    const method = button.dataset.method;
    const shown = () => button.getAttribute("aria-pressed") === "true";
    const enter = () => pick(shown() ? method : null);
    button.onmouseenter = button.onfocus = enter;
    button.onmouseleave = button.onblur = () => pick(null);
    button.onclick = () => {
      button.setAttribute("aria-pressed", !shown());
      for (const curve of curves.filter((curve) => curve.dataset.method === method)) {
        curve.classList.toggle("off", !shown());
      }
      pick(null);
    };
  }
}
