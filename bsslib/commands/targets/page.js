const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase()
  .replace(/[łøđæßı]/g, letter => ({ ł: "l", ø: "o", đ: "d", æ: "ae", ß: "ss", ı: "i" })[letter]);

const list = one("#stations tbody"), svg = one("svg"), routes = one("select"), search = one("input");
const moving = Boolean(one("#stations .move"));
const dots = new Map(all("g[data-station]").map(dot => [dot.dataset.station, dot]));
const stations = [...list.rows].map(row => {
  const dot = dots.get(row.dataset.station), name = one("bdi", row).textContent;
  const { e: x, f: y } = dot?.transform.baseVal[0].matrix ?? {};
  const count = moving ? Math.abs(one(".move", row).dataset.value) || "" : one(".target", row).textContent;
  return { row, dot, name, x, y, count, words: plain(`${name} #${one(".id", row).textContent || name}`), visits: [] };
});
for (const row of all("[data-stop]")) {
  const { stop, by: truck, number } = row.dataset;
  stations[stop - 1].visits.push({ truck, number, move: one(".move span", row) });
}
// The stops at a station, of the one truck that the map shows.
const ownVisits = station => station.visits.filter(({ truck }) => truck === routes.value);
const mapped = stations.filter(station => station.dot);
const stationOf = element => stations[element?.closest("[data-station]")?.dataset.station - 1];

// Moves are right only until riders change the stations, so an old plan says that it is old.

function showAge() {
  const hours = Math.floor((Date.now() - Date.parse(one("time").dateTime)) / 3600e3);
  const age = hours < 48 ? `${hours} hours` : `${Math.floor(hours / 24)} days`;
  one("#old").textContent = `This plan is ${age} old. Make a new one from the present status.`;
  one("#old").hidden = hours < 12;
}
if (moving) {
  showAge();
  setInterval(showAge, 60e3);  // the page may stay open until the next night
}

// The list.

const byText = new Intl.Collator(undefined, { numeric: true }).compare;
one("[data-order]").classList.add("sorted");
for (const button of all("#stations th button")) button.onclick = () => {
  const heading = button.parentElement, byOrder = "order" in button.dataset;
  const sign = button.matches("[aria-sort=ascending] .sorted") ? -1 : 1;
  const value = ({ row }) => +(byOrder ? row.dataset.station : row.cells[heading.cellIndex].dataset.value);
  const compare = heading.cellIndex || byOrder ? (a, b) => value(a) - value(b) : (a, b) => byText(a.name, b.name);
  one("[aria-sort]").removeAttribute("aria-sort");
  one(".sorted").classList.remove("sorted");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  button.classList.add("sorted");
  list.append(...[...stations].sort((a, b) => sign * compare(a, b)).map(station => station.row));
  one(".list").scrollTop = 0;
};

function filter() {
  const wanted = plain(search.value).split(/\s+/);
  for (const { row, words } of stations) row.hidden = !wanted.every(word => words.includes(word));
  one("#nothing").hidden = stations.some(({ row }) => !row.hidden);
}
search.oninput = () => { filter(); fit(mapped.filter(({ row }) => !row.hidden)); };
function searchFor(text) {
  search.value = text;
  filter();
}

let chosen;
function choose(station) {
  chosen = station;
  for (const mark of all(".chosen")) mark.classList.remove("chosen");
  one("output").hidden = !station;
  if (!station) return;
  for (const mark of [station.row, station.dot]) mark?.classList.add("chosen");
  const cells = [...station.row.cells].map(cell => cell.textContent), [target, low, high] = cells.slice(-4);
  const now = moving ? `${cells[1]}. Now ${cells[3] || "unknown"}. ` : "";
  const levels = now + (target ? `Target ${target} (${low}\u00a0to\u00a0${high}).` : "");
  const own = ownVisits(station), visits = (own.length ? own : station.visits)
    .map(({ truck, number, move }) => `Truck ${truck}, stop ${number}: ${move.textContent}.`);
  const parts = [own.length ? "" : levels, ...visits, one(".warning", station.row)?.textContent];
  one("output").textContent = [station.name, ...parts].filter(Boolean).join("\n");
}
list.onclick = list.onkeydown = event => {
  const station = stationOf(event.target);
  if (!station || (event.key && event.key !== "Enter")) return;
  choose(station);
  if (!station.dot) return;
  fit([station]);
  svg.scrollIntoView({ block: "nearest" });  // on a phone it is under the list
};

