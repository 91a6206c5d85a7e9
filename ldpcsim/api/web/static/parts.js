// Pieces that several views share.

import { withQuery } from "./api.js";
import { h } from "./dom.js";
import { sentence } from "./fields.js";
import { count, duration, hasEnded, percent } from "./format.js";

export const setTitle = (title) => (document.title = `${title} · ldpcsim`);

/** Keeps a view's state in its address, without showing the view afresh. */
export const setQuery = (query) =>
  history.replaceState(null, "", withQuery(location.hash.split("?")[0] || "#/", query));

export const badge = (state) => h("span", { class: `badge ${state}` }, state);

export const timeLeft = ({ seconds_left }) =>
  seconds_left == null ? "" : `${duration(seconds_left)} left`;

export const meter = (share, label = "Progress") =>
  h("progress", { max: 1, value: share.toFixed(3), "aria-label": label });

/** A job's or a sweep's state, with a bar while it runs. */
export const stateCell = (status) =>
  status.state === "running"
    ? h(
        "span",
        { class: "meter" },
        meter(status.progress),
        timeLeft(status) || percent(status.progress),
      )
    : badge(status.state);

export function heading({ title, status, traits, actions }) {
  const live = status && !hasEnded(status);
  return [
    h(
      "div",
      { class: "heading" },
      h("div", { class: "title" }, h("h1", {}, title), status && badge(status.state)),
      h("div", { class: "actions" }, actions),
    ),
    h(
      "ul",
      { class: "traits" },
      traits?.map((trait) => h("li", {}, trait)),
    ),
    live &&
      h(
        "p",
        { class: "meter wide" },
        meter(status.progress),
        status.state === "queued"
          ? "Waiting for a worker"
          : `${percent(status.progress)} · ${timeLeft(status) || "time left not yet known"}`,
      ),
    status?.error && h("p", { class: "failure", role: "alert" }, sentence(status.error)),
  ];
}

/** `columns` are [heading, cell(item), class]; a class of "number" aligns to the right. */
export function table(label, columns, items, rowAttributes = () => ({})) {
  const head = columns.map(([name, , kind]) => h("th", { class: kind, scope: "col" }, name));
  const row = (item, index) =>
    h(
      "tr",
      rowAttributes(item),
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(item, index))),
    );
  return h(
    "div",
    { class: "scroller", role: "group", "aria-label": label },
    h(
      "table",
      { "aria-label": label },
      h("thead", {}, h("tr", {}, head)),
      h("tbody", {}, items.map(row)),
    ),
  );
}

export function pager({ total, limit, offset }, go) {
  if (total <= limit) return null;
  // A button that is truly disabled would drop the keyboard's focus.
  const step = (label, to, possible) =>
    h("button", { "aria-disabled": String(!possible), onclick: () => possible && go(to) }, label);
  return h(
    "nav",
    { class: "pager", "aria-label": "Pages" },
    h(
      "span",
      {},
      `${count(offset + 1)}–${count(Math.min(offset + limit, total))} of ${count(total)}`,
    ),
    step("Previous", Math.max(offset - limit, 0), offset > 0),
    step("Next", offset + limit, offset + limit < total),
  );
}

/** One choice of a few, as buttons. `choices` are [value, label] pairs. */
export function segments(label, choices, chosen, choose) {
  const segment = ([value, text]) =>
    h(
      "button",
      { type: "button", "aria-pressed": String(value === chosen), onclick: () => choose(value) },
      text,
    );
  return h("div", { class: "segments", role: "group", "aria-label": label }, choices.map(segment));
}

export const emptyState = (title, text, ...actions) =>
  h(
    "div",
    { class: "empty" },
    h("h2", {}, title),
    h("p", {}, text),
    h("div", { class: "actions" }, actions),
  );

/** A button that is busy while `act` runs, and reports its failure. */
export function action(label, act, attributes = {}) {
  const onclick = async ({ currentTarget: button }) => {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    try {
      await act();
    } catch (error) {
      if (error.name !== "AbortError") toast(sentence(error.message));
    }
    button.ariaBusy = null;
  };
  return h("button", { type: "button", onclick, ...attributes }, label);
}

export function toast(message) {
  document.querySelector(".toast")?.remove();
  const element = h("p", { class: "toast", role: "status" }, message);
  document.body.append(element);
  setTimeout(() => element.remove(), 2000 + 50 * message.length);
}

export async function copy(text) {
  // The clipboard interface exists only on https and on localhost.
  if (navigator.clipboard) await navigator.clipboard.writeText(text);
  else {
    const write = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", write, { once: true });
    document.execCommand("copy");
  }
  toast("Copied.");
}
