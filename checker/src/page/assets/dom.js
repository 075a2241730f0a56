// Builds elements. A string only ever becomes a text node, so no text can turn into markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// classes("op", {witness: true, pending: false}) is "op witness".
function classes(base, flags) {
  return [base, ...Object.keys(flags).filter((name) => flags[name])].join(" ");
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text) {
  ruler.font = "bold " + getComputedStyle(document.body).getPropertyValue("--mono");
  return Math.ceil(ruler.measureText(text).width);
}

function unmodified(event) {
  return !event.ctrlKey && !event.metaKey && !event.altKey;
}

// Keys that work while the focus is inside `node`.
function onKeys(node, actions) {
  node.addEventListener("keydown", (event) => {
    if (!unmodified(event) || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

// A button whose key works anywhere on the page.
function command(label, key, action) {
  const button = html("button", {"aria-keyshortcuts": key}, label, html("kbd", {}, key));
  button.addEventListener("click", action);
  return button;
}

// Scrolls only `frame`, and not the page, to put the point `across` its width.
function scrollFrame(frame, x, y, across = 0.5) {
  frame.scrollTo(x - frame.clientWidth * across, y - frame.clientHeight / 2);
}
