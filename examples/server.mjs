// Forecasts whatever table is posted, and stops a fit when its client leaves or its time is up.
//   node examples/server.mjs
//   curl --data-binary @examples/us-macro.csv 'http://127.0.0.1:8080/?horizon=4'
import { createServer } from "node:http";
import { AbortError, fit, InputError, readPanel, setMemoryLimit } from "lagwise";

const largestBody = 20e6;
const longestHorizon = 120;
const secondsAllowed = Number(process.env.SECONDS_ALLOWED ?? 60);
setMemoryLimit("1GB");

async function readBody(request) {
  const chunks = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= largestBody) chunks.push(chunk);
  }
  if (size > largestBody) throw new InputError("TOO_LARGE", "The table may be 20 MB at most.");
  return Buffer.concat(chunks);
}

async function forecast(request, signal) {
  const query = new URL(request.url, "http://localhost").searchParams;
  const horizon = Number(query.get("horizon") ?? 1);
  if (horizon > longestHorizon) {
    throw new InputError("INVALID_OPTION", `horizon may be ${longestHorizon} at most.`);
  }
  const panel = await readPanel(await readBody(request));
  const spec = { model: query.get("model") ?? "sparse-var", missing: "auto" };
  const model = await fit(panel, spec, { signal });
  return { ...model.forecast({ horizon }), warnings: [...panel.warnings, ...model.warnings] };
}

function statusOf(error) {
  if (error instanceof InputError) return 400;
  return error instanceof AbortError ? 503 : 500;
}

const server = createServer(async (request, response) => {
  const controller = new AbortController();
  const deadline = setTimeout(() => controller.abort(), 1000 * secondsAllowed);
  response.on("close", () => controller.abort());
  const reply = (status, body) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  try {
    reply(200, await forecast(request, controller.signal));
  } catch (error) {
    console.error(error.code ?? error);
    reply(statusOf(error), { code: error.code, message: error.message });
  } finally {
    clearTimeout(deadline);
  }
});

server.listen(Number(process.env.PORT ?? 8080), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
