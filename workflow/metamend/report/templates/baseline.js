// Each method against the baseline that the reader chooses.
const PAIRED = records(DATA.paired);

function drawPaired() {
  const body = byId("paired").tBodies[0];
  body.replaceChildren();
  for (const row of PAIRED.filter((row) => row.baseline === byId("baseline").value)) {
    const line = add(body, "tr");
    const name = methodCell(line, row.method);
    if (row.shipped) add(name, "small", {}, "shipped");
    add(add(line, "td", { class: "number" }, `${short(row.ratio, 3)}×`), "small", {}, `${short(row.lower, 3)} to ${short(row.upper, 3)}`);
    for (const p of [row.p_unadjusted, row.p_value]) add(line, "td", { class: "number" }, p?.toPrecision(2) ?? "–");
  }
}

if (PAIRED.length) {
  offer("baseline", distinct(PAIRED, "baseline").sort(), (name) => name, [DATA.baseline]);
  byId("baseline").addEventListener("change", drawPaired);
  drawPaired();
}
