// One set in each network: as a drawing, or as an adjacency matrix. Both networks share one order.
const SIZE = 600, MOST_LINES = 6000, LABELS = 22;
const INK = { physical: [51, 51, 51], conceptual: [18, 112, 86] };

// Works out what all views of a set share. Members count from 0, the strongest first.
function prepared(set) {
  const size = set.members.length, place = new Map(set.members.map((node, at) => [node, at])), edges = {};
  for (const side of SIDES) {
    const { ends, weights } = data.edges[side];
    edges[side] = [];
    weights.forEach((weight, at) => {
      const one = place.get(ends[2 * at]), other = place.get(ends[2 * at + 1]);
      if (one !== undefined && other !== undefined) edges[side].push([one, other, weight]);
    });
  }
  // Each network has the same say, however many edges it has.
  const both = SIDES.flatMap((side) => edges[side].map(([a, b, weight]) => [a, b, (weight * size) / edges[side].length]));
  const group = size < 12 ? range(size).fill(0) : subModules(size, both);
  const most = Math.max(...SIDES.map((side) => edges[side].length));
  return { set, size, edges, both, group, isHairball: size > 60 && most > 12 * size };
}

function roleOf(set, at) {
  const node = set.members[at];
  return data.included.includes(node) ? "included" : set.connectors.includes(node) ? "connector" : "member";
}

function describeNode(set, at) {
  const node = set.members[at], id = data.names ? ` (${data.ids[node]})` : "";
  return [nameOf(node) + id, ...SIDES.map((side) => `${set.degrees[side][at]} ${side} neighbours`)].join("\n");
}

// Returns the function that shows which members are marked.
function drawNetwork(view, side, colours, pick) {
  const { set, size } = view, edges = view.edges[side].slice(0, MOST_LINES);
  const svg = figure(byId("networks"), `${capital(side)} network`, SIZE, SIZE);
  const radius = Math.max(3, Math.min(9, 75 / Math.sqrt(size)));
  if (!view.x) {
    [view.x, view.y] = forceLayout(size, view.both, view.group).map((axis) => axis.map((v) => 40 + v * (SIZE - 80)));
    separate(view.x, view.y, range(size).fill(radius + 1), SIZE, SIZE);
  }
  const { x, y } = view, line = ([a, b]) => `M${x[a].toFixed(1)} ${y[a].toFixed(1)}L${x[b].toFixed(1)} ${y[b].toFixed(1)}`;
  const opacity = Math.max(0.12, Math.min(0.55, 8 / Math.sqrt(edges.length)));
  const stroke = { stroke: `rgb(${INK[side]})`, fill: "none", "vector-effect": "non-scaling-stroke" };
  shape(svg, "path", { d: edges.map(line).join(""), "stroke-opacity": opacity, class: "edges", ...stroke });
  const chosen = shape(svg, "path", { ...stroke, stroke: PALETTE[3], "stroke-width": 1.5 });
  const dots = range(size).map((at) => {
    const role = roleOf(set, at), r = role === "included" ? 1.6 * radius : radius;
    const corners = role === "included" ? [[0, -r], [r, 0], [0, r], [-r, 0]] : [[-r, -r], [r, -r], [r, r], [-r, r]];
    const common = { fill: colours[at], "data-at": at };
    const dot = role === "member"
      ? shape(svg, "circle", { cx: x[at], cy: y[at], r, ...common })
      : shape(svg, "polygon", { points: corners.map(([dx, dy]) => [x[at] + dx, y[at] + dy]).join(" "), ...common });
    shape(dot, "title", {}, describeNode(set, at));
    dot.onclick = () => pick(at);
    return dot;
  });
  const labels = shape(svg, "g", {});
  return (marked) => {
    dots.forEach((dot, at) => {
      dot.setAttribute("stroke", marked.has(at) ? "#000" : "#fff");
      dot.setAttribute("stroke-width", marked.has(at) ? 2.5 : 0.6);
    });
    const own = marked.size > 5 ? [] : view.edges[side].filter(([a, b]) => marked.has(a) || marked.has(b));
    chosen.setAttribute("d", own.map(line).join(""));
    labels.replaceChildren();
    const wanted = labelled(view, marked).map((one) => ({ ...one, x: x[one.at], y: y[one.at], gap: radius + 2 }));
    placeLabels(labels, wanted, size <= 60 ? 60 : LABELS + marked.size, SIZE);
  };
}

