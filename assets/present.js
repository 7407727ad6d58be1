// The tour's full screen and keys.
(() => {
  const firetail = (window.firetail ??= {});
  const TURNS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, End: Infinity, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -Infinity };
  const part = (name) => document.querySelector(`.page-present [data-${name}]`);
  const isPlain = (event) => !(event.altKey || event.ctrlKey || event.metaKey);

  // From the address and not from the step on screen, so that a press counts while the last is still being drawn.
  function turn(by) {
    const count = Number(part("steps").dataset.steps);
    const within = (step) => Math.min(Math.max(step, 1), count);
    const asked = within(Number(new URLSearchParams(location.search).get("step")) || 1);
    if (within(asked + by) !== asked) firetail.go(firetail.addressWith({ step: within(asked + by) }), true);
  }

  function onClick(event) {
    if (!isPlain(event) || event.shiftKey) return;
    // Where full screen is refused, the tour still fills the window.
    if (event.target.closest("[data-present]")) document.documentElement.requestFullscreen?.().catch(() => {});
    const way = event.target.closest("[data-turn]");
    if (!way) return;
    event.preventDefault();
    event.stopPropagation();
    turn(Number(way.dataset.turn));
  }
  document.addEventListener("click", onClick, { capture: true });

  document.addEventListener("keydown", (event) => {
    if (!part("steps") || !isPlain(event)) return;
    if (event.key === "Escape") part("leave").click();
    if (!(event.key in TURNS)) return;
    event.preventDefault();
    turn(TURNS[event.key]);
  });
  // In full screen, the browser keeps Escape for itself.
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || part("leave")?.click());
  let wasTouring = false;
  addEventListener("firetail:drawn", () =>
    setTimeout(() => {
      if (wasTouring && !part("steps") && document.fullscreenElement) document.exitFullscreen();
      wasTouring = Boolean(part("steps"));
    }),
  );
})();
