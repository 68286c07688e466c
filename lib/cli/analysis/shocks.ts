import type { Command } from "commander";
import { z } from "zod";
import { InputError } from "../../base/errors";
import { parseOptions } from "../../base/options";
import { formatTable, type Table } from "../../base/table";
import type { Bands, Shocked } from "../../bootstrap/bands";
import type { Run } from "../../engine/job";
import type { Model } from "../../model/model";
import { SampledModel } from "../../model/sampled/model";
import {
  drawingSchema,
  isBayesian,
  type PosteriorDrawsOptions,
} from "../../model/sampled/posterior";
import { multiplierSchema, multipliers } from "../../stats/multipliers";
import { requireLinear } from "../../stats/properties";
import { structuralSchema } from "../../stats/structural/identify";
import { structural } from "../../stats/structural/structural-model";
import { addSchemaFlags } from "../flags";
import type { Configure } from "../main";
import { warn } from "../output";
import { addSubject } from "./subject";

/** A figure for each `[step][series][shock]`. */
export interface Measure<Own extends z.ZodObject, Drawn extends z.ZodObject, Key extends string> {
  /** The result's field that holds the figures. */
  key: Key;
  firstStep: number;
  schema: Own;
  bandsSchema: Drawn;
  estimate(source: Shocked, options: z.output<Own>): Figures<Key>;
  bootstrap(
    source: Shocked,
    options: z.output<Own> & z.output<Drawn>,
    run: Run,
  ): Promise<Figures<Key>>;
  posterior(
    model: Model,
    options: z.output<Own> & PosteriorDrawsOptions,
    run: Run,
  ): Promise<Figures<Key>>;
}

type Figures<Key extends string> = Record<Key, number[][][]> &
  Partial<Bands> & { series: string[]; shocks?: string[] };

const sharedSchema = z.strictObject({
  bands: z
    .boolean()
    .default(true)
    .describe("draw bands: a Bayesian model's posterior, or a bootstrap"),
  structural: structuralSchema
    .optional()
    .describe("restrictions that identify the shocks, as JSON; by default Cholesky's"),
});

/** Responses alone can be to the exogenous series. */
const inputsSchema = z.strictObject({
  multipliers: z
    .boolean()
    .optional()
    .describe("trace a unit change in each exogenous series, and not the shocks"),
});

function longTable<Key extends string>(
  { key, firstStep }: { key: Key; firstStep: number },
  figures: Figures<Key>,
  shocks: readonly string[],
): Table {
  const { lower, upper, series } = figures;
  const parts = lower && upper ? [figures[key], lower, upper] : [figures[key]];
  const rows = shocks.flatMap((shock, column) =>
    series.flatMap((name, row) =>
      parts[0].map((_, step) => [
        ...[shock, name, step + firstStep],
        ...parts.map((part) => part[step][row][column]),
      ]),
    ),
  );
  return {
    columns: ["shock", "series", "step", key, "lower", "upper"].slice(0, 3 + parts.length),
    rows,
  };
}

/** The command that prints a measure of a model's shocks. */
export function shockCommand<
  Own extends z.ZodObject,
  Drawn extends z.ZodObject,
  Key extends string,
>(measure: Measure<Own, Drawn, Key>): Configure {
  return (command: Command, words) => {
    const readOwn = addSchemaFlags(command, measure.schema);
    const readShared = addSchemaFlags(command, sharedSchema);
    const readInputs =
      measure.key === "response" ? addSchemaFlags(command, inputsSchema) : undefined;
    const readBands = addSchemaFlags(command, measure.bandsSchema, "The bands:");
    const readPrior = addSchemaFlags(
      command,
      drawingSchema.pick({ hierarchical: true }),
      "The bands:",
    );
    const open = addSubject(command, words);
    command.action(async () => {
      const own = parseOptions(measure.schema, readOwn(), command.name());
      const shared = parseOptions(sharedSchema, readShared(), command.name());
      const drawing = parseOptions(measure.bandsSchema, readBands(), command.name());
      if (!shared.bands && Object.keys(readBands()).length > 0) {
        throw new InputError("INVALID_OPTION", "--no-bands leaves no use for the bands' flags.");
      }
      const ofInputs = readInputs?.().multipliers;
      if (ofInputs && (shared.structural || Object.keys(readBands()).length > 0)) {
        throw new InputError(
          "INVALID_OPTION",
          "--multipliers takes neither bands nor --structural.",
        );
      }
      const { draws, seed, level, ...resampling } = readBands() as PosteriorDrawsOptions & {
        level?: number;
      };
      const { session, model } = await open({ draws, seed });
      requireLinear(model, command.name());
      if (ofInputs) {
        const found = multipliers(
          model,
          parseOptions(multiplierSchema, readOwn(), "--multipliers"),
        );
        const figures = { series: found.series, response: found.multiplier };
        const table = (): Table =>
          longTable({ key: "response", firstStep: 0 }, figures, found.inputs);
        return session.emit({ table, json: () => found, report: () => model });
      }
      const structure = shared.structural && structural(model, shared.structural);
      const source = structure ?? model;
      const posterior = isBayesian(source) && Object.keys(resampling).length === 0;
      if (readPrior().hierarchical && !(posterior && shared.bands)) {
        throw new InputError(
          "INVALID_OPTION",
          "--hierarchical goes with a bvar's posterior bands.",
        );
      }
      const sampledNow = model instanceof SampledModel && command.opts().load === undefined;
      const wanted = { ...own, level, ...readPrior(), ...(!sampledNow && { draws, seed }) };
      const draw = (run: Run): Promise<Figures<Key>> =>
        posterior
          ? measure.posterior(model, wanted, run)
          : measure.bootstrap(source, { ...own, ...drawing }, run);
      const figures = shared.bands ? await session.run(draw) : measure.estimate(source, own);
      warn([...(structure?.warnings ?? []), ...(figures.warnings ?? [])]);
      const shocks = figures.shocks ?? structure?.shocks ?? model.series;
      const table = (): Table => longTable(measure, figures, shocks);
      await session.emit({
        table,
        text: () => `${structure ? `${structure.summary()}\n\n` : ""}${formatTable(table())}`,
        json: () => ({ ...figures, structural: structure }),
        report: () => model,
      });
    });
  };
}
