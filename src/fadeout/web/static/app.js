"use strict";
// This sends the file and the choices, and puts what comes back in its place. It computes nothing.
const part = (id) => document.getElementById(id);
const form = part("choices");
const token = new URLSearchParams(location.search).get("token");
const TYPING_PAUSE = 250; // milliseconds
const OF_ANOTHER_OUTBREAK = ["sheet", "where", "column"]; // when one choice replaces another
const STOPPED = "Fadeout does not answer. Start it again, and use the page that it opens.";

let file = null; // what the user gave
let upload = null; // the server's key for it
let earlier = ""; // that of the file before, which the server may let go
let first = {}; // the choices of an example or of an answer's button, until their controls are there
let lastAsked = "";
let lastReading = "";
let timer = 0;
let pasteTimer = 0;
let pastedAnew = false; // as against an edit of the cells that were there
const turns = { answer: 0, place: 0, download: 0 };

const address = (path, more = {}) => `${path}?${new URLSearchParams({ token, ...more })}`;
const isNarrow = () => part("outcome").clientWidth < 560;

function choices() {
  const found = { ...first };
  for (const [name, value] of new FormData(form)) {
    if (value && !(name in first)) (found[name] ??= []).push(value);
  }
  return found;
}

function say(words) {
  part("spoken").textContent = words;
}

function showProgress(words) {
  part("progress").textContent = words;
  part("progress").hidden = !words;
}

function setBusy(busy) {
  // An answer to earlier choices must not be taken for this one's.
  for (const id of ["answer", "lift"]) part(id).setAttribute("aria-busy", busy);
}

function fail(words) {
  part("opened").close();
  part("failure").textContent = words;
  part("failure").hidden = false;
  if (!document.activeElement.matches(".day")) part("failure").scrollIntoView({ block: "nearest" });
  showProgress("");
}

function withdraw(words) {
  turns.answer += 1;
  lastAsked = "";
  for (const id of ["answer", "lift"]) part(id).replaceChildren();
  setBusy(false);
  fail(words);
}

// Fill a slot, keeping what is unfolded, what has the focus, and how the table is sorted.
function fill(slot, html) {
  const focus = slot.contains(document.activeElement) ? document.activeElement : null;
  const folds = [...slot.querySelectorAll("details[id]")].map((fold) => [fold.id, fold.open]);
  const sorted = slot.querySelector("[aria-sort]");
  slot.innerHTML = html;
  for (const [id, open] of folds) if (part(id)) part(id).open = open;
  if (focus?.id && part(focus.id)) reveal(part(focus.id));
  const headings = [...slot.querySelectorAll(".places thead th")];
  const heading = headings.find((each) => each.textContent === sorted?.textContent);
  if (heading) sortBy(heading, sorted.getAttribute("aria-sort"));
  slot.setAttribute("aria-busy", false);
}

function reveal(control) {
  const fold = control.closest("details");
  if (fold) fold.open = true;
  control.focus();
}

function showReading(piece) {
  first = {};
  if (piece.html !== lastReading) fill(part("reading"), (lastReading = piece.html));
  if (!("numbered" in piece)) return;
  for (const day of form.querySelectorAll(".day")) {
    const type = piece.numbered ? "number" : "date";
    if (day.type !== type && !day.value) day.type = type;
  }
}

function save(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function take(piece) {
  if (piece.progress) showProgress(piece.progress);
  if (piece.file) save(piece.file, piece.text);
  if (piece.slot === "reading") showReading(piece);
  else if (piece.slot) fill(part(piece.slot), piece.html);
  if (piece.slot === "answer") part("lift").replaceChildren();
  // The answer on lifting stands below the fold of its panel.
  if (piece.slot === "lift" && document.activeElement.matches("#r_after, #risk")) {
    part("outcome").scrollTop = part("lift").offsetTop;
  }
  if (piece.say) say(piece.say);
}

async function* piecesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const lines = (rest + read.value).split("\n");
      rest = lines.pop();
      for (const line of lines) yield JSON.parse(line);
    }
    if (rest) yield JSON.parse(rest);
  } finally {
    await reader.cancel(); // which tells the server that no one waits
  }
}

