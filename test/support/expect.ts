import { InputError } from "lagwise";
import { expect } from "vitest";

const shape = (value) => (Array.isArray(value) ? [value.length, ...shape(value[0])] : []);

/** Nested arrays of one shape, whose entries differ by at most `tolerance`. */
export function expectClose(found, expected, tolerance) {
  expect(shape(found)).toEqual(shape(expected));
  const wanted = [expected].flat(9);
  const worst = [found]
    .flat(9)
    .reduce((most, value, at) => Math.max(most, Math.abs(value - wanted[at])), 0);
  expect(worst).toBeLessThanOrEqual(tolerance);
}

/** The action, synchronous or not, fails with this code and a message that matches. */
export async function expectInputError(action, code, message = /./) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  expect({ code: error.code, message: error.message }).toEqual({
    code,
    message: expect.stringMatching(message),
  });
}
