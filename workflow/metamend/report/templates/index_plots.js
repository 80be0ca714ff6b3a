// The index's plots, drawn as SVG for whichever metric and scenario are chosen.
const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))];
const colourOf = (method) => DATA.looks[method].colour;

function marker(svg, method, x, y, size = 1) {
  const { path, colour } = DATA.looks[method];
  return add(svg, "path", { d: path, fill: colour, transform: `translate(${x} ${y}) scale(${size})` });
}

function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

const TITLE_HEIGHT = 22;

// The figure carries its own styles and title, so that the saved file needs nothing of the page.
function figure(parent, name, title, width, height) {
  const viewBox = `0 ${-TITLE_HEIGHT} ${width} ${height + TITLE_HEIGHT}`;
  const svg = add(parent, "svg", { viewBox, role: "img", "aria-label": title, "font-family": "sans-serif", "font-size": 12 });
  const heading = add(svg, "text", { x: 4, y: -8, "font-weight": "bold" }, title);
  if (heading.getComputedTextLength() > width - 8) heading.setAttribute("font-size", (12 * (width - 8)) / heading.getComputedTextLength());
  const save = add(add(parent, "div", { class: "controls" }), "button", { type: "button" }, "Save as SVG");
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
    add(svg, "line", { x1: x(tick), x2: x(tick), y1: y.from, y2: y.to, stroke: "#e6e6e6" });
    add(svg, "text", { x: x(tick), y: y.from + 16, "text-anchor": "middle" }, tick);
  }
  for (const tick of y.ticks) {
    add(svg, "line", { x1: x.from, x2: x.to, y1: y(tick), y2: y(tick), stroke: "#e6e6e6" });
    add(svg, "text", { x: x.from - 6, y: y(tick) + 4, "text-anchor": "end" }, tick);
  }
  add(svg, "text", { x: (x.from + x.to) / 2, y: y.from + 36, "text-anchor": "middle" }, xTitle);
  add(svg, "text", { transform: `translate(${x.from - 44} ${(y.from + y.to) / 2}) rotate(-90)`, "text-anchor": "middle" }, yTitle);
}

// Each name on the first side of its point where it covers no other name or point.
function labelPoints(svg, points) {
  const taken = points.map(({ x, y }) => ({ x: x - 5, y: y - 5, width: 10, height: 10 }));
  const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  for (const { x, y, method } of points) {
    const name = add(svg, "text", { fill: colourOf(method), class: "label" }, method);
    const [width, height] = [name.getComputedTextLength(), 11];
    const sides = [[7, -height / 2], [-7 - width, -height / 2], [-width / 2, -6 - height], [-width / 2, 6]];
    const boxes = sides.map(([across, down]) => ({ x: x + across, y: y + down, width, height }));
    const box = boxes.find((each) => !taken.some((other) => overlap(each, other))) ?? boxes[0];
    taken.push(box);
    name.setAttribute("x", box.x);
    name.setAttribute("y", box.y + height - 1);
  }
}

// Names at the ends of their lines, moved apart where they would overlap.
function labelEnds(svg, points, bottom) {
  let last = -Infinity;
  const places = points.sort((a, b) => a.y - b.y).map((point) => (last = Math.max(point.y, last + 13)));
  const overflow = Math.max(last - bottom, 0);
  points.forEach(({ x, method }, k) => {
    const y = Math.min(places[k], last - overflow - 13 * (points.length - 1 - k));
    add(svg, "text", { x: x + 8, y: y + 4, fill: colourOf(method) }, method);
  });
}

function drawRanks(means, ranks, about) {
  const height = 60 + 24 * ranks.length;
  const svg = figure(byId("ranks"), `ranks_${about.name}`, about.title, 500, height);
  const x = scale([1, ranks.length], 120, 490);
  x.ticks = x.ticks.filter(Number.isInteger);
  axes(svg, x, { from: height - 44, to: 4, ticks: [] }, "Rank", "");
  ranks.forEach((row, k) => {
    const cy = 20 + 24 * k;
    const fill = colourOf(row.method);
    add(svg, "text", { x: 112, y: cy + 4, "text-anchor": "end" }, row.method);
    for (const own of means.filter((m) => m.method === row.method)) {
      add(add(svg, "circle", { cx: x(own.rank), cy, r: 3.5, fill, opacity: 0.4 }), "title", {}, own.dataset);
    }
    if (row.rank_lower !== null) {
      add(svg, "line", { x1: x(row.rank_lower), x2: x(row.rank_upper), y1: cy, y2: cy, stroke: fill, "stroke-width": 2, class: "interval" });
    }
    if (row.mean_rank !== null) marker(svg, row.method, x(row.mean_rank), cy, 1.2);
  });
}

function drawTimes(ranks, about) {
  const height = Math.max(300, 60 + 14 * ranks.length);
  const svg = figure(byId("times"), `time_against_rank_${about.name}`, about.title, 500, height);
  const seconds = (row) => Math.max(row.seconds, 1e-4);
  const [x, y] = [scale(ranks.map(seconds), 60, 420, true), scale([1, ranks.length], height - 44, 8)];
  axes(svg, x, y, "Seconds per table", "Mean rank");
  const points = ranks.map((row) => ({ x: x(seconds(row)), y: y(row.mean_rank), method: row.method }));
  for (const point of points) marker(svg, point.method, point.x, point.y);
  labelPoints(svg, points);
}

function drawCurves(rows, title, best) {
  const datasets = distinct(rows, "dataset");
  const { family, setting } = rows[0];
  const [columns, width] = [Math.min(datasets.length, 3), 345];
  const height = Math.max(290, 80 + 13 * distinct(rows, "method").length);
  const holder = add(byId("curves"), "div", { class: "scroll" });
  const svg = figure(holder, `${rows[0].metric}_${family}_${setting}`, `${title} against ${setting}, in the scenario “${family}”: ${best}`, columns * width, Math.ceil(datasets.length / columns) * height);
  svg.setAttribute("style", `min-width: ${columns * 280}px; max-width: ${columns * 420}px`);
  datasets.forEach((dataset, k) => {
    const panel = add(svg, "g", { transform: `translate(${(k % columns) * width} ${Math.floor(k / columns) * height})` });
    const own = rows.filter((row) => row.dataset === dataset);
    const x = scale(rows.map((row) => row.x), 60, width - 70);
    const y = scale(own.flatMap((row) => [row.low ?? row.value, row.high ?? row.value]), height - 48, 26);
    add(panel, "text", { x: (x.from + x.to) / 2, y: 16, "text-anchor": "middle", "font-weight": "bold" }, dataset);
    axes(panel, x, y, setting, title);
    const ends = distinct(own, "method").map((method) => {
      const points = own.filter((row) => row.method === method);
      const along = (key) => points.map((row) => [x(row.x), y(row[key] ?? row.value)]);
      const line = along("value");
      const band = [...along("low"), ...along("high").reverse()];
      add(panel, "polygon", { points: band.join(" "), fill: colourOf(method), opacity: 0.15, class: "interval" });
      for (const [u, v] of line) marker(panel, method, u, v, 0.7);
      add(panel, "polyline", { points: line.join(" "), fill: "none", stroke: colourOf(method), "stroke-width": 2 });
      return { x: line.at(-1)[0], y: line.at(-1)[1], method };
    });
    labelEnds(panel, ends, y.from);
  });
}