// The marked members, then the strongest of each sub-module, then the strongest of all.
function labelled(view, marked) {
  const leaders = range(PALETTE.length).map((own) => view.group.indexOf(own)).filter((at) => at >= 0);
  return [...new Set([...marked, ...leaders, ...range(view.size)])].map((at) => ({
    at,
    text: clipped(labelOf(view.set.members[at]), 24),
    more: marked.has(at) ? { "font-weight": "bold" } : {},
  }));
}

function drawMatrix(view, side, colours, pick) {
  const widest = Math.max(...labelled(view, new Set()).map(({ text }) => textWidth(text)));
  const { set, size } = view, margin = 16 + widest, length = SIZE - margin - 4, cell = length / size, top = 14;
  const svg = figure(byId("networks"), `${capital(side)} network`, SIZE, length + top + 4);
  const order = range(size).sort((a, b) => view.group[a] - view.group[b] || a - b), row = [];
  order.forEach((at, place) => (row[at] = place));
  const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pixels = new ImageData(size, size);
  for (const [a, b, weight] of view.edges[side]) {
    for (const at of [row[a] * size + row[b], row[b] * size + row[a]]) pixels.data.set([...INK[side], 60 + 195 * weight], 4 * at);
  }
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const style = cell >= 2 ? "image-rendering: pixelated" : "";
  shape(svg, "image", { href: canvas.toDataURL(), x: margin, y: top, width: length, height: length, style });
  order.forEach((at, place) => {
    const along = place * cell, fill = colours[at];
    shape(svg, "rect", { x: margin + along, y: 3, width: cell + 0.3, height: 8, fill });
    shape(svg, "rect", { x: margin - 11, y: top + along, width: 8, height: cell + 0.3, fill });
    const band = shape(svg, "rect", { x: 0, y: top + along, width: SIZE, height: cell, "fill-opacity": 0, "data-at": at });
    shape(band, "title", {}, describeNode(set, at));
    band.onclick = () => pick(at);
  });
  const overlay = shape(svg, "g", { "pointer-events": "none" });
  return (marked) => {
    overlay.replaceChildren();
    const glow = { fill: PALETTE[3], "fill-opacity": 0.3 }, thick = Math.max(cell, 2);
    for (const at of marked) {
      shape(overlay, "rect", { x: margin, y: top + row[at] * cell, width: length, height: thick, ...glow });
      shape(overlay, "rect", { x: margin + row[at] * cell, y: top, width: thick, height: length, ...glow });
    }
    const wanted = labelled(view, marked).map((one) => ({ ...one, x: 2, y: top + (row[one.at] + 0.5) * cell }));
    placeLabels(overlay, wanted, 40, SIZE);
  };
}

// The wheel with Ctrl zooms all drawings together, and dragging moves them.
function zoomTogether(svgs) {
  const [, , width, height] = svgs[0].getAttribute("viewBox").split(" ").map(Number);
  let [left, top, scale] = [0, 0, 1];
  const show = () => {
    [left, top] = [Math.max(0, Math.min(left, width * (1 - scale))), Math.max(0, Math.min(top, height * (1 - scale)))];
    for (const svg of svgs) svg.setAttribute("viewBox", `${left} ${top} ${width * scale} ${height * scale}`);
  };
  for (const svg of svgs) {
    svg.onwheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const box = svg.getBoundingClientRect(), next = Math.min(1, Math.max(0.05, scale * (event.deltaY > 0 ? 1.2 : 1 / 1.2)));
      left += ((event.clientX - box.left) / box.width) * width * (scale - next);
      top += ((event.clientY - box.top) / box.height) * height * (scale - next);
      scale = next;
      show();
    };
    svg.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      const unit = (width * scale) / svg.getBoundingClientRect().width;
      left -= event.movementX * unit, top -= event.movementY * unit;
      show();
    };
  }
}
