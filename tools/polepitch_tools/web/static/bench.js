// Turns each control into a scenario step, and asks the server what to show.

import * as draw from "./draw.js";

const { byId, element, PERIODS_SHOWN } = draw;
const KEY_SIGNS = { up: "▲", left: "◀", star: "✱", p: "P", incremental: "↔" };
const LOST = "The simulator does not answer. Is `polepitch sim --web` still running?";

let selected = 1;
let device = null;
let lastTelegram = 0;
let leftUm = -2000; // the place at the scale's left edge
let goalUm = null; // where the sensor was last sent, while that move is under way
let dragging = false;

// Talking to the server

async function ask(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, body && { ...post, body: JSON.stringify(body) }).catch(() => {
    throw new Error(LOST);
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function complain(text) {
  byId("error").textContent = text;
  byId("error").hidden = !text;
}

let queue = Promise.resolve(); // steps go one at a time, in the order of the clicks

function step(text) {
  const body = { device: selected, step: text };
  queue = queue
    .then(() => ask("do", body))
    .then(
      () => complain(""),
      (error) => complain(error.message),
    );
  return queue;
}

// While one move is under way, only the newest goal is kept.
async function moveTo(um) {
  const underWay = goalUm !== null;
  goalUm = Math.round(um);
  if (underWay) return;
  for (let reached = null; reached !== goalUm; ) {
    reached = goalUm;
    await step(`move ${reached}um at 0.5m/s`);
    await refresh();
  }
  goalUm = null;
}

const jog = (um) => moveTo((goalUm ?? device.place_um) + um);

// Showing the state

let refreshing = Promise.resolve();

function refresh() {
  refreshing = refreshing.then(async () => {
    try {
      show(await ask(`state?device=${selected}&after=${lastTelegram}`));
      if (byId("error").textContent === LOST) complain("");
    } catch (error) {
      complain(error.message);
      if (error.message === LOST) [selected, lastTelegram] = [1, 0];
    }
  });
  return refreshing;
}

// Makes the children anew only when they differ, so that a press is not lost to a redraw.
function keep(parent, items, make) {
  const key = JSON.stringify(items);
  if (parent.dataset.key !== key) parent.replaceChildren(...items.map(make));
  parent.dataset.key = key;
  return [...parent.children];
}

function press(buttons, isPressed) {
  [...buttons].forEach((button, n) => button.setAttribute("aria-pressed", isPressed(button, n)));
}

function show(state) {
  device = state.device;
  byId("port").textContent = state.port;
  byId("save").href = `scenario?device=${selected}`;
  const tab = (title, n) => element("button", { onclick: () => (selected = n + 1) }, title);
  press(keep(byId("devices"), state.devices, tab), (_, n) => n + 1 === selected);

  const spanUm = PERIODS_SHOWN * device.period_um;
  if (!dragging && Math.abs(device.place_um - leftUm - spanUm / 2) > spanUm * 0.46) {
    leftUm = device.place_um - spanUm / 2;
  }
  draw.drawScale(device, leftUm);
  byId("place").textContent = `${(device.place_um / 1000).toFixed(3)} mm`;
  press(byId("conditions").children, (button) => button.value === device.sensor);

  showDevice();
  byId("pair").textContent = `sin ${device.pair[0]}  cos ${device.pair[1]}`;
  draw.drawCircle(device);
  draw.drawWaves(byId("ssi"), device.ssi);
  draw.drawWaves(byId("quadrature"), device.quadrature);
  byId("no-waves").hidden = Boolean(device.ssi);

  draw.addTelegrams(state.telegrams);
  lastTelegram = state.telegrams.at(-1)?.number ?? lastTelegram;
  byId("telegram").placeholder = device.example;
}

function showDevice() {
  byId("name").textContent = device.name;
  keep(byId("leds"), device.leds, ([name, colour, lit]) =>
    element("span", { className: `led ${colour} ${lit ? "lit" : ""}` }, name),
  );
  draw.drawDisplay(device.display);
  byId("position").textContent = device.position ?? (device.power === "on" ? "invalid" : "off");
  const dips = keep(byId("dips"), [...device.dips.keys()], makeDip);
  press(dips, (_, n) => device.dips[n]);
  keep(byId("keys"), device.keys, makeKey);
  keep(byId("status"), device.status, (text) => element("li", {}, text));
  press(byId("power").children, (button) => button.value === device.power);

  byId("battery-row").hidden = device.battery_mv === null;
  if (document.activeElement !== byId("battery")) byId("battery").value = device.battery_mv;
  byId("volts").textContent = `${(byId("battery").value / 1000).toFixed(1)} V`;
  byId("config-row").hidden = device.config === null;
  if (document.activeElement !== byId("config")) byId("config").checked = device.config;
}

// Controls

function makeDip(n) {
  const onclick = () => step(`dip ${n + 1} ${device.dips[n] ? "off" : "on"}`);
  const title = "Some switches act only at power-on";
  return element("button", { onclick, title, ariaLabel: `DIP ${n + 1}` }, n + 1);
}

function makeKey(name) {
  let held = false;
  const hold = (down) => {
    if (down === held) return;
    held = down;
    step(`key ${name} ${down ? "down" : "up"}`);
    step("wait 50ms"); // however quick the click, it outlasts the debouncing
  };
  const isPress = (event) => event.key === " " || event.key === "Enter";
  const events = {
    onpointerdown: () => hold(true),
    onpointerup: () => hold(false),
    onpointerleave: () => hold(false),
    onblur: () => hold(false),
    onkeydown: (event) => isPress(event) && hold(true),
    onkeyup: (event) => isPress(event) && hold(false),
  };
  const names = { title: name, ariaLabel: `key ${name}` };
  return element("button", { ...events, ...names }, KEY_SIGNS[name] ?? name);
}

function onSubmit(id, action) {
  byId(id).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
}

function wireControls() {
  for (const button of document.querySelectorAll("[data-step]")) {
    button.onclick = () => step(button.dataset.step);
  }
  for (const button of document.querySelectorAll("[data-jog]")) {
    button.onclick = () => jog(Number(button.dataset.jog));
  }
  const scale = byId("scale");
  const follow = (event) => {
    const box = scale.getBoundingClientRect();
    moveTo(leftUm + ((event.clientX - box.left) / box.width) * PERIODS_SHOWN * device.period_um);
  };
  scale.onpointerdown = (event) => {
    scale.setPointerCapture(event.pointerId);
    dragging = true;
    follow(event);
  };
  scale.onpointermove = (event) => dragging && follow(event);
  scale.onlostpointercapture = () => (dragging = false);
  scale.onkeydown = (event) => {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (way) jog(way * (event.shiftKey ? 100 : 10));
  };
  onSubmit("go", () => {
    const place = byId("go-to").value.trim();
    step(`move ${place}${/\d$/.test(place) ? "mm" : ""} at 5m/s`);
  });
  onSubmit("send", () => step(`send ${byId("telegram").value.trim() || device.example}`));
  byId("battery").onchange = (event) => step(`battery ${event.target.value}mV`);
  byId("config").onchange = (event) => step(`config ${event.target.checked ? "on" : "off"}`);
  byId("clear").onclick = () => byId("telegrams").replaceChildren();
}

async function wirePicker() {
  const catalogue = await ask("catalogue");
  const [dialog, name] = [byId("picker"), byId("pick-name")];
  const boxes = [1, 2, 3, 4, 5, 6].map((value) => element("input", { type: "checkbox", value }));
  let place = 0;
  name.append(...Object.keys(catalogue).map((value) => element("option", { value }, value.toUpperCase())));
  byId("pick-dips").append(...boxes.map((box) => element("label", {}, box, ` ${box.value}`)));
  name.onchange = () => {
    byId("pick-dips").hidden = !catalogue[name.value].has_dips;
    const row = ([key, value, allowed, meaning]) =>
      element("tr", {}, element("td", {}, `${key}=${value}`), element("td", {}, `${meaning} (${allowed})`));
    byId("pick-help").querySelector("tbody").replaceChildren(...catalogue[name.value].settings.map(row));
  };
  const open = (number, title) => {
    place = number;
    byId("pick").reset();
    byId("pick-title").textContent = title;
    byId("pick-error").textContent = "";
    name.value = device.name;
    name.onchange();
    dialog.showModal();
  };
  byId("add").onclick = () => open(0, "Add a device to the bus");
  byId("change").onclick = () => open(selected, "Put a fresh device in its place");
  byId("pick-cancel").onclick = () => dialog.close();
  onSubmit("pick", async () => {
    const dips = boxes.filter((box) => box.checked && !byId("pick-dips").hidden).map((box) => box.value);
    const count = byId("devices").children.length;
    try {
      await ask("place", { device: place, name: name.value, settings: byId("pick-settings").value, dips });
      selected = place || count + 1;
      dialog.close();
    } catch (error) {
      byId("pick-error").textContent = error.message;
    }
  });
}

await refresh();
wireControls();
await wirePicker();
for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, 50));
}
