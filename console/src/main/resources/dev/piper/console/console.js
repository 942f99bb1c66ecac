// @ts-check
// The server renders everything. This keeps the page fresh, and says so when it is not.

const INTERVAL_MILLIS = 2000;
const TIMEOUT_MILLIS = 6000;
const FRESH_MILLIS = 8000;

let latest = /** @type {Document} */ (document.cloneNode(true));
let answeredAt = Date.now();
let failed = false;
let asking = false;

/**
 * What makes a node the same one after a refresh. Nodes with equal keys are paired in order.
 * @param {Node} node
 * @returns {string}
 */
function keyOf(node) {
  return node instanceof Element ? `${node.nodeName} ${node.id || node.getAttribute("data-key")}` : node.nodeName;
}

/**
 * Changes only what differs, so that the selection, the focus and the scroll positions stay.
 * @param {Node} shown
 * @param {Node} fresh
 * @returns {void}
 */
function update(shown, fresh) {
  if (!(shown instanceof Element && fresh instanceof Element)) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    // What is folded is the reader's choice.
    if (name === "open" || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
  /** @type {Map<string, ChildNode[]>} */
  const unpaired = new Map();
  for (const child of shown.childNodes) {
    const alike = unpaired.get(keyOf(child));
    if (alike) alike.push(child);
    else unpaired.set(keyOf(child), [child]);
  }
  const children = [...fresh.childNodes].map((child) => {
    const kept = unpaired.get(keyOf(child))?.shift();
    if (kept) update(kept, child);
    return kept ?? document.importNode(child, true);
  });
  for (const gone of [...unpaired.values()].flat()) gone.remove();
  arrange(shown, children);
}

/**
 * A node that is moved loses the focus and the selection, so the others are moved around it.
 * @param {Element} parent
 * @param {ChildNode[]} children
 * @returns {void}
 */
function arrange(parent, children) {
  if (children.every((child, index) => parent.childNodes[index] === child)) return;
  const selection = getSelection();
  const inUse = selection?.isCollapsed === false ? selection.anchorNode : document.activeElement;
  const fixed = children.find((child) => child.contains(inUse));
  if (fixed) {
    fixed.before(...children.slice(0, children.indexOf(fixed)));
    fixed.after(...children.slice(children.indexOf(fixed) + 1));
    return;
  }
  children.forEach((child, index) => {
    const there = parent.childNodes[index] ?? null;
    if (there !== child) parent.insertBefore(child, there);
  });
}

/** @returns {void} */
function showSummary() {
  const summary = latest.querySelector("#summary")?.cloneNode(true);
  const shown = document.querySelector("#summary");
  const badge = summary instanceof Element ? summary.querySelector(".badge") : null;
  if (!summary || !shown || !badge) return;
  const old = failed || (!document.hidden && Date.now() - answeredAt > FRESH_MILLIS);
  if (old) {
    badge.className = "badge halted";
    badge.textContent = failed ? "No answer" : "Out of date";
  } else if (document.hidden && badge.classList.contains("ready")) {
    // A browser may stop a hidden page at any moment, so it says only what stays true.
    badge.textContent = `No trouble at ${latest.querySelector("#summary time")?.textContent}`;
  }
  update(shown, summary);
  document.title = badge.textContent + latest.title.slice(latest.title.indexOf(" · "));
  document.getElementById("offline")?.toggleAttribute("hidden", !old);
}

/** @returns {Promise<void>} */
async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(TIMEOUT_MILLIS) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const main = fresh.querySelector("main");
  const shown = document.querySelector("main");
  if (!main || !shown || !fresh.querySelector("#summary .badge")) throw new Error("The answer is not the console");
  const focused = document.activeElement;
  update(shown, main);
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
  latest = fresh;
  answeredAt = Date.now();
}

/** @returns {Promise<void>} */
async function keepFresh() {
  showSummary();
  if (asking) return;
  asking = true;
  failed = await refresh().then(() => false, () => true);
  asking = false;
  showSummary();
}

showSummary();
setInterval(keepFresh, INTERVAL_MILLIS);
document.addEventListener("visibilitychange", keepFresh);