async function post(path, body, more) {
  const response = await fetch(address(path, more), { method: "POST", body });
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

async function send() {
  const sent = file;
  const response = await post("/upload", sent, { name: sent.name, replaces: earlier });
  const key = (await response.json()).upload;
  if (sent === file) upload = key;
  return sent === file;
}

// A newer request of the same section replaces this one, here and on the server.
async function ask(section, wish = {}) {
  const turn = (turns[section] += 1);
  const isReplaced = () => section !== "download" && turn !== turns[section];
  const failed = section === "answer" ? withdraw : fail;
  const body = { upload, choices: choices(), wish: { narrow: isNarrow(), ...wish } };
  let done = false;
  try {
    for await (const piece of piecesOf(await post(`/ask/${section}`, JSON.stringify(body)))) {
      if (isReplaced()) return;
      if (piece.lost) return (await send()) && !isReplaced() && ask(section, wish);
      if (piece.failed) return failed(piece.failed);
      done ||= piece.done;
      take(piece);
    }
  } catch {
    // `done` is still false.
  }
  if (isReplaced()) return;
  if (!done) return failed(STOPPED);
  showProgress("");
  if (section === "answer") setBusy(false);
}

function refresh() {
  clearTimeout(timer);
  if (!upload) return;
  // A date half typed has no value, and would silently count as none.
  const unfinished = [...form.elements].find((control) => control.validity?.valid === false);
  if (unfinished) return withdraw(`Finish or clear “${unfinished.labels[0].textContent}”.`);
  const asked = JSON.stringify([upload, Object.entries(choices()).sort(), isNarrow()]);
  if (asked === lastAsked) return;
  lastAsked = asked;
  part("failure").hidden = true;
  setBusy(true);
  ask("answer");
}

function refreshSoon() {
  clearTimeout(timer);
  timer = setTimeout(refresh, TYPING_PAUSE);
}

async function useFile(given, { credit = "", unsaved = false, preset, edited } = {}) {
  const replaced = file && !edited;
  clearTimeout(pasteTimer);
  turns.answer += 1;
  file = given;
  [earlier, upload] = [upload ?? earlier, null];
  if (!edited) {
    for (const id of ["reading", "answer", "lift"]) part(id).replaceChildren();
    part("outcome").scrollTop = 0;
    lastReading = "";
    first = {};
  }
  // What was vouched for one outbreak says nothing of the next.
  if (preset || replaced) setChoices(preset ?? {});
  if (given.name !== "pasted.tsv") part("paste").value = "";
  part("credit").textContent = credit;
  part("credit").hidden = !credit;
  document.body.classList.toggle("is-unsaved", unsaved);
  const { most, tooLarge } = part("file").dataset;
  if (given.size > Number(most)) return withdraw(tooLarge);
  try {
    // A copy in memory: the file itself may be changed or moved later.
    const copy = new File([await given.arrayBuffer()], given.name);
    if (file !== given) return;
    file = copy;
  } catch {
    return withdraw("That is not a file that can be opened. Choose another.");
  }
  try {
    if (await send()) refresh();
  } catch {
    withdraw(STOPPED);
  }
}

function setChoices(preset) {
  first = { ...preset };
  const counts = {};
  for (const control of part("outbreak").querySelectorAll("[name]")) {
    const values = preset[control.name] ?? [];
    if (control.matches(".day")) control.type = "date";
    if (control.type === "radio") control.checked = control.value === (values[0] ?? "");
    else control.value = values[(counts[control.name] = (counts[control.name] ?? -1) + 1)] ?? "";
    if (values.length && control.closest("details")) control.closest("details").open = true;
    delete first[control.name];
  }
}

function forgetWhatWasVouched() {
  part("contained").checked = true;
  for (const id of ["as_of", "last_exposure", "title"]) part(id).value = "";
}

function takePaste({ target, inputType, data }) {
  const isTyped = /^(delete|insertText|insertLine|insertComposition)/.test(inputType);
  const isEdit = isTyped && !(data?.length > 1);
  pastedAnew ||= !isEdit || !target.value.trim() || file?.name !== "pasted.tsv";
  turns.answer += 1;
  [earlier, upload] = [upload ?? earlier, null];
  setBusy(true);
  clearTimeout(pasteTimer);
  pasteTimer = setTimeout(() => {
    useFile(new File([target.value], "pasted.tsv"), { unsaved: true, edited: !pastedAnew });
    pastedAnew = !target.value.trim();
  }, TYPING_PAUSE);
}

async function useExample(button) {
  try {
    const example = await (await fetch(address(`/example/${button.dataset.example}`))).json();
    const about = { credit: button.dataset.credit, unsaved: true, preset: example.choices };
    useFile(new File([example.text], example.name), about);
  } catch {
    withdraw(STOPPED);
  }
}

function sortBy(heading, direction) {
  const table = heading.closest("table");
  for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction);
  const sign = direction === "ascending" ? 1 : -1;
  const cell = (row) => row.cells[heading.cellIndex].dataset;
  const compare = (one, other) => {
    const [a, b] = [cell(one), cell(other)];
    if ("name" in a) return sign * a.name.localeCompare(b.name, undefined, { numeric: true });
    return !a.order || !b.order ? !a.order - !b.order : sign * (a.order - b.order);
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(compare));
}

