import { afterEach, expect, it, vi } from "vitest";
import { withProgress } from "../../dist/cli/progress";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

it.each([
  [10, []],
  [50, [['Still working: the stage "sample" is at 19 of 50, with about 31 s to go.']]],
])("says off a terminal how far a run of %i s has come, if it is long", async (total, lines) => {
  vi.useFakeTimers();
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  await withProgress(1, async ({ onProgress }) => {
    for (let done = 0; done < total; done++) {
      onProgress({ stage: "sample", done, total });
      vi.advanceTimersByTime(1000);
    }
  });
  vi.advanceTimersByTime(60_000);
  expect(said.mock.calls).toEqual(lines);
});
