import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { MAX_FILE_BYTES, tooManyBytes } from '../kernel/file-limits.js';
import { CommandFailure } from './output.js';

function reading(file: string, read: () => Buffer): Buffer {
  try {
    return read();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new CommandFailure(code === 'ENOENT' ? `${file} does not exist` : `${file} could not be read: ${message}`);
  }
}

export const readInputFile = (file: string): Buffer => reading(file, () => readFileSync(file));

/** On some runs V8 takes a long file's passing objects for lasting ones, and the gaps that they leave add a third to its memory. */
export const keepHeapCompact = (): void => setFlagsFromString('--no-allocation-site-pretenuring');

/** Stops at the limit, also on a pipe, whose size is not known beforehand. */
export function readLimitedFile(file: string): Buffer {
  const bytes = reading(file, () => {
    const room = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
    const descriptor = openSync(file, 'r');
    try {
      let size = 0;
      for (let more; (more = readSync(descriptor, room, size, room.length - size, null)) > 0;) size += more;
      return room.subarray(0, size);
    } finally {
      closeSync(descriptor);
    }
  });
  if (bytes.length > MAX_FILE_BYTES)
    throw new CommandFailure(`${file}: ${tooManyBytes().message}\nNothing was written.`);
  return bytes;
}
