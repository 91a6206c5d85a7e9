// The inputs for all plain fields of a job, which keep in step with one another.

import { defaultOf, holds } from "../service/job-schema.js";
import { sameValue, setAt, valueAt } from "../text/job-paths.js";
import { plainInput } from "./plain-input.js";

/** `start` is a job, whole or not. What it leaves at a default goes on following that default. */
export function jobInputs(schema, start) {
  const inputs = schema.fields.map((spec) => {
    const [given, usual] = [valueAt(start, spec.path), defaultOf(schema, spec, start)];
    const first = given === undefined ? usual : given;
    return plainInput(spec, first, !sameValue(first, usual));
  });
  const at = (path) => inputs.find((input) => input.spec.path === path);

  /** The fields that have no meaning are hidden, and read as their defaults. */
  function read() {
    const job = {};
    for (const { spec, value } of inputs) setAt(job, spec.path, value());
    for (const { path } of schema.implied) {
      at(path).suggest(defaultOf(schema, at(path).spec, job));
      setAt(job, path, at(path).value());
    }
    for (const { spec, element } of inputs) {
      element.hidden = !holds(spec.when, job);
      if (element.hidden) setAt(job, spec.path, spec.default);
    }
    return job;
  }

  const inGroup = (group) => inputs.filter(({ spec }) => spec.group === group);
  return { all: inputs, at, read, elements: (group) => inGroup(group).map((each) => each.element) };
}
