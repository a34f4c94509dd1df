"use strict";
// Users' text is only ever set as textContent, or drawn on a canvas.
var page = (() => {
  const LABELLED = 40;
  const element = (id) => document.getElementById(id);
  const data = JSON.parse(element("data").textContent);
  const model = (name) => Bokeh.documents.map((d) => d.get_model_by_name(name)).find(Boolean);
  const short = (value) => Number(value.toPrecision(6));

  function choose(index) {
    const set = data.sets[index];
    if (!set) return;
    element("chooser").value = index;
    element("partial").textContent = set.note;
    drawNodes(set);
    for (const layer of ["physical", "conceptual"]) drawEdges(set, layer);
    listMembers(set);
    if (data.bound) {
      element("bounded").hidden = false;
      element("gap").textContent =
        `Density ${short(set.density)}, against an upper bound of ${short(data.bound)}`;
      element("reached").style.width = `${(100 * set.density) / data.bound}%`;
    }
  }

  function drawNodes(set) {
    const { name, role, x, y, links, alike, weight } = set;
    const dot = Math.max(5, Math.min(13, 110 / Math.sqrt(name.length)));
    const size = role.map((own) => (own === "included" ? 18 : dot));
    const labelled = (at) => name.length <= LABELLED || role[at] === "included";
    const label = name.map((own, at) => (labelled(at) ? own.slice(0, 20) : ""));
    model("nodes").selected.indices = [];
    model("nodes").data = { name, role, x, y, links, alike, weight, size, label };
    for (const axis of ["x", "y"]) model(axis).setv({ start: -1.2, end: 1.2 });
  }

  function drawEdges(set, layer) {
    if (!model(layer)) return;
    const ends = [0, 1].map((side) => set[layer].filter((_, at) => at % 2 === side));
    const [x0, x1, y0, y1] = [set.x, set.y].flatMap((axis) => ends.map((e) => e.map((n) => axis[n])));
    const alpha = Math.max(0.08, Math.min(0.6, 9 / Math.sqrt(x0.length)));
    model(layer).data = { x0, y0, x1, y1, alpha: x0.map(() => alpha) };
  }

  function listMembers(set) {
    element("rows").replaceChildren();
    set.name.forEach((name, at) => {
      const row = element("rows").insertRow();
      const links = model("physical") ? set.links[at] : "";
      for (const cell of [name, set.role[at], short(set.weight[at]), set.alike[at], links]) {
        row.insertCell().textContent = cell;
      }
      row.onclick = () => {
        model("nodes").selected.indices = row.classList.contains("selected") ? [] : [at];
      };
    });
  }

  function markRows(indices) {
    const chosen = new Set(indices);
    [...element("rows").rows].forEach((row, at) => row.classList.toggle("selected", chosen.has(at)));
  }

  async function start() {
    element("drawn").hidden = !data.sets.length;
    data.sets.forEach((set, at) => element("chooser").add(new Option(set.title, at)));
    element("chooser").onchange = (event) => choose(Number(event.target.value));
    for (const item of data.items) await Bokeh.embed.embed_item(item);
    choose(0);
    document.body.dataset.ready = "yes";
  }

  start();
  return { choose, markRows, model };
})();
