// The matrix of the edges between the sets, in each layer. Rows count from 0, the largest set first.
const SHADES = [[236, 243, 250], [107, 174, 214], [8, 48, 107]], AGAINST_CHANCE = [[33, 102, 172], [232, 232, 232], [178, 24, 43]];
const MOST_TIMES = 30; // the scale ends at this many times more, or less, than chance
const cellOf = (a, b) => (Math.max(a, b) * (Math.max(a, b) + 1)) / 2 + Math.min(a, b);

// The colour at a share of the way through three.
function blend(colours, share) {
  const along = 2 * Math.max(0, Math.min(1, share || 0)), from = Math.min(1, Math.floor(along));
  return colours[from].map((own, at) => Math.round(own + (colours[from + 1][at] - own) * (along - from)));
}

// Each measure of a pair of sets. Chance keeps each set's weight, as modularity does.
function measuresOf(matrix, rows) {
  const edges = (a, b) => matrix.edges[cellOf(a, b)], weight = (a, b) => (matrix.weight ?? matrix.edges)[cellOf(a, b)];
  const arcs = (a, b) => (a === b ? 2 : 1) * weight(a, b);
  const volumes = range(rows + 1).map((a) => range(rows + 1).reduce((sum, b) => sum + arcs(a, b), 0));
  const total = volumes.reduce((sum, own) => sum + own);
  return { edges, weight, chance: (a, b) => (edges(a, b) ? (arcs(a, b) / volumes[a]) * (total / volumes[b]) : 0) };
}

function drawMatrices(choose) {
  const rows = Math.round((Math.sqrt(8 * division.matrices[0].edges.length + 1) - 3) / 2);
  const layers = division.matrices.map((matrix) => ({ name: matrix.layer, ...measuresOf(matrix, rows) }));
  const counts = [...[20, 60].filter((count) => count < rows), rows];
  byId("between").hidden = false;
  byId("rows").append(...counts.map((count) => new Option(count < division.count ? `the largest ${count} of ${whole(division.count)}` : `all ${count}`, count)));
  byId("rows").value = rows;
  if (!division.matrices.some((matrix) => matrix.weight)) byId("measure").querySelector("[value=weight]").remove();
  let chosen = 0, shows = [];
  const redraw = () => {
    const count = Number(byId("rows").value), { order, blocks } = inOrderOfTree(count);
    byId("matrices").replaceChildren();
    byId("cell").textContent = `Point at a cell to read it.${blocks.length ? " Frames mark the groups of level 1." : ""}`;
    shows = layers.map((layer) => drawBetween(layer, byId("measure").value, order, blocks, choose));
    for (const show of shows) show(chosen);
  };
  byId("rows").onchange = byId("measure").onchange = redraw;
  redraw();
  return (at) => {
    chosen = at;
    for (const show of shows) show(at);
  };
}

// The first sets, with those of one coarser group side by side, and the length of each such block.
function inOrderOfTree(count) {
  if (!ROOT || !division.level) return { order: range(count), blocks: [] };
  const groups = ROOT.parts.map((group) => setsUnder(group).map((set) => placeOf.get(set.number)).filter((at) => at < count));
  return { order: [...new Set([...groups.flat(), ...range(count)])], blocks: groups.map((own) => own.length).filter(Boolean) };
}

function scaleOf(measure, values) {
  const [least, most] = values.reduce(([low, high], own) => (own > 0 ? [Math.min(low, own), Math.max(high, own)] : [low, high]), [Infinity, 0]);
  const isChance = measure === "chance", [low, high] = isChance ? [1 / MOST_TIMES, MOST_TIMES] : most ? [least, most] : [1, 1];
  return {
    share: (value) => (high > low ? Math.log(value / low) / Math.log(high / low) : 1),
    colours: isChance ? AGAINST_CHANCE : SHADES,
    ticks: isChance ? [[low, `\u2264 1/${MOST_TIMES}`], [1, "as by chance"], [high, `\u2265 ${MOST_TIMES}`]] : logTicks(low, high).map((own) => [own, measure === "edges" ? whole(own) : short(own)]),
    title: `${isChance ? "times the weight that chance gives" : measure}, on a logarithmic scale`,
  };
}

