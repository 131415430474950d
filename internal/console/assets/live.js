// Keeps the parts marked data-live up to date. Everything else works without scripts.
"use strict";

const interval = 2000;
const controls = "a, button, input, summary";

function replace(part, fresh) {
  const selection = getSelection();
  const selecting = !selection.isCollapsed && selection.containsNode(part, true);
  if (!fresh || selecting || part.matches(":active") || part.isEqualNode(fresh)) return;
  // The ticks, the keyboard's place and the tables' scrolling are carried over.
  const ticked = new Set([...part.querySelectorAll("input:checked")].map((box) => box.value));
  for (const box of fresh.querySelectorAll("[type=checkbox]")) box.checked = ticked.has(box.value);
  const target = (control) =>
    control.getAttribute("href") ?? (control.form && [control.formAction, control.form.action, control.value].join());
  const focused = part.contains(document.activeElement) && target(document.activeElement);
  const scrolled = [...part.querySelectorAll(".scroll")].map((table) => table.scrollLeft);
  part.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((table, i) => (table.scrollLeft = scrolled[i] ?? 0));
  if (focused) [...fresh.querySelectorAll(controls)].find((control) => target(control) === focused)?.focus({ preventScroll: true });
}

async function refresh() {
  const response = await fetch(location.href, { headers: { "Roadside-Refresh": "1" }, signal: AbortSignal.timeout(10000) });
  if (response.redirected) return location.reload(); // The session has ended.
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) replace(part, page.getElementById(part.id));
}

async function keepRefreshing() {
  while (document.querySelector("[data-live]")) {
    await new Promise((resolve) => setTimeout(resolve, interval));
    if (document.hidden) continue;
    document.getElementById("stale").hidden = await refresh().then(() => true, () => false);
  }
}

keepRefreshing();
