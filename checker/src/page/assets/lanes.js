// Places a timeline's operations. Only the order of events is kept, not their distance: each lies
// as far left as the events before it, and the label of the operation that it ends, allow.

const ROW = 42;
const TOP = 22;
const STEP = 8;

function labelOf(op) {
  const characters = [...op.text];
  const text =
    characters.length <= 44
      ? op.text
      : characters.slice(0, 24).join("") + "…" + characters.slice(-19).join("");
  return (op.error ? "✗ " : op.witness ? "◆ " : "") + text + (op.pending ? " (pending)" : "");
}

function skipLabel(count) {
  return `${count.toLocaleString("en")} not shown`;
}

// Gives each operation its left, right and point. Returns the width, and the breaks.
function placeAcross(timeline, order) {
  const events = Array.from({length: timeline.events}, () => ({calls: [], ends: [], points: []}));
  for (const op of timeline.operations) {
    events[op.call].calls.push(op);
    if (!op.pending) events[op.ret].ends.push(op);
  }
  // An operation takes effect just after the latest call among it and those before it.
  let latest = 0;
  for (const op of order) events[(latest = Math.max(latest, op.call))].points.push(op);

  const breaks = [];
  let x = 4;
  const addBreak = (count) => {
    if (!count) return;
    const width = textWidth(skipLabel(count));
    breaks.push({x: x + STEP + width / 2, count});
    x += STEP + width;
  };
  const endOfLabel = (op) => op.left + textWidth(labelOf(op)) + 20;
  for (const {calls, ends, points} of events) {
    addBreak(calls.reduce((sum, op) => sum + (op.skipped ?? 0), 0));
    x = Math.max(x + STEP, ...ends.map(endOfLabel));
    for (const op of calls) op.left = x;
    for (const op of ends) op.right = x;
    for (const op of points) op.point = x += STEP + 2;
  }
  addBreak(timeline.skippedAtEnd);
  const pending = timeline.operations.filter((op) => op.pending);
  const width = Math.max(x + 48, ...pending.map(endOfLabel));
  for (const op of pending) op.right = width;
  return {width, breaks};
}

// A lane for each thread. It has a second row only where the thread's operations touch in time, or
// one of them stays pending. Gives each operation its row and top.
function placeDown(operations, focus) {
  const byThread = new Map();
  for (const op of [...operations].sort((a, b) => a.left - b.left || a.right - b.right)) {
    if (!byThread.has(op.thread)) byThread.set(op.thread, []);
    const rows = byThread.get(op.thread);
    const row = rows.find((each) => each.at(-1).right < op.left);
    if (row) row.push(op);
    else rows.push([op]);
  }
  // Where the lanes cannot all be seen at once, the witness's come first, and then those that are
  // busy nearest to the focus.
  const remoteness = (op) =>
    op.witness || op.stuck
      ? -1
      : Math.max(op.pending ? 200 : 0, op.left - focus.right, focus.left - op.right);
  const rank = (rows) =>
    byThread.size > 10 && focus ? Math.min(...rows.flat().map(remoteness)) : 0;
  const lanes = [...byThread]
    .map(([thread, rows]) => ({thread, rows, rank: rank(rows)}))
    .sort((a, b) => a.rank - b.rank || a.thread.localeCompare(b.thread, "en", {numeric: true}));
  const rows = lanes.flatMap((lane) => lane.rows);
  rows.forEach((row, number) => {
    for (const op of row) Object.assign(op, {row: number, top: TOP + number * ROW + 6});
  });
  return {lanes, rows, height: TOP + rows.length * ROW};
}

// The order's line, the breaks, and the mark where the order ends.
function drawOverlay(order, stuck, {width, height, breaks}, proven) {
  const y = (op) => op.top + 27;
  const links = order.slice(1).map((op, i) =>
    svg("path", {
      class: classes("order", {leap: op.place !== order[i].place + 1}),
      d: `M${order[i].point} ${y(order[i])}L${op.point} ${y(op)}`,
    }),
  );
  const points = order.map((op) =>
    svg("circle", {class: "point", cx: op.point, cy: y(op), r: 4.5}),
  );
  const upright = (x, line, text, label) => [
    svg("line", {class: line, x1: x, x2: x, y1: TOP - 4, y2: height}),
    svg("text", {class: text, x, y: 14, "text-anchor": "middle"}, label),
  ];
  return svg(
    "svg",
    {width, height, "aria-hidden": true},
    links,
    points,
    breaks.flatMap(({x, count}) => upright(x, "break", "faint", skipLabel(count))),
    stuck && upright(stuck.right + 2, "stop", "alarm", proven ? "first error" : "gave up"),
  );
}
