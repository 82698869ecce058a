"use strict";
// Names are only ever set as text, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const [query, count, matches, panel] = ["query", "count", "matches", "applicant"].map((id) =>
  document.getElementById(id),
);
const ALLOCATED = -1;
const MOST_MATCHES = 24;

const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const folded = data.names.map(fold);
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function add(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  element.className = className;
  return element;
}

function show(applicant) {
  const entries = data.lists[applicant];
  add(panel, "h3", data.names[applicant]);
  const tally = add(panel, "p");
  const list = add(panel, "ol");
  let held = 0;
  for (let at = 0; at < entries.length; at += 3) {
    const [course, rank, reason] = entries.slice(at, at + 3);
    const [name, title, free] = data.courses[course];
    const got = reason === ALLOCATED;
    held += got;
    const item = add(list, "li", "", got ? "got" : "missed");
    add(item, "span", rank, "rank");
    const label = add(item, "b", name);
    if (title) add(label, "small", ` ${title}`);
    const spare = free ? ` · ${counted(free, "free seat")}` : "";
    add(item, "span", got ? "Allocated" : `Not allocated${spare}`, "outcome");
    if (!got) add(item, "p", data.reasons[reason]);
  }
  tally.textContent = entries.length
    ? `Has ${held} of ${counted(entries.length / 3, "listed course")}.`
    : "Listed no course, and so has none.";
}

function search() {
  for (const element of [count, matches, panel]) element.replaceChildren();
  const wanted = fold(query.value);
  let chosen = data.names.indexOf(query.value);
  if (!wanted && chosen < 0) return;
  const words = wanted.split(/[\s,]+/);
  const found = [...folded.keys()].filter((at) => words.every((word) => folded[at].includes(word)));
  const exact = found.filter((at) => folded[at] === wanted);
  if (chosen < 0 && (exact.length === 1 || found.length === 1)) chosen = exact[0] ?? found[0];
  if (chosen >= 0) return show(chosen);
  const cut = found.length > MOST_MATCHES ? `; the first ${MOST_MATCHES} are shown` : "";
  count.textContent = found.length ? `${counted(found.length, "applicant")} match${cut}.` : "No applicant matches.";
  for (const at of found.slice(0, MOST_MATCHES)) add(add(matches, "li"), "button", data.names[at]);
}

query.addEventListener("input", search);
document.addEventListener("click", (event) => {
  if (!event.target.matches(".names button")) return;
  query.value = event.target.textContent;
  search();
  document.getElementById("search").scrollIntoView();
});

let folds = [];
addEventListener("beforeprint", () => {
  folds = [...document.querySelectorAll("details:not([open])")];
  for (const details of folds) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of folds) details.open = false;
});
search();
