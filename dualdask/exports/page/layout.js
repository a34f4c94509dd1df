// Sub-modules and positions. An edge is [one, other, weight], with its ends counted from 0.

// Each node's sub-module, by Louvain's method for modularity. They count from the largest.
function subModules(size, edges) {
  let group = range(size);
  for (let count = size; ; ) {
    const moved = localMoves(count, edges);
    const numbers = new Map([...new Set(moved)].map((own, at) => [own, at]));
    if (numbers.size === count) break;
    group = group.map((own) => numbers.get(moved[own]));
    edges = edges.map(([one, other, weight]) => [numbers.get(moved[one]), numbers.get(moved[other]), weight]);
    count = numbers.size;
  }
  const sizes = range(size).fill(0);
  for (const own of group) sizes[own]++;
  const rank = new Map(range(size).sort((a, b) => sizes[b] - sizes[a]).map((own, at) => [own, at]));
  return group.map((own) => rank.get(own));
}

function localMoves(size, edges) {
  const around = range(size).map(() => []);
  const strength = new Float64Array(size);
  let total = 0;
  for (const [one, other, weight] of edges) {
    if (one !== other) around[one].push([other, weight]), around[other].push([one, weight]);
    strength[one] += weight, strength[other] += weight, total += 2 * weight;
  }
  const group = range(size), volume = strength.slice();
  for (let pass = 0, moved = true; moved && pass < 12; pass++) {
    moved = false;
    for (let node = 0; node < size; node++) {
      const own = group[node], to = new Map([[own, 0]]);
      for (const [other, weight] of around[node]) to.set(group[other], (to.get(group[other]) || 0) + weight);
      volume[own] -= strength[node];
      let best = -Infinity;
      for (const [other, weight] of to) {
        const gain = weight - (volume[other] * strength[node]) / (total || 1);
        if (gain > best + 1e-9) best = gain, group[node] = other;
      }
      volume[group[node]] += strength[node];
      moved ||= group[node] !== own;
    }
  }
  return group;
}

// Positions from 0 to 1, by Fruchterman and Reingold's forces. Edges inside a group pull harder.
function forceLayout(size, edges, group) {
  const x = new Float64Array(size), y = new Float64Array(size), degree = new Float64Array(size);
  const order = range(size).sort((a, b) => group[a] - group[b]);
  order.forEach((node, at) => {
    const angle = (2 * Math.PI * at) / size, radius = 0.5 + 0.5 * ((at * 0.618) % 1);
    x[node] = radius * Math.cos(angle), y[node] = radius * Math.sin(angle);
  });
  for (const [one, other, weight] of edges) degree[one] += weight, degree[other] += weight;
  const steps = size > 400 ? 70 : 200, space = 2 / Math.sqrt(size);
  for (let step = 0; step < steps; step++) {
    const fx = x.map((own) => -0.9 * own), fy = y.map((own) => -0.9 * own);
    for (let a = 0; a < size; a++) {
      for (let b = 0; b < a; b++) {
        const dx = x[a] - x[b], dy = y[a] - y[b], push = (0.5 * space * space) / (dx * dx + dy * dy + 1e-6);
        fx[a] += dx * push, fy[a] += dy * push, fx[b] -= dx * push, fy[b] -= dy * push;
      }
    }
    for (const [a, b, weight] of edges) {
      const dx = x[a] - x[b], dy = y[a] - y[b];
      const pull = ((group[a] === group[b] ? 5 : 0.6) * weight) / Math.sqrt(degree[a] * degree[b]);
      fx[a] -= dx * pull, fy[a] -= dy * pull, fx[b] += dx * pull, fy[b] += dy * pull;
    }
    const reach = 0.25 * (1 - step / steps) ** 2;
    for (let node = 0; node < size; node++) {
      const share = Math.min(0.15, reach / (Math.hypot(fx[node], fy[node]) + 1e-9));
      x[node] += fx[node] * share, y[node] += fy[node] * share;
    }
  }
  return [x, y].map((axis) => {
    const low = Math.min(...axis), span = Math.max(...axis) - low;
    return Array.from(axis, (own) => (span > 1e-6 ? (own - low) / span : 0.5));
  });
}

// Pushes circles apart until they hardly overlap, and keeps them inside the frame.
function separate(x, y, radii, width, height) {
  for (let pass = 0; pass < 60; pass++) {
    for (let a = 0; a < x.length; a++) {
      for (let b = 0; b < a; b++) {
        const dx = x[a] - x[b] || 0.01, dy = y[a] - y[b], needed = radii[a] + radii[b] + 1;
        if (Math.abs(dx) > needed || Math.abs(dy) > needed) continue;
        const apart = Math.hypot(dx, dy), push = Math.max(0, needed - apart) / apart / 2;
        x[a] += dx * push, y[a] += dy * push, x[b] -= dx * push, y[b] -= dy * push;
      }
      x[a] = Math.min(width - radii[a] - 2, Math.max(radii[a] + 2, x[a]));
      y[a] = Math.min(height - radii[a] - 2, Math.max(radii[a] + 2, y[a]));
    }
  }
}
