// The trace of a schedule, stepped forward and back, beside the source of the current step.

function shortLocation([, file, line], files) {
  return files[file].path ? `${files[file].path.split("/").at(-1)}:${line}` : "";
}

// The source around one frame of the step, and the whole stack to choose from.
function showSource(panel, row, files, chosen = 0) {
  const heading = html("div", {}, `Thread ${row.thread}: `, html("code", {}, row.text.trim()));
  if (row.frames.length === 0) {
    return panel.replaceChildren(
      heading,
      html("p", {class: "note"}, "This row has no source line."),
    );
  }
  const [, file, line] = row.frames[chosen];
  const {path, lines} = files[file];
  const code = html("pre", {class: "code"});
  for (let number = line - 7; number <= line + 7; ++number) {
    if (lines[number] === undefined) continue;
    code.append(
      html(
        "div",
        {class: number === line ? "current" : ""},
        `${number === line ? "▶" : " "}${String(number).padStart(4)}  ${lines[number]}`,
      ),
    );
  }
  const stack = row.frames.map((frame, i) => {
    const button = html(
      "button",
      {"aria-pressed": i === chosen},
      `${i === 0 ? "at  " : "from"} ${shortLocation(frame, files)}  ${frame[0]}`,
    );
    button.addEventListener("click", () => {
      showSource(panel, row, files, i);
      panel.querySelector("[aria-pressed=true]").focus();
    });
    return button;
  });
  const missing = path ? `${path} could not be read.` : "This code has no debug information.";
  panel.replaceChildren(
    heading,
    lines[line] === undefined ? html("p", {class: "note"}, missing) : code,
    html("div", {class: "stack"}, stack),
  );
}

// `mark` is told the index in the history of the current step's operation.
function showTrace({rows, files}, mark) {
  const threads = [...new Set(rows.map((row) => row.thread))].sort((a, b) => a - b);
  const switches = (i) => i > 0 && rows[i].thread !== rows[i - 1].thread;
  const lines = rows.map((row, i) => {
    const line = html(
      "tr",
      {class: switches(i) ? "switch" : ""},
      html("td", {}, row.step && row.step !== rows[i - 1]?.step && String(row.step)),
      threads.map((thread) => html("td", {}, thread === row.thread && row.text)),
      html("td", {}, row.frames.length && shortLocation(row.frames[0], files)),
    );
    line.addEventListener("click", () => go(i));
    return line;
  });
  const headings = ["step", ...threads.map((thread) => `thread ${thread}`), "source"];
  const frame = html(
    "div",
    {class: "frame", tabindex: 0, role: "group", "aria-label": "Steps"},
    html(
      "table",
      {},
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          headings.map((text) => html("th", {}, text)),
        ),
      ),
      html("tbody", {}, lines),
    ),
  );
  const panel = html("div", {class: "panel source", "aria-live": "polite"});
  const position = html("span", {class: "note"});

  let current = 0;
  function show(index) {
    lines[current].classList.remove("current");
    current = Math.max(0, Math.min(rows.length - 1, index));
    const line = lines[current];
    line.classList.add("current");
    const cell = line.cells[threads.indexOf(rows[current].thread) + 1];
    const hidden = cell.offsetLeft + cell.offsetWidth - frame.clientWidth;
    frame.scrollTo(
      Math.min(cell.offsetLeft, Math.max(0, hidden)),
      line.offsetTop - frame.clientHeight / 2,
    );
    position.textContent = `row ${current + 1} of ${rows.length}`;
    showSource(panel, rows[current], files);
    mark(rows[current].operation);
  }
  function go(index) {
    show(index);
    frame.scrollIntoView({block: "nearest"});
  }
  const nextSwitch = () => {
    const found = rows.findIndex((_, i) => i > current && switches(i));
    go(found < 0 ? rows.length : found);
  };
  const back = () => go(current - 1);
  const forward = () => go(current + 1);
  const first = () => go(0);
  const last = () => go(rows.length);
  onKeys(frame, {ArrowUp: back, ArrowDown: forward, Home: first, End: last});

  const tools = html(
    "div",
    {class: "tools"},
    html("h2", {}, "Trace"),
    command("First", "f", first),
    command("Step back", "k", back),
    command("Step", "j", forward),
    command("Next switch", "s", nextSwitch),
    command("Last", "l", last),
    position,
  );
  return {
    section: html("section", {id: "trace"}, tools, html("div", {class: "beside"}, frame, panel)),
    start: () => show(rows.findLastIndex((row) => row.frames.length > 0)),
  };
}
