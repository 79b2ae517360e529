import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { decodeText } from '../kernel/decode-text.js';
import { packagePath } from '../kernel/package-root.js';
import { BadSetting } from '../kernel/refusal.js';
import { policySchema, type Policy } from '../rules/policy.js';

const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function overlay(base: unknown, override: unknown): unknown {
  if (!isMap(base) || !isMap(override)) return override ?? base;
  const overridden = Object.entries(override).map(([key, value]) => [key, overlay(base[key], value)]);
  return { ...base, ...Object.fromEntries(overridden) };
}

const readYaml = (file: string): unknown => parse(decodeText(readFileSync(file)));

export function loadPolicy(file?: string): Policy {
  let override: unknown;
  try {
    override = file === undefined ? undefined : readYaml(file);
  } catch (error) {
    throw new BadSetting('CRCC_CONFIG', `${file} could not be read: ${(error as Error).message}`);
  }
  const { data, error } = policySchema.safeParse(overlay(readYaml(packagePath('config/default.yaml')), override));
  if (data) return data;
  const problems = error.issues.map(({ path, message }) => `${path.join('.') || file}: ${message}`);
  throw new BadSetting('CRCC_CONFIG', problems.join('; '));
}
