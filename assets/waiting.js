// While a page is slow to come, show what the server is doing, and offer to cancel it.
(() => {
  const firetail = ((window.dash_clientside ??= {}).firetail ??= {});
  const tab = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const panel = () => document.getElementById("waiting");
  const address = () => `${panel().dataset.root}waiting/${tab}`;
  let serial = 0, latest, timer;

  async function follow(request) {
    const reply = await fetch(address()).then((response) => response.json()).catch(() => ({}));
    if (request !== latest) return;
    panel().hidden = !reply.text;
    panel().querySelector("span").textContent = reply.text ?? "";
    if (reply.text || document.querySelector("#page[data-dash-is-loading]")) timer = setTimeout(follow, 500, request);
  }

  function watch(request) {
    latest = request;
    clearTimeout(timer);
    panel().hidden = true;
    if (request) timer = setTimeout(follow, 1500, request);
  }

  firetail.requestHooks = {
    request_pre(request) {
      if (!request.output.includes("page.children")) return;
      Object.assign(request, { tab, serial: ++serial });
      watch(request);
    },
    request_post(request) {
      if (request === latest) watch(null);
    },
  };

  document.addEventListener("click", (event) => {
    const wish = event.target.closest("[data-waiting]")?.dataset.waiting;
    if (wish === "cancel") fetch(`${address()}/cancel`, { method: "POST" });
    else if (wish === "again") dash_clientside.set_props("redraw", { data: Date.now() });
    else if (wish === "back") history.back();
  });
})();
