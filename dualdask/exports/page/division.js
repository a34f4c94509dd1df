// Sets that divide a network: their sizes, their levels as a tree, and what has changed.
const division = data.division;
const placeOf = new Map(data.sets.map((set, at) => [set.label, at]));
const BRANCHES_AT_ONCE = 100;
const MARKED = 60; // more bars or dots than this would be too narrow to click

// Returns the function that shows which set is chosen.
function drawDivision(choose) {
  byId("division").hidden = false;
  byId("left-out").textContent = division.notes;
  if (division.changes) listChanges(choose);
  const showInTree = drawTree(choose), showInMatrices = division.matrices ? drawMatrices(choose) : () => {};
  byId("to-chosen").onclick = () => byId("drawn").scrollIntoView();
  return (at) => {
    byId("to-chosen").textContent = `See the members of ${data.noun} ${data.sets[at].label}`;
    showInTree(at);
    showInMatrices(at);
  };
}

// A set's label: a button that chooses it, if the page has that set.
function setLink(parent, number, choose, text = String(number)) {
  if (!placeOf.has(number)) return html(parent, "span", text);
  const link = Object.assign(html(parent, "button", text), { className: "link" });
  link.onclick = (event) => (event.preventDefault(), choose(placeOf.get(number)));
  return link;
}