function drawLegend(svg, scale, left, top) {
  const width = 360, steps = 72;
  for (const at of range(steps)) {
    shape(svg, "rect", { x: left + (at * width) / steps, y: top, width: width / steps + 0.5, height: 12, fill: `rgb(${blend(scale.colours, at / (steps - 1))})` });
  }
  for (const [value, text] of scale.ticks) label(svg, left + width * scale.share(value), top + 26, text, { "text-anchor": "middle" });
  label(svg, left, top - 6, scale.title);
  shape(svg, "rect", { x: left + width + 50, y: top, width: 12, height: 12, fill: "#fff", stroke: "#888" });
  label(svg, left + width + 67, top + 11, "no edge");
}

function drawBetween(layer, measure, order, blocks, choose) {
  const margin = 46, length = SIZE - margin - 10, size = order.length, cell = length / size;
  const svg = figure(byId("matrices"), `${capital(layer.name.replace("_", " "))} edges between ${data.nouns}`, SIZE, SIZE + 56);
  const values = order.flatMap((a) => order.map((b) => layer[measure](a, b))), scale = scaleOf(measure, values);
  const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size }), pixels = new ImageData(size, size);
  values.forEach((value, at) => pixels.data.set(value ? [...blend(scale.colours, scale.share(value)), 255] : [255, 255, 255, 255], 4 * at));
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  const square = (start, cells) => ({ x: margin + start * cell, y: margin + start * cell, width: cells * cell, height: cells * cell });
  const image = shape(svg, "image", { href: canvas.toDataURL(), ...square(0, size), style: "image-rendering: pixelated; cursor: pointer" });
  const outline = { fill: "none", "pointer-events": "none" };
  shape(svg, "rect", { ...square(0, size), ...outline, stroke: GREY });
  blocks.reduce((start, cells) => (shape(svg, "rect", { ...square(start, cells), ...outline, stroke: "#444", "stroke-width": 0.7 }), start + cells), 0);
  order.forEach((at, place) => {
    if (place % Math.ceil(14 / cell)) return;
    const middle = margin + (place + 0.5) * cell + 4, text = data.sets[at].label;
    label(svg, margin - 4, middle, text, { "text-anchor": "end" });
    if (textWidth(String(text)) + 4 < cell) label(svg, middle - 4, margin - 6, text, { "text-anchor": "middle" });
    else label(svg, 0, 0, text, { transform: `translate(${middle} ${margin - 4}) rotate(-90)` });
  });
  drawLegend(svg, scale, margin, SIZE + 18);

  const pairAt = (event) => {
    const box = image.getBoundingClientRect();
    const shares = [(event.clientY - box.top) / box.height, (event.clientX - box.left) / box.width];
    return shares.map((share) => order[Math.max(0, Math.min(size - 1, Math.floor(share * size)))]);
  };
  image.onclick = (event) => choose(pairAt(event)[0]);
  image.onpointermove = (event) => {
    const [a, b] = pairAt(event), [one, other] = [a, b].map((at) => data.sets[at].label);
    const where = a === b ? `Inside ${one}` : `Between ${one} and ${other}`;
    byId("cell").textContent = `${where}: ${counted(layer.edges(a, b), `${layer.name} edge`)} of weight ${short(layer.weight(a, b))}, ${short(layer.chance(a, b))} times what chance gives.`;
  };
  const band = shape(svg, "rect", { x: margin, width: length, height: cell, ...outline, stroke: PALETTE[1], "stroke-width": 1.5 });
  return (at) => {
    band.setAttribute("y", margin + order.indexOf(at) * cell);
    band.setAttribute("visibility", order.includes(at) ? "visible" : "hidden");
  };
}
