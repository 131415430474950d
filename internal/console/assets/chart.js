// Shows the value that is pointed at in a chart, by mouse, touch or keyboard. Without it, a chart is a picture.
"use strict";

(() => {
  // Within this many pixels the pointer takes the most striking point, since a day has more minutes than pixels.
  const reach = 3;
  const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -30, PageUp: 30, Home: -Infinity, End: Infinity };
  const number = new Intl.NumberFormat("en").format;
  const canvasOf = (event) => event.target.closest?.(".chart .canvas");
  const canvases = () => [...document.querySelectorAll(".chart .canvas")];

  // chosen is what is being pointed at. It outlives its chart, which a live page replaces every few seconds.
  let chosen = null;

  function pointsOf(canvas) {
    const { start, seconds, points } = canvas.dataset;
    return (canvas.points ??= points.split(" ").map((point) => {
      const [offset, value, failed] = point.split(",").map(Number);
      return { at: Number(start) + offset, x: offset / seconds, value, failed };
    }));
  }

  function describe(canvas, point) {
    const time = new Date(point.at * 1000).toISOString().slice(11, "byMinute" in canvas.dataset ? 16 : 19);
    return `${time} · ${number(point.value)}${point.failed ? `, of which ${number(point.failed)} failed` : ""}`;
  }

  function nearest(canvas, distance) {
    return pointsOf(canvas).reduce((best, point) => (distance(point) < distance(best) ? point : best));
  }

  function announce(canvas, point) {
    canvas.setAttribute("aria-valuenow", pointsOf(canvas).indexOf(point));
    canvas.setAttribute("aria-valuetext", describe(canvas, point));
  }

  function clear() {
    chosen?.marker.remove();
    chosen = null;
  }

  function choose(canvas, point) {
    clear();
    const marker = Object.assign(document.createElement("div"), { className: "marker" });
    marker.append(Object.assign(document.createElement("span"), { textContent: describe(canvas, point) }));
    marker.style.setProperty("--x", Math.min(1, point.x));
    canvas.append(marker);
    announce(canvas, point);
    chosen = { canvas, point, marker, focused: canvas === document.activeElement };
  }

  function followPointer(event) {
    const canvas = canvasOf(event);
    if (!canvas) return event.type === "pointerdown" && clear();
    const box = canvas.getBoundingClientRect();
    const distance = (point) => Math.abs(box.left + point.x * box.width - event.clientX);
    const close = pointsOf(canvas).filter((point) => distance(point) <= reach);
    close.sort((a, b) => (b.failed ?? 0) - (a.failed ?? 0) || b.value - a.value || distance(a) - distance(b));
    choose(canvas, close[0] ?? nearest(canvas, distance));
  }

  function prepare() {
    for (const canvas of canvases().filter((canvas) => !canvas.role)) {
      const points = pointsOf(canvas);
      Object.assign(canvas, { role: "slider", tabIndex: 0, ariaLabel: `${canvas.dataset.title} over time` });
      Object.assign(canvas, { ariaValueMin: 0, ariaValueMax: points.length - 1 });
      announce(canvas, points.at(-1));
    }
    if (!chosen || chosen.canvas.isConnected) return;
    const { canvas: old, point, focused } = chosen;
    const fresh = canvases().find((canvas) => canvas.dataset.title === old.dataset.title);
    if (!fresh) return clear();
    if (focused) fresh.focus({ preventScroll: true });
    choose(fresh, nearest(fresh, (candidate) => Math.abs(candidate.at - point.at)));
  }

  document.addEventListener("pointermove", followPointer);
  document.addEventListener("pointerdown", followPointer);
  // A finger's value stays after it is lifted, since the finger has been covering it.
  document.addEventListener("pointerout", (event) => {
    const hasLeft = chosen && canvasOf(event) === chosen.canvas && !chosen.canvas.contains(event.relatedTarget);
    if (hasLeft && event.pointerType === "mouse" && !chosen.focused) clear();
  });
  document.addEventListener("focusin", (event) => {
    const canvas = canvasOf(event);
    if (!canvas) return clear();
    choose(canvas, chosen?.canvas === canvas ? chosen.point : pointsOf(canvas).at(-1));
  });
  document.addEventListener("keydown", (event) => {
    const canvas = canvasOf(event);
    if (event.key === "Escape") chosen?.marker.remove();
    if (!canvas || !(event.key in steps) || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const points = pointsOf(canvas);
    const index = Number(canvas.getAttribute("aria-valuenow")) + steps[event.key];
    choose(canvas, points[Math.max(0, Math.min(points.length - 1, index))]);
  });
  new MutationObserver(prepare).observe(document.body, { childList: true, subtree: true });
  prepare();
})();