// Bars for a few sets. For many, one curve on logarithmic axes, with a dot for each of the first.
function drawSizes() {
  const [left, right, top, bottom] = [62, 505, 15, 385], { count, sizes } = division, largest = sizes[0][0];
  const svg = figure(byId("map"), `Sizes: ${counted(count, data.noun, data.nouns)}, largest first`, 520, 430);
  const hasBars = count <= MARKED && count === data.sets.length, step = (right - left) / count;
  const x = (rank) => (hasBars ? left + step * (rank - 0.5) : left + 8 + ((right - left - 16) * Math.log(rank)) / Math.log(count));
  const y = (size) => bottom - (bottom - top) * (hasBars ? size / largest : Math.log(size) / Math.log(Math.max(2, largest)));
  const half = Math.round(largest / 2);
  for (const size of hasBars ? new Set([0, half, largest]) : logTicks(1, largest)) {
    shape(svg, "path", { d: `M${left} ${y(size)}H${right}`, stroke: "#e3e6e9" });
    label(svg, left - 5, y(size) + 4, whole(size), { "text-anchor": "end" });
  }
  const ticks = hasBars ? range(count).filter((at) => at % Math.ceil(count / 20) === 0).map((at) => at + 1) : logTicks(1, count);
  for (const rank of ticks) label(svg, x(rank), bottom + 16, hasBars ? data.sets[rank - 1].label : whole(rank), { "text-anchor": "middle" });
  label(svg, (left + right) / 2, bottom + 36, hasBars ? data.noun : "rank by size (both axes are logarithmic)", { "text-anchor": "middle" });
  label(svg, 0, 0, "nodes", { "text-anchor": "middle", transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` });
  if (!hasBars) {
    let before = 0;
    const points = sizes.flatMap(([size, sets]) => [[x(before + 1), y(size)], [x((before += sets)), y(size)]]);
    shape(svg, "polyline", { points: points.join(" "), stroke: PALETTE[0], "stroke-width": 2, fill: "none" });
  }
  return data.sets.slice(0, MARKED).map((set, at) => {
    const common = { fill: PALETTE[0], "data-at": at };
    const mark = hasBars
      ? shape(svg, "rect", { x: x(at + 1) - 0.42 * step, y: y(set.size), width: 0.84 * step, height: bottom - y(set.size), ...common })
      : shape(svg, "circle", { cx: x(at + 1), cy: y(set.size), r: 4, ...common });
    shape(mark, "title", {}, `${capital(data.noun)} ${set.label}: ${counted(set.size, "node")}. ${termOf(set)}`);
    return mark;
  });
}

// Both ends, and the powers of ten that have room between them.
function logTicks(low, high) {
  const [from, to] = [Math.log10(low), Math.log10(high)], room = (to - from) / 8;
  const powers = range(Math.ceil(to - from) + 1).map((at) => Math.ceil(from) + at).filter((power) => power > from + room && power < to - room);
  const spaced = powers.filter((_, at) => at % Math.ceil(powers.length / 6) === 0);
  return [...new Set([low, ...spaced.map((power) => 10 ** power), high])];
}

// The whole network, as the root of its levels. `count` includes the parts that the page lacks.
const ROOT = (() => {
  if (!division.levels.length) return null;
  const size = division.sizes.reduce((sum, [nodes, sets]) => sum + nodes * sets, 0);
  const root = { level: -1, size, count: division.levels[0].count, parts: [] };
  let above = [root];
  division.levels.forEach(({ groups }, level) => {
    above = groups.map(([number, size, parent, count]) => {
      const group = { level, number, size, count, parts: [] };
      above[parent].parts.push(group);
      return group;
    });
  });
  return root;
})();

// The answer's own sets under a group, in the order of the tree.
const setsUnder = (group) => (group.level === division.level ? [group] : group.parts.flatMap(setsUnder));

function drawTree(choose) {
  if (!ROOT) return () => {};
  byId("levels").hidden = false;
  const counts = division.levels.map(({ count }, at) => `level ${at + 1} has ${whole(count)}${at === division.level ? " (the answer)" : ""}`);
  if (counts.length === 1) {
    byId("level-counts").textContent = `The answer has only one level: the ${data.nouns} above.`;
    return () => {};
  }
  byId("level-counts").textContent = `From coarse to fine: ${counts.join(", ")}. Open a group to see its parts.`;
  let chosen;
  const mark = (line) => line.classList.toggle("selected", Number(line.dataset.label) === chosen);

  function branch(parent, group) {
    const holder = html(parent, group.count ? "details" : "div"), line = html(holder, group.count ? "summary" : "div");
    line.className = "branch";
    const bar = Object.assign(html(line, "span"), { className: "share" });
    html(bar, "span").style.width = `${(100 * group.size) / ROOT.parts[0].size}%`;
    const isSet = group.level === division.level, set = isSet && data.sets[placeOf.get(group.number)];
    if (isSet) {
      setLink(line, group.number, choose, `${capital(data.noun)} ${group.number}`);
      line.dataset.label = group.number;
      mark(line);
    } else line.append(`Group ${group.number} of level ${group.level + 1}`);
    const parts = group.count ? ` in ${counted(group.count, "part")}` : "", term = set && termOf(set) ? `, rich in ${termOf(set)}` : "";
    line.append(`: ${counted(group.size, "node")}${parts}${term}`);
    holder.addEventListener("toggle", () => branches(html(holder, "div"), group, 0), { once: true });
  }

  function branches(parent, group, start) {
    const stop = start + BRANCHES_AT_ONCE;
    for (const part of group.parts.slice(start, stop)) branch(parent, part);
    if (stop < group.parts.length) {
      const more = html(parent, "button", `Show more of the other ${whole(group.count - stop)}`);
      more.onclick = () => (more.remove(), branches(parent, group, stop));
    } else if (group.parts.length < group.count) {
      const nodes = group.parts.reduce((left, part) => left - part.size, group.size);
      html(parent, "p", `Left out: ${counted(group.count - group.parts.length, "small part")} with ${counted(nodes, "node")}. labels.parquet has all.`).className = "note";
    }
  }

  branches(byId("tree"), ROOT, 0);
  return (at) => {
    chosen = data.sets[at].label;
    byId("tree").querySelectorAll("[data-label]").forEach(mark);
  };
}

function listChanges(choose) {
  const { kept, nodes_kept, events } = division.changes;
  byId("changes").hidden = false;
  html(byId("changes"), "p", `Kept their labels: ${counted(kept, data.noun, data.nouns)} and ${counted(nodes_kept, "node")}.`);
  for (const [kind, { count, first }] of Object.entries(events)) {
    const line = html(byId("changes"), "p");
    html(line, "b", `${capital(kind)}: `);
    first.forEach((event, at) => {
      if (at) line.append(", ");
      setLink(line, event.label ?? event, choose);
      for (const word of ["into", "off"].filter((own) => event[own])) line.append(` ${word} `), setLink(line, event[word], choose);
    });
    if (!count) line.append("none");
    if (count > first.length) line.append(` and ${whole(count - first.length)} more, which result.json lists`);
  }
}
