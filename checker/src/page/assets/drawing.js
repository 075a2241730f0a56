// The snapshot that broke an invariant: a tree, the levels of a list, or an array.

const MARGIN = 16;

function nodeLabel(node) {
  return (node.offending ? "✗ " : "") + node.label;
}

// Each subtree has a strip of its own, with its root in the middle. An edge to a node that already
// has its place is `extra`.
function placeTree(nodes, edges, height) {
  for (const node of nodes) node.children = [];
  const pointedAt = new Set(edges.map((edge) => edge.to));
  let left = MARGIN;
  for (const root of [...nodes.filter((node, i) => i === 0 || !pointedAt.has(node)), ...nodes]) {
    if (root.y !== undefined) continue;
    root.y = MARGIN;
    const reached = [root];
    for (const node of reached) {
      for (const edge of edges.filter((each) => each.from === node)) {
        edge.extra = edge.to.y !== undefined;
        if (edge.extra) continue;
        edge.to.y = node.y + height + 30;
        node.children.push(edge.to);
        reached.push(edge.to);
      }
    }
    const below = (node) => node.children.reduce((sum, child) => sum + child.span, 0);
    for (const node of [...reached].reverse()) node.span = Math.max(node.width + 12, below(node));
    root.x = left + root.span / 2;
    for (const node of reached) {
      let x = node.x - below(node) / 2;
      for (const child of node.children) child.x = (x += child.span) - child.span / 2;
    }
    left += root.span;
  }
  return [];
}

// Returns the rows' names, as elements.
function placeGrid(nodes, drawing, height) {
  const apart = drawing.layout === "levels" ? 30 : 0;
  // Columns come as digits, because they may be keys of 64 bits.
  const columns = [...new Set(nodes.map((node) => node.column))].sort(
    (a, b) => a.length - b.length || (a < b ? -1 : 1),
  );
  const rows = [...new Set(nodes.map((node) => node.row))].sort((a, b) => a - b);
  const top = (row) => MARGIN + rows.indexOf(row) * (height + (apart || 8));
  let left = MARGIN + Math.max(0, ...drawing.rows.map(textWidth));
  for (const column of columns) {
    const members = nodes.filter((node) => node.column === column);
    const width = Math.max(...members.map((node) => node.width));
    for (const node of members) Object.assign(node, {width, x: left + width / 2, y: top(node.row)});
    left += width + apart;
  }
  return rows.map((row) =>
    svg("text", {class: "faint", x: 8, y: top(row) + height / 2 + 4}, drawing.rows[row]),
  );
}

// From the side of one node to the side of the other. An edge that would run through nodes, or on
// top of another edge, bends.
function drawEdge({from, to, label, extra}, nodes, height, arrow) {
  let [x1, y1, x2, y2] = [from.x, from.y + height, to.x, to.y];
  let [bendX, bendY] = [extra ? 40 : 0, 0];
  if (from.y > to.y) {
    [y1, y2] = [from.y, to.y + height];
  } else if (from.y === to.y) {
    const between = (node) => node.y === from.y && node.x > from.x && node.x < to.x;
    if (to.x > from.x && !nodes.some(between)) {
      [x1, x2] = [from.x + from.width / 2, to.x - to.width / 2];
      y1 = y2 = from.y + height / 2;
    } else {
      y1 = y2 = to.x > from.x ? from.y : from.y + height;
      [x1, x2, bendX, bendY] = [x1 - 8, x2 + 8, 0, to.x > from.x ? -26 : 26];
    }
  }
  const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
  const path = svg("path", {
    class: classes("edge", {extra}),
    d: `M${x1} ${y1}Q${x + bendX} ${y + bendY} ${x2} ${y2}`,
  });
  if (arrow || extra) path.setAttribute("marker-end", "url(#arrow)");
  return [
    path,
    label &&
      svg("text", {class: "edge-label faint", x: x + bendX / 2, y: y + bendY / 2 + 4}, label),
  ];
}

function drawNode(node, height, rounded) {
  const {offending, removed, x, y, width} = node;
  return svg(
    "g",
    {class: classes("node", {offending, removed, vacant: !node.label})},
    svg("rect", {x: x - width / 2, y, width, height, rx: rounded ? 5 : 0}),
    svg("text", {class: "label", x, y: y + 18}, nodeLabel(node)),
    node.note && svg("text", {class: "faint", x, y: y + 33}, node.note),
  );
}

function showDrawing(drawing) {
  const nodes = drawing.nodes;
  const edges = drawing.edges.map(([from, to, label]) => ({
    from: nodes[from],
    to: nodes[to],
    label,
  }));
  const height = nodes.some((node) => node.note) ? 40 : 27;
  for (const node of nodes) {
    node.width = Math.max(
      28,
      textWidth(nodeLabel(node)) + 14,
      (textWidth(node.note) * 11) / 13 + 12,
    );
  }
  const tree = drawing.layout === "tree";
  const names = tree ? placeTree(nodes, edges, height) : placeGrid(nodes, drawing, height);
  const offenders = nodes.filter((node) => node.offending);
  const picture = svg(
    "svg",
    {
      width: Math.max(...nodes.map((node) => node.x + node.width / 2)) + 2 * MARGIN,
      height: Math.max(...nodes.map((node) => node.y)) + height + 2 * MARGIN,
      role: "img",
      "aria-label":
        `A snapshot of ${counted(drawing.total, "node")}. Offending: ` +
        (offenders.map((node) => `${node.label} ${node.note}`).join(", ") || "none"),
    },
    svg(
      "marker",
      {
        id: "arrow",
        viewBox: "0 0 8 8",
        refX: 8,
        refY: 4,
        markerWidth: 8,
        markerHeight: 8,
        orient: "auto",
      },
      svg("path", {d: "M0 0L8 4L0 8z"}),
    ),
    names,
    edges.flatMap((edge) => drawEdge(edge, nodes, height, !tree)),
    [...nodes.filter((node) => !node.offending), ...offenders].map((node) =>
      drawNode(node, height, drawing.layout !== "array"),
    ),
  );
  const frame = html("div", {class: "frame snapshot", tabindex: 0}, picture);
  const start = () =>
    scrollFrame(frame, (offenders[0] ?? nodes[0]).x, (offenders[0] ?? nodes[0]).y);
  const jump = () => {
    frame.focus();
    start();
  };
  const notes = [
    drawing.caption,
    offenders.length && "✗ marks the offending node.",
    nodes.some((node) => node.removed) && "A dashed node is marked as removed.",
    nodes.length < drawing.total &&
      `The nearest ${nodes.length} of ${counted(drawing.total, "node")} are shown.`,
  ];
  return {
    section: html(
      "section",
      {id: "snapshot"},
      html(
        "div",
        {class: "tools"},
        html("h2", {}, "Snapshot"),
        offenders.length && command("Offending node", "o", jump),
      ),
      frame,
      html("p", {class: "note"}, notes.filter(Boolean).join(" ")),
    ),
    start,
  };
}
