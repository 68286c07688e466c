import { describe, expect, it } from "vitest";
import { random } from "../support/data";
import { calibrate, faults, limit, samplers } from "./calibration.mjs";

// `npm run study -- bayesian` does the same with many more data sets.
describe.each(samplers)("the sampler of the %s model", (_, spec, block) => {
  const plan = { replicates: 80, thin: 6 };

  it("ranks the truth uniformly among its draws", async () => {
    const { z, where } = await calibrate(spec, random(1), plan);
    expect(z, where).toBeLessThan(limit);
  });

  it(`does not once the draw of the ${block} is broken`, async () => {
    const broken = { ...plan, replicates: 50, fault: faults[block] };
    const { z } = await calibrate(spec, random(1), broken);
    expect(z).toBeGreaterThan(limit);
  });
});
