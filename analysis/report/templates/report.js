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

// On a phone, a figure's panels are shown one below the other, each cut out of the same picture.
for (const picture of document.querySelectorAll(".picture")) {
  const whole = picture.querySelector("img");
  const split = () => {
    const panels = document.createElement("div");
    panels.className = "panels";
    for (const [title, left, top, width, height] of JSON.parse(picture.dataset.panels)) {
      const share = (pixels) => `${(100 * pixels) / width}%`;
      const heading = document.createElement("p");
      heading.textContent = title;
      const image = new Image();
      image.src = whole.src;
      image.alt = title || whole.alt;
      image.style.width = share(whole.naturalWidth);
      image.style.margin = `${share(-top)} 0 0 ${share(-left)}`;
      const panel = document.createElement("div");
      panel.className = "panel";
      panel.style.width = `${0.8 * width}px`;
      panel.style.aspectRatio = width / height;
      panel.append(image);
      panels.append(heading, panel);
    }
    whole.after(panels);
  };
  const narrow = matchMedia("(max-width: 640px)");
  const splitIfNarrow = () => {
    if (narrow.matches && whole.naturalWidth && !picture.querySelector(".panels")) split();
  };
  narrow.addEventListener("change", splitIfNarrow);
  whole.addEventListener("load", splitIfNarrow);
  splitIfNarrow();
}
