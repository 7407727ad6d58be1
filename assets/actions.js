// Buttons that change something on the server: uploads, jobs and removal.
(() => {
  const firetail = (window.firetail ??= {});
  const queryOf = (address) => new URL(address, location.href).searchParams;

  firetail.toast = (text, kind = "") => {
    const toast = document.getElementById("toast");
    toast.textContent = text.replaceAll("`", "");
    toast.className = kind;
  };

  // Not fetch, which cannot report an upload's progress.
  const post = (address, query, file) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", `${address}?${query}`);
      request.responseType = "json";
      request.upload.onprogress = ({ loaded, total }) => {
        if (file) firetail.toast(`Sending ${file.name}: ${Math.round((100 * loaded) / total)}%`);
      };
      request.onerror = () => reject(new Error("The server did not answer. Is Firetail still running?"));
      request.onload = () => {
        if (request.status === 200) resolve(request.response.go);
        else reject(new Error(request.response?.error ?? `The server refused this (status ${request.status}).`));
      };
      request.send(file);
    });

  async function act(button, work) {
    if (button.ariaBusy) return;
    button.ariaBusy = "true"; // a disabled button would lose the focus
    try {
      const address = await work();
      firetail.toast("");
      if (address && new URL(address, location.href).href !== location.href) firetail.go(address);
      else firetail.redraw();
    } catch (error) {
      firetail.toast(error.message, "failure");
    } finally {
      button.ariaBusy = null;
    }
  }

  async function send(button, files, action = button.dataset.upload) {
    const limit = Number(button.dataset.limit);
    if (files.reduce((bytes, file) => bytes + file.size, 0) > limit) {
      throw new Error(`That is over the limit of ${Math.round(limit / 1e6).toLocaleString()} MB for an upload.`);
    }
    let address = firetail.addressWith({});
    for (const [index, file] of files.entries()) {
      const query = queryOf(address);
      query.set("file", file.name);
      query.set("more", files.length - index - 1);
      address = await post(action, query, file);
    }
    return address;
  }

  // The box keeps its text if the server refuses it, so that it can be corrected.
  function sendText(button) {
    const box = button.previousElementSibling.querySelector("textarea");
    act(button, async () => {
      const address = await send(button, [new File([box.value], "pasted table.txt")], button.dataset.paste);
      box.value = "";
      return address;
    });
  }

  document.addEventListener("input", (event) => {
    const button = event.target.closest(".paste")?.nextElementSibling;
    if (button && event.inputType === "insertFromPaste") sendText(button);
  });

  document.addEventListener("click", (event) => {
    firetail.toast("");
    if (event.target.matches("[data-paste]")) sendText(event.target);
    const button = event.target.closest("[data-post], [data-upload]");
    if (button?.dataset.upload) {
      const chooser = Object.assign(document.createElement("input"), { type: "file" });
      chooser.multiple = button.dataset.several === "1";
      chooser.onchange = () => act(button, () => send(button, [...chooser.files]));
      chooser.click();
    } else if (button && (!button.dataset.confirm || confirm(button.dataset.confirm))) {
      act(button, () => post(button.dataset.post, queryOf(firetail.addressWith({}))));
    }
  });
})();
