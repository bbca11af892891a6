"use strict";
// Times as text, and the ticks of the axis. Dates have no time zone, so all of this is in UTC.
const plan = JSON.parse(document.getElementById("data").textContent);
const dated = plan.origin !== null;
const DAY = 1440;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];

const dateOf = (time) => new Date((plan.origin + time) * 60000);
const clockText = (date) => date.toISOString().slice(11, 16);
const monthText = (date) => `${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
const dayText = (date) => `${date.getUTCDate()} ${monthText(date)}`;
const weekdayText = (date) => WEEKDAYS[date.getUTCDay()];
const numberText = (number) => String(Number(number.toFixed(3)));

function shortTime(time) {
  return dated ? dayText(dateOf(time)) : numberText(time / plan.unit);
}

function longTime(time) {
  if (!dated) return shortTime(time);
  const date = dateOf(time);
  return `${weekdayText(date)} ${dayText(date)} ${clockText(date)}`;
}

// A scale has `at`, the time of its n-th tick, and `length`, about how far apart those are.
function everyMinutes(length, label, shift = 0) {
  return { length, label, at: (n) => n * length + shift - plan.origin };
}

function everyMonths(count, label) {
  return { length: count * 30.437 * DAY, label, at: (n) => Date.UTC(1970, n * count) / 60000 - plan.origin };
}

const years = everyMonths(12, (date) => date.getUTCFullYear());
const months = everyMonths(1, monthText);
const days = everyMinutes(DAY, (date) => `${weekdayText(date)} ${dayText(date)}`);
const MONDAY = 4 * DAY;  // the first after 1970 began
// The lower scale, the pixels that its labels need, and the scale above it.
const SCALES = [
  [everyMinutes(15, clockText), 44, days],
  [everyMinutes(60, clockText), 44, days],
  [everyMinutes(240, clockText), 44, days],
  [everyMinutes(DAY, (date) => `${weekdayText(date)} ${date.getUTCDate()}`), 52, months],
  [everyMinutes(DAY, (date) => date.getUTCDate()), 20, months],
  [everyMinutes(7 * DAY, (date) => date.getUTCDate(), MONDAY), 24, months],
  [everyMonths(1, (date) => MONTHS[date.getUTCMonth()]), 32, years],
  [everyMonths(3, (date) => `Q${1 + date.getUTCMonth() / 3}`), 26, years],
  [everyMonths(120, (date) => date.getUTCFullYear()), 0, null],
];

// The upper and the lower ticks from one time to another, each as [time, label].
function ticksBetween(first, last, pixelsPerTick) {
  const list = (scale, origin, label) => {
    const ticks = [];
    for (let n = Math.floor((origin + first) / scale.length) - 1; scale.at(n) <= last; n++) {
      ticks.push([scale.at(n), label(scale.at(n))]);
    }
    return ticks;
  };
  if (dated) {
    const [lower, , upper] = SCALES.find(([scale, room]) => scale.length * pixelsPerTick >= room);
    return [upper, lower].map((scale) => (scale ? list(scale, plan.origin, (time) => scale.label(dateOf(time))) : []));
  }
  const least = Math.max(1, 70 / pixelsPerTick) / plan.unit;
  const power = 10 ** Math.floor(Math.log10(least));
  const length = plan.unit * power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  return [[], list({ length, at: (n) => n * length }, 0, shortTime).filter(([time]) => time >= plan.first)];
}
