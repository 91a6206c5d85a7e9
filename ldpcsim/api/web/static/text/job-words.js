// Jobs and their points in words.

import { count } from "./numbers.js";

export const AXIS_TITLES = {
  ebn0_db: "Eb/N0 (dB)",
  esn0_db: "Es/N0 (dB)",
  probability: "Probability",
};

export const hasEnded = (status) => !["queued", "running"].includes(status.state);
export const axisOf = (job) =>
  Object.keys(AXIS_TITLES).find((axis) => job[axis] != null) ?? "ebn0_db";
const inDecibels = (job) => axisOf(job) !== "probability";
export const isAuto = (job) => job[axisOf(job)] === "auto";
export const valueOf = (point) =>
  (point.given_as_esn0 ? point.esn0_db : point.ebn0_db) ?? point.probability;
export const pointName = (job, value) => (inDecibels(job) ? `${value} dB` : `p = ${value}`);
export const jobName = (index) => `Job ${count(index + 1)}`;
export const sortedPoints = (result) => result.points.toSorted((a, b) => valueOf(a) - valueOf(b));
export const titleOf = (result) =>
  result.job.name || result.code_name || result.code.id || result.id;

/** From the noisiest channel to the cleanest. */
export const falling = (result) =>
  inDecibels(result.job) ? sortedPoints(result) : sortedPoints(result).reverse();

/** A damaged job whose settings are lost has only stand-ins for them. */
export const isReadable = ({ code }) => code.n > 0;
export const isEstimate = (point) => point.method === "deep";

// As in `estimate.py`: the failing frames that an estimate keeps are numbered from here.
const FIRST_KEPT_FRAME = 1e15;
export const isKept = (frame) => frame >= FIRST_KEPT_FRAME;
export const keptNumber = (frame) => frame - FIRST_KEPT_FRAME;

/** The warnings of these points, as {where, message}. */
export const warningsOf = (job, points, prefix = "") =>
  points.flatMap((point) =>
    point.warnings.map(({ message }) => ({
      where: prefix + pointName(job, valueOf(point)),
      message,
    })),
  );

/** The warnings on the file of a result's code, likewise. */
export const fileWarningsOf = ({ code_origin, code_name }) =>
  (code_origin?.warnings ?? []).map((message) => ({ where: code_name, message }));
