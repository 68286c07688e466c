import { z } from "zod";
import { count } from "../../base/options";

/** A name, or values at radii that are evenly spaced from zero to one. */
export const scoreOption = z.union([
  z.enum(["van-der-waerden", "spearman", "sign"]),
  z
    .array(z.number().min(0))
    .min(2)
    .refine((values) => values.some((value) => value > 0), "values that are not all zero"),
]);
export type Score = z.output<typeof scoreOption>;

export const rankingShape = {
  kind: z
    .enum(["center-outward", "mahalanobis"])
    .optional()
    .describe("which ranks and signs; by default center-outward"),
  sphericize: z
    .boolean()
    .optional()
    .describe("undo scales and correlations before ranking, as by default"),
  directions: z
    .union([count(2), z.array(z.array(z.number())).min(2)])
    .optional()
    .describe("the grid's directions: how many, or the vectors as JSON"),
};
export type Ranking = z.output<z.ZodObject<typeof rankingShape>>;
