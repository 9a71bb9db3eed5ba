// Looks up a rate of a published table, and saves the table. lookup.py describes the data.

import { whenNear } from "charts";
import { readData, saveCsv, setOptions } from "tables";

async function startLookup(form) {
  const { tables, sexes } = await readData(form);
  const { table: choice, sex, age, year, duration } = form.elements;
  const durationLabel = (value) => (value === null ? "ultimate" : value === 0 ? "deferment" : `select year ${value}`);

  function offerChoices() {
    const { curves } = tables[choice.value];
    const distinct = (key) => [...new Set(curves.map((curve) => curve[key]))];
    setOptions(sex, distinct("sex").map((code) => [code, sexes[code]]));
    setOptions(duration, distinct("duration").map((value) => [String(value), durationLabel(value)]));
    year.disabled = curves[0].year === null;
  }

  function show() {
    const { title, curves } = tables[choice.value];
    const own = curves.filter((curve) => curve.sex === sex.value && String(curve.duration) === duration.value);
    const curve = own.find((one) => one.year === null || one.year === year.valueAsNumber);
    const rate = curve?.qx[age.valueAsNumber - curve.first_age];
    const [first, last] = [own[0], own.at(-1)];
    const years = year.disabled ? "" : ` and the years ${first?.year} to ${last?.year}`;
    const covered = first
      ? ` It covers the ages ${first.first_age} to ${first.first_age + first.qx.length - 1}${years}.`
      : "";
    form.querySelector("output").textContent = Number.isFinite(rate)
      ? `q = ${Number(rate.toPrecision(8))} for ${sexes[sex.value]} aged ${age.value}${
        year.disabled ? "" : ` in ${year.value}`
      }` +
        ` (${durationLabel(curve.duration)}) on ${title}.`
      : `The table has no such rate.${covered}`;
  }

  setOptions(choice, tables.map(({ title }, place) => [place, title]));
  choice.addEventListener("input", offerChoices);
  form.addEventListener("input", show);
  form.querySelector("button").addEventListener("click", () => {
    const { title, curves } = tables[choice.value];
    const rows = curves.flatMap((curve) =>
      curve.qx.map((qx, place) => [curve.sex, curve.first_age + place, curve.year, curve.duration, qx])
    );
    saveCsv([title], [["sex", "age", "calendar_year", "duration", "qx"], ...rows.filter((row) => row.at(-1) !== null)]);
  });
  offerChoices();
  show();
}

whenNear(document.querySelectorAll("form.lookup"), startLookup);
