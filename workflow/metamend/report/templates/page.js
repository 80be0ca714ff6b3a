// What both pages share. Users' names only ever enter a page as text nodes.
const byId = (id) => document.getElementById(id);

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS(byId("svg").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function markSorted(header) {
  const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  return direction;
}

// How far a value is from its column's best. A column that names none rises.
function shortfall(value, best = -Infinity) {
  return Number.isFinite(+best) ? Math.abs(value - best) : -Math.sign(best) * value;
}

function sortOnClick(button) {
  button.addEventListener("click", () => {
    const header = button.parentElement;
    const body = header.closest("table").tBodies[0];
    const direction = markSorted(header);
    body.append(...[...body.rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[header.cellIndex]);
      if (!("value" in a.dataset)) {
        return direction * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
      }
      // Cells without a number stay last in either direction.
      const [x, y] = [a, b].map((cell) => shortfall(parseFloat(cell.dataset.value), header.dataset.best));
      return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : direction * (x - y);
    }));
  });
}

document.querySelectorAll("th:not([data-key]) button").forEach(sortOnClick);

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details.print")) details.open = true;
});
