// The browser's half of workbench/following.py. One question is out at a time, so a slow study skips stops.
const THUMBS = ".st-key-tuning input[type=range]";
const chart = () => document.querySelector(".st-key-chart-bandwidth-curve .js-plotly-plot");
const isDragged = (thumb) => thumb.isConnected && thumb.matches(THUMBS) && thumb.closest("[data-dragging]");
// By chart, what Streamlit drew. It shows those objects again for the same settings, so they are never changed.
const originals = new WeakMap();

let page, drag, asked = 0;

const ask = () => {
  const slider = [...document.querySelectorAll(THUMBS)].indexOf(drag.thumb);
  drag.question = {number: ++asked, sliders: page.data.sliders, slider, stop: Number(drag.thumb.value)};
  drag.plot = chart();
  page.setTriggerValue("thumb", drag.question);
};

const draw = (plot, {data, layout}) => {
  if (!originals.has(plot)) originals.set(plot, {data: plot.data, layout: plot.layout});
  Plotly.react(plot, data, {
    ...plot.layout,
    yaxis: {...plot.layout.yaxis, range: layout.yaxis.range},
    annotations: [layout.annotations[0], ...plot.layout.annotations.slice(1)],
  });
};

const restore = () => {
  const plot = chart();
  if (originals.has(plot)) Plotly.react(plot, originals.get(plot));
  originals.delete(plot);
};

// Streamlit redraws nothing for a slider that is left where it started.
const end = () => {
  drag.ended = true;
  if (drag.thumb.value !== drag.start) return;
  drag = null;
  restore();
};

new MutationObserver((changes) => {
  if (drag && !drag.ended && !isDragged(drag.thumb)) end();
  const move = changes.find(({target}) => isDragged(target));
  if (!move) return;
  if (!drag || drag.ended) drag = {thumb: move.target, start: move.oldValue};
  if (!drag.question) ask();
}).observe(document.body, {subtree: true, attributeFilter: ["value", "data-dragging"], attributeOldValue: true});

export default (component) => {
  page = component;
  const {number, figure} = component.data;
  // The page has run. If it kept its chart, as when two moves cancel out, that is the right one.
  if (!number && drag?.ended) restore();
  if (!drag?.question || number !== drag.question.number) return;
  const {question, plot} = drag;
  drag.question = null;
  // A chart that has come since the question may be for other settings.
  const isSameChart = plot === chart();
  if (!drag.ended && (!isSameChart || Number(drag.thumb.value) !== question.stop)) ask();
  if (figure && isSameChart && plot?.layout) draw(plot, JSON.parse(figure));
};
