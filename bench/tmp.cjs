const lagwise = require("lagwise");
const addon = require("node-gyp-build")(process.cwd());
const total = {};
(async () => {
  const { simulatedRows } = await import("/tmp/w/data.mjs");
  const small = simulatedRows(150, 40)
    .slice(0, 60)
    .map((r) => r.slice(0, 3));
  const calls = new Map();
  for (const [name, call] of Object.entries(addon)) {
    addon[name] = (argument) => (
      calls.has(name) || calls.set(name, [call, structuredClone(argument)]), call(argument)
    );
  }
  const tiny = small.map((row) => row.slice(0, 2));
  for (const model of lagwise.modelNames) {
    await lagwise.fit(tiny, { model }).then(
      (fitted) => fitted.simulate?.(),
      () => {},
    );
  }
  console.log("recorded", performance.now());
  lagwise.setMemoryLimit("200MB");
  calls.delete("setMemoryLimit");
  const isFields = (value) =>
    typeof value === "object" && value !== null && !ArrayBuffer.isView(value);
  const paths = (value) =>
    Object.keys(value)
      .slice(0, Array.isArray(value) ? 1 : 99)
      .flatMap((key) => [
        [key],
        ...(isFields(value[key]) ? paths(value[key]).map((rest) => [key, ...rest]) : []),
      ]);
  const spoil = (value) =>
    ArrayBuffer.isView(value)
      ? [null, value.slice(1), value.map(() => NaN), value.map(() => 1e308), value.map(() => 0)]
      : [undefined, "text", [], 0, 1, 7, -1, NaN, 2 ** 31 - 1];
  const codes = new Set();
  for (const [name, [call, argument]] of calls) {
    for (const path of paths(argument)) {
      for (const junk of spoil(path.reduce((value, key) => value[key], argument))) {
        const spoilt = structuredClone(argument);
        path.slice(0, -1).reduce((value, key) => value[key], spoilt)[path.at(-1)] = junk;
        require("node:fs").writeFileSync(
          "/tmp/w/last-call",
          name + " " + path.join(".") + " = " + junk,
        );
        let timer;
        const t0 = performance.now();
        try {
          const job = call(spoilt);
          timer = job?.cancel && setTimeout(job.cancel, 20);
          await job?.result;
        } catch (error) {
          codes.add(typeof error.code);
        }
        clearTimeout(timer);
        const d = performance.now() - t0;
        total[name] = (total[name] ?? 0) + d;
        if (d > 300) console.log(name, path.join("."), String(junk).slice(0, 20), d | 0);
      }
    }
  }
  console.log(
    Object.entries(total)
      .filter((e) => e[1] > 200)
      .map((e) => e[0] + " " + (e[1] | 0)),
    performance.now(),
  );
})();
