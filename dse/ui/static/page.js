if (!window.dsePage) {
  window.dsePage = true;

  // The badge is on the page while a reload would lose work.
  window.addEventListener("beforeunload", (event) => {
    if (document.querySelector(".st-key-unkept")) event.preventDefault();
  });

  // When one tab forgets the data, the others must not go on showing them. Their addresses can hold labels too.
  const tabs = new BroadcastChannel("dse-forgotten");
  tabs.onmessage = () => location.replace(location.pathname);
  let told;
  window.dseForgotten = (occasion) => {
    if (occasion !== told) tabs.postMessage(told = occasion);
  };

  // A browser's first map takes it a tenth of a second longer, so one is drawn unseen while the first chart is read.
  const rehearsal = setInterval(() => {
    // Only our own charts have `meta`, and with it the base map that needs no network.
    const ours = [...document.querySelectorAll(".js-plotly-plot")].find((plot) => plot.layout?.meta);
    if (!ours || !window.Plotly) return;
    clearInterval(rehearsal);
    const geometry = {type: "MultiPolygon", coordinates: [[[[-100, 40], [-100, 41], [-99, 41], [-100, 40]]]]};
    const area = {type: "choropleth", geojson: {type: "Feature", id: "0", geometry}, locations: ["0"], z: [0]};
    const mark = {type: "scattergeo", lon: [-100], lat: [40]}, layout = {geo: {scope: "usa", visible: false}};
    const config = {topojsonURL: ours._context.topojsonURL};
    setTimeout(() => Plotly.newPlot(document.createElement("div"), [area, mark], layout, config).then(Plotly.purge), 500);
  }, 1000);

  const WIDTH = 1000, MARGIN = 24, SCALE = 2, INK = "#1c1e21";
  const axis = {gridcolor: "#e6e6e6", zerolinecolor: "#999", automargin: true};
  const ON_PAPER = {layout: {font: {color: INK, family: "sans-serif", size: 13}, xaxis: axis, yaxis: axis}};

  const wrapped = (pen, text) => {
    const lines = [""];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`.trim();
      if (lines.at(-1) && pen.measureText(longer).width > WIDTH) lines.push(word);
      else lines[lines.length - 1] = longer;
    }
    return lines;
  };

  // A saved chart must stand alone: on white in either theme, under its title and above its notes.
  const save = async (plot) => {
    const {name, title, notes} = plot.layout.meta;
    const height = Math.max(plot.clientHeight, 420);
    const layout = {...structuredClone(plot.layout), template: ON_PAPER, paper_bgcolor: "white", plot_bgcolor: "white"};
    layout.font = ON_PAPER.layout.font;
    layout.margin = {...layout.margin, autoexpand: true};
    const picture = new Image();
    const config = {topojsonURL: plot._context.topojsonURL};
    picture.src = await Plotly.toImage({data: plot.data, layout, config}, {width: WIDTH, height, scale: SCALE});
    await picture.decode();

    const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
    const texts = [[title, "bold 20px sans-serif", 26], [notes, "13px sans-serif", 18]].map(([text, font, step]) => {
      pen.font = font;
      return {font, step, lines: wrapped(pen, text)};
    });
    const [above, below] = texts.map(({lines, step}) => lines.length * step + MARGIN / 2);
    canvas.width = SCALE * (WIDTH + 2 * MARGIN);
    canvas.height = SCALE * (above + height + below + 2 * MARGIN);
    pen.scale(SCALE, SCALE);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(picture, MARGIN, MARGIN + above, WIDTH, height);
    pen.fillStyle = INK;
    pen.textBaseline = "top";
    [MARGIN, 1.5 * MARGIN + above + height].forEach((top, place) => {
      const {font, step, lines} = texts[place];
      pen.font = font;
      lines.forEach((line, row) => pen.fillText(line, MARGIN, top + row * step, WIDTH));
    });
    Object.assign(document.createElement("a"), {href: canvas.toDataURL(), download: `${name}.png`}).click();
  };

  document.addEventListener("click", (event) => {
    const plot = event.target.closest?.(".modebar-btn[data-title^=Download]")?.closest(".js-plotly-plot");
    if (plot?.layout.meta && window.Plotly) {
      event.stopPropagation();
      save(plot);
    }
  }, true);
}
