// Wires a report's Bokeh figures to its switches, its buttons and its panel of details. Text is only ever set as text.
"use strict";
(async () => {
  const content = JSON.parse(document.getElementById("content").textContent);
  const panel = document.getElementById("details");
  const EARTH_M = 6378137;
  const plots = [];

  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  function show(details, item) {
    const [fields, rows] = content.details[details];
    const [title, ...values] = rows[item];
    const list = element("dl", "");
    values.forEach((value, i) => {
      if (value) list.appendChild(element("div", "")).append(element("dt", fields[i]), element("dd", value));
    });
    panel.replaceChildren(element("h3", title), list);
  }

  // Each drawn piece that has details, as its item and its range of the layer's points.
  function* pieces(layer) {
    const { x } = layer.renderer.data_source.data;
    for (let first = 0, piece = 0; first < x.length; piece++) {
      let last = first;
      while (!layer.points && last + 1 < x.length && !Number.isNaN(x[last + 1])) last++;
      yield [layer.items[piece], first, last];
      first = last + (layer.points ? 1 : 2);
    }
  }

  function distance(px, py, ax, ay, bx, by) {
    const [dx, dy] = [bx - ax, by - ay];
    const share = Math.max(0, Math.min(1, ((px - ax) * dx + (py - ay) * dy) / (dx * dx + dy * dy || 1)));
    return Math.hypot(ax + share * dx - px, ay + share * dy - py);
  }

  // The item nearest to a pixel. What is drawn later lies on top, and wins unless it is clearly further away.
  function nearest(plot, px, py, reach) {
    const { x_scale, y_scale } = plot.view.frame;
    let best = null;
    for (const layer of plot.layers.filter((each) => each.items && each.renderer.visible)) {
      const { x, y, size } = layer.renderer.data_source.data;
      const [sx, sy] = [x_scale.v_compute(x), y_scale.v_compute(y)];
      let own = null;
      for (const [item, first, last] of pieces(layer)) {
        for (let i = first; i === first || i < last; i++) {
          const j = Math.min(i + 1, last);
          const apart = distance(px, py, sx[i], sy[i], sx[j], sy[j]);
          const within = layer.points ? Math.max((size ? size[i] : 12) / 2, reach / 3) : reach;
          if (apart <= within && (!own || apart < own.apart)) own = { apart, item, details: layer.details };
        }
      }
      if (own && (!best || layer.points || own.apart <= best.apart + 1.5)) best = own;
    }
    return best;
  }

  function highlight(found) {
    for (const plot of plots) {
      const marked = { line: { x: [], y: [] }, point: { x: [], y: [] } };
      for (const layer of plot.layers.filter((each) => each.details === found.details && each.renderer.visible)) {
        const { x, y } = layer.renderer.data_source.data;
        for (const [item, first, last] of pieces(layer)) {
          if (item !== found.item) continue;
          const into = marked[layer.points ? "point" : "line"];
          into.x = into.x.concat(Array.from(x.slice(first, last + 1)), NaN);
          into.y = into.y.concat(Array.from(y.slice(first, last + 1)), NaN);
        }
      }
      for (const [name, data] of Object.entries(marked)) {
        const source = plot.model(name).data_source;
        if (data.x.length || source.data.x.length) source.data = data;
      }
    }
  }

  function wirePointing(plot) {
    let shown = "";
    const point = (event) => {
      if (event.type === "pointermove" && event.buttons) return;
      const box = plot.view.el.getBoundingClientRect();
      const reach = event.pointerType === "touch" ? 22 : 10;
      const found = nearest(plot, event.clientX - box.left, event.clientY - box.top, reach);
      plot.canvas.style.cursor = found ? "pointer" : "";
      if (found && (shown !== `${found.details} ${found.item}` || event.type !== "pointermove")) {
        shown = `${found.details} ${found.item}`;
        show(found.details, found.item);
        highlight(found);
      }
    };
    for (const type of ["pointermove", "pointerdown"]) plot.canvas.addEventListener(type, point, { capture: true });
    plot.canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") highlight({ details: (shown = "") });
    });
  }

  function wireSwitches(plot) {
    const boxes = Object.fromEntries([...plot.figure.querySelectorAll("input")].map((box) => [box.name, box]));
    const apply = () => {
      for (const layer of plot.layers) layer.renderer.visible = layer.switches.every((key) => boxes[key].checked);
      for (const scale of plot.figure.querySelectorAll(".scale")) {
        scale.hidden = !scale.dataset.keys.split(" ").some((key) => boxes[key].checked);
      }
      if (boxes.tiles) plot.figure.querySelector(".attribution").hidden = !boxes.tiles.checked;
    };
    plot.figure.addEventListener("change", apply);
    apply();
  }

  // Bokeh's fixed ranges stretch with their frame, so a map is given the same metres per pixel both ways.
  function wireMap(plot) {
    const { x_range: xs, y_range: ys } = plot.view.model;
    const [[west, south], [east, north]] = plot.corners;
    const size = () => [plot.canvas.clientWidth, plot.canvas.clientHeight];
    const centre = () => [(xs.start + xs.end) / 2, (ys.start + ys.end) / 2];
    let [width] = size();
    const place = ([x, y], metres) => {
      const [across, down] = size();
      xs.setv({ start: x - (metres * across) / 2, end: x + (metres * across) / 2 });
      ys.setv({ start: y - (metres * down) / 2, end: y + (metres * down) / 2 });
      width = across;
    };
    const fit = () => {
      const [across, down] = size();
      place([(west + east) / 2, (south + north) / 2], Math.max((east - west) / across, (north - south) / down));
    };
    const ruler = plot.figure.querySelector(".ruler");
    const measure = () => {
      const metres = (xs.end - xs.start) / size()[0] / Math.cosh(centre()[1] / EARTH_M);
      const power = 10 ** Math.floor(Math.log10(120 * metres));
      const length = power * [5, 2, 1].find((each) => each * power <= 120 * metres);
      ruler.style.width = `${length / metres}px`;
      ruler.textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
    };
    xs.change.connect(measure);
    ys.change.connect(measure);
    for (const button of plot.figure.querySelectorAll("button")) {
      const zoom = Number(button.dataset.zoom);
      button.onclick = () => (zoom ? place(centre(), (zoom * (xs.end - xs.start)) / width) : fit());
    }
    if (matchMedia("(pointer: coarse)").matches) plot.model("wheel").modifiers = {};
    fit();
    new ResizeObserver(() => size()[0] && place(centre(), (xs.end - xs.start) / size()[0])).observe(plot.canvas);
  }

  for (const plot of content.plots) {
    plot.figure = document.getElementById(plot.name);
    plot.canvas = plot.figure.querySelector(".canvas");
    [plot.view] = await Bokeh.embed.embed_item(plot.item, plot.canvas);
    plot.model = (name) => plot.view.model.document.get_model_by_name(name);
    plot.layers.forEach((layer, number) => (layer.renderer = plot.model(String(number))));
    wireSwitches(plot);
    if (plot.corners) wireMap(plot);
    if (plot.layers.some((layer) => layer.items)) wirePointing(plot);
    plots.push(plot);
  }

  // A canvas does not follow the paper's width, so its picture is printed in its place.
  addEventListener("beforeprint", () => {
    for (const plot of plots) plot.figure.querySelector(".printed").src = plot.view.export().canvas.toDataURL();
  });
  await Promise.all(plots.map((plot) => plot.view.ready));
  requestAnimationFrame(() => (document.body.dataset.drawn = Math.round(performance.now())));
})();
