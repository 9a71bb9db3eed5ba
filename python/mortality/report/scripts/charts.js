// Draws each chart when it comes near the screen, so that a long page is ready at once.

const PAPER_WIDTH = 334; // of a figure in the print rules of page.css

/** Charts neither zoom nor pan, because a chart that did would take the swipe that should scroll the page. */
export function plot(chart, { data, layout }) {
  const fixed = {
    dragmode: false,
    xaxis: { ...layout.xaxis, fixedrange: true },
    yaxis: { ...layout.yaxis, fixedrange: true },
  };
  return Plotly.react(chart, data, { ...layout, ...fixed }, { displayModeBar: false });
}

const waiting = new Set(document.querySelectorAll(".chart:has(+ script)"));

async function draw(chart) {
  if (!waiting.delete(chart)) return;
  await plot(chart, JSON.parse(chart.nextElementSibling.textContent));
  chart.dataset.drawn = "";
}

function fitCharts(width) {
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    const wanted = width ?? chart.clientWidth;
    if (wanted && Math.abs(chart.querySelector("svg").width.baseVal.value - wanted) > 1) {
      Plotly.relayout(chart, { width: wanted, height: chart.clientHeight });
    }
  }
}

/** Calls `action` once for each element, when it first comes near the screen. */
export function whenNear(elements, action) {
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        observer.unobserve(target);
        action(target);
      }
    },
    { rootMargin: "300px" },
  );
  for (const element of elements) observer.observe(element);
}

whenNear(waiting, draw);

let unfolded = null; // the folded tables, while they are open for printing
addEventListener("resize", () => {
  if (!unfolded) fitCharts();
});
addEventListener("beforeprint", () => {
  unfolded = document.querySelectorAll("details:not([open])");
  for (const one of unfolded) one.open = true;
  waiting.forEach(draw);
  fitCharts(PAPER_WIDTH);
});
addEventListener("afterprint", () => {
  for (const one of unfolded ?? []) one.open = false;
  unfolded = null;
  fitCharts();
});
