import { readLines } from '../kernel/read-lines.js';
import { CommandFailure } from './output.js';

const LONGEST_LINE = 16 * 2 ** 20;

export async function* linesOf(file: string): AsyncGenerator<string> {
  try {
    yield* readLines(file, LONGEST_LINE, () => new Error('it has a line longer than any in an export'));
  } catch (error) {
    throw new CommandFailure(`${file} could not be read: ${(error as Error).message}`);
  }
}
