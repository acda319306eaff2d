// On a phone, a figure's labels are too small to read. A tap shows the figure at its full size.
addEventListener("DOMContentLoaded", () => {
  const view = Object.assign(document.createElement("dialog"), { className: "enlarged" });
  view.innerHTML = "<button>Close</button><div><img></div>";
  view.addEventListener("click", () => view.close());

  for (const image of document.querySelectorAll("article img:not(a img)")) {
    const button = Object.assign(document.createElement("button"), { className: "enlarge" });
    image.replaceWith(button);
    button.append(image);
    button.addEventListener("click", () => {
      Object.assign(view.querySelector("img"), { src: image.src, alt: image.alt });
      document.body.append(view);
      view.showModal();
    });
  }
});
