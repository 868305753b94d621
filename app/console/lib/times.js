// Times are always shown and typed in JST, whatever the device is set to.

const JST_OFFSET = 9 * 3_600_000;
const MINUTE = 60_000;

let skew = 0;

/** The hub's time. A device whose clock is wrong must not stamp reports with it. */
export const now = () => Date.now() + skew;

export function setNow(moment) {
  skew = new Date(moment).getTime() - Date.now();
}

const shifted = (moment) => new Date(new Date(moment).getTime() + JST_OFFSET);

/** The value of a datetime-local input. The hub reads a time without an offset as JST. */
export const inputTime = (moment = now()) => shifted(moment).toISOString().slice(0, 16);

/** The same for a time that the hub gave (its seconds are kept), or that was typed (it is left as it is). */
export const editableTime = (text) =>
  /[+Z]/.test(text)
    ? shifted(text)
        .toISOString()
        .slice(0, 23)
        .replace(/(:00)?\.000$/, "")
    : text;

/** A time that is missing is said to be so, and never shown as 1970. */
const worded = (format) => (moment) => (Number.isNaN(new Date(moment ?? NaN).getTime()) ? "日時不明" : format(moment));

export const clock = worded((moment) => inputTime(moment).slice(11));

export const day = worded((moment) => `${shifted(moment).getUTCMonth() + 1}/${shifted(moment).getUTCDate()}`);

export const dayAndTime = worded((moment) => {
  const year = shifted(moment).getUTCFullYear();
  return `${year === shifted(now()).getUTCFullYear() ? "" : `${year}/`}${day(moment)} ${clock(moment)}`;
});

export const fullDay = worded((moment) => {
  const date = shifted(moment);
  const weekday = "日月火水木金土"[date.getUTCDay()];
  return `${date.getUTCFullYear()}年${date.getUTCMonth() + 1}月${date.getUTCDate()}日（${weekday}）`;
});

/** 「12分前」, 「あと3時間」. */
export const relative = worded((moment) => {
  const distance = now() - new Date(moment).getTime();
  const minutes = Math.floor(Math.abs(distance) / MINUTE);
  if (minutes < 1) return "いま";
  const hours = Math.floor(minutes / 60);
  const span = hours < 1 ? `${minutes}分` : hours < 48 ? `${hours}時間` : `${Math.floor(hours / 24)}日`;
  return distance > 0 ? `${span}前` : `あと${span}`;
});

/** At most `count` round JST times between two instants, for a chart's axis. */
export function roundTimes(from, to, count) {
  const steps = [1, 5, 10, 30, 60, 180, 360, 720, 1440, 2880, 10080].map((minutes) => minutes * MINUTE);
  const week = steps.at(-1);
  const step = steps.find((size) => (to - from) / size <= count) ?? Math.ceil((to - from) / count / week) * week;
  const times = [];
  for (let at = Math.ceil((from + JST_OFFSET) / step) * step - JST_OFFSET; at <= to; at += step) times.push(at);
  return times;
}
