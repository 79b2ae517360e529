import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { audit } from '../audit/record.js';
import type { Core } from '../core.js';
import { BadSetting } from '../kernel/refusal.js';
import { rotateSigningKeys } from '../keys/signing-keys.js';
import { generatedKeyFile, generateKeyFile, loadMasterKey, readMasterKeyFile } from '../server/master-key.js';
import { readSettings } from '../server/settings.js';
import { exclusively } from '../store/lock.js';
import { CommandFailure, inform, print } from './output.js';
import { withCore } from './with-core.js';

export const rotate = ({ revoke = false }) =>
  withCore('keys rotate', async (core, actor) => {
    const { kids, usedFrom } = await rotateSigningKeys(core, actor, { revoke });
    for (const kid of kids) print(kid);
    inform(
      revoke
        ? 'Every earlier key is withdrawn. Servers switch within seconds, and tokens signed before then fail.'
        : `These keys are published now, and sign from ${new Date(usedFrom).toISOString()}. No restart is needed.`,
    );
  });

/** A file's name reaches the disk with its folder. The store must not depend on the key before then. */
function flushFolderOf(file: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(dirname(file), 'r');
  fsyncSync(folder);
  closeSync(folder);
}

function keyIn(file: string): Buffer {
  try {
    if (!existsSync(file)) {
      generateKeyFile(file);
      flushFolderOf(file);
    }
  } catch (error) {
    throw new BadSetting('--new-key-file', `cannot be written (${(error as Error).message})`);
  }
  return readMasterKeyFile('--new-key-file', file);
}

/** Both keys open the store while the file is swapped, so a crash at any point leaves one that works. */
async function replaceKeyFile(core: Core, file: string, current: Buffer): Promise<Buffer> {
  const draft = `${file}.next`;
  rmSync(draft, { force: true });
  const next = keyIn(draft);
  await core.vault.storeUnder(core.store, [current, next]);
  renameSync(draft, file);
  flushFolderOf(file);
  return next;
}

export async function rotateMaster({ newKeyFile }: { newKeyFile?: string }): Promise<void> {
  const settings = readSettings(process.env);
  const isGenerated = !settings.masterKey.value && !settings.masterKey.file;
  if (!isGenerated && !newKeyFile)
    throw new CommandFailure('give --new-key-file; it is generated if it does not exist');
  if (isGenerated && newKeyFile)
    throw new CommandFailure('the key is kept in the data folder; leave out --new-key-file');

  const file = newKeyFile ?? generatedKeyFile(settings);
  await withCore(
    'keys rotate-master',
    // Two at once could leave one's key in the file and the other's in the store.
    (core, actor) =>
      exclusively(core, 'master-key', async () => {
        const current = loadMasterKey(settings);
        const next = isGenerated ? await replaceKeyFile(core, file, current) : keyIn(file);
        if (next.equals(current)) throw new CommandFailure('the new key is the current one');
        await core.vault.storeUnder(core.store, [next], [audit(core, actor, { kind: 'master_key.rotated' })]);
      }),
    settings,
  );
  print(`The store now opens only with the key in ${file}.`);
  inform('Running servers go on working, and need the new key at their next start. Earlier backups need the old key.');
}
