const words = new Intl.Collator("en", {numeric: true});

// Numbers come before text, and empty cells last in either direction.
function sortValue(cell) {
  const text = cell ? cell.textContent : "";
  const number = Number((cell?.dataset.key ?? "NaN").replace("Inf", "Infinity"));
  return {text, number, kind: text === "" ? 2 : Number.isNaN(number) ? 1 : 0};
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = Array.from(body.rows, row => ({row, ...sortValue(row.cells[header.cellIndex])}));
  rows.sort((a, b) => a.kind - b.kind || sign * (a.kind ? words.compare(a.text, b.text) : a.number - b.number));
  for (const {row} of rows) body.append(row);
}

for (const header of document.querySelectorAll("th")) header.addEventListener("click", () => sortBy(header));
