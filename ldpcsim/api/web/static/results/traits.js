// A job's code and settings, as short phrases.

import { changedFields } from "../service/job-schema.js";
import { valueAt, valueText } from "../text/job-paths.js";
import { isReadable } from "../text/job-words.js";
import { numberText, plural, short } from "../text/numbers.js";

const PHRASES = {
  channel: (name) => (["bsc", "bec"].includes(name) ? name.toUpperCase() : name),
  modulation: (given) => (given.points ? `${given.points.length} own points` : given.toUpperCase()),
  demapper: (name) => `${name} demapper`,
  "fading.symbols": (symbols) => `${symbols} symbols a gain`,
  "fading.k_factor": (factor) => `K = ${factor}`,
  method: (name) => name,
  codeword: (kind) => `${kind} codewords`,
  count: (kind) => `${kind} bits`,
  "decoder.offset": (offset) => `offset ${offset}`,
  "decoder.precision": (name) => name,
  "decoder.clip": (clip) => `clip ${clip}`,
  "decoder.step": (step) => `step ${step}`,
  "decoder.early_stop": (_, job) => !job.unwrap && "no early stop",
  "stop.ber_below": (rate) => `down to BER ${numberText(rate)}`,
  "stop.fer_below": (rate) => `down to FER ${numberText(rate)}`,
};
const ALWAYS_NAMED = ["unwrap", "decoder.rule", "decoder.schedule", "decoder.iterations"];

/** The decoder, and then each setting that is not at its default. */
export function traitsOf(schema, { job, code, code_name }) {
  if (!isReadable({ code })) return [];
  const phrase = ({ path, name }) =>
    PHRASES[path]
      ? PHRASES[path](valueAt(job, path), job)
      : `${name.toLowerCase()} ${valueText(valueAt(job, path)).slice(0, 40)}`;
  return [
    `${code_name || code.id} ${job.unwrap ? "unwrapped" : `(${code.n}, ${code.k})`}`,
    `rate ${short(code.rate)}`,
    job.decoder.rule,
    job.unwrap ? "pipeline" : job.decoder.schedule,
    plural(job.decoder.iterations, "iteration"),
    ...changedFields(schema, job)
      .filter(({ path, group }) => group !== "stop" && !ALWAYS_NAMED.includes(path))
      .map(phrase),
  ].filter(Boolean);
}
