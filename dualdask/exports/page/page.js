// Ties the parts together: the chosen set, its colours, the search and the marked members.
const state = { at: 0, view: null, picked: null, showMarks: [], memberLines: [], overview: { lines: [], marks: [] }, showChosen: () => {} };

const query = () => byId("search").value.trim().toLowerCase();
const nodeMatches = (node) => [nameOf(node), data.ids[node]].some((text) => text.toLowerCase().includes(query()));
const isAskedFor = (set) => query() === `${data.noun} ${set.label}`;

// The page of a division is about all its sets, so it does not wait for the layout of a large one.
const DRAWN_UNASKED = 300;

function choose(at, isAskedToDraw = false) {
  const set = data.sets[at], isDrawn = HAS_EDGES && (!data.division || isAskedToDraw || set.size <= DRAWN_UNASKED);
  for (const part of document.querySelectorAll(".of-drawing")) part.hidden = !isDrawn;
  byId("draw").hidden = isDrawn || !HAS_EDGES;
  state.showMarks = [];
  Object.assign(state, { at, view: isDrawn ? prepared(set) : null, picked: null });
  const k = set.k ? `k = ${set.k}, ` : "", term = termOf(set) && `, rich in ${termOf(set)}`;
  byId("heading").textContent = `${capital(data.noun)} ${set.label}: ${k}${set.size.toLocaleString("en")} nodes${term}`;
  const tested = ["q", "stability"].filter((name) => name in set).map((name) => `${name} = ${Number(set[name].toPrecision(2))}`);
  const hub = set.hub === null ? [] : [`Its hub is ${set.hub}, the member most strongly tied to the others`];
  byId("about").textContent = [...hub, ...(tested.length ? [`In the trials, ${tested.join(" and ")}`] : [])].map((text) => `${text}.`).join(" ");
  byId("terms").replaceChildren();
  if (set.terms.length) table(byId("terms"), ["enriched term", "members in it", "q"], set.terms.map((t) => [t.label, t.shared, t.q]));
  if (isDrawn) showDrawn(set);
  else listFirstMembers(set);
  state.showChosen(at);
  markSets();
}

function listFirstMembers(set) {
  const rows = set.members.map((node, at) => [...(data.names ? [nameOf(node)] : []), data.ids[node], ...(set.hub === null ? [] : [set.strength[at]])]);
  state.memberLines = table(byId("members"), [...(data.names ? ["name"] : []), "id", ...(set.hub === null ? [] : ["strength"])], rows);
  byId("partial").textContent = rows.length < set.size ? `Only its ${HAS_EDGES || set.hub !== null ? "strongest" : "first"} ${whole(rows.length)} members are listed.` : "";
  markMembers();
}

function showDrawn(set) {
  byId("view").value = state.view.isHairball ? "matrix" : "drawing";
  const schemes = ["sub-module", ...(set.terms.length ? ["term"] : []), "role"], before = byId("colour").value;
  byId("colour").replaceChildren(...schemes.map((name) => new Option(name)));
  byId("colour").value = schemes.includes(before) ? before : schemes.at(-2);
  if (data.bound) {
    byId("bounded").hidden = false;
    byId("gap").textContent = `Density ${short(set.density)}, against an upper bound of ${short(data.bound)}`;
    byId("reached").style.width = `${(100 * set.density) / data.bound}%`;
  }
  table(byId("statistics"), ["layer", ...data.statistics], set.statistics.map((row, n) => [data.layers[n], ...row]));
  listMembers(set);
  draw();
}

function listMembers(set) {
  const titles = [...(data.names ? ["name"] : []), "id", "role", "sub-module", set.hub === null ? `${SIDES.at(-1)} weight` : "strength", ...SIDES.map((side) => `${side} neighbours`)];
  const rows = set.members.map((node, at) => [
    ...(data.names ? [nameOf(node)] : []),
    data.ids[node], roleOf(set, at), state.view.group[at] + 1, set.strength[at], ...SIDES.map((side) => set.degrees[side][at]),
  ]);
  state.memberLines = table(byId("members"), titles, rows, pick);
}

