import { existsSync, statSync } from 'node:fs';
import { audit } from '../audit/record.js';
import { BadBackup } from '../backup/archive.js';
import { writeBackup } from '../backup/backup.js';
import { restoreBackup } from '../backup/restore.js';
import { systemClock } from '../kernel/clock.js';
import { loadMasterKey } from '../server/master-key.js';
import { loadCatalog } from '../server/open-core.js';
import { readSettings } from '../server/settings.js';
import { CommandFailure, inform, print } from './output.js';
import { blame, withCore } from './with-core.js';

export async function backup(file: string): Promise<void> {
  if (existsSync(file)) throw new CommandFailure(`${file} already exists; a backup replaces nothing`);
  await withCore('backup', async (core, actor) => {
    const count = await writeBackup(core, actor, file).catch((error: NodeJS.ErrnoException) => {
      throw error.syscall ? new CommandFailure(`${file} could not be written (${error.code})`) : error;
    });
    print(`${count} records written to ${file}`);
    inform('It opens only with the current master key. Keep that key too, somewhere else.');
  });
}

export async function restore(file: string): Promise<void> {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found?.isFile()) throw new CommandFailure(`${file} ${found ? 'is not a file' : 'does not exist'}`);
  const settings = readSettings(process.env);
  const masterKey = loadMasterKey(settings, { generate: false });
  const count = await restoreBackup(file, masterKey, settings.databaseUrl, systemClock, loadCatalog).catch(
    (error: unknown) => {
      const { path, code } = error as NodeJS.ErrnoException;
      if (path === file) throw new CommandFailure(`${file} could not be read (${code})`);
      if (error instanceof BadBackup) throw new CommandFailure(`${file} was refused: ${error.message}`);
      return blame('restore', error);
    },
  );
  await withCore(
    'restore',
    (core, actor) => core.store.add(audit(core, actor, { kind: 'backup.restored', details: { count } })),
    settings,
  );
  print(`${count} records restored`);
  if (existsSync(settings.checkpointDir)) {
    inform(
      `A checkpoint in ${settings.checkpointDir} that is newer than this backup will fail audit verify. ` +
        'If so, move the folder away and keep it: it shows that records were lost.',
    );
  }
  inform('Next: crcc-idp audit verify, then crcc-idp serve. Everyone signs in again.');
}
