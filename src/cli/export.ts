import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { exportRoster } from '../roster/export.js';
import type { RosterKind } from '../roster/kinds.js';
import { CommandFailure, inform } from './output.js';
import { withCore } from './with-core.js';

/** The file's extension gives the format. With no file, CSV goes to standard output. */
export async function exportFile(kind: RosterKind, file: string | undefined, { entity }: { entity?: string }) {
  const format = file === undefined ? 'csv' : extname(file).slice(1).toLowerCase();
  if (format !== 'csv' && format !== 'xlsx') throw new CommandFailure(`${file}: the name must end in .xlsx or .csv`);
  await withCore('export', async (core, actor) => {
    const { bytes, count } = await exportRoster(core, actor, kind, { format, entity });
    if (file === undefined) process.stdout.write(bytes);
    else {
      await writeFile(file, bytes, { mode: 0o600 }).catch((error: Error) => {
        throw new CommandFailure(`${file} could not be written: ${error.message}`);
      });
    }
    inform(`${count} exported`);
  });
}
