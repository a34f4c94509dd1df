// The table of all sets, and beside it their map, their sizes or the curve over k.
const MAPPED = 300;
const termOf = (set) => set.terms[0]?.label ?? "";

function drawOverview(choose) {
  const withTerms = data.sets.some(termOf), withHubs = data.sets[0].hub !== null;
  const own = data.figures.slice(3), changes = data.division?.changes?.of_sets;
  const figures = ["size", ...own, ...(own.includes("score") ? [] : ["density", "min_degree"])];
  const rows = data.sets.map((set, at) => [
    String(set.label),
    ...figures.map((name) => set[name]),
    ...(changes ? [changes[at]] : []),
    ...(withTerms ? [termOf(set)] : []),
    ...(withHubs ? [set.hub] : []),
    set.members.slice(0, 12).map(nameOf).join(", "),
  ]);
  const titles = [data.noun, ...figures, ...(changes ? ["change"] : []), ...(withTerms ? ["best term"] : []), ...(withHubs ? ["hub"] : []), HAS_EDGES || withHubs ? "strongest members" : "first members"];
  const lines = table(byId("sets"), titles, rows, choose);
  const marks = data.division ? drawSizes() : new Set(data.sets.map((set) => set.k)).size > 1 ? drawCurves() : drawMap();
  for (const mark of marks) mark.onclick = () => choose(Number(mark.dataset.at));
  return { lines, marks };
}

// How strongly each two of the first sets are tied: by shared members, and by edges between them.
function tiesBetween(sets) {
  const holders = data.ids.map(() => []), ties = new Map();
  sets.forEach((set, at) => set.members.forEach((node) => holders[node].length < 12 && holders[node].push(at)));
  const tie = (ones, others, weight) => {
    for (const a of ones) for (const b of others) {
      const key = Math.min(a, b) * MAPPED + Math.max(a, b);
      if (a !== b) ties.set(key, (ties.get(key) || 0) + weight / (sets[a].members.length * sets[b].members.length));
    }
  };
  for (const own of holders) tie(own, own, 2);
  const { ends } = data.edges[SIDES[0]];
  for (let at = 0; at < ends.length; at += 2) tie(holders[ends[at]], holders[ends[at + 1]], 1);
  const strongest = [...ties].sort((a, b) => b[1] - a[1]).slice(0, 3 * sets.length);
  return strongest.map(([key, weight]) => [Math.floor(key / MAPPED), key % MAPPED, Math.min(1, weight)]);
}

function drawMap() {
  const sets = data.sets.slice(0, MAPPED), [width, height] = [520, 430];
  const which = sets.length < data.sets.length ? `the first ${sets.length} ` : "the ";
  const svg = figure(byId("map"), `Map: ${which}${data.nouns}, near if they share nodes or edges`, width, height);
  const ties = tiesBetween(sets), group = subModules(sets.length, ties);
  const [x, y] = forceLayout(sets.length, ties, group).map((axis, at) => axis.map((v) => 40 + v * ([width, height][at] - 80)));
  const area = Math.min(40000, 1500 * sets.length) / sets.reduce((sum, set) => sum + set.size, 0);
  const radii = sets.map((set) => Math.max(2.5, Math.sqrt((area * set.size) / Math.PI)));
  separate(x, y, radii, width, height);
  const counts = new Map();
  for (const set of sets.filter(termOf)) counts.set(termOf(set), (counts.get(termOf(set)) || 0) + set.size);
  const terms = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
  const path = ties.map(([a, b]) => `M${x[a].toFixed(1)} ${y[a].toFixed(1)}L${x[b].toFixed(1)} ${y[b].toFixed(1)}`);
  shape(svg, "path", { d: path.join(""), stroke: "#888", "stroke-opacity": 0.3, fill: "none" });
  const marks = sets.map((set, at) => {
    const fill = PALETTE[terms.length ? terms.indexOf(termOf(set)) : group[at]] || GREY;
    const mark = shape(svg, "circle", { cx: x[at], cy: y[at], r: radii[at], fill, "data-at": at });
    shape(mark, "title", {}, `${capital(data.noun)} ${set.label}: ${set.size} nodes. ${termOf(set)}`);
    return mark;
  });
  const firsts = terms.length ? terms.map((term) => sets.findIndex((set) => termOf(set) === term)) : range(sets.length);
  const texts = firsts.map((at) => {
    const text = terms.length ? clipped(termOf(sets[at]).replace(/ \([^(]*\)$/, ""), 26) : String(sets[at].label);
    return { x: Math.max(2, x[at] - 3.3 * text.length), y: y[at], text };
  });
  placeLabels(svg, texts, terms.length ? 12 : 20, width);
  return marks;
}

function drawCurves() {
  const firsts = range(data.sets.length).filter((at) => !at || data.sets[at].k !== data.sets[at - 1].k);
  const [lowest, highest] = [firsts[0], firsts.at(-1)].map((at) => data.sets[at].k);
  return [["min_degree", "Minimum conceptual degree"], ["size", "Nodes"]].flatMap(([name, title]) => {
    const svg = figure(byId("map"), `${title} by k`, 520, 190);
    const top = Math.max(1, ...firsts.map((at) => data.sets[at][name]));
    const x = (k) => 60 + (440 * (k - lowest)) / (highest - lowest), y = (value) => 160 - (145 * value) / top;
    shape(svg, "path", { d: "M50 10V160H510", stroke: "#888", fill: "none" });
    for (const value of [0, top]) label(svg, 45, y(value) + 4, value.toLocaleString("en"), { "text-anchor": "end" });
    for (const k of [lowest, highest]) label(svg, x(k), 178, k, { "text-anchor": "middle" });
    label(svg, 280, 182, "edge connectivity k", { "text-anchor": "middle" });
    const points = firsts.map((at) => [x(data.sets[at].k), y(data.sets[at][name])]);
    shape(svg, "polyline", { points: points.join(" "), stroke: PALETTE[0], fill: "none" });
    return firsts.map((at, n) => {
      const mark = shape(svg, "circle", { cx: points[n][0], cy: points[n][1], r: 4.5, fill: PALETTE[0], "data-at": at });
      shape(mark, "title", {}, `k = ${data.sets[at].k}: ${data.sets[at][name]}`);
      return mark;
    });
  });
}
