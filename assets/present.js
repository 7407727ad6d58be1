// The tour's full screen and keys. A key follows the link that names it in `data-key`.
(() => {
  const CLICKER_KEYS = { PageDown: "ArrowRight", ArrowDown: "ArrowRight", PageUp: "ArrowLeft", ArrowUp: "ArrowLeft" };
  const isTouring = () => Boolean(document.querySelector(".page-present"));
  const follow = (key) => document.querySelector(`.page-present [data-key="${CSS.escape(key)}"]`)?.click();

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-present]") || event.ctrlKey || event.metaKey || event.shiftKey) return;
    document.documentElement.requestFullscreen?.().catch(() => {}); // where refused, the tour still fills the window
  });
  document.addEventListener("keydown", (event) => {
    if (!event.altKey && !event.metaKey) follow(CLICKER_KEYS[event.key] ?? event.key);
  });
  // In full screen, the browser keeps Escape for itself.
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || follow("Escape"));
  let wasTouring = false;
  addEventListener("firetail:drawn", () =>
    setTimeout(() => {
      if (wasTouring && !isTouring() && document.fullscreenElement) document.exitFullscreen();
      wasTouring = isTouring();
    }),
  );
})();
