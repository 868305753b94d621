// Photos are made small enough for a bad line before they leave the device. Drawing one anew also drops its GPS tag.

import { newId, photoFiles } from "./device.js";

const LONGER_SIDE = 1600;
const QUALITY = 0.7;
const shrinking = new Map();

async function shrunk(file) {
  const image = await createImageBitmap(file);
  const scale = Math.min(1, LONGER_SIDE / Math.max(image.width, image.height));
  const canvas = document.createElement("canvas");
  Object.assign(canvas, { width: Math.round(image.width * scale), height: Math.round(image.height * scale) });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const blob = await new Promise((done) => canvas.toBlob(done, "image/jpeg", QUALITY));
  return blob ? new File([blob], `${file.name.replace(/\.\w+$/, "")}.jpg`, { type: blob.type }) : file;
}

/** Gives its id at once. A picture that this browser cannot open is kept as it is. */
export function keepPhoto(file) {
  const id = newId();
  const kept = shrunk(file)
    .catch(() => file)
    .then((small) => photoFiles.set(id, small));
  shrinking.set(id, kept);
  return id;
}

export async function readyPhoto(id) {
  await shrinking.get(id);
  return photoFiles.get(id);
}
