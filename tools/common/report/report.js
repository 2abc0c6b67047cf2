// Draws a report's charts with plotly.js, and makes those on the same time axis zoom together.
"use strict";

const INK = "#1b2430";
const MUTED = "#566273";
const MARGIN = { l: 72, r: 20, t: 8, b: 46 };
const LEGEND_HEIGHT = 22;
const LABEL = { rows: 3, height: 15, characterWidth: 6.2 };

const AXIS = {
  gridcolor: "#e9edf2",
  linecolor: "#c3cbd6",
  showline: true,
  mirror: true,
  zeroline: false,
  automargin: true,
  exponentformat: "e",
  ticklabelstandoff: 4,
  title: { font: { color: INK, size: 13 }, standoff: 8 },
  spikecolor: MUTED,
  spikethickness: 1,
  spikedash: "dot",
};

const TEMPLATE = {
  layout: {
    font: { family: "system-ui, sans-serif", size: 12, color: MUTED },
    minreducedheight: 20,
    xaxis: AXIS,
    yaxis: AXIS,
    legend: { maxheight: 1, orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal", bgcolor: "transparent" },
    hoverlabel: { bgcolor: "#fff", bordercolor: "#c3cbd6", font: { color: INK }, namelength: 40 },
    annotationdefaults: { font: { color: INK, size: 11 }, bgcolor: "rgba(255,255,255,0.7)" },
    modebar: { orientation: "v", bgcolor: "rgba(255,255,255,0.8)", color: "#9aa5b4", activecolor: INK },
  },
};

const CONFIG = {
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const charts = [];

function draw(element) {
  const figure = JSON.parse(element.nextElementSibling.textContent);
  const margin = { ...MARGIN, t: MARGIN.t + (figure.layout.showlegend ? LEGEND_HEIGHT : 0) };
  const size = { width: element.clientWidth, height: figure.plotHeight + margin.t + margin.b };
  const remarks = [...figure.layout.annotations];
  Plotly.newPlot(element, figure.data, { ...figure.layout, template: TEMPLATE, margin, ...size }, CONFIG);
  const chart = { element, figure, remarks, link: figure.link, home: [...element.layout.xaxis.range] };
  fit(chart);
  element.on("plotly_relayout", (change) => follow(chart, change));
  charts.push(chart);
}

// On a phone or on paper the legend wraps, so the chart must grow, and fewer labels find room.
function fit({ element, figure, remarks }) {
  if (element.layout.width !== element.clientWidth) Plotly.relayout(element, { width: element.clientWidth });
  const area = () => element.querySelector(".nsewdrag").getBoundingClientRect();
  for (let tries = 0; tries < 4 && Math.abs(figure.plotHeight - area().height) > 2; tries++) {
    Plotly.relayout(element, { height: element.layout.height + figure.plotHeight - area().height });
  }
  if (figure.labels.length) Plotly.relayout(element, { annotations: [...remarks, ...placed(figure.labels, area().width)] });
}

// A label with no room is shown when the pointer rests on its dot.
function placed(labels, width) {
  const freeFrom = Array(LABEL.rows).fill(0);
  return labels.map(({ text, x, share }) => {
    const length = LABEL.characterWidth * text.length + 8;
    const toTheLeft = share * width + length > width;
    const start = share * width - (toTheLeft ? length : 0);
    const row = freeFrom.findIndex((free) => start >= free);
    const at = { x, yref: "paper", showarrow: false };
    if (row < 0) return { ...at, text: "\u2022", y: 0, yanchor: "bottom", hovertext: text };
    freeFrom[row] = start + length;
    return { ...at, text, y: 1, yanchor: "top", yshift: -LABEL.height * row, xanchor: toTheLeft ? "right" : "left" };
  });
}

// No script runs once the page is laid out for paper, so it takes the paper's width before that.
function fitAll(onPaper) {
  document.body.classList.toggle("on-paper", onPaper);
  charts.forEach(fit);
}

// Plotly.update, unlike relayout, raises no relayout event, so the followers do not lead in their turn.
function follow(leader, change) {
  if (!leader.link || !Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
  const range = leader.element.layout.xaxis.range;
  const isReset = String(range) === String(leader.home);
  for (const chart of charts) {
    if (chart !== leader && chart.link === leader.link) {
      Plotly.update(chart.element, {}, { "xaxis.range": [...(isReset ? chart.home : range)] });
    }
  }
}

document.querySelectorAll(".chart").forEach(draw);
addEventListener("beforeprint", () => fitAll(true));
for (const change of ["afterprint", "resize"]) addEventListener(change, () => fitAll(false));
