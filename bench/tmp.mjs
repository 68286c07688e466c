import { fit, Panel } from "lagwise";
import { prof } from "/tmp/w/prof.mjs";
import { sparsePanel } from "./support/simulated.mjs";

const panel = Panel.from(sparsePanel(100, 5));
const spec = { model: "sparse-var", lags: 2, lambda: 0.1 };
const go = async (n) => {
  for (let i = 0; i < n; i++) await fit(panel, spec);
};
await go(500);
await prof(() => go(4000), 60);
