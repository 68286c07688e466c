import { z } from "zod";
import { tabulate } from "../../base/arrays";
import { InputError } from "../../base/errors";
import { count } from "../../base/options";
import type { Matrix } from "../../engine/matrix";
import { sortPairs } from "../../engine/segmentation";
import { steepestFall } from "../../model/reduction/axes";

export const groupingShape = {
  pairs: count(0).optional().describe("connect this many of the strongest pairs"),
  groups: z
    .array(z.array(count(0)).min(1))
    .optional()
    .describe("the groups, as positions of components; those left out stand alone"),
  searchShare: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .describe("share of the pairs that the ratio rule searches: 0.75, or with ratioOffset all"),
  ratioOffset: z.number().min(0).optional().describe("added to both terms of the ratio rule"),
};

export type GroupingOptions = z.output<z.ZodObject<typeof groupingShape>>;

/** Every pair of components, the strongest first. */
export interface RankedPairs {
  size: number;
  /** first x size + second, with first < second. */
  positions: Uint32Array;
  strengths: Float64Array;
}

/** A pair that joined two groups. */
export interface Merge {
  first: number;
  second: number;
  strength: number;
  /** The least value of the option `pairs` that connects it. */
  pairs: number;
}

/** Reads the upper triangle. */
export function rankPairs(matrix: Matrix): RankedPairs {
  return { size: matrix.rows, ...sortPairs(matrix) };
}

/** How many pairs come before the steepest fall in strength. */
export function pairsByRatio(
  { strengths }: RankedPairs,
  { ratioOffset, searchShare = ratioOffset ? 1 : 0.75 }: GroupingOptions,
): number {
  const limit = Math.max(1, Math.floor(searchShare * strengths.length));
  return steepestFall(strengths, limit, ratioOffset);
}

class Forest {
  private readonly parents: number[];

  constructor(size: number) {
    this.parents = tabulate(size, (member) => member);
  }

  /** A group's root is its first member. */
  root(member: number): number {
    const { parents } = this;
    let at = member;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  }

  /** False if the two were in one group already. */
  join(first: number, second: number): boolean {
    const [left, right] = [this.root(first), this.root(second)];
    this.parents[Math.max(left, right)] = Math.min(left, right);
    return left !== right;
  }

  groups(): number[][] {
    const members = this.parents.map((): number[] => []);
    for (const member of members.keys()) members[this.root(member)].push(member);
    return members.filter(({ length }) => length > 0);
  }
}

/** The merges that lead from single components to one group, as ever weaker pairs connect. */
export function mergePath({ size, positions, strengths }: RankedPairs): Merge[] {
  const forest = new Forest(size);
  const merges: Merge[] = [];
  for (let at = 0; merges.length < size - 1; at++) {
    const [first, second] = [Math.floor(positions[at] / size), positions[at] % size];
    if (forest.join(first, second))
      merges.push({ first, second, strength: strengths[at] + 0, pairs: at + 1 });
  }
  return merges;
}

/** The groups that the strongest `pairs` make, after `further` merges more. */
export function connect(path: readonly Merge[], pairs: number, further: number = 0): number[][] {
  const forest = new Forest(path.length + 1);
  const made = path.filter((merge) => merge.pairs <= pairs).length + further;
  for (const { first, second } of path.slice(0, made)) forest.join(first, second);
  return forest.groups();
}

/** @throws {@link InputError} If more than one of these ways to group was asked for. */
export function requireOneRule(ways: Record<string, unknown>): void {
  const given = Object.keys(ways).filter((name) => ways[name] !== undefined);
  if (given.length < 2) return;
  throw new InputError("INVALID_OPTION", `${given.join(" and ")} each set the groups. Give one.`);
}

/** Whether no option has a say in the groups. */
export function leftToData(options: GroupingOptions, ...others: unknown[]): boolean {
  const { pairs, groups, searchShare, ratioOffset } = options;
  return [pairs, groups, searchShare, ratioOffset, ...others].every((way) => way === undefined);
}

/** A user's groups, and one more for each component that they leave out. */
export function completeGroups(groups: readonly number[][], size: number): number[][] {
  const members = groups.flat();
  const wrong = members.find((member, at) => member >= size || members.indexOf(member) < at);
  if (wrong !== undefined) {
    const message = `groups must hold positions from 0 to ${size - 1}, each at most once, but found ${wrong}.`;
    throw new InputError("INVALID_OPTION", message);
  }
  const forest = new Forest(size);
  for (const group of groups) for (const member of group) forest.join(group[0], member);
  return forest.groups();
}

/** Whether each of `size` components is in exactly one group. */
export function isPartition(groups: readonly number[][], size: number): boolean {
  const members = groups.flat().sort((left, right) => left - right);
  return members.length === size && members.every((member, at) => member === at);
}
