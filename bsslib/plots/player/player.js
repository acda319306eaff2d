// Draws the recordings that recording.py made. It knows none of the riders' rules.
// A custom element starts when it enters the page, also where JupyterLab shows a cell late.
if (!customElements.get("bsslib-player")) {
  const SVG_TAGS = ["svg", "g", "rect", "circle", "line", "text", "title"];
  const INK = "#3b4a54";
  const RIDE = 0;

  // Children that are strings become text, so a station's name can never be markup.
  const element = (tag, attributes = {}, ...children) => {
    const made = SVG_TAGS.includes(tag)
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  };
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
  const spanOf = (values) => Math.max(...values) - Math.min(...values);

  const bikesAt = (recording, time) => {
    const bikes = [...recording.levels];
    for (const [when, station, held] of recording.changes) if (when <= time) bikes[station] = held;
    return bikes;
  };
  const lostBy = (recording, time) =>
    recording.journeys.reduce((sum, [arrives, lost]) => sum + (arrives <= time ? lost : 0), 0);
  const legsAt = (recording, time) =>
    recording.legs.filter(([, leaves, arrives]) => leaves <= time && time < arrives);

  customElements.define("bsslib-player", class extends HTMLElement {
    connectedCallback() {
      if (!this.shadowRoot) this.build();
      // The cell's figure is the still picture for readers without scripts.
      const outputs = this.closest(".jp-OutputArea, .cell_output");
      for (const still of outputs?.querySelectorAll("img") ?? []) still.style.display = "none";
    }

    disconnectedCallback() {
      this.pause();
    }

    build() {
      this.content = JSON.parse(this.getAttribute("content"));
      this.isStreet = this.content.kind === "street";
      this.recordings = new Map(this.content.recordings.map((each) => [each.name, each]));
      this.shown = this.content.shown.map((name) => this.recordings.get(name));
      this.places = this.layOut();
      const arrivals = this.content.recordings.flatMap((each) => each.journeys.map(([time]) => time));
      this.end = arrivals.reduce((latest, time) => Math.max(latest, time), 0);
      this.mostLost = Math.max(...this.content.recordings.map((each) => lostBy(each, this.end)));
      this.time = 0;

      this.button = element("button", { type: "button" }, "Play");
      this.button.onclick = () => (this.frame ? this.pause() : this.play());
      this.slider = element("input", { type: "range", max: this.end, value: 0, "aria-label": "Time" });
      this.slider.oninput = () => this.goTo(Number(this.slider.value));
      this.slider.onpointerdown = () => this.pause();
      this.slider.onkeydown = (event) => this.stepByKey(event);
      this.clock = element("output", { "aria-live": "off" });
      this.panels = this.shown.map((_, side) => this.panel(side));
      this.table = element("table");

      const player = element("div", { class: "player" },
        this.isStreet ? this.levelSliders() : "",
        element("div", { class: "controls" }, this.button, this.slider, this.clock),
        element("div", { class: "panels" }, ...this.panels.map((panel) => panel.box)),
        this.legend(),
        this.isStreet ? this.table : "");
      this.attachShadow({ mode: "open" }).append(element("style", {}, this.content.style), player);
      this.goTo(0);
    }

    // Each station's place in the picture, which is 400 units wide.
    layOut() {
      const { x, y } = this.content;
      const left = Math.min(...x);
      if (this.isStreet) return x.map((east) => [30 + (340 * (east - left)) / spanOf(x), 100]);
      const [scale, top] = [376 / Math.max(spanOf(x), spanOf(y)), Math.max(...y)];
      return x.map((east, k) => [12 + scale * (east - left), 12 + scale * (top - y[k])]);
    }

    levelSliders() {
      const levels = [...this.shown[0].levels];
      const sliders = this.content.names.map((name, k) => {
        const words = element("span", {}, `${name}: ${count(levels[k], "bike")}`);
        const max = this.content.docks[k];
        const slider = element("input", { type: "range", max, value: levels[k], "aria-label": name });
        slider.oninput = () => {
          levels[k] = Number(slider.value);
          words.textContent = `${name}: ${count(levels[k], "bike")}`;
          this.shown[0] = this.recordings.get(levels.join(","));
          this.goTo(this.time);
        };
        return element("label", {}, words, slider);
      });
      return element("div", { class: "levels" }, ...sliders);
    }

    panel(side) {
      const viewBox = this.isStreet ? "0 12 400 112" : "0 0 400 400";
      const map = element("svg", { viewBox, role: "img", "aria-label": "Stations and riders" });
      const lost = element("div", { class: "lost" });
      const bar = element("progress", { max: this.mostLost || 1, "aria-label": "Time lost" });
      if (this.isStreet) return { map, lost, bar, box: element("div", {}, map, lost) };

      const names = [...this.recordings.keys()].map((name) => element("option", {}, name));
      const choice = element("select", { "aria-label": "Starting levels" }, ...names);
      choice.value = this.shown[side].name;
      choice.onchange = () => {
        this.shown[side] = this.recordings.get(choice.value);
        this.goTo(this.time);
      };
      return { map, lost, bar, box: element("div", {}, choice, lost, bar, map) };
    }

    legend() {
      const { colours, ways } = this.content;
      const key = (kind, colour, words) =>
        element("span", {}, element("i", { class: kind, style: `background:${colour}` }), words);
      return element("div", { class: "legend" },
        key("station", colours.empty, "empty station"),
        key("station", colours.full, "full station"),
        ...ways.map((way, k) => key("rider", colours.ways[k], way)));
    }

    play() {
      const secondsToPlay = this.isStreet ? 20 : 60;
      let before = performance.now();
      const step = () => {
        const now = performance.now();
        this.goTo(Math.min(this.time + (this.end * (now - before)) / 1000 / secondsToPlay, this.end));
        before = now;
        if (this.time < this.end) this.frame = requestAnimationFrame(step);
        else this.pause();
      };
      if (this.time >= this.end) this.time = 0;
      this.button.textContent = "Pause";
      step();
    }

    pause() {
      cancelAnimationFrame(this.frame);
      this.frame = null;
      this.button.textContent = "Play";
    }

    // The slider's own `step` would do this too, but then the day's last second is out of reach.
    stepByKey(event) {
      const direction = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (!direction || event.altKey || event.metaKey) return;
      event.preventDefault();
      const step = this.isStreet ? 60 : 300;
      const steps = (direction > 0 ? Math.floor : Math.ceil)(this.time / step) + direction;
      this.goTo(Math.min(Math.max(steps * step, 0), this.end));
    }

    goTo(time) {
      this.time = this.slider.value = time;
      const minute = Math.floor(((this.content.start ?? 0) + time) / 60);
      const digits = (number) => String(number).padStart(2, "0");
      this.clock.textContent = this.isStreet
        ? `Minute ${minute}`
        : `${digits(Math.floor(minute / 60) % 24)}:${digits(minute % 60)}`;
      this.shown.forEach((recording, side) => {
        const [panel, lost] = [this.panels[side], lostBy(recording, time)];
        const stations = bikesAt(recording, time).map((bikes, k) => this.station(k, bikes));
        panel.map.replaceChildren(...stations, ...legsAt(recording, time).map((leg) => this.rider(leg)));
        panel.bar.value = lost;
        panel.lost.textContent = this.isStreet
          ? `${count(Math.round(lost / 60), "minute")} lost so far`
          : `${(lost / 3600).toFixed(1)} hours lost so far`;
      });
      if (this.isStreet) this.listRiders(this.shown[0]);
    }

    // On the street a station shows each dock. On a map it is a gauge, filled to its share of bikes.
    station(k, bikes) {
      const { colours, names } = this.content;
      const [[x, y], docks] = [this.places[k], this.content.docks[k]];
      const state = bikes === 0 ? "empty" : bikes === docks ? "full" : "open";
      const colour = colours[state] ?? INK;
      const fill = state === "empty" ? "#f6c9cb" : "white";
      const frame = { fill, stroke: colour, "stroke-width": state === "open" ? 0.8 : 2 };
      const group = element("g", { class: `station ${state}` },
        element("title", {}, `${names[k]}: ${count(bikes, "bike")} in ${count(docks, "dock")}`));
      if (this.isStreet) {
        const size = 54 / Math.max(...this.content.docks, 3);
        for (let dock = 0; dock < docks; dock++) {
          const top = y - 14 - size * (dock + 1);
          group.append(element("rect", { x: x - size / 2, y: top, width: size, height: size, ...frame }));
          if (dock < bikes) group.append(element("circle", { cx: x, cy: top + size / 2, r: size / 3.5, fill: INK }));
        }
        group.append(element("text", { x, y: 25, fill: INK }, names[k]));
      } else {
        const height = (16 * bikes) / Math.max(docks, 1);
        group.append(
          element("rect", { x: x - 4, y: y - 8, width: 8, height: 16, ...frame }),
          element("rect", { x: x - 4, y: y + 8 - height, width: 8, height, fill: colour }));
      }
      return group;
    }

    // A rider who has failed has a line to where she must go.
    rider([rider, leaves, arrives, origin, destination, way]) {
      const done = (this.time - leaves) / (arrives - leaves);
      const [from, to] = [this.places[origin], this.places[destination]];
      const lane = this.isStreet ? 13 * (rider % 2) : 0; // so that two riders do not hide each other
      const [x, y] = [from[0] + done * (to[0] - from[0]), from[1] + done * (to[1] - from[1]) + lane];
      const colour = this.content.colours.ways[way];
      const r = this.isStreet ? 8 : way === RIDE ? 2.5 : 4;
      return element("g", { class: "rider" },
        way === RIDE ? "" : element("line", { x1: x, y1: y, x2: to[0], y2: to[1] + lane, stroke: colour }),
        element("circle", { cx: x, cy: y, r, fill: colour }),
        this.isStreet ? element("text", { x, y: y + 4, fill: way === RIDE ? "black" : "white" }, String(rider)) : "");
    }

    listRiders(recording) {
      const { names, ways, rides } = this.content;
      const row = (tag, style, ...cells) =>
        element("tr", { class: style }, ...cells.map((cell) => element(tag, {}, String(cell))));
      const underWay = legsAt(recording, this.time).map(([rider]) => rider);
      const rows = recording.journeys.map(([, lost], rider) => {
        const legs = recording.legs.filter(([whose]) => whose === rider);
        const story = legs.map(([, , , , to, way]) => `${ways[way].replace(/ to .*/, "")} to ${names[to]}`);
        const style = `${underWay.includes(rider) ? "under-way" : ""} ${lost ? "loses" : ""}`;
        const wish = rides[rider].map((station) => names[station]).join(" to ");
        return row("td", style, rider, wish, story.join(", then "), Math.round(lost / 60));
      });
      this.table.replaceChildren(
        row("th", "", "Rider", "Wants to go", "What she does", "Minutes lost"),
        ...rows,
        row("th", "total", "All", "", "", Math.round(lostBy(recording, this.end) / 60)));
    }
  });
}
