// Sending a code's file to the service, with the options that reading it may need.

import { send } from "../service/requests.js";
import { withQuery } from "../text/address.js";
import { action } from "../widgets/buttons.js";
import { h } from "../widgets/dom.js";
import { checkbox, field, select, textInput } from "../widgets/fields.js";

const OPTIONS = {
  lifting: "Lifting size",
  format: "Format",
  select: "Which matrix",
  reduce: "Reduce shifts",
  transpose: "Its rows are the bits",
  generator: "It holds",
};
const HOLDS = { generator: "G, a generator", "no-generator": "H" };

/** The service names the options of the command line. */
export const inFormWords = (message) =>
  message
    .replace(/^file: /, "")
    .replace(/--((?:no-)?generator)/g, (_, name) => `“${OPTIONS.generator}: ${HOLDS[name]}”`)
    .replace(/--(lifting|format|select|reduce|transpose)/g, (_, name) => `“${OPTIONS[name]}”`);

/** The options appear only when a file could not be read without them, or when asked for. */
export function uploader(signal, discarded, uploaded) {
  const chooser = h("input", { type: "file", hidden: true });
  const text = (name, placeholder) => field(OPTIONS[name], textInput("", { placeholder }));
  const holds = [
    ["", "probably H"],
    ["false", HOLDS["no-generator"]],
    ["true", HOLDS.generator],
  ];
  const typed = {
    lifting: text("lifting", "none"),
    format: text("format", "detect"),
    select: text("select", "name or number"),
    reduce: text("reduce", "mod or scale"),
    generator: field(OPTIONS.generator, select(holds, "")),
  };
  const transpose = checkbox(OPTIONS.transpose);
  const problem = h("p", { class: "error", role: "alert" });
  let file = null;

  async function upload() {
    const query = { name: file.name, transpose: transpose.input.checked || null };
    for (const [name, { input }] of Object.entries(typed)) query[name] = input.value.trim();
    const headers = { "Content-Type": "application/octet-stream" };
    button.ariaBusy = "true";
    try {
      uploaded(
        await (
          await send(withQuery("v1/codes", query), { method: "POST", body: file, headers, signal })
        ).json(),
      );
      options.hidden = true;
    } catch (error) {
      problem.textContent = `${file.name}: ${inFormWords(error.message)}`;
      options.hidden = false;
    }
    button.ariaBusy = null;
  }

  chooser.onchange = () => {
    [file] = chooser.files;
    chooser.value = "";
    for (const { input } of Object.values(typed)) input.value = "";
    transpose.input.checked = false;
    if (file) upload();
  };
  const button = h("button", { type: "button", onclick: () => chooser.click() }, "Upload a file");
  const discard = () => {
    options.hidden = true;
    button.focus();
    discarded();
  };
  const inputs = [...Object.values(typed), transpose].map(({ element }) => element);
  const fields = h("div", { class: "fields" }, inputs);
  const options = h(
    "div",
    { class: "stack inset", hidden: true },
    problem,
    fields,
    h("div", { class: "actions" }, action("Read it again", upload), action("Discard", discard)),
    chooser,
  );
  options.onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    // Enter would otherwise run the job, with the code that was chosen before.
    event.preventDefault();
    upload();
  };
  function reopen() {
    problem.textContent = "";
    options.hidden = false;
    typed.lifting.input.focus();
  }
  return { button, options, reopen };
}
