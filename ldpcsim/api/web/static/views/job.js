// One job: its chart and table as they fill, and what can be done with it.

import { chartCard } from "../charts/rates-card.js";
import { deleteDialog, extendDialog } from "../form/edit-dialogs.js";
import { crossingCard } from "../results/crossing-card.js";
import { failuresCard } from "../results/failures-card.js";
import { pointsTable } from "../results/points-table.js";
import { snippetsCard } from "../results/snippets-card.js";
import { traitsOf } from "../results/traits.js";
import { getSchema, withoutDefaults } from "../service/job-schema.js";
import { paceOf, poll } from "../service/poll.js";
import { get, post } from "../service/requests.js";
import { setTitle, setsAddress, withQuery } from "../text/address.js";
import { fileWarningsOf, hasEnded, isReadable, titleOf } from "../text/job-words.js";
import { action } from "../widgets/buttons.js";
import { h, patch } from "../widgets/dom.js";
import { heading } from "../widgets/status.js";
import { warningList } from "../widgets/warnings.js";

export async function jobView(context) {
  const { main, id, signal } = context;
  const path = `v1/jobs/${id}`;
  const schema = await getSchema(signal);
  const top = h("header");
  const points = h("section", { class: "card" });
  const chart = chartCard({
    selection: { job: id },
    fileName: `job-${id}`,
    rates: "both",
    signal,
    refresh: () => refresh(),
  });
  const crossing = crossingCard(context);
  const failures = failuresCard(context);
  const snippets = snippetsCard("job");

  const cards = [chart.element, points, crossing.element, failures.element];

  const actions = (result) => [
    hasEnded(result)
      ? !result.sweep && action("Delete", () => deleteDialog(path, "job"))
      : action("Cancel", () => post(`${path}/cancel`).then(refresh)),
    isReadable(result) && [
      action("Extend", () =>
        extendDialog({ schema, path, kind: "job", job: result.job }).then(refresh),
      ),
      h("a", { class: "button", href: withQuery("#/new", { job: id }) }, "Run again"),
      h("a", { class: "button", href: withQuery("#/", { job: id }) }, "Compare"),
    ],
  ];

  const refresh = poll(context, async () => {
    const result = await get(path, signal);
    const sweep = result.sweep && h("a", { href: `#/sweeps/${result.sweep}` }, "part of a sweep");
    const { code } = result.job;
    const named = isReadable(result) && typeof code === "string";
    const sets =
      named &&
      h(
        "a",
        { href: setsAddress(code) },
        result.job.unwrap ? "trapping sets of the block code" : "trapping sets",
      );
    const traits = [...traitsOf(schema, result), sweep, sets].filter(Boolean);
    setTitle(titleOf(result));
    patch(
      top,
      heading({ title: titleOf(result), status: result, traits, actions: actions(result) }),
      result.code_origin &&
        h("p", { class: "hint" }, `The file was read as ${result.code_origin.read_as}.`),
      warningList(fileWarningsOf(result)),
    );
    patch(points, pointsTable(result));
    snippets.show(withoutDefaults(schema, result.job));
    const nothingToShow = hasEnded(result) && !result.points.length;
    for (const card of cards) card.hidden = nothingToShow;
    snippets.element.hidden = !isReadable(result);
    if (!top.isConnected) main.append(top, ...cards, snippets.element);
    if (nothingToShow) return paceOf(result);
    crossing.update(result);
    await Promise.all([chart.update(), failures.update(result)]);
    return paceOf(result);
  });
}
