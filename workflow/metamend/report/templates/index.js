const records = ({ columns, data }) => data.map((row) => Object.fromEntries(columns.map((c, i) => [c, row[i]])));
const [MEANS, RANKS, CURVES] = [DATA.means, DATA.ranks, DATA.curves].map(records);
const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
const byId = (id) => document.getElementById(id);
const short = (value) => (Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(3));

function put(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS(byId("svg").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

// The figure carries its own styles, so that the saved file looks as the page does.
function figure(parent, name, width, height) {
  const svg = put(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": name, "font-family": "sans-serif", "font-size": 12 });
  const save = put(put(parent, "div", { class: "controls" }), "button", { type: "button" }, "Save as SVG");
  save.addEventListener("click", () => download(`${name}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(svg)));
  return svg;
}

function scale(values, from, to, logarithmic = false) {
  const forward = logarithmic ? Math.log10 : (value) => value;
  let [low, high] = [Math.min(...values), Math.max(...values)].map(forward);
  const margin = (high - low || Math.abs(high) || 1) * 0.06;
  [low, high] = [low - margin, high + margin];
  const place = (value) => from + ((forward(value) - low) / (high - low)) * (to - from);
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = logarithmic && high - low > 1 ? 1 : power * [1, 2, 5, 10].find((times) => (high - low) / (times * power) <= 6);
  place.ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    place.ticks.push(Number(logarithmic ? (10 ** (k * step)).toPrecision(2) : (k * step).toPrecision(6)));
  }
  return Object.assign(place, { from, to });
}

function axes(svg, x, y, xTitle, yTitle) {
  for (const tick of x.ticks) {
    put(svg, "line", { x1: x(tick), x2: x(tick), y1: y.from, y2: y.to, stroke: "#e6e6e6" });
    put(svg, "text", { x: x(tick), y: y.from + 16, "text-anchor": "middle" }, tick);
  }
  for (const tick of y.ticks) {
    put(svg, "line", { x1: x.from, x2: x.to, y1: y(tick), y2: y(tick), stroke: "#e6e6e6" });
    put(svg, "text", { x: x.from - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  put(svg, "text", { x: (x.from + x.to) / 2, y: y.from + 36, "text-anchor": "middle" }, xTitle);
  put(svg, "text", { transform: `translate(${x.from - 44} ${(y.from + y.to) / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
}

// Names at the right of their points, moved apart where they would overlap.
function label(svg, points, bottom) {
  let last = -Infinity;
  const places = points.sort((a, b) => a.y - b.y).map((point) => (last = Math.max(point.y, last + 13)));
  const overflow = Math.max(last - bottom, 0);
  points.forEach(({ x, method }, k) => {
    const y = Math.min(places[k], last - overflow - 13 * (points.length - 1 - k));
    put(svg, "text", { x: x + 8, y: y + 4, fill: DATA.colours[method] }, method);
  });
}

function drawTable(means, ranks, datasets) {
  const table = byId("across");
  const header = ["Method", ...datasets, "Mean rank", "Worst case", "Seconds"];
  table.tHead.replaceChildren();
  table.tBodies[0].replaceChildren();
  const top = put(table.tHead, "tr");
  for (const title of header) put(top, "th", { scope: "col" }, title);
  const lines = [[...header.slice(0, -2), "Worst rank", "Worst dataset", "Seconds"]];
  for (const row of ranks) {
    const line = put(table.tBodies[0], "tr");
    const name = put(line, "td", { class: "method" });
    put(name, "span", { class: "dot", style: `background: ${DATA.colours[row.method]}` });
    name.append(row.method);
    const own = datasets.map((dataset) => means.find((m) => m.dataset === dataset && m.method === row.method));
    own.forEach((mean, k) => {
      const best = Math.min(...means.filter((m) => m.dataset === datasets[k]).map((m) => m.rank));
      const absent = DATA.methods[datasets[k]].includes(row.method) ? "no score" : "–";
      put(put(line, "td", { class: "number" }), mean?.rank === best ? "b" : "span", {}, mean ? short(mean.value) : absent);
    });
    const partial = row.datasets < datasets.length ? ` (in ${row.datasets} of ${datasets.length})` : "";
    for (const text of [row.mean_rank.toFixed(1) + partial, `${row.worst_rank} in ${row.worst_dataset}`, short(row.seconds)]) {
      put(line, "td", { class: "number" }, text);
    }
    lines.push([row.method, ...own.map((mean) => mean?.value ?? ""), row.mean_rank, row.worst_rank, row.worst_dataset, row.seconds]);
  }
  // Names are letters, digits, dots and dashes that start with no sign, so none needs quoting.
  byId("save").onclick = () => download("methods_by_datasets.csv", "text/csv", lines.join("\n") + "\n");
}

function drawRanks(means, ranks) {
  const height = 60 + 24 * ranks.length;
  const svg = figure(byId("ranks"), "ranks", 500, height);
  const x = scale([1, ranks.length], 120, 490);
  x.ticks = x.ticks.filter(Number.isInteger);
  axes(svg, x, { from: height - 44, to: 4, ticks: [] }, "Rank", "");
  ranks.forEach((row, k) => {
    const [cy, fill] = [20 + 24 * k, DATA.colours[row.method]];
    put(svg, "text", { x: 112, y: cy + 4, "text-anchor": "end" }, row.method);
    for (const own of means.filter((m) => m.method === row.method)) {
      put(put(svg, "circle", { cx: x(own.rank), cy, r: 3.5, fill, opacity: 0.4 }), "title", {}, own.dataset);
    }
    put(svg, "circle", { cx: x(row.mean_rank), cy, r: 6, fill });
  });
}

function drawTimes(ranks) {
  const height = Math.max(300, 60 + 14 * ranks.length);
  const svg = figure(byId("times"), "time_against_rank", 500, height);
  const seconds = (row) => Math.max(row.seconds, 1e-4);
  const [x, y] = [scale(ranks.map(seconds), 60, 420, true), scale([1, ranks.length], height - 44, 8)];
  axes(svg, x, y, "Seconds per table", "Mean rank");
  const points = ranks.map((row) => ({ x: x(seconds(row)), y: y(row.mean_rank), method: row.method }));
  for (const point of points) put(svg, "circle", { cx: point.x, cy: point.y, r: 5, fill: DATA.colours[point.method] });
  label(svg, points, y.from);
}

function drawCurves(rows, title) {
  const datasets = distinct(rows, "dataset");
  const { family, setting } = rows[0];
  const [columns, width] = [Math.min(datasets.length, 3), 345];
  const height = Math.max(290, 80 + 13 * distinct(rows, "method").length);
  put(byId("curves"), "h3", {}, `${title} against ${setting}, in the scenario ${family}`);
  const holder = put(byId("curves"), "div", { class: "scroll" });
  const svg = figure(holder, `${family}_${setting}`, columns * width, Math.ceil(datasets.length / columns) * height);
  svg.setAttribute("style", `min-width: ${columns * 280}px; max-width: ${columns * 420}px`);
  datasets.forEach((dataset, k) => {
    const panel = put(svg, "g", { transform: `translate(${(k % columns) * width} ${Math.floor(k / columns) * height})` });
    const own = rows.filter((row) => row.dataset === dataset);
    const x = scale(rows.map((row) => row.x), 60, width - 70);
    const y = scale(own.map((row) => row.value), height - 48, 26);
    put(panel, "text", { x: (x.from + x.to) / 2, y: 16, "text-anchor": "middle", "font-weight": "bold" }, dataset);
    axes(panel, x, y, setting, title);
    const ends = distinct(own, "method").map((method) => {
      const line = own.filter((row) => row.method === method).map((row) => [x(row.x), y(row.value)]);
      put(panel, "polyline", { points: line.join(" "), fill: "none", stroke: DATA.colours[method], "stroke-width": 2 });
      return { x: line.at(-1)[0], y: line.at(-1)[1], method };
    });
    label(panel, ends, y.from);
  });
}

function offer(select, values, titles, preferred) {
  const kept = values.includes(select.value) ? select.value : values.find((value) => preferred.includes(value));
  select.replaceChildren(...values.map((value) => new Option(titles[value] ?? value, value)));
  select.value = kept ?? values[0];
}

function draw() {
  const metric = byId("metric").value;
  const scored = MEANS.filter((row) => row.metric === metric);
  const reach = (scenario) => distinct(MEANS.filter((row) => row.scenario === scenario), "dataset").length;
  const scenarios = distinct(scored, "scenario"), widest = scenarios.reduce((a, b) => (reach(b) > reach(a) ? b : a));
  offer(byId("scenario"), scenarios, Object.create(null), ["random", widest]);
  const chosen = (row) => row.metric === metric && row.scenario === byId("scenario").value;
  const means = MEANS.filter(chosen);
  const ranks = RANKS.filter(chosen).sort((a, b) => b.datasets - a.datasets || a.mean_rank - b.mean_rank);
  for (const id of ["ranks", "times", "curves"]) byId(id).replaceChildren();
  drawTable(means, ranks, distinct(means, "dataset").sort());
  drawRanks(means, ranks);
  drawTimes(ranks);
  const curves = CURVES.filter((row) => row.metric === metric);
  for (const family of distinct(curves, "family")) {
    const own = curves.filter((row) => row.family === family);
    for (const setting of distinct(own, "setting")) drawCurves(own.filter((row) => row.setting === setting), DATA.metrics[metric]);
  }
}

if (MEANS.length) {
  const present = distinct(MEANS, "metric");
  offer(byId("metric"), Object.keys(DATA.metrics).filter((metric) => present.includes(metric)), DATA.metrics, ["srmse"]);
  for (const id of ["metric", "scenario"]) byId(id).addEventListener("change", draw);
  draw();
}
