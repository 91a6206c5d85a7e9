// One sweep: its curves on one chart, and its jobs.

import { chartCard } from "../charts/rates-card.js";
import { deleteDialog, extendDialog } from "../form/edit-dialogs.js";
import { outcomeColumns } from "../results/points-table.js";
import { snippetsCard } from "../results/snippets-card.js";
import { sweepCrossingsCard } from "../results/sweep-crossings-card.js";
import { getSchema, variableFields } from "../service/job-schema.js";
import { paceOf, poll } from "../service/poll.js";
import { get, post } from "../service/requests.js";
import { setTitle, withQuery } from "../text/address.js";
import { valueAt, valueText } from "../text/job-paths.js";
import { fileWarningsOf, hasEnded, jobName, warningsOf } from "../text/job-words.js";
import { count, plural } from "../text/numbers.js";
import { action } from "../widgets/buttons.js";
import { h, patch } from "../widgets/dom.js";
import { heading } from "../widgets/status.js";
import { pager, table } from "../widgets/table.js";
import { warningList } from "../widgets/warnings.js";

const PAGE = 24;

export async function sweepView(context) {
  const { main, id, signal } = context;
  const path = `v1/sweeps/${id}`;
  const schema = await getSchema(signal);
  const top = h("header");
  const jobs = h("section", { class: "card" });
  const chart = chartCard({
    selection: { sweep: id },
    fileName: `sweep-${id}`,
    rates: "ber",
    signal,
    refresh: () => refresh(),
  });
  const crossings = sweepCrossingsCard(context, schema);
  const snippets = snippetsCard("sweep");
  let [offset, first] = [0, null];

  const extend = ({ sweep }, { job }) =>
    extendDialog({ schema, path, kind: "sweep", job, varied: Object.keys(sweep.vary) });
  const actions = (sweep) => [
    hasEnded(sweep)
      ? action("Delete", () => deleteDialog(path, "sweep"))
      : action("Cancel", () => post(`${path}/cancel`).then(refresh)),
    first && action("Extend", () => extend(sweep, first).then(refresh)),
    h("a", { class: "button", href: withQuery("#/new", { sweep: id }) }, "Run again"),
    h("a", { class: "button", href: withQuery("#/", { sweep: id }) }, "Compare"),
  ];
  function go(to) {
    offset = to;
    refresh();
  }

  const refresh = poll(context, async () => {
    const sweep = await get(path, signal);
    const page = await get(withQuery(`${path}/jobs`, { limit: PAGE, offset }), signal);
    if (!page.offset) [first] = page.items;
    const title = sweep.name || first?.code_name || id;
    const states = Object.entries(sweep.states).filter(([, number]) => number);
    const traits = [
      `Sweep of ${plural(sweep.size, "job")}`,
      ...states.map(([state, number]) => `${count(number)} ${state}`),
    ];
    setTitle(title);
    const ofFiles = new Map(page.items.map((job) => [job.code.id, job]));
    const read = [...ofFiles.values()].filter((job) => job.code_origin);
    patch(
      top,
      heading({ title, status: sweep, traits, actions: actions(sweep) }),
      read.map((job) =>
        h("p", { class: "hint" }, `${job.code_name} was read as ${job.code_origin.read_as}.`),
      ),
      warningList(read.flatMap(fileWarningsOf)),
    );
    patch(
      jobs,
      table("Jobs of the sweep", columns(schema, sweep.sweep.vary, page.offset), page.items),
      pager(page, go),
      warningList(
        page.items.flatMap(({ job, points }, index) =>
          warningsOf(job, points, `${jobName(page.offset + index)} at `),
        ),
      ),
    );
    snippets.show(sweep.sweep);
    if (!top.isConnected)
      main.append(top, chart.element, jobs, crossings.element, snippets.element);
    if (first) crossings.update(sweep, first);
    await chart.update();
    return paceOf(sweep);
  });
}

function columns(schema, vary, offset) {
  const link = ({ id }, index) => h("a", { href: `#/jobs/${id}` }, jobName(offset + index));
  const varied = (path) => [
    variableFields(schema).get(path) ?? path,
    (result) => (path === "code" ? result.code_name : valueText(valueAt(result.job, path))),
  ];
  return [["Job", link], ...Object.keys(vary).map(varied), ...outcomeColumns];
}