// The map. Its units are metres; dots and labels keep their size on the screen.

const spacing = +svg.dataset.spacing, drawnRadius = one("circle").r.baseVal.value;
const view = { x: 0, y: 0, unit: 1 };  // the middle, and metres a pixel
const size = () => svg.getBoundingClientRect();
const stopsOf = truck => all(`#truck-${truck} [data-stop]`).map(stop => stations[stop.dataset.stop - 1]);

function frame(places) {
  const { width, height } = size(), xs = places.map(({ x }) => x), ys = places.map(({ y }) => y);
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const unit = Math.max((right - left) / (width - 50), (bottom - top) / (height - 100), spacing / 90);
  return { x: (left + right) / 2, y: (top + bottom) / 2 - 10 * unit, unit };
}

function fit(places) {
  if (places.length) Object.assign(view, frame(places));
  draw();
}

function zoom(factor, clientX, clientY) {
  const { left, top, width, height } = size();
  const unit = Math.min(Math.max(view.unit / factor, .05), 2 * frame(mapped).unit);
  if (clientX !== undefined) {
    view.x += (clientX - left - width / 2) * (view.unit - unit);
    view.y += (clientY - top - height / 2) * (view.unit - unit);
  }
  view.unit = unit;
  draw();
}

function draw() {
  const { width, height } = size(), { unit } = view;
  const left = view.x - unit * width / 2, top = view.y - unit * height / 2;
  const radius = Math.min(Math.max(.45 * spacing / unit, stopsOf(routes?.value).length ? 8 : 2), 10);
  svg.setAttribute("viewBox", [left, top, unit * width, unit * height].join(" "));
  svg.style.setProperty("--dot", radius * unit / drawnRadius);
  svg.style.setProperty("--digits", `${radius + 1}px`);

  const truck = routes?.value, stops = stopsOf(truck);
  for (const line of all("polyline")) line.classList.toggle("away", ![line.dataset.truck, "all"].includes(truck));
  const shown = new Set(mapped.filter(each => stops.length ? stops.includes(each) : !each.row.hidden));
  for (const each of mapped) {
    each.dot.classList.toggle("away", !shown.has(each));
    each.dot.dataset.work = ownVisits(each)[0]?.move.className ?? "";
  }
  const inView = [...new Set([chosen, ...shown])]
    .map(station => ({ station, x: (station?.x - left) / unit, y: (station?.y - top) / unit }))
    .filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
  one("#labels").setAttribute("transform", `translate(${left} ${top}) scale(${unit})`);
  one("#labels").replaceChildren(...labels(inView, stops, radius, width));

  const metres = [1, 2, 5].map(digit => digit * 10 ** Math.floor(Math.log10(90 * unit))).filter(m => m <= 90 * unit).pop();
  one("#scale").style.width = `${metres / unit}px`;
  one("#scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
}

// A number in each dot that is large enough, and names, in priority order, wherever they fit.
// The number is of bikes, or of each stop there when one truck is shown.
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: "11px system-ui" });
function labels(places, stops, radius, width) {
  const made = [], taken = places.filter(({ station }) => station.count !== "")
    .map(({ x, y }) => [x - radius, y - radius, x + radius, y + radius]);
  taken.push([width - one(".tools").offsetWidth - 8, 0, width, 46]);
  const free = ([l, t, r, b]) => l > 0 && r < width && !taken.some(box => l < box[2] && r > box[0] && t < box[3] && b > box[1]);
  const write = (text, x, y, kind) => {
    const label = document.createElementNS(svg.namespaceURI, "text");
    for (const [name, value] of Object.entries({ x, y, class: kind })) label.setAttribute(name, value);
    label.textContent = text;
    made.push(label);
  };
  for (const [rank, { station, x, y }] of places.entries()) {
    const numbers = stops.length ? ownVisits(station).map(visit => visit.number) : [station.count];
    const kind = numbers.length > 1 ? "light several" : stops.length || station.dot.matches(".dark") ? "light" : "";
    if (radius >= 7) write(numbers.join(","), x, y, `count ${kind}`);
    if (rank >= (radius >= 7 ? 200 : 10)) continue;
    const length = ruler.measureText(station.name).width, gap = radius * Math.max(numbers.length, 1) + 2;
    const box = [[x + gap, y], [x - gap - length, y], [x - length / 2, y - gap - 6], [x - length / 2, y + gap + 6]]
      .map(([start, middle]) => [start, middle - 6, start + length, middle + 6]).find(free);
    if (!box) continue;
    taken.push(box);
    write(station.name, box[0], box[1] + 6, "place");
  }
  return made;
}

