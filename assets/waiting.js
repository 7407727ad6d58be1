// While a page or a job is slow to come, show what the server is doing. If the server has gone, say so.
(() => {
  const firetail = (window.firetail ??= {});
  const POLL_MILLISECONDS = 500;
  const QUIET_MILLISECONDS = 1500; // before a slow page is asked after
  const panel = document.getElementById("waiting");
  const unanswered = document.getElementById("unanswered");
  const { root } = document.body.dataset;
  const ask = (address) => fetch(root + address).then((response) => response.json());
  let turn = 0; // each request and each reply ends the polling before it

  function later(poll, milliseconds) {
    const began = turn;
    setTimeout(() => began === turn && poll(() => began === turn), milliseconds);
  }

  async function followPage(isCurrent) {
    const { text } = await ask(`waiting/${firetail.tab}`).catch(() => ({}));
    if (!isCurrent()) return;
    panel.hidden = !text;
    panel.querySelector("span").textContent = text ?? "";
    later(followPage, POLL_MILLISECONDS);
  }

  async function followJobs(isCurrent) {
    for (const progress of document.querySelectorAll("[data-job]")) {
      const { markup } = await ask(`progress/${progress.dataset.job}`).catch(() => ({}));
      if (!isCurrent()) return;
      if (!markup) return firetail.redraw();
      progress.innerHTML = markup;
    }
    later(followJobs, POLL_MILLISECONDS);
  }

  function begin(isUnanswered) {
    turn += 1;
    panel.hidden = true;
    unanswered.hidden = !isUnanswered;
  }

  addEventListener("firetail:asked", () => {
    begin(false);
    later(followPage, QUIET_MILLISECONDS);
  });
  addEventListener("firetail:drawn", () => {
    if (firetail.isLoading()) return;
    begin(false);
    if (document.querySelector("[data-job]")) later(followJobs, POLL_MILLISECONDS);
  });
  addEventListener("firetail:unanswered", () => begin(true));

  document.addEventListener("click", (event) => {
    const wish = event.target.closest("[data-waiting]")?.dataset.waiting;
    if (wish === "cancel") fetch(`${root}waiting/${firetail.tab}/cancel`, { method: "POST" });
    else if (wish === "again") firetail.redraw();
    else if (wish === "back") history.back();
  });
})();
