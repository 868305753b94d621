// The photos that go with a report.

import { photoFiles } from "../lib/device.js";
import { h } from "../lib/dom.js";
import { keepPhoto, readyPhoto } from "../lib/photos.js";
import { button } from "./widgets.js";

export function photoList(initial = []) {
  const ids = new Set();
  const node = h("ul.photos", { "aria-label": "写真" });
  const changed = () => node.dispatchEvent(new Event("input", { bubbles: true }));

  async function show(id) {
    ids.add(id);
    const image = h("img", { alt: "添える写真", onload: () => URL.revokeObjectURL(image.src) });
    const drop = () => {
      ids.delete(id);
      item.remove();
      changed();
      readyPhoto(id).then(() => photoFiles.remove(id));
    };
    const item = h("li", image, button("外す", drop, { class: "plain" }));
    node.append(item);
    const file = await readyPhoto(id);
    if (file) image.src = URL.createObjectURL(file);
  }

  function adder(label, attributes) {
    const take = ({ target }) => {
      [...target.files].map(keepPhoto).forEach(show);
      target.value = "";
      changed();
    };
    const chooser = h("input.unseen", { type: "file", accept: "image/*", onchange: take, ...attributes });
    return h("label.button", { class: attributes.capture && "touch-only" }, label, chooser);
  }

  initial.forEach(show);
  const adders = [adder("＋写真", { multiple: true }), adder("＋カメラで撮る", { capture: "environment" })];
  return { node, adders, ids: () => [...ids] };
}