const fingers = new Map();
let dragged = 0;
svg.onpointerdown = event => { fingers.set(event.pointerId, event); dragged = 0; };
onpointerup = onpointercancel = event => fingers.delete(event.pointerId);
onpointermove = event => {
  const before = fingers.get(event.pointerId);
  if (!before) return;
  const other = [...fingers.values()].find(finger => finger !== before);
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
  fingers.set(event.pointerId, event);
  dragged += apart(event, before);
  if (other) return zoom(apart(event, other) / apart(before, other), other.clientX, other.clientY);
  view.x -= (event.clientX - before.clientX) * view.unit;
  view.y -= (event.clientY - before.clientY) * view.unit;
  draw();
};
svg.onclick = event => {
  if (dragged > 8) return;
  // A finger is wider than a dot, so take the nearest.
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const pixels = ({ x, y }) => Math.hypot(x - at.x, y - at.y) / view.unit;
  const nearest = mapped.reduce((a, b) => pixels(a) <= pixels(b) ? a : b);
  choose(pixels(nearest) < 20 ? nearest : undefined);
  if (chosen?.row.hidden && !dialog.open) searchFor("");
  if (chosen) one(".list").scrollTop += chosen.row.getBoundingClientRect().top - one(".list").getBoundingClientRect().top - 70;
  draw();
};
svg.addEventListener("wheel", event => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : .8, event.clientX, event.clientY);
}, { passive: false });
for (const button of all("[data-zoom]")) button.onclick = () => zoom(+button.dataset.zoom);
one("[data-fit]").onclick = () => { choose(); fit(mapped); };
if (routes) routes.onchange = () => {
  const stops = stopsOf(routes.value).filter(station => station.dot);
  choose();
  fit(stops.length ? stops : mapped);
};
onresize = draw;
fit(mapped);

// The trucks' sheets.

// A tick is kept under the time of the plan and the words of its stop, so no other plan finds it.
for (const box of all("[type=checkbox]")) {
  const row = box.closest("tr"), key = ["bsslib", one("time").dateTime, row.dataset.by, row.textContent].join(" ");
  try {
    box.checked = key in localStorage;
    box.onchange = () => box.checked ? localStorage.setItem(key, "done") : localStorage.removeItem(key);
  } catch { /* A browser may refuse storage. Ticks then last until the page is closed. */ }
}

const dialog = one("dialog"), mapFrame = one(".frame");
for (const button of all("[data-route]")) button.onclick = () => {
  one("#map").style.setProperty("--kept", `${one("#map").getBoundingClientRect().height}px`);
  dialog.append(mapFrame);
  dialog.showModal();
  routes.value = button.dataset.route;
  routes.onchange();
  choose(stations[one("[data-stop]:not(:has(:checked))", button.closest(".sheet"))?.dataset.stop - 1]);
  draw();
};
function closeMap() {
  dialog.close();
  one("#map").prepend(mapFrame);
  draw();
}
dialog.onclose = one("button", dialog).onclick = closeMap;

// Paper gets the whole plan, whatever was searched for, chosen or folded on the screen.
let onScreen;
onbeforeprint = () => {
  onScreen = { text: search.value, truck: routes?.value, view: { ...view } };
  closeMap();
  searchFor("");
  choose();
  if (routes) routes.value = one("[selected]", routes).value;
  one("#warnings")?.setAttribute("open", "");
  fit(mapped);
};
for (const button of all("[data-print]")) button.onclick = () => {
  one(".printed")?.classList.remove("printed");
  button.closest(".sheet")?.classList.add("printed");
  print();
};
onafterprint = () => {
  one(".printed")?.classList.remove("printed");
  searchFor(onScreen.text);
  if (routes) routes.value = onScreen.truck;
  Object.assign(view, onScreen.view);
  draw();
};
