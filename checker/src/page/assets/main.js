// Shows one report at a time.

const data = JSON.parse(document.getElementById("data").textContent);
const MARKS = {fault: "✗", error: "!", unknown: "?", pass: "✓"};

function showReport(report) {
  const timeline = report.timeline && showTimeline(report.timeline);
  const parts = [
    report.drawing && showDrawing(structuredClone(report.drawing)),
    timeline,
    report.trace && showTrace(report.trace, timeline?.mark ?? (() => {})),
  ].filter(Boolean);
  document.title = `${report.title}: ${report.verdict}`;
  const main = document.querySelector("main");
  main.replaceChildren();
  fill(main, {}, [
    html(
      "h1",
      {},
      html("span", {class: `verdict ${report.tone}`}, `${MARKS[report.tone]} ${report.verdict}`),
      " ",
      report.title,
    ),
    html("pre", {class: "summary"}, report.summary),
    parts.map((part) => part.section),
    report.transcript &&
      html(
        "details",
        {},
        html("summary", {}, "The report as text"),
        html("pre", {}, report.transcript),
      ),
  ]);
  for (const part of parts) part.start();
}

if (data.reports.length > 1) {
  const chooser = html(
    "select",
    {},
    data.reports.map((report) =>
      html("option", {}, `${MARKS[report.tone]} ${report.title}: ${report.verdict}`),
    ),
  );
  chooser.addEventListener("change", () => showReport(data.reports[chooser.selectedIndex]));
  fill(document.querySelector("nav"), {}, [
    html("label", {}, `${counted(data.reports.length, "file")}, the worst first: `, chooser),
    data.leftOut &&
      ` ${data.leftOut.toLocaleString("en")} more, none worse than these, are left out.`,
  ]);
}

document.addEventListener("keydown", (event) => {
  if (!unmodified(event) || event.target instanceof HTMLSelectElement) return;
  const buttons = [...document.querySelectorAll("[aria-keyshortcuts]")];
  buttons.find((button) => button.getAttribute("aria-keyshortcuts") === event.key)?.click();
});

showReport(data.reports[0]);
