// What the explorer and the lookup of rates share: their data, their controls, their tables and their CSV files.

/** The data that `packed` in page.py has put into a form. */
export function readData(form) {
  const bytes = Uint8Array.from(atob(form.querySelector("script").textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** Replaces the choices of a <select> by [value, label] pairs, and keeps the present choice if it is among them. */
export function setOptions(select, options) {
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  if (options.some(([value]) => String(value) === chosen)) select.value = chosen;
}

/** The first `labels` columns hold text, and the others numbers. */
export function fillTable(table, headers, rows, labels) {
  const line = (tag, texts) => {
    const row = document.createElement("tr");
    for (const [place, text] of texts.entries()) {
      const cell = row.appendChild(document.createElement(tag));
      cell.textContent = text;
      cell.dataset.header = headers[place];
      cell.classList.toggle("number", place >= labels);
    }
    return row;
  };
  table.tHead.replaceChildren(line("th", headers));
  table.tBodies[0].replaceChildren(...rows.map((texts) => line("td", texts)));
}

/** A spreadsheet would run text that starts like a formula, so such text gets an apostrophe, as in an export. */
function csvCell(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
  const text = value.replace(/(^|[;\t\r\n])(?=\s*[=+\-@])/g, "$1'");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function saveCsv(nameParts, rows) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  const link = document.createElement("a");
  // The byte-order mark tells Excel that the file is UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  const words = [document.querySelector("h1").textContent, ...nameParts].join(" ").toLowerCase();
  link.download = `${words.match(/[\p{L}\p{N}_]+/gu).join("-")}.csv`;
  link.click();
}
