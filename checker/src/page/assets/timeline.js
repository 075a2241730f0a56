// The timeline: a lane for each thread, the witness, the order, and the model's states.

function describeScope(timeline) {
  const shown = timeline.operations.length;
  const witness = timeline.operations.filter((op) => op.witness).length;
  const all = counted(timeline.total, "operation");
  return [
    shown === timeline.total ? `All ${all}.` : `${shown} of ${all} are shown.`,
    timeline.partition &&
      `The failure's key has ${timeline.partition.toLocaleString("en")}; ` +
        "other keys cannot affect it, and are left out.",
    witness < timeline.witness && `${witness} of the witness's ${timeline.witness} are shown.`,
    timeline.model &&
      !timeline.ordered &&
      !timeline.proven &&
      timeline.operations.some((op) => !op.pending) &&
      "No order was found within the limits.",
    !timeline.model && "The test has no declared model, so no order or state is drawn.",
  ]
    .filter(Boolean)
    .join(" ");
}

function describeStanding(op, timeline) {
  const standing = [];
  if (op.place) {
    standing.push(
      `number ${op.place.toLocaleString("en")} of ` +
        `${timeline.ordered.toLocaleString("en")} in the order`,
    );
  } else if (op.stuck) {
    standing.push(
      timeline.proven
        ? "the first error: no legal order gets past its return"
        : "the search for an order gave up at its return",
    );
  } else if (op.excused) {
    standing.push("the contract leaves it out");
  } else if (op.elsewhere) {
    standing.push("has no bearing on the failure");
  } else if (timeline.ordered) {
    standing.push("not in the order");
  }
  if (op.witness) standing.push(op.culprit ? "the witness's culprit" : "in the witness");
  if (op.pending) standing.push("it never returned");
  return standing.join("; ");
}

function inspect(panel, op, timeline) {
  const entry = (name, ...content) => [html("dt", {}, name), html("dd", {}, content)];
  const code = (text) => html("code", {}, text);
  const standing = describeStanding(op, timeline);
  panel.replaceChildren(
    ...entry("operation", code(op.text), `, thread ${op.thread}, line ${op.line}`),
    ...(standing ? entry("standing", standing) : []),
    ...(op.before
      ? entry(op.place ? "state before" : "state where the order ends", code(op.before))
      : []),
    ...(op.after ? entry("state after", code(op.after)) : []),
  );
}

function drawLegend(operations) {
  const key = (flag, text) =>
    operations.some((op) => op[flag]) && html("span", {class: `op ${flag}`}, text);
  return html(
    "p",
    {class: "note legend"},
    operations.some((op) => op.place) && html("span", {class: "order-key"}, "●─● the order"),
    key("witness", "◆ witness"),
    key("error", "✗ error"),
    key("unordered", "not in the order"),
    key("elsewhere", operations.some((op) => op.excused) ? "left out" : "another key"),
    "Arrow keys move among the operations.",
  );
}

// Returns the section, what to do once it is on the page, and a way to mark one operation.
function showTimeline(timeline) {
  const operations = timeline.operations;
  const stuck = operations.find((op) => op.stuck);
  const order = operations.filter((op) => op.place).sort((a, b) => a.place - b.place);
  for (const op of operations) {
    op.pending = op.ret === undefined;
    op.error = op.culprit || (op.stuck && timeline.proven);
    op.unordered = Boolean(timeline.ordered || stuck) && !op.place && !op.elsewhere;
  }
  const witness = operations.filter((op) => op.witness).sort((a, b) => a.call - b.call);
  const target =
    (timeline.proven && stuck) || operations.find((op) => op.culprit) || stuck || witness.at(-1);
  const layout = {...placeAcross(timeline, order), ...placeDown(operations, target)};
  let selected = target ?? order[0] ?? layout.rows[0][0];

  const panel = html("dl", {class: "panel inspector", "aria-live": "polite"});
  const canvas = html("div", {class: "canvas"});
  const names = html("div", {class: "lanes"});
  const frame = html("div", {class: "frame timeline", tabindex: -1}, names, canvas);
  const reveal = (op, across) =>
    scrollFrame(
      frame,
      names.offsetWidth + (op.stuck ? op.right : (op.point ?? op.left)),
      op.top,
      across,
    );
  const select = (op) => {
    selected.bar.tabIndex = -1;
    (selected = op).bar.tabIndex = 0;
    inspect(panel, op, timeline);
  };
  const go = (op) => {
    if (!op) return;
    select(op);
    op.bar.focus({preventScroll: true});
    reveal(op);
    frame.scrollIntoView({block: "nearest"});
  };

  canvas.style.cssText = `width: ${layout.width}px; height: ${layout.height}px`;
  for (const lane of layout.lanes) {
    names.append(
      html(
        "div",
        {class: "lane", style: `height: ${lane.rows.length * ROW}px`},
        /^-?\d+$/.test(lane.thread) ? `thread ${lane.thread}` : lane.thread,
      ),
    );
    canvas.append(html("div", {class: "rule", style: `top: ${lane.rows[0][0].top - 6}px`}));
  }
  for (const op of layout.rows.flat()) {
    const {witness, error, pending, elsewhere, unordered} = op;
    op.bar = html(
      "button",
      {
        class: classes("op", {witness, error, pending, elsewhere, unordered}),
        style: `left: ${op.left}px; top: ${op.top}px; width: ${op.right - op.left}px`,
        tabindex: -1,
      },
      html("span", {}, labelOf(op)),
    );
    op.bar.addEventListener("click", () => select(op));
    op.bar.addEventListener("mouseenter", () => inspect(panel, op, timeline));
    op.bar.addEventListener("mouseleave", () => inspect(panel, selected, timeline));
    canvas.append(op.bar);
  }
  canvas.append(drawOverlay(order, stuck, layout, timeline.proven));

  const along = (list, by) => list[list.indexOf(selected) + by];
  const nearestIn = (row) =>
    row?.reduce((best, op) =>
      Math.abs(op.left - selected.left) < Math.abs(best.left - selected.left) ? op : best,
    );
  onKeys(frame, {
    ArrowLeft: () => go(along(layout.rows[selected.row], -1)),
    ArrowRight: () => go(along(layout.rows[selected.row], 1)),
    ArrowUp: () => go(nearestIn(layout.rows[selected.row - 1])),
    ArrowDown: () => go(nearestIn(layout.rows[selected.row + 1])),
    Home: () => go(layout.rows[selected.row][0]),
    End: () => go(layout.rows[selected.row].at(-1)),
  });
  const tools = html(
    "div",
    {class: "tools"},
    html("h2", {}, "Timeline"),
    target && command(timeline.proven ? "First error" : "Error", "e", () => go(target)),
    witness.length &&
      command("Next in the witness", "w", () => go(along(witness, 1) ?? witness[0])),
    order.length && [
      command("Back along the order", "p", () =>
        go(selected.place ? along(order, -1) : order.at(-1)),
      ),
      command("Forward", "n", () => go(along(order, 1) ?? stuck)),
    ],
  );
  return {
    section: html(
      "section",
      {id: "timeline"},
      tools,
      frame,
      panel,
      drawLegend(operations),
      html("p", {class: "note"}, describeScope(timeline)),
    ),
    start() {
      canvas.style.setProperty("--lanes", `${names.offsetWidth + 6}px`);
      select(selected);
      reveal(selected, 0.75);
    },
    mark(index) {
      for (const op of operations) op.bar.classList.toggle("current", op.index === index);
    },
  };
}