function openPlace(button) {
  part("place").textContent = "Working…";
  part("opened").showModal();
  ask("place", { place: Number(button.dataset.place), narrow: part("opened").clientWidth < 560 });
}

async function copy(button) {
  const code = part(button.dataset.copy);
  getSelection().selectAllChildren(code);
  const copied = await navigator.clipboard.writeText(code.textContent).then(() => true, () => false);
  button.textContent = copied ? "Copied" : "Press Ctrl-C to copy";
  say(button.textContent);
}

document.addEventListener("click", (event) => {
  const target = event.target.closest("button, a.mention");
  if (!target || target.closest('[aria-busy="true"]')) return;
  const { download, place, example, sets } = target.dataset;
  if (target.matches("a")) {
    event.preventDefault();
    part("opened").close();
    const control = part(target.hash.slice(1));
    if (control) reveal(control);
  } else if (example) useExample(target);
  else if (sets) {
    Object.assign(first, JSON.parse(sets));
    refresh();
  } else if (download) ask("download", { file: download, place: place ? Number(place) : null });
  else if (place) openPlace(target);
  else if (target.dataset.copy) copy(target);
  else if ("save" in target.dataset) save(file.name, file);
  else if (target.id === "close") part("opened").close();
  else if (target.matches(".sort")) {
    const heading = target.parentElement;
    sortBy(heading, heading.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending");
  }
});

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", (event) => {
  const { target } = event;
  if (target.id === "paste") return takePaste(event);
  const chosenBefore = target.querySelector("option[selected]")?.value;
  if (chosenBefore && OF_ANOTHER_OUTBREAK.includes(target.name)) forgetWhatWasVouched();
  if (target.matches("select, [type=radio]")) refresh();
  else if (target.name) refreshSoon();
});
for (const name of ["keyup", "focusout"]) {
  form.addEventListener(name, ({ target }) => target.matches(".day") && refreshSoon());
}
part("file").addEventListener("change", ({ target }) => {
  if (target.files.length) useFile(target.files[0]);
  target.value = ""; // so that the same file, once corrected, can be chosen again
});
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    part("drop").classList.toggle("over", name === "dragover");
    if (name !== "drop") return;
    if (event.dataTransfer.files.length === 1) useFile(event.dataTransfer.files[0]);
    else fail("Drop one file at a time.");
  });
}
addEventListener("resize", () => lastAsked && !part("opened").open && refresh());
