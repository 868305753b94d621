// Every report leaves by the outbox: it is stored on the device first, and sent in order until the hub has answered.
//
// An item is {id, incident, step, body, area, numberIsProposed, photos, typedAt, state}. Its state goes from "waiting"
// to "sent", with the `receipt`, or to "refused", with the `problem`.

import { request, upload } from "./api.js";
import { newId, outgoing, photoFiles } from "./device.js";
import { redraw, refresh } from "./live.js";
import { readyPhoto } from "./photos.js";
import { pathOf } from "./session.js";
import { now } from "./times.js";

const ANSWER_TIME = 30_000;
const RETRY_EVERY = 10_000;
const NUMBERS_TRIED = 20;
const WORTH_REPEATING = [401, 408, 429];

export const outboxItems = () => outgoing.all().sort((a, b) => a.typedAt - b.typedAt);

/** An item that has been taken out meanwhile, in this tab or another, stays out. */
function update(id, changes) {
  const item = outgoing.get(id);
  if (item) outgoing.set(id, { ...item, ...changes });
  redraw();
}

const isPassing = (problem) => !problem.status || problem.status >= 500 || WORTH_REPEATING.includes(problem.status);

/** The same body under the same key, however often: the hub stores it once. */
async function post({ id, incident, step, body }) {
  const response = await request(pathOf(incident, step), {
    method: "POST",
    headers: { "Content-Type": "application/json", "Idempotency-Key": `${id}-${body.number ?? 0}` },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(ANSWER_TIME),
  });
  return response.json();
}

/** A colleague may have used the number that the console proposed. One that a person typed is never changed. */
async function postUnderFreeNumber(item, tries = NUMBERS_TRIED) {
  try {
    return { receipt: await post(item), body: item.body };
  } catch (problem) {
    if (problem.code !== "report_conflict" || !item.numberIsProposed || tries === 0) throw problem;
    const body = { ...item.body, number: Number(item.body.number) + 1 };
    update(item.id, { body });
    return postUnderFreeNumber({ ...item, body }, tries - 1);
  }
}

async function sendReports() {
  for (let item; (item = outboxItems().find(({ state }) => state === "waiting")); ) {
    try {
      const { receipt, body } = await postUnderFreeNumber(item);
      const { number, as_of, figures } = body; // what the receipt repeats; no name stays on the device
      update(item.id, { state: "sent", receipt, body: { number, as_of, figures }, draft: null });
      refresh();
    } catch (problem) {
      // Those behind it are held up too, and must not look as if they were on their way.
      const held = () => outboxItems().filter(({ state }) => state === "waiting");
      if (isPassing(problem)) return held().forEach(({ id }) => update(id, { delayed: true }));
      const { message, code, errors } = problem;
      update(item.id, { state: "refused", problem: { message, code, errors } });
    }
  }
}

async function sendPhotos() {
  for (let item; (item = outboxItems().find(({ state, photos }) => state === "sent" && photos.length)); ) {
    const [id, ...photos] = item.photos;
    let photoProblem = item.photoProblem;
    try {
      const file = await readyPhoto(id);
      const body = new FormData();
      if (file) body.append("file", file);
      else photoProblem = "端末に残っていない写真があります。";
      if (file) await upload(pathOf(item.incident, "reports", item.receipt.id, "attachments"), {}, body);
    } catch (problem) {
      if (isPassing(problem)) return;
      photoProblem = problem.message;
    }
    update(item.id, { photos, photoProblem });
    await photoFiles.remove(id);
  }
}

/** A call made while `work` runs shares that run. */
function oneAtATime(work) {
  let running = null;
  return () => (running ??= work().finally(() => (running = null)));
}

const flushReports = oneAtATime(sendReports);
const flushPhotos = oneAtATime(sendPhotos);

/** Ends when the reports have been tried. Photos follow on their own, so that no report waits for one. */
export async function flush() {
  await flushReports();
  flushPhotos();
}

export function enqueue(item) {
  const id = newId();
  outgoing.set(id, { ...item, id, typedAt: now(), state: "waiting" });
  return id;
}

export function keepSending() {
  for (const event of ["online", "sokuho:contact", "sokuho:signed-in"]) addEventListener(event, flush);
  addEventListener("storage", ({ key }) => key?.startsWith("sokuho.outbox") && redraw());
  setInterval(flush, RETRY_EVERY);
  flush();
}
