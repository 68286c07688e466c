import { z } from "zod";
import { InputError } from "../base/errors";
import { count, parseOptions } from "../base/options";
import { quote } from "../base/text";
import type { Run } from "../engine/job";
import { localSteps } from "../evaluate/steps";
import { fit, parseSpec, type Spec } from "../fit";
import { horizonOption } from "../model/forecast";
import type { Panel } from "../panel/panel";

const spec = z.unknown();

/** Ascending windows within the panel. */
function windowsOf({ length }: Panel): z.ZodType<{ first: number; end: number }[]> {
  return z
    .array(z.strictObject({ first: count(0), end: count().max(length) }))
    .min(1)
    .refine(
      (windows) =>
        windows.every(({ first, end }, at) => first < end && end > (windows[at - 1]?.end ?? 0)),
      "ascending windows",
    );
}

/** What a worker does. A request is checked as any input is. */
export async function performTask(
  task: string,
  panel: Panel,
  request: unknown,
  run: Run,
): Promise<unknown> {
  const read = <Shape extends z.ZodRawShape>(shape: Shape): z.output<z.ZodObject<Shape>> =>
    parseOptions(z.strictObject(shape), request, `The job ${task}`) as never;
  if (task === "fit") return (await fit(panel, read({ spec }).spec as Spec, run)).toJSON();
  if (task === "tune") {
    const given = read({ spec, end: count().max(panel.length), window: count().optional() });
    return localSteps.tune(panel, { ...given, spec: parseSpec(given.spec) }, run);
  }
  if (task === "forecast") {
    const given = read({
      spec,
      windows: windowsOf(panel),
      horizon: horizonOption,
      level: z.number().gt(0).lt(1).optional(),
      keepCoefficients: z.boolean(),
    });
    return localSteps.forecast(panel, { ...given, spec: parseSpec(given.spec) }, run);
  }
  throw new InputError("INVALID_OPTION", `There is no task ${quote(task)}.`);
}
