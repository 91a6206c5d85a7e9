// The form's choice of code: from the catalogue with a search, by name, or from a file.

import { get, send } from "../service/requests.js";
import { codePath, setsAddress } from "../text/address.js";
import { plural } from "../text/numbers.js";
import { badInput, sentence } from "../text/refusal.js";
import { action } from "../widgets/buttons.js";
import { codeFacts } from "../widgets/code-facts.js";
import { dialog } from "../widgets/dialog.js";
import { h, patch } from "../widgets/dom.js";
import { field, textInput } from "../widgets/fields.js";
import { warningList } from "../widgets/warnings.js";
import { inFormWords, uploader } from "./code-upload.js";

// No name or id of a code starts with a space.
const [TYPED, INLINE] = [" typed", " inline"];

// The form keeps what was typed in it, and with "opener" the new tab has this tab's token.
const NEW_TAB = { target: "_blank", rel: "opener" };

export function codePicker(entries, first, signal) {
  const option = ({ code, name }) => h("option", { value: code }, name);
  const from = (source) => entries.filter((entry) => entry.source === source).map(option);
  const uploads = h("optgroup", { label: "Uploaded" }, from("upload"));
  const menu = h(
    "select",
    {},
    typeof first === "object" && option({ code: INLINE, name: "The job's own base matrix" }),
    option({ code: TYPED, name: "Another name or id…" }),
    uploads,
  );
  const search = field("Search", textInput("", { placeholder: "dvb 16200, or nr-600-1200" }));
  let groups = [];

  /** Leaves the matches and the present choice in the menu. Safari cannot hide an option. */
  function narrow(matches, kept) {
    const shown = entries.filter(
      (entry) => entry.source === "catalogue" && (entry.code === kept || matches(entry)),
    );
    for (const group of groups) group.remove();
    groups = [...new Set(shown.map((entry) => entry.family))].map((label) =>
      h("optgroup", { label }, shown.filter((entry) => entry.family === label).map(option)),
    );
    menu.append(...groups);
    menu.value = kept;
  }

  search.input.oninput = () => {
    const text = search.input.value.trim();
    const words = text.toLowerCase().split(/\s+/);
    const matches = ({ name, family }) =>
      words.every((word) => `${name} ${family}`.toLowerCase().includes(word));
    narrow(matches, menu.value);
    const found = entries.filter(matches);
    search.hint.textContent = text && `${plural(found.length, "name")} found.`;
    if (!text) return;
    // A name such as nr-600-1200 is in no list.
    if (!found.length) typed.input.value = text;
    const exact = found.find(({ name }) => name.toLowerCase() === words[0]);
    menu.value = (exact ?? found[0])?.code ?? TYPED;
    narrow(matches, menu.value || TYPED);
    menu.onchange();
  };
  search.input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    menu.focus();
  };
  const chosen = field("Matrix", menu);
  const typed = field("Name or id", textInput(typeof first === "string" ? first : ""));
  const facts = h("dl", { class: "facts", "aria-live": "polite" });
  const tools = h("div", { class: "actions" });
  const doubts = h("div", { class: "stack" });
  let justUploaded = null;
  const place = () => (menu.value === TYPED ? typed : chosen);
  const value = () => (menu.value === INLINE ? first : place().input.value.trim());

  async function describe() {
    const code = value();
    typed.element.hidden = menu.value !== TYPED;
    uploads.hidden = !uploads.children.length;
    facts.classList.add("stale");
    const asked = typeof code === "string" && code;
    const found = asked && (await get(codePath(code), signal).catch((error) => error));
    if (code !== value()) return;
    facts.classList.remove("stale");
    place().showError(found instanceof Error ? found.message : "");
    const known = found && !(found instanceof Error);
    patch(facts, known && codeFacts(found));
    chosen.hint.textContent = known && found.read_as ? `Read as ${found.read_as}.` : "";
    const warnings = ((known && found.warnings) || []).map(inFormWords);
    patch(doubts, warningList(warnings.map((message) => ({ where: found.name, message }))));
    const entry = [...uploads.children].find((each) => each.value === code);
    patch(
      tools,
      known &&
        h("a", { ...NEW_TAB, class: "button quiet", href: setsAddress(code) }, "Trapping sets"),
      code === justUploaded && action("Read it otherwise", upload.reopen, { class: "quiet" }),
      entry && action("Delete upload", () => forget(entry), { class: "quiet" }),
    );
  }

  const forget = (entry) =>
    dialog({
      title: "Delete this upload?",
      content: h("p", {}, `${entry.text} will no longer be offered. It can be uploaded again.`),
      confirm: "Delete",
      danger: true,
      explain: (error) => sentence(error.message),
      async act() {
        await send(codePath(entry.value), { method: "DELETE" }).catch((error) => {
          if (error.status !== 404) throw error;
        });
        entry.remove();
        // No other code is chosen for the user, who could run it unawares.
        [menu.value, typed.input.value] = [TYPED, ""];
        menu.onchange();
      },
    });

  const upload = uploader(signal, describe, (code) => {
    if (![...uploads.children].some((each) => each.value === code.id)) {
      uploads.prepend(option({ code: code.id, name: code.name }));
    }
    menu.value = justUploaded = code.id;
    describe();
  });

  narrow(() => true, typeof first === "object" ? INLINE : first);
  if (!menu.value) menu.value = TYPED;
  menu.onchange = typed.input.onchange = () => {
    chosen.hint.textContent = "";
    upload.options.hidden = true;
    describe();
  };
  describe();
  const row = h("div", { class: "code-row" }, search.element, chosen.element, upload.button);
  const about = h("div", { class: "code-about" }, facts, tools);
  const element = h("div", { class: "stack" }, row, typed.element, about, doubts, upload.options);
  const showError = (message) => place().showError(message);
  function settled() {
    // Otherwise the job would quietly run the code that was chosen before.
    if (upload.button.ariaBusy) throw badInput("code", "the file is still being read; wait for it");
    if (!upload.options.hidden)
      throw badInput("code", "the file below was not read; read it again, or discard it");
    return value();
  }
  return { element, input: menu, value: settled, showError };
}
