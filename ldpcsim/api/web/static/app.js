// Shows the view that the address names. Each takes {main, id, query, signal, fail}.

import { Refusal } from "./api.js";
import { compareView } from "./compare.js";
import { h } from "./dom.js";
import { sentence } from "./fields.js";
import { formView } from "./form.js";
import { jobView } from "./job.js";
import { listView } from "./list.js";
import { emptyState, setTitle } from "./parts.js";
import { sweepView } from "./sweep.js";
import { workersView } from "./workers.js";

const ROUTES = [
  [/^\/?$/, listView, "jobs"],
  [/^\/new$/, formView, "new"],
  [/^\/jobs\/([\w-]+)$/, jobView, "jobs"],
  [/^\/sweeps\/([\w-]+)$/, sweepView, "jobs"],
  [/^\/compare$/, compareView, "jobs"],
  [/^\/workers$/, workersView, "workers"],
];

const main = document.querySelector("main");
let visit = null;

function unknownView() {
  throw new Refusal({ status: 404, message: "This page has no such address." });
}

async function show() {
  visit?.abort();
  const thisVisit = (visit = new AbortController());
  const [path, search] = location.hash.slice(1).split("?");
  const [pattern, view, section] = ROUTES.find(([each]) => each.test(path)) ?? [/^/, unknownView];
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  const fail = (error) => {
    if (thisVisit.signal.aborted) return;
    thisVisit.abort();
    showFailure(error);
  };
  const query = new URLSearchParams(search);
  main.replaceChildren();
  try {
    await view({ main, id: pattern.exec(path)[1], query, signal: thisVisit.signal, fail });
  } catch (error) {
    fail(error);
  }
}

function showFailure(error) {
  const title = error.status === 404 ? "Not found" : "This cannot be shown";
  const retry = h("button", { onclick: show }, "Try again");
  const back = h("a", { class: "button", href: "#/" }, "All jobs");
  setTitle(title);
  main.replaceChildren(
    emptyState(title, sentence(error.message), error.status !== 404 && retry, back),
  );
  if (!(error instanceof Refusal)) console.error(error);
}

addEventListener("hashchange", () => {
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
  show();
});
show();
