// Tables and SVG figures. Users' text only ever becomes textContent, so it is never markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const SIDES = Object.keys(data.edges);
const HAS_EDGES = SIDES.length > 0; // the page of a large division has no edges
const PALETTE = ["#1f6fb2", "#e08a00", "#2b9a66", "#c2255c", "#7b52ab", "#17a2b8", "#8c564b", "#d9c400", "#e377c2", "#55682a"];
const GREY = "#b4bbc2";
const nameOf = (node) => (data.names || data.ids)[node];
// An atlas starts all its labels alike. Figures leave that start out.
const COMMON = (data.names || []).reduce((start, name) => {
  while (!name.startsWith(start)) start = start.replace(/[^_ ]*[_ ]$/, "");
  return start;
}, data.names?.[0]?.replace(/[^_ ]*$/, "") ?? "");
const labelOf = (node) => (data.ids.length > 20 ? nameOf(node).slice(COMMON.length) : nameOf(node));
const textWidth = (text) => 6.6 * text.length + 1.4 * text.replace(/[^A-Z]/g, "").length;
const short = (value) => Number(value.toPrecision(4)).toLocaleString("en", { maximumSignificantDigits: 4 });
const whole = (value) => value.toLocaleString("en");
const counted = (count, noun, nouns = `${noun}s`) => `${whole(count)} ${count === 1 ? noun : nouns}`;
const clipped = (text, most) => (text.length > most ? text.slice(0, most - 1) + "\u2026" : text);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const range = (count) => Array.from({ length: count }, (_, at) => at);

function html(parent, tag, text = "") {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

function shape(parent, tag, attributes, text) {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  return made;
}

function label(parent, x, y, text, more = {}) {
  const halo = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke", "pointer-events": "none" };
  return shape(parent, "text", { x, y, "font-size": 12, fill: "#222", ...halo, ...more }, text);
}

// A captioned SVG with a button that saves it.
function figure(parent, caption, width, height) {
  const frame = html(parent, "figure");
  const top = html(frame, "figcaption", caption);
  const svg = shape(frame, "svg", { viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif", role: "img" });
  shape(svg, "desc", {}, caption);
  html(top, "button", "Save as SVG").onclick = () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" }));
    link.download = `${caption.split(":")[0].toLowerCase().replace(/[^a-z]+/g, "-")}.svg`;
    link.click();
  };
  return svg;
}

// A table that sorts by any column. Returns its rows, in their first order.
function table(parent, titles, rows, choose) {
  parent.replaceChildren();
  const made = html(parent, "table");
  const head = html(html(made, "thead"), "tr");
  const body = html(made, "tbody");
  const isText = titles.map((_, at) => rows.some((row) => typeof row[at] === "string" && !/^([0-9][0-9,.]*|left out|not connected)$/.test(row[at])));
  const lines = rows.map((row, number) => {
    const line = html(body, "tr");
    row.forEach((value, at) => {
      const exact = typeof value === "string" ? value : whole(value);
      const tiny = typeof value === "number" && value > 0 && value < 1e-3;
      const cell = html(line, "td", tiny ? value.toExponential(0) : typeof value === "number" && value % 1 ? short(value) : exact);
      if (isText[at]) Object.assign(cell, { className: "text", title: exact });
    });
    if (choose) line.onclick = () => choose(number);
    return line;
  });
  titles.forEach((title, at) => {
    const cell = html(head, "th", title.replaceAll("_", " "));
    cell.className = isText[at] ? "text" : "";
    cell.onclick = () => {
      const now = cell.getAttribute("aria-sort");
      const sign = now ? (now === "ascending" ? -1 : 1) : isText[at] || !at ? 1 : -1;
      for (const other of head.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const compare = (a, b) => (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
      body.append(...range(rows.length).sort((a, b) => sign * compare(rows[a][at], rows[b][at])).map((n) => lines[n]));
    };
  });
  return lines;
}

// Writes the wanted labels in their order, and skips those that would cover an earlier one.
function placeLabels(parent, wanted, most, width) {
  const boxes = [];
  for (const { x, y, text, gap = 0, more } of wanted) {
    const length = textWidth(text);
    const left = x + gap + length > width ? x - gap - length : x + gap;
    if (boxes.length >= most) break;
    if (boxes.some((box) => left < box.right && box.left < left + length && Math.abs(box.y - y) < 13)) continue;
    boxes.push({ left, right: left + length, y });
    label(parent, left, y + 4, text, more);
  }
}
