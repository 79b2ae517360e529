import { existsSync, renameSync, rmSync } from 'node:fs';
import { audit } from '../audit/record.js';
import { rotateSigningKeys } from '../keys/signing-keys.js';
import { generatedKeyFile, generateKeyFile, loadMasterKey, readMasterKeyFile } from '../server/master-key.js';
import { readSettings } from '../server/settings.js';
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

export async function rotateMaster({ newKeyFile }: { newKeyFile?: string }): Promise<void> {
  const settings = readSettings(process.env);
  const isGenerated = !settings.masterKey.value && !settings.masterKey.file;
  if (!isGenerated && !newKeyFile)
    throw new CommandFailure('give --new-key-file; it is generated if it does not exist');
  if (isGenerated && newKeyFile)
    throw new CommandFailure('the key is kept in the data folder; leave out --new-key-file');

  await withCore(
    'keys rotate-master',
    async (core, actor) => {
      const current = loadMasterKey(settings);
      const file = newKeyFile ?? `${generatedKeyFile(settings)}.next`;
      if (isGenerated) rmSync(file, { force: true });
      if (!existsSync(file)) generateKeyFile(file);
      const next = readMasterKeyFile('--new-key-file', file);
      if (next.equals(current)) throw new CommandFailure('the new key is the current one');
      if (isGenerated) {
        // Both keys open the store while the file is swapped, so a crash at any point leaves one that works.
        await core.vault.storeUnder(core.store, [current, next]);
        renameSync(file, generatedKeyFile(settings));
      }
      await core.vault.storeUnder(core.store, [next], [audit(core, actor, { kind: 'master_key.rotated' })]);
      print(`The store now opens only with the key in ${newKeyFile ?? generatedKeyFile(settings)}.`);
      inform(
        'Running servers go on working, and need the new key at their next start. Earlier backups need the old key.',
      );
    },
    settings,
  );
}
