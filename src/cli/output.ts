import { BadSetting, Refusal, type Issue } from '../kernel/refusal.js';
import { Tampered } from '../proof/log-check.js';

/** A refusal or a failed check: its message goes to standard error, and the exit code is 1. */
export class CommandFailure extends Error {}

/** Its message says all there is to say, so it is shown without a stack. */
export const isExpected = (error: unknown): error is Error =>
  [CommandFailure, BadSetting, Refusal, Tampered].some((kind) => error instanceof kind);

export const print = (line: string): void => void process.stdout.write(`${line}\n`);

export const inform = (line: string): void => void process.stderr.write(`${line}\n`);

export const MAX_LISTED = 100;

export function describeIssues(issues: Issue[], locate: (path: string) => string = (path) => path): string {
  const lines = issues.slice(0, MAX_LISTED).map(({ path, message }) => `${locate(path)}: ${message.en}`);
  return [...lines, ...(issues.length > MAX_LISTED ? [`… and ${issues.length - MAX_LISTED} more`] : [])].join('\n');
}
