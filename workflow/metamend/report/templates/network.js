// A feature's ion family and its neighbours in the network.
const NEAREST_SHOWN = 14;

function relatives(network, own) {
  const found = new Map(), note = (at, source) => found.set(at, new Set([...(found.get(at) ?? []), source]));
  const ADDUCT = 1;  // The position of "adduct" among the sources.
  network.compound.forEach((leader, at) => { if (leader === network.compound[own] && at !== own) note(at, ADDUCT); });
  network.edges.feature.forEach((at, k) => { if (at === own) note(network.edges.neighbour[k], network.edges.source[k]); });
  return [...found];
}

function drawNetwork(name) {
  const network = DATA.network, holder = byId("network-drawing");
  if (!holder) return;
  const own = network.names.indexOf(name), all = own < 0 ? [] : relatives(network, own);
  const label = (at) => [shorten(network.labels[at] ?? network.names[at], 26), network.ion[at]].filter(Boolean).join(" · ");
  holder.replaceChildren();
  if (name === undefined) return;
  if (!all.length) return add(holder, "p", { class: "soft" }, own < 0 ? "Type a feature's name." : "This feature has no family and no edges. Features that the filter drops get no edges.");
  const shown = all.slice(0, NEAREST_SHOWN), step = 24, middle = (shown.length * step) / 2;
  const svg = add(holder, "svg", { viewBox: `-130 0 1200 ${shown.length * step + 4}`, role: "img", "aria-label": `The network around ${name}`, class: "wide" });
  shown.forEach(([at, sources], row) => {
    const y = (row + 0.5) * step;
    [...sources].forEach((source, k) => {
      const d = `M230 ${middle} C280 ${middle} 280 ${y + 3 * k} 330 ${y + 3 * k}`;
      add(svg, "path", { d, fill: "none", stroke: COLOURS[source], "stroke-width": 1.5, class: "edge" });
    });
    add(svg, "circle", { cx: 332, cy: y, r: 5, fill: network.compound[at] === network.compound[own] ? COLOURS[1] : GREY });
    const text = add(svg, "text", { x: 344, y: y + 4 }, label(at));
    add(text, "tspan", { fill: "#56616e", dx: 8 }, [...sources].map((source) => network.sources[source]).join(", "));
  });
  add(svg, "circle", { cx: 228, cy: middle, r: 7, fill: COLOURS[1] });
  add(svg, "text", { x: 216, y: middle + 4, "text-anchor": "end", "font-weight": 600 }, label(own));
  if (all.length > shown.length) add(holder, "p", { class: "soft" }, `And ${all.length - shown.length} more.`);
}

if (byId("network-feature")) {
  byId("network-feature").addEventListener("input", (event) => drawNetwork(event.target.value));
  drawNetwork((byId("network-feature").value = DATA.network.names[DATA.network.edges.feature[0] ?? 0]));
}