// Returns the name of each colour, and for each member the position of its own, or -1.
function colouring({ set, size, group }) {
  if (byId("colour").value === "term") {
    // The smallest term that holds a member says most about it.
    const terms = [...set.terms].sort((a, b) => a.shared - b.shared);
    const own = set.members.map((node) => set.terms.indexOf(terms.find((term) => term.nodes.includes(node))));
    return [set.terms.map((term) => term.label), own];
  }
  const roles = ["member", "connector", "included"];
  if (byId("colour").value === "role") return [roles, range(size).map((at) => roles.indexOf(roleOf(set, at)))];
  return [PALETTE.map((_, at) => `sub-module ${at + 1}`), group];
}

function draw() {
  const { view } = state, [names, own] = colouring(view), isMatrix = byId("view").value === "matrix";
  const colours = own.map((at) => PALETTE[at] || GREY), roles = new Set(range(view.size).map((at) => roleOf(view.set, at)));
  byId("networks").replaceChildren();
  state.showMarks = SIDES.map((side) => (isMatrix ? drawMatrix : drawNetwork)(view, side, colours, pick));
  zoomTogether([...byId("networks").querySelectorAll("svg")]);
  byId("key").replaceChildren();
  const entries = names.map((name, at) => ["\u25CF", PALETTE[at], name]).filter((_, at) => own.includes(at));
  if (colours.includes(GREY)) entries.push(["\u25CF", GREY, "other"]);
  if (roles.has("connector") && !isMatrix) entries.push(["\u25A0", "#222", "connector"]);
  if (roles.has("included") && !isMatrix) entries.push(["\u25C6", "#222", "included"]);
  for (const [sign, colour, name] of entries) {
    const entry = html(byId("key"), "span");
    html(entry, "b", `${sign} `).style.color = colour;
    entry.append(name);
  }
  byId("help").textContent = `${isMatrix ? "A dot is an edge between a row and a column." : "Click a node to see its edges."} Ctrl and the wheel zoom.`;
  const cuts = view.size < view.set.size ? [`the ${view.size.toLocaleString("en")} strongest of its ${view.set.size.toLocaleString("en")} nodes`] : [];
  for (const side of isMatrix ? [] : SIDES.filter((one) => view.edges[one].length > MOST_LINES)) {
    cuts.push(`the heaviest ${MOST_LINES.toLocaleString("en")} of ${view.edges[side].length.toLocaleString("en")} ${side} edges`);
  }
  byId("partial").textContent = cuts.length ? `Only part of this ${data.noun} is shown: ${cuts.join("; ")}.` : "";
  markMembers();
}

function pick(at) {
  state.picked = state.picked === at ? null : at;
  markMembers();
}

function markMembers() {
  const { members } = data.sets[state.at];
  const marked = new Set(range(members.length).filter((at) => at === state.picked || (query() && nodeMatches(members[at]))));
  for (const show of state.showMarks) show(marked);
  state.memberLines.forEach((line, at) => line.classList.toggle("selected", marked.has(at)));
}

// Returns the sets that fit the search, after hiding or fading the others.
function markSets() {
  const fitting = data.ids.map((_, node) => !query() || nodeMatches(node));
  const fits = data.sets.map((set) => isAskedFor(set) || set.members.some((node) => fitting[node]) || set.terms.some((term) => term.label.toLowerCase().includes(query())));
  state.overview.lines.forEach((line, at) => {
    line.hidden = !fits[at];
    line.classList.toggle("selected", at === state.at);
  });
  for (const mark of state.overview.marks) {
    const at = Number(mark.dataset.at);
    mark.setAttribute("fill-opacity", fits[at] ? 0.85 : 0.12);
    mark.setAttribute("stroke", at === state.at ? "#000" : "#fff");
    mark.setAttribute("stroke-width", at === state.at ? 2.5 : 0.6);
  }
  return range(fits.length).filter((at) => fits[at]);
}

function search() {
  const found = markSets();
  byId("matches").textContent = query() ? `in ${found.length.toLocaleString("en")} of ${data.sets.length.toLocaleString("en")} ${data.nouns}` : "";
  if (found.length && !found.includes(state.at)) choose(found[0]);
  else markMembers();
}

byId("notes").textContent = data.notes;
byId("drawn").hidden = byId("search").hidden = !data.sets.length;
byId("overview").hidden = data.sets.length < 2;
if (data.sets.length > 1) state.overview = drawOverview(choose);
if (data.division) state.showChosen = drawDivision(choose);
if (data.sets.length) choose(0);
byId("view").onchange = byId("colour").onchange = draw;
byId("draw").onclick = () => choose(state.at, true);
byId("search").oninput = search;
document.body.dataset.ready = "yes";
