// Actual over expected for any selection of cells. explorer.py describes the data.

import { plot, whenNear } from "charts";
import { fillTable, readData, saveCsv } from "tables";

const MAX_SHOWN_GROUPS = 200;

/** Byar's limit for a Poisson mean, as `_poisson_limit` in macros/statistics.sql. `side` is -1 or 1. */
function poissonLimit(deaths, z, side) {
  const count = side > 0 ? deaths + 1 : deaths;
  return count > 0 ? count * Math.max(1 - 1 / (9 * count) + (side * z) / (3 * Math.sqrt(count)), 0) ** 3 : 0;
}

/** The ratio and its limits, as `_ratio` there. By amounts, one death stands for `variance / expected` of money. */
function ratioWithLimits({ actual, expected, variance }, z) {
  if (!(expected > 0)) return [NaN, NaN, NaN];
  const unit = variance / expected;
  const limit = (side) => (unit > 0 ? (poissonLimit(actual / unit, z, side) * unit) / expected : NaN);
  return [actual / expected, limit(-1), limit(1)];
}

/** Sums the cells that pass every filter: in all, and for each combination of the levels of `groupBy`. */
function sumCells(measures, filters, groupBy) {
  const empty = (codes) => ({ codes, exposure: 0, actual: 0, expected: 0, variance: 0 });
  const total = empty([]);
  const groups = new Map();
  for (const [cell, expected] of measures.expected.entries()) {
    if (expected === null || !filters.every(({ codes, kept }) => kept[codes[cell]])) continue;
    const codes = groupBy.map((dimension) => dimension.codes[cell]);
    const key = codes.join();
    if (!groups.has(key)) groups.set(key, empty(codes));
    for (const sums of [total, groups.get(key)]) {
      for (const name in measures) sums[name] += measures[name][cell];
    }
  }
  const inOrder = (one, other) => one.codes.map((code, place) => code - other.codes[place]).find(Boolean) ?? 0;
  return { total, groups: groupBy.length ? [...groups.values()].toSorted(inOrder) : [] };
}

/** Which levels of a dimension its controls keep, and the same in words, which are empty if they keep all. */
function readFilter(form, dimension, place) {
  const { title, levels, codes } = dimension;
  const first = form.elements[`from-${place}`].value;
  const last = form.elements[`to-${place}`]?.value ?? first;
  const kept = levels.map((_, code) => (first === "" || code >= +first) && (last === "" || code <= +last));
  const ends = new Set([levels[first || 0], levels[last || levels.length - 1]]);
  return { codes, kept, words: kept.every(Boolean) ? "" : `${title}: ${[...ends].join(" to ")}` };
}

function drawRatios(chart, layout, groups, groupBy, z) {
  const [across, series] = groupBy;
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;"); // Plotly reads tags in labels
  const data = [...Map.groupBy(groups, ({ codes }) => codes[1])].map(([code, own]) => {
    const ratios = own.map((sums) => ratioWithLimits(sums, z));
    return {
      name: series ? plain(series.levels[code]) : "",
      mode: "markers",
      x: own.map(({ codes }) => plain(across.levels[codes[0]])),
      y: ratios.map(([ratio]) => ratio),
      error_y: {
        array: ratios.map(([ratio, , upper]) => upper - ratio),
        arrayminus: ratios.map(([ratio, lower]) => ratio - lower),
        thickness: 1,
        width: 0,
      },
    };
  });
  Object.assign(layout.xaxis, {
    type: "category",
    categoryarray: [...new Set(groups.map(({ codes }) => plain(across.levels[codes[0]])))],
    nticks: 12,
  });
  const limits = [1, ...groups.flatMap((sums) => ratioWithLimits(sums, z)).filter(Number.isFinite)];
  layout.yaxis.range = [Math.min(...limits) - 0.02, Math.max(...limits) + 0.02];
  layout.xaxis.title.text = plain(across.title);
  plot(chart, { data, layout: { ...layout, scattermode: "group" } });
}

async function startExplorer(form) {
  const { dimensions, bases, z, layout, min_drawn: minDrawn } = await readData(form);
  const chart = form.querySelector(".chart");
  const whole = (value) => value.toLocaleString("en", { maximumFractionDigits: 0 });
  const tenths = (value) => value.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });
  const percent = (value) => (Number.isFinite(value) ? `${tenths(100 * value)}%` : "–");

  function selection() {
    const basis = form.elements.basis.value;
    const places = new Set([form.elements.group.value, form.elements.subgroup.value].filter(Boolean));
    const groupBy = [...places].map((place) => dimensions[place]);
    const filters = dimensions.map((dimension, place) => readFilter(form, dimension, place));
    const { total, groups } = sumCells(bases[basis], filters, groupBy);
    const table = dimensions[0].levels[form.elements["from-0"].value];
    const words = filters.slice(1).map((filter) => filter.words).filter(Boolean).join("; ");
    const headers = [
      ...groupBy.map(({ title }) => title),
      "A/E",
      "From",
      "To",
      "Actual",
      "Expected",
      "Exposure (years)",
    ];
    const labels = ({ codes }) => groupBy.map(({ levels }, place) => levels[codes[place]] ?? "all");
    return { basis, table, words, groupBy, total, groups, headers, labels };
  }

  function show() {
    const { basis, table, words, groupBy, total, groups, headers, labels } = selection();
    const [ratio, lower, upper] = ratioWithLimits(total, z).map(percent);
    const more = groups.length > MAX_SHOWN_GROUPS
      ? ` The first ${MAX_SHOWN_GROUPS} groups are listed; the file has all.`
      : "";
    form.querySelector("output").textContent = total.expected > 0
      ? `By ${basis}, A/E on ${table} is ${ratio} (${lower} to ${upper}): ${whole(total.actual)} against ` +
        `${tenths(total.expected)} expected.${words && ` ${words}.`}${more}`
      : "Nothing is expected in this selection.";
    const rows = groups.slice(0, MAX_SHOWN_GROUPS).map((sums) => [
      ...labels(sums),
      ...ratioWithLimits(sums, z).map(percent),
      whole(sums.actual),
      tenths(sums.expected),
      whole(sums.exposure),
    ]);
    fillTable(form.querySelector("table"), headers, rows, groupBy.length);
    const drawn = groups.slice(0, MAX_SHOWN_GROUPS).filter((sums) => sums.expected ** 2 >= minDrawn * sums.variance);
    chart.hidden = drawn.length === 0;
    if (drawn.length) drawRatios(chart, structuredClone(layout), drawn, groupBy, z);
  }

  form.addEventListener("change", show);
  form.querySelector("button").addEventListener("click", () => {
    const { basis, table, words, groupBy, total, groups, headers, labels } = selection();
    const rows = [...groups, total].map((sums) => [
      table,
      basis,
      words,
      ...labels(sums),
      ...ratioWithLimits(sums, z),
      sums.actual,
      sums.expected,
      sums.exposure,
    ]);
    const name = ["actual-over-expected", table, basis, ...groupBy.map(({ title }) => title)];
    saveCsv(name, [["Table", "By", "Selection", ...headers], ...rows]);
  });
  show();
}

whenNear(document.querySelectorAll("form.explorer"), startExplorer);
