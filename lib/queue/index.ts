import { z } from "zod";
import { count, parseOptions } from "../base/options";
import { type BatchPanels, type FitOutcome, fitInOrder, requirePanels } from "../batch";
import { parseRun, quietly, type Run } from "../engine/job";
import { backtestWith } from "../evaluate/backtest";
import type { Backtest, BacktestOptions } from "../evaluate/report";
import type { Block, Steps } from "../evaluate/steps";
import {
  type FitSpec,
  type ModelName,
  type ModelOf,
  modelFromJSON,
  parseFitSpec,
  type Spec,
} from "../fit";
import type { Tuned } from "../model/family";
import type { BaseSpec } from "../model/spec";
import { Panel, type PanelData } from "../panel/panel";
import { nameOption, Server } from "./connection";
import { Dispatcher, type Submit } from "./dispatcher";
import { revive } from "./protocol";

export { type QueueWorker, startWorker, type WorkerOptions } from "./worker";

const connectSchema = z.strictObject({
  name: nameOption,
  /** The panels of a batch that are in Redis at a time. It should exceed the workers. */
  inFlight: count().default(256),
  /** The seconds for which Redis may be away before waiting jobs fail. */
  patience: z.number().positive().default(120),
});

/** The options of {@link connect}. */
export type ConnectOptions = z.input<typeof connectSchema>;

/** The library's own functions, with the same arguments and results, run by workers. */
export interface JobQueue {
  fit<Name extends ModelName = "auto">(
    data: PanelData,
    spec?: FitSpec<Name>,
    run?: Run,
  ): Promise<ModelOf<Name>>;
  fitMany<Name extends ModelName = "auto">(
    panels: BatchPanels,
    spec?: FitSpec<Name>,
    run?: Run,
  ): AsyncGenerator<FitOutcome<ModelOf<Name>>>;
  /** A job tunes each model, and one forecasts each of its blocks of origins. */
  backtest(
    data: PanelData,
    specs: Spec | readonly Spec[],
    options?: BacktestOptions,
    run?: Run,
  ): Promise<Backtest>;
  /** How many workers are connected. With none, jobs wait for one. */
  workers(): Promise<number>;
  /** Stops this client's jobs and disconnects. Until then the process stays alive. */
  close(): Promise<void>;
}

/** A backtest's steps as jobs, whose progress is the share of them that is done. */
function remoteSteps(submit: Submit, run: Run): Steps {
  let [done, total] = [0, 0];
  const counted = async (task: string, request: object): Promise<unknown> => {
    total++;
    try {
      return await submit(task, request, quietly(run));
    } finally {
      if (!run.signal?.aborted) run.onProgress?.({ stage: "backtest", done: ++done, total });
    }
  };
  return {
    tune: (_, request) => counted("tune", request) as Promise<Tuned<BaseSpec>>,
    forecast: async (_, request) => revive(await counted("forecast", request)) as Block,
    async map(items, work) {
      const outcomes = items.map(work);
      for (const outcome of outcomes) outcome.catch(() => {});
      // Taken in order, so that the error is the one that a local backtest would meet first.
      const results = [];
      for (const outcome of outcomes) results.push(await outcome);
      return results;
    },
  };
}

/**
 * Connects to the Redis from which `lagwise worker` processes take their jobs.
 *
 * @throws {@link LagwiseError} `REDIS_UNREACHABLE`, or `MISSING_DEPENDENCY` without BullMQ.
 *
 * @example
 * const queue = await connect("redis://localhost:6379");
 * const report = await queue.backtest(panel, specs, { horizon: 4 });
 * await queue.close();
 */
export async function connect(url: string, options: ConnectOptions = {}): Promise<JobQueue> {
  const { name, inFlight, patience } = parseOptions(connectSchema, options, "connect");
  const server = new Server(url);
  const dispatcher = new Dispatcher(server, await server.open(), name, patience);
  await dispatcher.ready();
  const fitParsed = async <Fitted>(data: PanelData, spec: BaseSpec, run: Run): Promise<Fitted> => {
    const saved = await dispatcher.withPanel(Panel.from(data), (submit) =>
      submit("fit", { spec }, run),
    );
    return modelFromJSON(saved) as Fitted;
  };
  return {
    fit: async (data, spec, run) => fitParsed(data, parseFitSpec(spec), parseRun(run)),
    fitMany(panels, spec, run) {
      requirePanels(panels);
      const parsed = parseFitSpec(spec);
      return fitInOrder(
        panels,
        inFlight,
        (data, each) => fitParsed(data, parsed, each),
        parseRun(run),
      );
    },
    async backtest(data, specs, settings, run) {
      const panel = Panel.from(data);
      return dispatcher.withPanel(panel, (submit) =>
        backtestWith(remoteSteps(submit, parseRun(run)), panel, specs, settings, run),
      );
    },
    workers: () => dispatcher.workers(),
    close: () => dispatcher.close(),
  };
}
